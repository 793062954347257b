"""A solution of a classic benchmark, as the run that its routes stand for."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import Entry, FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.stream import Log

from .benchmark import Benchmark, Rounding
from .checks import UNITS, Priced, check_cost, check_fleet_size, described, likeliest
from .instance import fleet_of, named_benchmark, roundings_of
from .solution import ListedRoute, Solution, is_solution
from .translation import NO_LOADS, NO_TIMES, entries_of, in_order_of_time, routes_of

_DERIVED = lacking(Fact.REQUESTS, why="all orders are open from the start") | NO_TIMES


class Classic:
    name = "classic"
    capabilities = FormatCapabilities("execution", _DERIVED, may_omit=omitted(), without=aspects.ALL)
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        file = source.only()
        return file is not None and is_solution(file)

    def read(self, source: Source, settings: Settings) -> Log:
        solution, benchmark = Solution(source.one()), named_benchmark(source, settings)
        listed = [route for stated in solution.routes if (route := _without_depot(stated, benchmark)).nodes]
        customers = set(benchmark.customers())
        visited = {str(node): node in customers for route in listed for node in route.nodes}
        settings.check_instance(source, "customers", visited)

        usable, price = roundings_of(benchmark, settings), None
        if solution.cost is not None:
            driven = [[node for node in route.nodes if node in customers] for route in listed]
            price = likeliest(benchmark, driven, usable, solution.cost)
        rounding, fleet = price.rounding if price else usable[0], fleet_of(benchmark, settings)
        instance = benchmark.instance(rounding=rounding, vehicles=max(fleet or 1, len(listed)))

        found: list[Entry] = []
        if price is not None and solution.cost is not None:
            check_cost(found, solution.cost, price)
        check_fleet_size(found, listed, fleet)
        log = LogBuilder(source, self.capabilities)
        if benchmark.pairs is None:
            log.unchecked |= NO_LOADS
        log.notes += [*_on_rounding(benchmark, usable, price), *_notes(solution, benchmark)]
        log.note_lines_not_understood(solution.passed_over)
        entries = entries_of(instance, routes_of(instance, benchmark, listed), settings.tolerance)
        return log.finish(instance, chain(found, in_order_of_time(entries)))


def _without_depot(route: ListedRoute, benchmark: Benchmark) -> ListedRoute:
    """Some solvers write it at both ends. With pairs, the node after the last delivery is the depot again."""
    nodes = route.nodes[1:] if route.nodes[:1] == [0] else route.nodes
    homes = (0, benchmark.end) if benchmark.max_ride is None else (0, len(benchmark.customers()) + 1)
    return route._replace(nodes=nodes[:-1] if nodes and nodes[-1] in homes else nodes)


def _on_rounding(benchmark: Benchmark, usable: Sequence[Rounding], price: Priced | None) -> Iterator[str]:
    rounding, usual = price.rounding if price else usable[0], usable[0]
    if benchmark.matrix is None:
        note = f"The instance has the format of {benchmark.format}. Its legs are {described(rounding)}"
        if price and price.agrees:
            note += ", which gives the stated cost"
        elif rounding != usual:
            note += ", which comes closest to the stated cost"
        if rounding != usual:
            note += f". Usually they are {described(usual)}, and then the length and the verdict may differ"
        is_settled = len(usable) == 1 or (price and price.agrees and rounding == usual)
        yield f"{note}." if is_settled else f"{note}. --rounding chooses another convention."
    if price and price.scale > 1:
        yield f"The stated cost counts in {UNITS[price.scale]}."


def _notes(solution: Solution, benchmark: Benchmark) -> Iterator[str]:
    yield from benchmark.notes
    if solution.instance_name is not None and _letters(benchmark.name) not in _letters(solution.instance_name):
        yield f'The solution is for "{solution.instance_name[:80]}", but the instance is "{benchmark.name}".'


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


READER = Classic()
