"""The instance that a certificate of version 2 of the rules has for a solution.

It had waits only at the restaurants where that solution picked an order up within half a service of its placement.
"""

from dvrp.formats.files.source import PathLike, Source
from dvrp.formats.settings import Settings
from dvrp_model import Instance
from dvrp_model.problem import Problem
from dvrp_model.timing import place_of

from .solution_files import SolutionTables, time_in
from .waits import waits_for, with_waits


def instance_of_version_2(solution: PathLike, settings: Settings, supplied: Instance) -> Instance:
    problem = Problem(supplied)
    with Source(solution) as source:
        rows = SolutionTables(source, settings).orders.rows
    quick = [
        order
        for row in rows
        if (order := problem.orders.get(row.text(0)))
        and (t := time_in(row, 3)) is not None
        and order.release <= t < order.release + problem.locations[place_of(order, True)].approach_time
    ]
    return with_waits(supplied, waits_for(quick, problem))
