"""Solomon's format, which Gehring and Homberger use too: deliveries from a depot, with windows."""

import re
from collections.abc import Sequence

from .benchmark import DIMACS, EXACT, OF_SOLVERS, Benchmark, fleet_size, node_table
from .lines import TextLine

COLUMNS = ("number", "x", "y", "demand", "earliest", "latest", "service")
_HEADING = re.compile(r"CUST\s*NO\.?\s+XCOORD", re.IGNORECASE)
_STATED = re.compile(r"(?:VEHICLE\s+)?(?:NUMBER|CAPACITY)\s*:?\s+(\S*\d\S*)", re.IGNORECASE)


def detect(start: Sequence[str]) -> bool:
    return any(map(_HEADING.match, start))


def read(lines: Sequence[TextLine], name: str) -> Benchmark:
    at = next(index for index, line in enumerate(lines) if _HEADING.match(line.text))
    heading, rows = lines[at], lines[at + 1 :]
    if not re.search(r"YCOORD.*DEMAND.*READY.*DUE.*SERVICE", heading.text, re.IGNORECASE):
        raise heading.error("expected the columns XCOORD., YCOORD., DEMAND, READY TIME, DUE DATE and SERVICE TIME")
    if not rows:
        raise heading.error("the file ends before the row of the depot")
    named = at > 0 and not lines[0].text.upper().startswith("VEHICLE")
    fleet = [(line, value) for line in lines[named:at] for value in _fleet_numbers(line)]
    if len(fleet) != 2:
        raise heading.error("expected the number of vehicles and their capacity above this line")
    nodes = node_table(rows, COLUMNS)
    for row, node in zip(rows, nodes, strict=True):
        row.amount(node.demand, "the demand")
    (first, vehicles), (second, capacity) = fleet
    return Benchmark(
        format="Solomon",
        name=lines[0].text if named else name,
        nodes=nodes,
        vehicles=fleet_size(first, vehicles),
        capacity=second.amount(capacity, "the capacity"),
        roundings=(EXACT, DIMACS, *OF_SOLVERS),
    )


def _fleet_numbers(line: TextLine) -> list[float]:
    """They stand under their headings, or in some copies each behind its own."""
    if stated := _STATED.fullmatch(line.text):
        return [line.value(stated[1])]
    return [] if line.text[0].isalpha() else line.numbers()
