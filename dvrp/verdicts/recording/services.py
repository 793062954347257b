"""Derives the start and the finish of each service that a recorded run leaves out."""

from math import inf
from operator import itemgetter

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp_model import Order, OrderUpdate, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.log.records import Event
from dvrp_model.problem import Problem
from dvrp_model.timing import closes, entry_time, handling_time, leave_time, opens

from .splitting import Step, Stop, split


class Stay(Struct):
    """A vehicle at a place. `since` is the time of its `last` event before the `steps` that have no service yet."""

    place: str
    since: float
    last: type | None = None
    steps: list[tuple[int, Step]] = field(default_factory=list)  # each with the number of its call


class Services:
    """Takes the events of the calls, and gives them back with the derived ones sorted in."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.derived = problem, False
        self._entries: list[tuple[float, float, Event]] = []  # the time and the number by which each is sorted
        self._clock, self._number = problem.instance.start_time, 0
        self._orders: dict[str, Order] = {}
        self._boarded: dict[str, float] = {}
        self._stays = {each.id: Stay(each.location, self._clock) for each in problem.vehicles.values()}
        self._unsettled: dict[str, None] = {}

    def take(self, event: Event) -> None:
        # A call that goes back in time stays where it is, to be reported.
        self._clock, self._number = max(self._clock, event.t), self._number + 1
        self._entries.append((self._clock, self._number, event))
        if isinstance(event, ev.OrderRequest) and event.details is not None:
            self._orders[event.order] = event.details
        elif isinstance(event, OrderUpdate) and event.order in self._orders:
            self._orders[event.order] = replace(self._orders[event.order], **event.changes.stated())
        elif isinstance(event, VehicleUpdate) and event.details is not None and event.vehicle not in self._stays:
            self.problem = self.problem.with_vehicle(event.details)
            self._stays[event.vehicle] = Stay(event.details.location, self._clock)
        elif isinstance(event, ev.VehicleEvent) and event.vehicle in self._stays:
            self._of_a_vehicle(event, self._stays[event.vehicle])

    def so_far(self) -> list[Event]:
        """The events since the last time that this was asked."""
        for vehicle in list(self._unsettled):
            self._settle(vehicle, inf)
        entries, self._entries = self._entries, []
        return [event for *_, event in sorted(entries, key=itemgetter(0, 1))]

    def at_the_end(self) -> list[Event]:
        for vehicle in self._stays:
            if vehicle not in self._unsettled:
                self._stop_for_nothing(vehicle, inf)
        return self.so_far()

    def _stop_for_nothing(self, vehicle: str, by: float) -> None:
        """A log may leave it out, unless docking takes time."""
        stay = self._stays[vehicle]
        if stay.last is ev.VehicleArrival and (docking := self.problem.docking_time(vehicle, stay.place)):
            start = min(by, stay.since + self._stop(vehicle).parking)
            number = self._number + (0.25 if by == inf else -0.25)
            self._derive(ev.ServiceStart(start, vehicle), number)
            self._derive(ev.ServiceFinish(min(by, start + docking), vehicle), number)

    def _of_a_vehicle(self, event: ev.VehicleEvent, stay: Stay) -> None:
        vehicle, now = event.vehicle, self._clock
        if isinstance(event, ev.Step):
            if isinstance(event, ev.OrderPickup):
                self._boarded[event.order] = event.t
            if stay.last in (ev.VehicleDeparture, ev.ServiceStart):  # on the road no service can explain it
                stay.last, stay.since = ev.ServiceStart, now
            else:
                stay.steps.append((self._number, self._step(event)))
                self._unsettled[vehicle] = None
            return
        leaves = isinstance(event, ev.VehicleDeparture)
        if stay.steps:
            self._settle(vehicle, now, is_finished=isinstance(event, ev.ServiceFinish))
        elif leaves and stay.last is ev.ServiceStart:
            self._derive(ev.ServiceFinish(min(now, stay.since + self._stop(vehicle).leaving), vehicle))
        elif leaves:
            self._stop_for_nothing(vehicle, now)
        stay.last, stay.since = type(event), now
        if isinstance(event, ev.VehicleArrival):
            stay.place = event.location or stay.place

    def _step(self, event: ev.Step) -> Step:
        order, pickup = self._orders.get(event.order), isinstance(event, ev.OrderPickup)
        if order is None:
            return Step(t=self._clock, is_pickup=pickup, duration=0.0, opens=-inf, closes=inf)
        limits = [closes(order, pickup)]
        if not pickup and order.max_ride is not None and order.id in self._boarded:
            limits.append(self._boarded[order.id] + order.max_ride)
        return Step(
            t=self._clock,
            is_pickup=pickup,
            duration=handling_time(order, pickup),
            opens=max(opens(order, pickup), order.release),
            closes=min((each for each in limits if each is not None), default=inf),
        )

    def _stop(self, vehicle: str) -> Stop:
        problem, place = self.problem, self._stays[vehicle].place
        return Stop(
            parking=problem.parking_time(vehicle, place),
            entering=entry_time(problem, vehicle, place),
            leaving=leave_time(problem, place),
            exact=problem.exact,
        )

    def _settle(self, vehicle: str, by: float, *, is_finished: bool = False) -> None:
        stay, stop = self._stays[vehicle], self._stop(vehicle)
        numbers, steps = zip(*stay.steps, strict=True)
        services = split(steps, stop, stay.since)
        for service, next_start in zip(services, [*(each.start for each in services[1:]), by], strict=True):
            self._derive(ev.ServiceStart(service.start, vehicle), numbers[service.first] - 0.25)
            stay.since = min(next_start, steps[service.last].t + stop.leaving)
            if not (is_finished and service is services[-1]):
                self._derive(ev.ServiceFinish(stay.since, vehicle), numbers[service.last] + 0.25)
        stay.last, stay.steps = ev.ServiceFinish, []
        del self._unsettled[vehicle]

    def _derive(self, event: Event, number: float | None = None) -> None:
        """By default it comes just before the call at hand."""
        self.derived = True
        self._entries.append((event.t, self._number - 0.25 if number is None else number, event))
