"""The events of a response, at the times that it states."""

from collections.abc import Iterator, Mapping, Sequence

from dvrp.formats.kit.ordering import Agenda
from dvrp_model import Event, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.log.records import OrderRejection

from .breaks import pauses_at
from .document import Document
from .orders import Handling, handlings_of
from .request import Task
from .response import Response
from .routes import Leg, Stop, Stray, Tour

#: At one instant the requests come first, then the routes, and last what is said of them all.
REQUESTS, ROUTES, AFTERWARDS = range(3)

Lined = tuple[Event, int]


def add_tour(agenda: Agenda, tour: Tour) -> None:
    for event, line in _events(tour):
        agenda.add([event], (None, line), ROUTES, track=tour.name)


def _events(tour: Tour) -> Iterator[Lined]:
    work = [at for stop, at in zip(tour.stops, handlings_of(tour), strict=True) if stop.step.type != "break"]
    yield from _service(tour.name, tour.stops[0], work[0])
    for leg, handlings in zip(tour.legs, work[1:], strict=True):
        yield from _trip(tour.name, leg)
        yield from _service(tour.name, leg.target, handlings)


def _service(vehicle: str, stop: Stop, handlings: Sequence[Handling]) -> Iterator[Lined]:
    starts, ends = float(stop.starts), float(stop.ends)
    if stop.step.type in ("start", "end"):  # which take no time; the cross-checks object if they say otherwise
        starts = ends = float(stop.step.arrival)
    yield ev.ServiceStart(starts, vehicle), stop.line
    for handling in handlings:
        yield (ev.OrderPickup if handling.is_pickup else ev.OrderDelivery)(ends, vehicle, handling.order), stop.line
    yield ev.ServiceFinish(ends, vehicle), stop.line


def _trip(vehicle: str, leg: Leg) -> Iterator[Lined]:
    """A break before all driving is taken at the origin, and one after it at the target."""
    stops, on_the_road = (leg.origin, *leg.breaks, leg.target), leg.on_the_road
    there, line = leg.target.place.id, leg.target.line
    for index in range(len(leg.breaks) + 1):
        reached = float(stops[index + 1].step.arrival)
        if index == on_the_road[0]:
            yield ev.VehicleDeparture(float(stops[index].ends), vehicle, to=there), line
        if index == on_the_road[-1]:
            yield ev.VehicleArrival(reached, vehicle, location=there), line
        if index == len(leg.breaks):
            break
        if index == on_the_road[-1]:  # a visit of its own, so that the break is no wait for the task
            yield ev.ServiceStart(reached, vehicle), line
            yield ev.ServiceFinish(reached, vehicle), line
        for pause in pauses_at(leg, index):
            yield VehicleUpdate(float(pause.start), vehicle, on_duty=False), pause.stop.line
            yield VehicleUpdate(float(pause.end), vehicle, on_duty=True), pause.stop.line
    if on_the_road[-1] < len(leg.breaks):
        yield ev.VehicleDeparture(reached, vehicle, to=there), line
        yield ev.VehicleArrival(reached, vehicle, location=there), line


def add_stray(agenda: Agenda, stray: Stray, tasks: Mapping[str, Task]) -> None:
    """The model passes over the events of an unknown vehicle, so its tasks are enough. Without any, its start is."""
    steps = [pair for pair in zip(stray.route.steps, stray.lines, strict=True) if pair[0].name in tasks]
    for step, line in steps:
        kind = ev.OrderPickup if step.type == "pickup" else ev.OrderDelivery
        agenda.add([kind(float(step.arrival), stray.name, tasks[step.name].order)], (None, line), ROUTES)
    if not steps:
        agenda.add([ev.ServiceStart(float(stray.route.steps[0].arrival), stray.name)], (None, stray.lines[0]), ROUTES)


def rejections(
    response: Response, document: Document, tasks: Mapping[str, Task], served: set[str], span: tuple[float, float]
) -> Iterator[Lined]:
    """An order is rejected at the start. One that is `served` all the same is rejected at the end, and so only once."""
    listed: dict[str, list[str]] = {}
    for index, entry in enumerate(response.unassigned):
        order = tasks[entry.name].order if entry.name in tasks else entry.name
        before = listed.setdefault(order, [])
        if not before or entry.name in before:  # the two ends of a shipment are one rejection
            yield OrderRejection(span[1] if order in served else span[0], order), document.line(("unassigned", index))
        before.append(entry.name)
