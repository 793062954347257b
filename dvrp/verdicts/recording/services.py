"""Puts the starts and finishes of services that a recorded run leaves out among its calls.

`service_search` says which steps share a service, and when it can start. Here it starts as late as it can, and
finishes as soon as it can.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from math import inf, ulp
from operator import itemgetter
from typing import NamedTuple

from msgspec.structs import replace

from dvrp._validator import Options, judge_log
from dvrp_model import Order, State, VehicleUpdate, initial_state
from dvrp_model import events as ev
from dvrp_model.log.estimates import binding_event, binding_instance
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Header, as_log
from dvrp_model.rules.breaks import not_taken
from dvrp_model.rules.limits import away_from_home
from dvrp_model.state import EN_ROUTE
from dvrp_model.timing import closes, entry_time, finish_term, opens_from

from .service_search import Service, ServiceSearch

#: The optional rules that say when a service may start. A trace may be judged with them later, though they are off now.
_LIMITS = ("shift", "no-split", "latest-service", "ride-time")
_BEFORE, _AFTER = -1, 1


class Entry(NamedTuple):
    """An event, and where it is sorted in: in a `stretch`, at the time `t`, on one `side` of the call `number`.

    A new stretch begins at each call that goes back in time, so such a call stays where it is, to be reported.
    """

    stretch: int
    t: float
    number: int
    side: int
    event: Event


def with_services(header: Header, calls: Sequence[Event], *, tolerance: float, strict: bool) -> list[Event] | None:
    """The events of the calls, with the derived ones sorted in. With `strict`, all stated limits are on.

    None if services exist that fit the calls, but their times cannot be told. That takes a rounded log with breaks,
    in which work may have ended just before a break or only after it.
    """
    entries = _entries(calls, header.instance.start_time, tolerance)
    search = _search(header, entries, tolerance, (*header.instance.constraints, *_LIMITS))
    searches = dict.fromkeys(search.state.vehicles, search)
    off = set(_LIMITS).difference(header.instance.constraints)
    if off and any(_faults(search, vehicle, off) for vehicle in searches):
        # Keeping a rule that is off must not break one that is on.
        plain = _search(header, entries, tolerance, header.instance.constraints)
        searches |= {name: plain for name in searches if _faults(plain, name, off) < _faults(search, name, off)}

    calls_of = defaultdict(list)
    for entry in entries:
        if isinstance(entry.event, ev.VehicleEvent | VehicleUpdate):
            calls_of[entry.event.vehicle].append(entry)
    logs_finishes = any(isinstance(event, ev.ServiceFinish) for event in calls)
    logs_starts = any(isinstance(event, ev.ServiceStart) for event in calls)
    keeps_shifts, keeps_breaks, must_return = (
        strict or rule in header.instance.constraints for rule in ("shift", "break", "return")
    )
    derived, ending = list[Entry](), list[Entry]()
    for vehicle, found in searches.items():
        stays = Stays(found, vehicle, logs_finishes=logs_finishes, keeps_shifts=keeps_shifts, keeps_breaks=keeps_breaks)
        derived += (entry for call in calls_of[vehicle] for entry in stays.before(call))
        ending += stays.at_the_end(search.t, [] if logs_starts else _waiting_on_board(search.state, vehicle))
    # The clock goes on for the last services only if nothing can become overdue by that. The run is incomplete anyway.
    until = search.t if _is_under_way(search.state, must_return=must_return) else inf
    derived += (entry for entry in ending if entry.t <= until and entry.t < inf)
    events = [entry.event for entry in sorted([*entries, *derived], key=lambda entry: entry[:4])]

    has_breaks = any(track.duty.breaks for track in search.tracks.values())
    if derived and header.rounded and has_breaks:
        all_fit = not any(_faults(found, vehicle, () if strict else off) for vehicle, found in searches.items())
        if all_fit and _breaks_only_searched_rules(header, events, Options(tolerance=tolerance, strict=strict)):
            return None
    return events


def _breaks_only_searched_rules(header: Header, events: list[Event], options: Options) -> bool:
    header = replace(without_docks(header), unchecked=header.unchecked | {"time-order": "derived events are sorted in"})
    broken = {violation.rule for violation in judge_log(as_log(header, events), options).violations}
    return bool(broken) and broken <= {"travel-time", "service-time", "earliest-service", *_LIMITS}


def without_docks(header: Header) -> Header:
    """Who holds a dock, and when, is more than derived services can say."""
    places = tuple(replace(location, docks=None) for location in header.instance.locations)
    return replace(header, instance=replace(header.instance, locations=places))


def _entries(calls: Sequence[Event], clock: float, tolerance: float) -> list[Entry]:
    entries, stretch = [], 0
    for number, event in enumerate(calls):
        if event.t < clock - max(tolerance, 4 * ulp(clock)):
            stretch, clock = stretch + 1, event.t
        clock = max(clock, event.t)
        entries.append(Entry(stretch, clock, number, 0, event))
    return entries


def _search(header: Header, entries: list[Entry], tolerance: float, constraints: Sequence[str]) -> ServiceSearch:
    instance = replace(
        binding_instance(header.instance, header.estimates), constraints=tuple(dict.fromkeys(constraints))
    )
    state = initial_state(instance, evidence="execution", tolerance=tolerance + header.rounded)
    events = (replace(binding_event(entry.event, header.estimates), t=entry.t) for entry in entries)
    return ServiceSearch(state, events, tolerance=tolerance, rounded=header.rounded, ties_to_even=header.ties_to_even)


def _faults(search: ServiceSearch, vehicle: str, off: Collection[str]) -> int:
    return sum(rule not in off for rule in search.broken[vehicle])


def _is_under_way(state: State, *, must_return: bool) -> bool:
    is_moving = any(status.phase == EN_ROUTE for status in state.vehicles.values())
    return bool(state.open or is_moving or (must_return and away_from_home(state)))


def _waiting_on_board(state: State, vehicle: str) -> list[Order]:
    """The orders that a vehicle has brought to their place, and whose unloading has to start by some time."""
    status = state.vehicles[vehicle]
    if status.phase == EN_ROUTE:
        return []
    on_board = (state.open[name] for name in status.load if name in state.open)
    here = (order for order in on_board if order.delivery == status.origin.location)
    return [order for order in here if closes(order, False) is not None or order.max_ride is not None]


class Stays:
    """Follows one vehicle's calls, and gives the derived events that go between them."""

    def __init__(
        self, search: ServiceSearch, vehicle: str, *, logs_finishes: bool, keeps_shifts: bool, keeps_breaks: bool
    ) -> None:
        self._keeps_shifts, self._keeps_breaks = keeps_shifts, keeps_breaks
        self._last_state, self._end = search.state, search.number
        self._problem, self._vehicle, self._logs_finishes = search.state.problem, vehicle, logs_finishes
        self._duty, self._tolerance = search.track(vehicle).duty, search.clock.tolerance
        self._blur, self._is_rounded = search.width + self._tolerance, search.width > 0
        self._services = {service.first: service for service in search.services(vehicle)}
        self._place = self._problem.vehicles[vehicle].location
        self._last: Entry | None = None  # the vehicle's last event, logged or derived
        self._breaks: list[Entry] = []  # the calls that have begun one since its last event
        self._is_serving = False
        self._owes_finish = False  # even if the vehicle does not leave

    def before(self, call: Entry) -> Iterator[Entry]:
        event, service = call.event, self._services.get(call.number)
        if isinstance(event, VehicleUpdate):
            if event.on_duty is False:
                self._breaks.append(call)
            return
        if isinstance(event, ev.VehicleDeparture):
            yield from self._leave(call)
        elif service is not None:
            yield from self._finish(call)
            yield self._start(self._start_time(service, call), call, after=service.known)
        elif isinstance(event, ev.ServiceStart) and self._owes_finish:
            yield from self._finish(call)
        elif isinstance(event, ev.ServiceFinish) and self._has_just_arrived():
            yield self._start(self._empty_start(call), call)

        if isinstance(event, ev.VehicleArrival):
            self._place = event.location or self._place
        self._is_serving = isinstance(event, ev.ServiceStart | ev.Step)
        if not isinstance(event, ev.Step):
            self._owes_finish = self._is_serving and not self._logs_finishes
        self._last, self._breaks = call, []

    def at_the_end(self, now: float, waiting: list[Order]) -> Iterator[Entry]:
        """The events after the vehicle's last call. `waiting` are orders on board that it may be unloading `now`."""
        entering = entry_time(self._problem, self._vehicle, self._place)
        slowest = max(waiting, key=lambda order: order.delivery_duration, default=None)
        if slowest is None or entering + slowest.delivery_duration == 0:
            if self._owes_finish:
                yield from self._finish(None)
            elif self._has_just_arrived() and self._can_dock_from(self._parked()):
                yield from self._leave(None)
            return
        # It is left under service, or the orders would seem late. Exact timing says how long that can have lasted.
        began = now - slowest.delivery_duration if self._problem.exact else -inf
        if self._last is not None and isinstance(self._last.event, ev.OrderDelivery) and self._last.t >= began:
            return
        yield from self._finish(None)
        start = opens_from(slowest, False, max(self._parked(), began - entering), self._tolerance)
        if self._can_dock_from(start):
            yield self._start(start, None)

    def _parked(self) -> float:
        return self._after(self._problem.parking_time(self._vehicle, self._place))

    def _can_dock_from(self, start: float) -> bool:
        """Whether its shift and its breaks leave the time. Otherwise a service that no call shows is left undone."""
        docking = self._problem.docking_time(self._vehicle, self._place)
        done = self._duty.sets_out(start, docking, self._tolerance) + docking
        if self._keeps_breaks and not_taken(self._last_state, self._vehicle, done, self._blur):
            return False
        return not self._keeps_shifts or (done < inf and done <= self._duty.shift.high + self._blur)

    def _has_just_arrived(self) -> bool:
        return self._last is not None and isinstance(self._last.event, ev.VehicleArrival)

    def _start_time(self, service: Service, step: Entry) -> float:
        """With a break in the way only the earliest start is sure to be on duty, and to leave time for the work."""
        breaks = self._duty.breaks
        is_in_the_way = bisect_right(breaks, (step.t, inf)) > bisect_right(breaks, service.latest, key=itemgetter(1))
        return service.earliest if is_in_the_way else max(service.earliest, service.latest)

    def _empty_start(self, finish: Entry | None) -> float:
        """The start of a service of nothing. Its docking must not run into a break, unless it may take longer."""
        docking = self._problem.docking_time(self._vehicle, self._place)
        start = self._parked()
        if not self._problem.exact:
            return start
        if finish is not None:
            return finish.t - docking
        for begins, ends in self._duty.breaks:
            if begins < start + docking - self._tolerance and start < ends < inf:
                start = ends
        return start

    def _leave(self, call: Entry | None) -> Iterator[Entry]:
        """A log may leave out a service of nothing, unless docking takes time."""
        if self._has_just_arrived() and self._problem.docking_time(self._vehicle, self._place):
            yield self._start(self._empty_start(None), call)
        yield from self._finish(call)

    def _start(self, t: float, call: Entry | None, after: int = -1) -> Entry:
        """A start before the vehicle's next `call`, and after the call numbered `after`."""
        self._is_serving = self._owes_finish = True
        if self._is_rounded and self._keeps_shifts:  # a true time may lie within a break as it is logged
            t = self._duty.sets_out(t, 0.0, self._tolerance)
        docked = t + self._problem.docking_time(self._vehicle, self._place)
        # Docking that a break interrupts at once has begun before it, or else waits for its end.
        for begin in self._breaks:
            if begin.t <= t <= begin.t + self._blur < docked:
                if after < begin.number:
                    return self._derive(ev.ServiceStart, t, begin)
                t = next((ends for _, ends in self._duty.breaks if t < ends < inf), t)
        return self._derive(ev.ServiceStart, t, call)

    def _finish(self, call: Entry | None) -> Iterator[Entry]:
        if not self._is_serving or self._last is None:
            return
        handled = isinstance(self._last.event, ev.Step)
        _, takes = finish_term(self._problem, self._vehicle, self._place, after_a_step=handled)
        self._is_serving = self._owes_finish = False
        t = self._last.t + takes if self._problem.exact else self._after(takes)
        yield self._derive(ev.ServiceFinish, t, call)

    def _after(self, work: float) -> float:
        """When work ends that begins at the vehicle's last event, and pauses for its breaks.

        A break that never ends is passed over, unless `shift` is on.
        """
        assert self._last is not None
        start = self._duty.sets_out(self._last.t, work, self._tolerance)
        is_passed_over = start == inf and not self._keeps_shifts
        return (self._last.t if is_passed_over else max(start, self._last.t)) + work

    def _derive(self, kind: type[ev.ServiceStart | ev.ServiceFinish], t: float, call: Entry | None) -> Entry:
        """An event between the vehicle's last one and its next `call`, if it has one."""
        last = self._last
        if last is not None and (call is None or call.stretch == last.stretch):
            t = max(t, last.t)
        if call is not None and (last is None or call.stretch == last.stretch or kind is ev.ServiceStart):
            t = min(t, call.t)
        # At its instant a start comes as late as it can: after the requests, the updates and the end of a break.
        if call is not None and (last is None or kind is ev.ServiceStart or last.side == _BEFORE):
            stretch, number, side = call.stretch, call.number, _BEFORE
        else:
            assert last is not None
            stretch, number, side = last.stretch, self._end if call is None else last.number, _AFTER
        self._last = Entry(stretch, t, number, side, kind(t, self._vehicle))
        return self._last
