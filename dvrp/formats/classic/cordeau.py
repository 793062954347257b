"""The dial-a-ride instances of Cordeau, and of Cordeau and Laporte."""

from collections.abc import Sequence

from .benchmark import Benchmark, check_pair, fleet_size, node_table
from .lines import TextLine, count_numbers

COLUMNS = ("number", "x", "y", "service", "demand", "earliest", "latest")


def detect(start: Sequence[str]) -> bool:
    return [count_numbers(text) for text in start[:2]] == [5, len(COLUMNS)]


def read(lines: Sequence[TextLine], name: str) -> Benchmark:
    first, *rows = lines
    vehicles, size, longest_route, capacity, longest_ride = first.numbers()
    nodes = node_table(rows, COLUMNS)
    requests, ends_with_depot = divmod(len(nodes) - 1, 2)
    if size not in (requests, 2 * requests):  # copies differ in which they state
        raise first.error(f"this line promises {size:g} nodes or requests, but {len(nodes) - 1} rows follow the depot")
    pairs = {pickup: requests + pickup for pickup in range(1, requests + 1)}
    for pickup, delivery in pairs.items():
        check_pair(rows, nodes, pickup, delivery)
    last = nodes[-1]
    if ends_with_depot and (last.demand or last.service or (last.earliest or 0.0) > (nodes[0].earliest or 0.0)):
        raise rows[-1].error("this row must be the depot again, with no demand, service time or later opening")
    if ends_with_depot and (last.latest or 0.0) < (nodes[0].earliest or 0.0):
        raise rows[-1].error("the depot closes before it opens")
    return Benchmark(
        format="Cordeau",
        name=name,
        nodes=nodes,
        vehicles=fleet_size(first, vehicles),
        capacity=first.amount(capacity, "the capacity"),
        pairs=pairs,
        end=len(nodes) - 1 if ends_with_depot else 0,
        max_ride=first.amount(longest_ride, "the longest ride"),
        max_duration=first.amount(longest_route, "the longest route"),
    )
