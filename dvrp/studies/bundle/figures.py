"""Holds the figures that a bundle states to those that were worked out."""

import json
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from dvrp.verdicts.stored import is_same_figure

from ..comparison import Comparison

_ROW_KEYS = ("instance", "metric", "policy")


def value_faults(stated: Mapping[str, Any], found: Mapping[str, Any], about: str = "") -> Iterator[str]:
    for key in dict.fromkeys([*found, *stated]):
        if key not in stated or key not in found or not is_same_figure(stated[key], found[key]):
            yield f"{about}{key} is given as {_text(stated, key)}, and should be {_text(found, key)}"


def _text(values: Mapping[str, Any], key: str) -> str:
    return json.dumps(values[key], ensure_ascii=False)[:200] if key in values else "absent"


def table_faults(stated: Comparison, found: Comparison) -> Iterator[str]:
    yield from value_faults(stated.to_dict() | {"table": None}, found.to_dict() | {"table": None})
    for number, (row, true_row) in enumerate(zip_longest(stated.table, found.table), 1):
        label = ", ".join(str((true_row or row or {}).get(key)) for key in _ROW_KEYS)
        if row is None or true_row is None:
            yield f"row {number} ({label}) is {'missing' if row is None else 'not of this study'}"
        else:
            yield from value_faults(row, true_row, f"row {number} ({label}): ")


def line_faults(stated: bytes, found: bytes) -> Iterator[str]:
    """The ends of lines may differ, since Git changes them."""
    for number, (line, true_line) in enumerate(zip_longest(stated.splitlines(), found.splitlines()), 1):
        if line != true_line:
            yield f"line {number} is {_line(line)}, and should be {_line(true_line)}"


def _line(line: bytes | None) -> str:
    return "absent" if line is None else f'"{line[:400].decode(errors="replace")}"'
