"""`solution_performance.txt`, which the benchmark's evaluator writes. The figures taken from it are our metrics."""

import re

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.side_files import find_near
from dvrp.formats.kit.summaries import noted_if_unusable
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

PERFORMANCE = "solution_performance.txt"
#: Up to the blank or the end of line after it, since the file may be cut off within a number.
_NUMBER = r"(-?\d{1,15}(?:\.\d{1,15})?)\s"
#: The heading of the orders' table, and the rows above the wanted one.
_ORDERS = r"^ *click-to-door +ready-to-door +ready-to-pickup .*\n(?:\S.*\n){0,8}?"
_FIGURES = {
    "delivered": rf"^number of orders delivered: +{_NUMBER}",
    "total_payment": rf"^total payment: +{_NUMBER}",
    "click_to_door_mean": rf"{_ORDERS}mean +{_NUMBER}",
    "click_to_door_max": rf"{_ORDERS}max +{_NUMBER}",
    "ready_to_pickup_mean": rf"{_ORDERS}mean +\S+ +\S+ +{_NUMBER}",
}


def report_performance(log: LogBuilder, source: Source, solution: File, instance: Instance) -> None:
    for file in find_near(source, solution, [PERFORMANCE]):
        with noted_if_unusable(file, log):
            if instance.objective is None or instance.objective.kind != "mdrp":
                raise InputError("the instance does not have the benchmark's objective")
            log.reported |= _figures(file.read().decode("utf-8-sig", errors="replace"))


def _figures(text: str) -> dict[str, float]:
    figures: dict[str, float] = {}
    for metric, pattern in _FIGURES.items():
        if (found := re.search(pattern, text, re.MULTILINE)) is None:
            raise InputError(f"it has no number for {metric} where the evaluator writes one")
        figures[metric] = float(found[1]) if "." in found[1] else int(found[1])
    return figures
