"""The layout of a VRPLIB file: `KEY : value` lines, and sections of rows."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dvrp_model.log.errors import InputError

from .lines import TextLine

_SECTION = re.compile(r"(\w+_SECTION)\s*:?", re.IGNORECASE)
_KEY = re.compile(r"([A-Za-z]\w*)\s*:\s*(.*)")


class Part(NamedTuple):
    """A key with its value, or a section with its rows."""

    line: TextLine
    value: str
    rows: list[TextLine]

    def number(self) -> float:
        return self.line.value(self.value)


def key_of(text: str) -> str | None:
    found = _SECTION.fullmatch(text) or _KEY.fullmatch(text)
    return found[1].upper() if found else None


class VrplibFile:
    def __init__(self, lines: Sequence[TextLine]) -> None:
        self.file = lines[0].file
        self.parts: dict[str, Part] = {}
        self.ended = lines[-1].text.upper() == "EOF"
        rows: list[TextLine] | None = None
        for index, line in enumerate(lines):
            if line.text.upper() == "EOF":
                for extra in lines[index + 1 :]:
                    raise extra.error("the file goes on after EOF")
            elif line.text[0].isalpha() and (key := key_of(line.text)):
                if key in self.parts and key != "COMMENT":
                    raise line.error(f"{key} stands twice; it is also in line {self.parts[key].line.number}")
                part = Part(line, value=line.text.partition(":")[2].strip(), rows=[])
                if part.value and key.endswith("_SECTION"):
                    raise line.error(f"the rows of {key} must start on the next line")
                self.parts.setdefault(key, part)
                rows = part.rows if key.endswith("_SECTION") else None
            elif rows is None:
                raise line.error(f'expected "KEY : value" or a section, but found "{line.text[:40]}"')
            else:
                rows.append(line)

    def need(self, key: str) -> Part:
        if key not in self.parts:
            raise InputError(f"{key} is missing", self.file)
        return self.parts[key]

    def word(self, key: str) -> str:
        return self.parts[key].value.upper() if key in self.parts else ""

    def amount(self, key: str) -> float | None:
        part = self.parts.get(key)
        return None if part is None else part.line.amount(part.number(), key)

    def by_node(self, section: str, size: int, *columns: str) -> list[tuple[TextLine, list[float]]]:
        """A section's rows in the order of the nodes, without their numbers. Empty if the file lacks it."""
        if (part := self.parts.get(section)) is None:
            return []
        found: dict[int, tuple[TextLine, list[float]]] = {}
        for row in part.rows:
            first, *values = row.row(("node", *columns))
            node = row.whole(first, "the number of a node", least=1)
            if node > size or node in found:
                raise row.error(f"node {node} " + ("stands twice" if node in found else f"is past DIMENSION {size}"))
            found[node] = row, values
        if len(found) < size:
            lacking = next(node for node in range(1, size + 1) if node not in found)
            raise part.line.error(f"{section} has no row for node {lacking}")
        return [found[node] for node in range(1, size + 1)]

    def matrix(self, size: int, layout: str) -> tuple[tuple[float, ...], ...]:
        """The numbers may be spread over the lines in any way."""
        part, values = self.need("EDGE_WEIGHT_SECTION"), list[float]()
        for row in part.rows:
            values += (found := row.numbers())
            row.amount(min(found), "a distance")
        needed = size * size if layout == "FULL_MATRIX" else size * (size + (1 if "DIAG" in layout else -1)) // 2
        if len(values) != needed:
            raise part.line.error(f"{layout} takes {needed} numbers for {size} nodes, but there are {len(values)}")
        if layout == "FULL_MATRIX":
            rows = [values[start : start + size] for start in range(0, needed, size)]
        else:
            rows = [[0.0] * size for _ in range(size)]
            for (start, end), value in zip(_triangle(size, layout), values, strict=True):
                rows[start][end] = rows[end][start] = value
        return tuple(map(tuple, rows))


TRIANGLES = tuple(
    f"{half}{diag}_{way}" for half in ("LOWER", "UPPER") for diag in ("", "_DIAG") for way in ("ROW", "COL")
)


def _triangle(size: int, layout: str) -> Iterator[tuple[int, int]]:
    """The matrix is symmetric, so the upper half by columns is the lower half by rows."""
    lower, diagonal = layout.startswith("LOWER") == layout.endswith("ROW"), "DIAG" in layout
    for start in range(size):
        for end in range(start + diagonal) if lower else range(start + 1 - diagonal, size):
            yield start, end
