"""Lays each route of a response beside what the request says of its steps and of the ways between them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from .document import Document
from .request import HUNDRED, Break, Matrices, Place, Request, Rows, Task, Vehicle
from .response import Response, Route, Step

#: The most that cutting a time to whole seconds takes away, in hundredths.
CUT = HUNDRED - 1


class Stop(NamedTuple):
    """A step at its `line`, with the `task` or the `rest` that it names, if the request has that.

    `place`, `setup` and `service` are those of the request. A break has the place that the vehicle was at last.
    """

    step: Step
    line: int
    place: Place
    task: Task | None = None
    rest: Break | None = None
    setup: int = 0
    service: int = 0

    @property
    def stated_setup(self) -> int:
        return self.setup if self.step.setup is None else self.step.setup

    @property
    def stated_service(self) -> int:
        return self.service if self.step.service is None else self.step.service

    @property
    def starts(self) -> int:
        return self.step.arrival + self.step.waiting_time

    @property
    def ends(self) -> int:
        return self.starts + self.stated_setup + self.stated_service


class Leg(NamedTuple):
    """The way from one stop that is no break to the next, with the `breaks` on it.

    An open route does not drive its first or its last leg. `takes` is the least and the most time on the road that the
    request allows the response to state, if it has a matrix.
    """

    origin: Stop
    breaks: Sequence[Stop]
    target: Stop
    is_driven: bool
    takes: tuple[int, int] | None = None

    @property
    def drives(self) -> list[int]:
        """The stated time on the road before each break, and after the last."""
        stops = (self.origin, *self.breaks, self.target)
        return [after.step.arrival - before.ends for before, after in pairwise(stops)]

    @property
    def on_the_road(self) -> range:
        """The indexes of its `drives`, from the first that takes time to the last. Breaks between fall in the trip."""
        moving = [index for index, drive in enumerate(self.drives) if drive] or [len(self.breaks)]
        return range(moving[0], moving[-1] + 1)

    def entry(self, rows: Rows) -> int:
        """What a matrix has for it."""
        start, end = self.origin.place.row, self.target.place.row
        return rows[start][end] if self.is_driven and start is not None and end is not None else 0


class Tour(NamedTuple):
    """A route at its `line`, with its `vehicle`."""

    route: Route
    line: int
    vehicle: Vehicle
    matrices: Matrices
    stops: Sequence[Stop]
    legs: Sequence[Leg]

    @property
    def name(self) -> str:
        return str(self.vehicle.id)


class Stray(NamedTuple):
    """A route that no vehicle of the request is left for. `lines` are those of its steps."""

    route: Route
    name: str
    lines: Sequence[int]


def match_routes(
    request: Request, tasks: Mapping[str, Task], response: Response, document: Document
) -> tuple[list[Tour], list[Stray]]:
    vehicles = {vehicle.id: vehicle for vehicle in request.vehicles}
    tours, strays = dict[int, Tour](), list[Stray]()
    for number, route in enumerate(response.routes or ()):
        lines = [document.line(("routes", number, "steps", index)) for index in range(len(route.steps))]
        if route.vehicle not in vehicles:
            strays.append(Stray(route, str(route.vehicle), lines))
        elif route.vehicle in tours:
            strays.append(Stray(route, f"{route.vehicle} (a second time)", lines))
        else:
            vehicle = vehicles[route.vehicle]
            stops, matrices = list(_stops(route, lines, vehicle, tasks)), request.matrices_of(vehicle)
            legs = list(_legs(stops, vehicle))
            if matrices.durations is not None:
                legs = list(_timed(legs, matrices.durations, vehicle.pace))
            if matrices.distances is not None:
                _refuse_loops(legs, matrices.distances, document, number)
            tours[route.vehicle] = Tour(route, document.line(("routes", number)), vehicle, matrices, stops, legs)
    return list(tours.values()), strays


def _stops(route: Route, lines: Sequence[int], vehicle: Vehicle, tasks: Mapping[str, Task]) -> Iterator[Stop]:
    rests = {f"break {rest.id}": rest for rest in vehicle.breaks}
    places = [tasks[step.name].work.place for step in route.steps if step.name in tasks]
    here = vehicle.start_place or next(iter(places), vehicle.end_place)
    assert here is not None
    is_set_up = vehicle.start_place is not None
    for step, line in zip(route.steps, lines, strict=True):
        if task := tasks.get(step.name):
            work = task.work
            setup = 0 if is_set_up and work.place.id == here.id else work.setup_per_type.get(vehicle.type, work.setup)
            here, is_set_up = work.place, True
            yield Stop(step, line, here, task, None, setup, work.service_per_type.get(vehicle.type, work.service))
        elif rest := rests.get(step.name):
            yield Stop(step, line, here, rest=rest, service=rest.service)
        else:
            yield Stop(step, line, (vehicle.end_place or here) if step.type == "end" else here)


def _legs(stops: Sequence[Stop], vehicle: Vehicle) -> Iterator[Leg]:
    visits = [index for index, stop in enumerate(stops) if stop.step.type != "break"]
    for first, last in pairwise(visits):
        is_open = (first == 0 and not vehicle.start_place) or (last == visits[-1] and not vehicle.end_place)
        yield Leg(stops[first], stops[first + 1 : last], stops[last], is_driven=not is_open)


def _timed(legs: Sequence[Leg], durations: Rows, pace: int) -> Iterator[Leg]:
    """Under a `speed_factor` the true times have hundredths, which the response cuts off.

    What is cut off one leg is owed on the next, so a route cannot gain a second on each. A wait may use it up.
    """
    owed, cut = 0, CUT if pace % HUNDRED else 0
    for leg in legs:
        exact = leg.entry(durations) * pace
        waits = sum(stop.step.waiting_time > 0 for stop in leg.breaks)
        needed = max(0, exact + owed - cut * waits)
        least, most = needed // HUNDRED, (exact + cut * (1 + len(leg.breaks))) // HUNDRED
        yield leg._replace(takes=(least, most))
        owed = needed % HUNDRED if sum(leg.drives) == least and not leg.target.step.waiting_time else 0


def _refuse_loops(legs: Sequence[Leg], distances: Rows, document: Document, number: int) -> None:
    for leg in legs:
        if leg.origin.place.id == leg.target.place.id and (length := leg.entry(distances)):
            cause = f'the "distances" of the request have {length} from place {leg.origin.place.id} to itself'
            raise document.error(f"{cause}, and the model has no such trip", ("routes", number))
