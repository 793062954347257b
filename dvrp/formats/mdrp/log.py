"""A solution of the meal-delivery benchmark: assignments, orders and couriers, one file each."""

import re
from pathlib import Path

from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.problem import Problem

from .performance import report_performance
from .solution_files import SolutionTables, time_in
from .translation import add_couriers, add_orders
from .waits import notes_on, quick_orders, waits_for, with_waits

_DERIVED = (
    lacking(
        Fact.TRAVEL_TIMES,
        why="arrivals are derived from the travel times; a trip that is only a little too fast shows as service-time",
    )
    | lacking(Fact.VEHICLE_PHASES, why="arrivals and the start and finish of services are derived")
    | lacking(Fact.RELEASE_TIMES, why="requests are taken from the instance")
    | lacking(Fact.ORDER_OUTCOMES, Fact.REJECTIONS, why="a solution does not say what became of an undelivered order")
)
_INSTANCE_NAME = re.compile(r"\d+[or]\d+t\d+s\d+p\d+$")


class Mdrp:
    name = "mdrp"
    capabilities = FormatCapabilities(
        "execution", _DERIVED, may_omit=omitted(), without=(aspects.SERVICE_REQUESTS, *aspects.WINDOWS, "breaks")
    )
    options = ReadingOptions(common=("instance", *ROW_OPTIONS))

    def detect(self, source: Source) -> bool:
        return bool(source.find("*solution_info*"))

    def read(self, source: Source, settings: Settings) -> Log:
        if source.file is not None:
            raise InputError("a meal-delivery solution is three files: name their folder", source.name)
        solution = SolutionTables(source, settings)
        instance = settings.need_instance(source, "the benchmark's instance folder")
        aspects.refuse_unshown(instance, self.capabilities.without, source.name)
        named = [
            _INSTANCE_NAME.search(name) for name in (Path(source.name).name.partition(".")[0], instance.name or "")
        ]
        if named[0] and named[1] and named[0][0] != named[1][0]:
            raise settings.wrong_instance(source, f"the solution is named after {named[0][0]}")
        placed = {order.id: order.release for order in instance.orders}
        fits = {
            r.text(0): r.text(0) in placed and time_in(r, 1) in (None, placed[r.text(0)]) for r in solution.orders.rows
        }
        settings.check_instance(source, "orders", fits)
        log = LogBuilder(source, self.capabilities)
        log.notes += [note for table in (solution.assignments, solution.orders, solution.moves) for note in table.notes]
        problem = Problem(instance)
        quick = quick_orders(problem)
        waits = waits_for(quick, problem)
        log.notes += notes_on(quick, waits)
        add_orders(log, solution, problem)
        add_couriers(log, solution, problem, waits)
        report_performance(log, source, solution.orders.file, instance)
        return log.finish(with_waits(instance, waits))


READER = Mdrp()
