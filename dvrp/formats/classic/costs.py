"""Holds a solution's stated cost against its routes, and tells by it how legs were rounded."""

from collections.abc import Sequence
from itertools import pairwise
from math import fsum, isclose
from typing import NamedTuple

from dvrp_model.travel import Roads

from .benchmark import DIMACS, EXACT, Benchmark, Rounding
from .solution import Cost

#: Unrounded lengths are published from single precision, or from coordinates with more digits than the file has.
SINGLE, DOUBLE = 1e-7, 1e-12
_WAYS = {"nearest": "rounded to", "up": "rounded up to", "down": "cut to"}


class Priced(NamedTuple):
    """`length` is that of the routes, in the unit of the stated cost."""

    rounding: Rounding
    length: float
    agrees: bool
    in_tenths: bool = False


def priced(benchmark: Benchmark, routes: Sequence[Sequence[int]], rounding: Rounding, cost: Cost) -> Priced:
    roads = Roads(benchmark.travel(rounding), benchmark.locations())
    legs = (leg for route in routes for leg in pairwise((0, *route, benchmark.end)))
    length = fsum(roads.base(str(start), str(end)) for start, end in legs)
    if rounding == DIMACS and length and isclose(length * 10, cost.value, rel_tol=1e-12):  # of a solver on integers
        return Priced(rounding, length=cost.value, agrees=True, in_tenths=True)
    return Priced(
        rounding,
        length=length,
        agrees=cost.stands_for(length, SINGLE if rounding == EXACT and benchmark.matrix is None else DOUBLE),
    )


def likeliest(benchmark: Benchmark, routes: Sequence[Sequence[int]], usable: Sequence[Rounding], cost: Cost) -> Priced:
    """The first rounding that gives the cost. If none does, the first that gives costs with such digits."""
    tried = []
    for rounding in usable:
        tried.append(found := priced(benchmark, routes, rounding, cost))
        # With few digits, another rounding than the usual one could agree by chance.
        if found.agrees and (rounding == usable[0] or abs(found.length - cost.value) < 0.01):
            return found
    fitting = (each for each in tried if not each.agrees and _gives_such_digits(each.rounding, cost))
    return next(fitting, tried[0])


def _gives_such_digits(rounding: Rounding, cost: Cost) -> bool:
    if rounding == EXACT:
        return cost.decimals >= 2
    return round(cost.value, rounding.decimals) == cost.value


def described(rounding: Rounding) -> str:
    if rounding.way is None:
        return "not rounded"
    digits = {0: "whole numbers", 1: "one decimal"}.get(rounding.decimals, f"{rounding.decimals} decimals")
    return f"{_WAYS[rounding.way]} {digits}"
