"""Holds a solution against its fleet, and its stated cost against its routes. The cost tells how legs were rounded."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import fsum, isclose
from typing import NamedTuple

from dvrp.formats.kit.checks import AtSpot, CrossChecks
from dvrp.formats.reader import Entry
from dvrp_model.travel import Roads
from dvrp_model.values import num

from .benchmark import EXACT, OF_SOLVERS, Benchmark, Rounding
from .solution import Cost, ListedRoute

#: Unrounded lengths are published from single precision, or from coordinates with more digits than the file has.
SINGLE, DOUBLE = 1e-7, 1e-12
#: A wrong cost points to another convention only if it is this many times closer to that than to the usual one.
CLOSER = 3
#: The units in which solvers on integers count, by how many of them make one.
UNITS = {10: "tenths", 1000: "thousandths"}
_WAYS = {"nearest": "rounded to", "up": "rounded up to", "down": "cut to"}


class Priced(NamedTuple):
    """The `length` of the routes under a convention, times `scale`. `agrees` is whether the stated cost is that."""

    rounding: Rounding
    length: float
    scale: int
    agrees: bool = False


def likeliest(benchmark: Benchmark, routes: Sequence[Sequence[int]], usable: Sequence[Rounding], cost: Cost) -> Priced:
    """The convention that gives the cost in full, or else to its digits, or else nearly. Failing that, the first."""
    prices = [price for rounding in usable for price in _prices(benchmark, routes, rounding)]
    usual = prices[0]
    for price in prices:
        if isclose(price.length, cost.value, rel_tol=DOUBLE):
            return price._replace(agrees=True)
    # Where legs are whole numbers, a whole cost that is a little off would often be another length by chance.
    if _is_whole(usual) and not cost.decimals:
        prices = [price for price in prices if _is_whole(price)]
    published = [usual, *(price for price in prices if price.scale == 1 and price.rounding not in OF_SOLVERS)]
    for price in published:
        if cost.stands_for(price.length, SINGLE if price.rounding == EXACT and benchmark.matrix is None else DOUBLE):
            return price._replace(agrees=True)
    possible = [*published, *(price for price in prices if _is_whole(price) and not cost.decimals)]
    closest = min(possible, key=lambda price: abs(price.length - cost.value))
    return closest if CLOSER * abs(closest.length - cost.value) < abs(usual.length - cost.value) else usual


def _prices(benchmark: Benchmark, routes: Sequence[Sequence[int]], rounding: Rounding) -> Iterator[Priced]:
    """A solver counts in the last digit that it keeps. Legs that the file fixes are the same in any unit."""
    roads = Roads(benchmark.travel(rounding), benchmark.locations())
    legs = (leg for route in routes for leg in pairwise((0, *route, benchmark.end)))
    length = fsum(roads.base(str(start), str(end)) for start, end in legs)
    yield Priced(rounding, length=length, scale=1)
    for scale in UNITS:
        if scale == 10**rounding.decimals or benchmark.roundings == (rounding,):
            yield Priced(rounding, length=length * scale, scale=scale)


def _is_whole(price: Priced) -> bool:
    return price.rounding != EXACT and price.scale >= 10**price.rounding.decimals


def described(rounding: Rounding) -> str:
    if rounding.way is None:
        return "not rounded"
    digits = {0: "whole numbers", 1: "one decimal"}.get(rounding.decimals, f"{rounding.decimals} decimals")
    return f"{_WAYS[rounding.way]} {digits}"


def check_cost(entries: list[Entry], cost: Cost, price: Priced) -> None:
    """The length is given to the digits of the cost where these agree."""
    length = num(cost.value if price.agrees else price.length)
    checks = CrossChecks(AtSpot(entries, (None, cost.line)), 0.0)
    checks.state("the cost", ("this line", num(cost.value)), ("the routes", length))


def check_fleet_size(entries: list[Entry], listed: Sequence[ListedRoute], fleet: int | None) -> None:
    """The instance is given the vehicles that it lacks, so that their routes are judged too."""
    if fleet is not None and len(listed) > fleet:
        checks = CrossChecks(AtSpot(entries, (None, listed[fleet].line)), 0.0, rule="unknown-id")
        checks.state("the number of vehicles", ("the solution", len(listed)), ("the fleet", fleet))
