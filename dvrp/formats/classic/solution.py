"""A solution as SINTEF or CVRPLIB publish it: a line for each route, among free lines of text."""

import re
from decimal import Decimal
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp_model.log.errors import InputError

from .lines import TextLine, count_numbers, first_lines, lines_of

_ROUTE = re.compile(
    r"route[\s#_-]*+(?:(?P<number>\d{1,9})|(?<=[\s#_-])[a-z]\d{0,9})?\s*:(?P<nodes>.*)", re.IGNORECASE | re.ASCII
)
_NODE = re.compile(r"-?\d{1,15}", re.ASCII)
_COST = re.compile(r"(?:total\s+)?cost\b\s*[:=]?\s*(.*)", re.IGNORECASE)
_NAME = re.compile(r"instance(?:\s+name)?\s*:\s*(.+)", re.IGNORECASE)
_REMARK = re.compile(r"(solution|optimal|time|eof)\b", re.IGNORECASE)
#: These are followed by any text.
_CREDIT = re.compile(r"(authors?|date|references?|comments?)\b", re.IGNORECASE)

_CALLED = r"(?<![a-z])(?:route|tour|trip|vehicle|truck)[\s#_-]*"
#: "Route 2 3 4", "Tour B 4", "- Vehicle 3: ..."
_NAMES_A_ROUTE = re.compile(rf"^{_CALLED}(?:(?:[a-z]\s+)?\d|$)|{_CALLED}\d+\s*:", re.IGNORECASE)
#: A time of day, and SINTEF's "17 / 2693.41" for vehicles and distance.
_NO_LIST = re.compile(r"\d:\d\d:\d\d|:\s*\d+\s*/\s*\d+\.\d+$")
#: A label, and the numbers and marks that follow it.
_LABELLED = re.compile(r"([^:=]*)[:=]((?:[\W\d]|depot)*)", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"(?<!\d)(?<!\d\.)\d+(?!\.?\d)")
_IN_A_LIST = "0123456789 \t,;|[](){}->→"
#: What solvers count beside their routes.
_FIGURE = re.compile(
    r"time|seconds|seed|iter|distance|length|duration|cost|objective|value|gap|bound|optimal|feasible|capacity"
    r"|number|count|total|routes|vehicles|tours|trucks",
    re.IGNORECASE,
)


class ListedRoute(NamedTuple):
    """A route, without the depot unless the file writes it. Its `label` is 0 if it has no number."""

    label: int
    nodes: list[int]
    line: int


class Cost(NamedTuple):
    """`decimals` counts the digits that the file writes after the point."""

    value: float
    decimals: int
    line: int

    def stands_for(self, exact: float, precision: float) -> bool:
        """Whether rounding a length, which is known to a relative `precision`, to these digits gives it.

        Tables also cut lengths to two decimals. With fewer, that would hide an error of nearly a unit.
        """
        unit, noise = 10.0**-self.decimals, precision * abs(exact)
        is_cut = self.decimals >= 2 and 0 <= exact - self.value < unit * (1 - 1e-4)
        return is_cut or abs(exact - self.value) <= unit / 2 + noise


def is_solution(file: File) -> bool:
    """A table's title, such as "Route 5: Harbour" or "Route: 5", does not make it one."""
    for route in filter(None, map(_ROUTE.match, first_lines(file))):
        count = count_numbers(route["nodes"].replace(",", " "))
        if count is not None and (route["number"] or count > 1):
            return True
    return False


def _looks_like_a_route(text: str) -> bool:
    """To pass over a route would hide its faults, so any list of whole numbers counts that is not known as a figure."""
    if _NAMES_A_ROUTE.search(text):
        return True
    if _NO_LIST.search(text):
        return False
    if labelled := _LABELLED.match(text):
        count = len(_WHOLE_NUMBER.findall(labelled[2]))
        return count > 1 or (count == 1 and not _FIGURE.search(labelled[1]))
    # Without a colon, one number after some words is as a title has it.
    label = text.rstrip(_IN_A_LIST)
    count = len(_WHOLE_NUMBER.findall(text[len(label) :]))
    return count > 1 or (count == 1 and not label)


class Solution:
    def __init__(self, file: File) -> None:
        self.routes: list[ListedRoute] = []
        self.cost: Cost | None = None
        self.instance_name: str | None = None
        #: The numbers of the lines after the first route that mean nothing here.
        self.passed_over: list[str] = []
        for line in lines_of(file):
            self._take(line)
        if not self.routes:
            raise InputError('there is no line such as "Route 1 : 3 1 2"', file.label, 1)

    def _take(self, line: TextLine) -> None:
        if route := _ROUTE.fullmatch(line.text):
            words = route["nodes"].replace(",", " ").split()
            for word in (word for word in words if not _NODE.fullmatch(word)):
                raise line.error(f'"{word[:40]}" is not the number of a customer')
            self.routes.append(
                ListedRoute(label=int(route["number"] or 0), nodes=list(map(int, words)), line=line.number)
            )
        elif cost := _COST.fullmatch(line.text):
            if self.cost is not None:
                raise line.error(f"the cost stands twice; it is also in line {self.cost.line}")
            value = line.value(cost[1])
            exponent = Decimal(cost[1]).as_tuple().exponent if len(cost[1]) < 40 and value else 0
            self.cost = Cost(value=value, decimals=max(0, -int(exponent)), line=line.number)
        elif name := _NAME.fullmatch(line.text):
            self.instance_name = name[1]
        elif _CREDIT.match(line.text):
            pass
        elif _looks_like_a_route(line.text):
            cause = 'expected a route on one line, such as "Route 1 : 3 1 2"; if this is no route, start it with #'
            raise line.error(cause)
        elif self.routes and not _REMARK.match(line.text):
            self.passed_over.append(str(line.number))
