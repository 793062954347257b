"""A solution of a classic benchmark, as the run that its routes stand for."""

import re
from collections.abc import Iterator, Sequence

from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance, Restatement
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import names, num

from .benchmark import Benchmark, Rounding
from .costs import UNITS, Priced, described, likeliest
from .execution import UNCHECKED_WITHOUT_DEPARTURES, Route, Stop, entries_of, in_order_of_time
from .instance import fleet_of, named_benchmark, roundings_of
from .solution import Cost, Listed, Solution, is_solution


class Classic:
    name = "classic"
    capabilities = FormatCapabilities("execution", UNCHECKED_WITHOUT_DEPARTURES)
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        file = source.only()
        return file is not None and is_solution(file)

    def read(self, source: Source, settings: Settings) -> Log:
        solution, benchmark = Solution(source.one()), named_benchmark(source, settings)
        listed = [route for each in solution.routes if (route := _without_depot(each, benchmark)).nodes]
        customers = set(benchmark.customers())
        visited = {str(node): node in customers for route in listed for node in route.nodes}
        settings.check_instance(source, "customers", visited)

        usable, price = roundings_of(benchmark, settings), None
        if solution.cost is not None:
            driven = [[node for node in route.nodes if node in customers] for route in listed]
            price = likeliest(benchmark, driven, usable, solution.cost)
        rounding, fleet = price.rounding if price else usable[0], fleet_of(benchmark, settings)
        instance = benchmark.instance(rounding=rounding, vehicles=max(fleet or 1, len(listed)))

        entries = in_order_of_time(entries_of(instance, _routes(instance, benchmark, listed), settings.tolerance))
        if fleet is not None and len(listed) > fleet:
            entries.insert(0, _too_many_routes(listed, fleet))
        if price is not None and solution.cost is not None:
            entries.insert(0, _stated_cost(solution.cost, price))
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="execution",
            unchecked=UNCHECKED_WITHOUT_DEPARTURES,
            notes=(*_on_rounding(benchmark, usable, price), *_notes(solution, benchmark)),
            may_omit=omitted(),
        )
        return Log(header=header, batches=batches(entries))


def _without_depot(route: Listed, benchmark: Benchmark) -> Listed:
    """Some solvers write it at both ends. With pairs, the node after the last delivery is the depot again."""
    nodes = route.nodes[1:] if route.nodes[:1] == [0] else route.nodes
    homes = (0, benchmark.end) if benchmark.max_ride is None else (0, len(benchmark.customers()) + 1)
    return route._replace(nodes=nodes[:-1] if nodes and nodes[-1] in homes else nodes)


def _routes(instance: Instance, benchmark: Benchmark, listed: Sequence[Listed]) -> Iterator[Route]:
    stops = {int(order.delivery): Stop(order) for order in instance.orders}
    if benchmark.pairs is not None:
        stops |= {int(order.pickup): Stop(order, pickup=True) for order in instance.orders}
    numbers = [route.label for route in listed]
    if len(set(numbers)) < len(numbers) or not all(1 <= each <= len(instance.vehicles) for each in numbers):
        numbers = list(range(1, len(listed) + 1))
    for number, route in zip(numbers, listed, strict=True):
        known = [stops[node] for node in route.nodes if node in stops]
        yield Route(
            vehicle=instance.vehicles[number - 1],
            stops=known,
            loaded=[stop.order for stop in known] if benchmark.pairs is None else [],
            unknown=[str(node) for node in route.nodes if node not in stops],
            line=route.line,
        )


def _too_many_routes(listed: Sequence[Listed], fleet: int) -> Entry:
    """The instance is given the vehicles that it lacks, so that their routes are judged too."""
    event = Restatement(
        t=0.0,
        subject="the number of vehicles",
        sources=("the solution", "the fleet"),
        values=(len(listed), fleet),
        rule="unknown-id",
    )
    return event, None, listed[fleet].line


def _stated_cost(cost: Cost, price: Priced) -> Entry:
    """The length is given to the digits of the cost where these agree."""
    values = num(cost.value), num(cost.value if price.agrees else price.length)
    return Restatement(t=0.0, subject="the cost", sources=("this line", "the routes"), values=values), None, cost.line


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
    if solution.passed_over:
        yield f"{len(solution.passed_over)} line(s) were not understood: {names(solution.passed_over)}."


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


READER = Classic()
