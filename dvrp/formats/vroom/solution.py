"""Makes a log of one request and its response."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import asdict, replace

from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.solutions import Solution
from dvrp_model import Finding, Instance, OrderRequest
from dvrp_model.instance import Constraint
from dvrp_model.log.records import Restatement
from dvrp_model.log.stream import Batch, Spot
from dvrp_model.soundness import InvalidInstance, check_instance
from dvrp_model.values import names

from .breaks import OwedBreak, is_never_owed, nearest_window, owed_breaks
from .checks import TourChecks, check_summary, check_tasks, is_at
from .document import Document
from .fleet import has_exact_timing, location_of, tasks_of_the_model_alone, unused_vehicle, used_vehicle
from .orders import orders_of
from .request import Request, Task, tasks_of
from .response import Response, Step, Unassigned
from .routes import Tour, match_routes
from .translation import AFTERWARDS, REQUESTS, add_stray, add_tour, rejections

CAPABILITIES = FormatCapabilities(
    "execution",
    lacking(Fact.RELEASE_TIMES, Fact.PICKUP_TIMES, why="all tasks of a request are known from the start")
    | lacking(Fact.VEHICLE_PHASES, why="the arrival and the service are derived from one step"),
    may_omit=omitted("order_rejection"),
)
_HARD: tuple[Constraint, ...] = ("latest-service", "shift", "return", "route-limit")

Breaks = Mapping[str, Sequence[OwedBreak]]


def fits(request: Request, response: Response) -> dict[str, bool]:
    """For each vehicle and task of a response, whether the request has it, and at that place."""
    tasks, fleet = {task.name: task for task in tasks_of(request)}, {vehicle.id for vehicle in request.vehicles}
    found = {f"vehicle {route.vehicle}": route.vehicle in fleet for route in response.routes or ()}
    listed: list[Step | Unassigned] = [step for route in response.routes or () for step in route.steps[1:-1]]
    for entry in (*listed, *response.unassigned):
        if entry.type != "break":
            found[entry.name] = entry.name in tasks and is_at(entry, tasks[entry.name].work.place)
    return found


def read_solution(source: Source, request: Request, response: Response, text: Document, tolerance: float) -> Solution:
    """`text` is that of the response."""
    tasks = {task.name: task for task in tasks_of(request)}
    tours, strays = match_routes(request, tasks, response, text)
    owed = {tour.name: owed_breaks(tour, tolerance) for tour in tours}
    start, end = _span(request, response, owed)
    instance = _instance(request, tasks, tours, owed, start)
    try:
        check_instance(instance)
    except InvalidInstance as error:  # such as a break that no route of its vehicle could take
        raise text.error(f"the request cannot be judged: {error}") from None

    log = LogBuilder(source, CAPABILITIES, checks_rank=AFTERWARDS)
    log.agenda.add([OrderRequest(start, order.id) for order in instance.orders], (None, text.line(())), REQUESTS)
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    for tour in tours:
        add_tour(log.agenda, tour)
        checks = TourChecks(log, tour, vehicles[tour.name], exact=instance.timing == "exact")
        checks.run()
        for each in owed[tour.name]:
            if each.rest.max_load and is_never_owed(tour, each):
                checks.check_max_load(each)
                log.lacks(Fact.BREAKS, why=f"break {each.rest.id} of vehicle {tour.name} has no work after it")
    for stray in strays:
        add_stray(log.agenda, stray, tasks)
    steps = (step for route in response.routes or () for step in route.steps)
    served = list(dict.fromkeys(tasks[step.name].order for step in steps if step.name in tasks))
    for rejection, line in rejections(response, text, tasks, set(served), (start, end)):
        log.agenda.add([rejection], (None, line), AFTERWARDS)
    check_tasks(log, end, response, text, tasks)
    check_summary(log.checks(end, (None, text.line(("summary",)))), response, request.nothing)

    _say_what_is_missing(log, tours)
    log.notes += _notes(instance, tours, owed)
    _add_totals(log, response)
    plain = log.finish(instance)
    plain.batches = (_locating(batch, tours, owed) for batch in plain.batches)
    rejected = dict.fromkeys(tasks[entry.name].order for entry in response.unassigned if entry.name in tasks)
    return Solution(**asdict(plain), line=text.line(()), accepted=served, rejected=list(rejected))


def _add_totals(log: LogBuilder, response: Response) -> None:
    """A summary that is not the sum of its routes is a violation, so it is a claim only where they give no sum."""
    for name in ("distance", "cost"):
        stated, parts = getattr(response.summary, name), [getattr(route, name) for route in response.routes or ()]
        if stated is None or stated < 0:
            continue
        if None in parts:
            log.reported[name] = stated
        else:
            log.measured[name] = float(max(0, sum(parts)))


def _span(request: Request, response: Response, owed: Breaks) -> tuple[float, float]:
    """The start and the end of the run. Times may be Unix seconds, so it does not start at 0."""
    routes = response.routes or ()
    firsts: list[float] = [route.steps[0].arrival for route in routes]
    firsts += (vehicle.time_window[0] for vehicle in request.vehicles if vehicle.time_window)
    firsts += (each.required.latest for breaks in owed.values() for each in breaks)
    start = float(min(firsts, default=0))
    return start, float(max([start, *(route.steps[-1].arrival for route in routes)]))


def _instance(request: Request, tasks: Mapping[str, Task], tours: list[Tour], owed: Breaks, start: float) -> Instance:
    used = {tour.name: used_vehicle(tour, owed[tour.name], start) for tour in tours}
    places = [place for vehicle in request.vehicles for place in (vehicle.start_place, vehicle.end_place) if place]
    places += (task.work.place for task in tasks.values())
    return Instance(
        time_unit="s",
        start_time=start,
        locations=tuple({place.id: location_of(place) for place in places}.values()),
        vehicles=tuple(used.get(str(vehicle.id)) or unused_vehicle(vehicle) for vehicle in request.vehicles),
        orders=tuple(orders_of(tasks.values(), tours, start)),
        constraints=(*_HARD, "break") if any(owed.values()) else _HARD,
        timing="exact" if all(has_exact_timing(used[tour.name], tour) for tour in tours) else "at_least",
    )


def _say_what_is_missing(log: LogBuilder, tours: Sequence[Tour]) -> None:
    if not tours:
        log.lacks(Fact.TRAVEL_TIMES, why="the response has no route")
    if untimed := {tour.vehicle.profile or "car" for tour in tours if tour.matrices.durations is None}:
        why = f"the request has no durations for the profile {names(sorted(untimed))}; add its `matrices`"
        log.lacks(Fact.TRAVEL_TIMES, why=why)
    if any(tour.matrices.distances is None and tour.vehicle.max_distance is not None for tour in tours):
        log.lacks(Fact.DISTANCES, why="the request has a max_distance but no distances; add them to its `matrices`")


def _notes(instance: Instance, tours: Sequence[Tour], owed: Breaks) -> Iterator[str]:
    tasks = [stop.task for tour in tours for stop in tour.stops if stop.task is not None]
    if any(any(task.delivery) and any(task.pickup) for task in tasks):
        yield "A served job with both a delivery and a pickup counts as two orders in the metrics."
    if any(len(leg.on_the_road) > 1 for tour in tours for leg in tour.legs):
        yield "A break within a trip counts in the metric `moving`, but not towards max_travel_time."
    for tour in tours:
        most, done = tour.vehicle.max_tasks, sum(stop.step.type != "break" for stop in tour.stops[1:-1])
        if most is not None and done > most and (more := tasks_of_the_model_alone(tour)):
            yield (
                f"Vehicle {tour.name} has {done} tasks, and its max_tasks is {most}. The violation adds {more} to its "
                "numbers, since the model also counts loading and unloading the goods of jobs."
            )
        for rest, stop, required in owed[tour.name]:
            window = nearest_window(tour, rest, None if stop is None else stop.starts)
            if stop is None:
                yield f"Vehicle {tour.name} does not take break {rest.id}, which it owes wherever its route ends."
            elif window[0] > required.latest and stop.starts < window[0]:
                yield f"Break {rest.id} of vehicle {tour.name} starts at {stop.starts}, before {list(window)}."


def _locating(batch: Batch, tours: Sequence[Tour], owed: Breaks) -> Batch:
    """Two rules find a fault at another event than its step: at the loading, and at the first work after a window."""

    def locate(index: int, finding: Finding) -> Spot | None:
        tour = next((tour for tour in tours if tour.name == finding.vehicle), None)
        if tour is not None and finding.rule == "skills":
            lines = (stop.line for stop in tour.stops if stop.task and stop.task.order == finding.order)
            return None, next(lines, tour.line)
        if tour is not None and finding.rule == "break" and not isinstance(batch.events[index], Restatement):
            due = [each for each in owed[tour.name] if each.required.latest < batch.events[index].t]
            stop = max(due, key=lambda each: each.required.latest).stop
            return None, tour.line if stop is None else stop.line
        return None

    return replace(batch, locate=locate)
