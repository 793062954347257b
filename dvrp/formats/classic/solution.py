"""A solution as SINTEF or CVRPLIB publish it: a line for each route, among free lines of text."""

import re
from decimal import Decimal
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp_model.partial.errors import InputError

from .lines import Line, count_numbers, first_lines, lines_of

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE | re.ASCII)
_LIKE_A_ROUTE = re.compile(r"route\s*(#|\d|$)", re.IGNORECASE)
_NODE = re.compile(r"-?\d{1,15}", re.ASCII)
_COST = re.compile(r"(?:total\s+)?cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)
_NAME = re.compile(r"instance(?:\s+name)?\s*:\s*(.+)", re.IGNORECASE)
_REMARK = re.compile(r"(solution|authors?|date|reference|comment|optimal|time|eof)\b", re.IGNORECASE)


class Listed(NamedTuple):
    """A route, without the depot unless the file writes it."""

    label: int
    nodes: list[int]
    line: int


class Cost(NamedTuple):
    """`decimals` counts the digits that the file writes after the point."""

    value: float
    decimals: int
    line: int

    def stands_for(self, exact: float, precision: float) -> bool:
        """Whether rounding or cutting a cost, which is known to a relative `precision`, to these digits gives it."""
        unit, noise = 10.0**-self.decimals, precision * abs(exact)
        return self.value - unit / 2 - noise <= exact < self.value + max(unit * (1 - 1e-4), noise)


def is_solution(file: File) -> bool:
    """A table's title, such as "Route 5: Harbour", does not make it one."""
    routes = filter(None, map(_ROUTE.match, first_lines(file)))
    return any(count_numbers(route[2].replace(",", " ")) is not None for route in routes)


class Solution:
    def __init__(self, file: File) -> None:
        self.routes: list[Listed] = []
        self.cost: Cost | None = None
        self.instance_name: str | None = None
        #: The numbers of the lines after the first route that mean nothing here.
        self.passed_over: list[str] = []
        for line in lines_of(file):
            self._take(line)
        if not self.routes:
            raise InputError('there is no line such as "Route 1 : 3 1 2"', file.label, 1)

    def _take(self, line: Line) -> None:
        if route := _ROUTE.fullmatch(line.text):
            words = route[2].replace(",", " ").split()
            for word in (word for word in words if not _NODE.fullmatch(word)):
                raise line.error(f'"{word[:40]}" is not the number of a customer')
            self.routes.append(Listed(label=int(route[1]), nodes=list(map(int, words)), line=line.number))
        elif _LIKE_A_ROUTE.match(line.text) or (self.routes and count_numbers(line.text)):
            raise line.error('expected a route on one line, such as "Route 1 : 3 1 2"')
        elif cost := _COST.fullmatch(line.text):
            if self.cost is not None:
                raise line.error(f"the cost stands twice; it is also in line {self.cost.line}")
            value = line.value(cost[1])
            exponent = Decimal(cost[1]).as_tuple().exponent if len(cost[1]) < 40 and value else 0
            self.cost = Cost(value=value, decimals=max(0, -int(exponent)), line=line.number)
        elif name := _NAME.fullmatch(line.text):
            self.instance_name = name[1]
        elif self.routes and not _REMARK.match(line.text):
            self.passed_over.append(str(line.number))
