"""Li and Lim's instances: pickup and delivery with windows."""

from collections.abc import Sequence

from .benchmark import Benchmark, check_pair, fleet_size, node_table
from .lines import TextLine, count_numbers

COLUMNS = ("number", "x", "y", "demand", "earliest", "latest", "service", "pickup", "delivery")


def detect(start: Sequence[str]) -> bool:
    return [count_numbers(text) for text in start[:2]] in ([3, len(COLUMNS)], [2, len(COLUMNS)])


def read(lines: Sequence[TextLine], name: str) -> Benchmark:
    first, *rows = lines
    vehicles, capacity, *_ = first.numbers()  # the speed is 1, whatever the file says
    nodes = node_table(rows, COLUMNS)
    partners = [tuple(row.whole(value, "the number of a node") for value in row.numbers()[-2:]) for row in rows]
    pairs = {}
    for number, (pickup, delivery) in enumerate(partners[1:], 1):
        if bool(pickup) == bool(delivery):
            raise rows[number].error(f"node {number} must name either its pickup or its delivery")
        other = pickup or delivery
        if other >= len(nodes):
            raise rows[number].error(f"node {number} names node {other}, but the file ends with {len(nodes) - 1}")
        if partners[other] != ((0, number) if pickup else (number, 0)):
            raise rows[number].error(f"node {number} names node {other}, which does not name it in return")
        if delivery:
            check_pair(rows, nodes, number, delivery)
            pairs[number] = delivery
    return Benchmark(
        format="Li and Lim",
        name=name,
        nodes=nodes,
        vehicles=fleet_size(first, vehicles),
        capacity=first.amount(capacity, "the capacity"),
        pairs=pairs,
    )
