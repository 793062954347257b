"""Carries each vehicle's candidates from event to event, and names the rule when none is left."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial, reduce
from math import inf
from operator import or_
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions import (
    OF_THE_DELIVERY,
    OF_THE_PICKUP,
    OrderUpdate,
    VehicleDiversion,
    VehicleUpdate,
    changed_fields,
)
from dvrp_model.finding import Finding
from dvrp_model.instance import Order, Vehicle
from dvrp_model.log.records import Event, Observation, OrderRejection, VehiclePosition, order_of, vehicle_of
from dvrp_model.log.stream import Header
from dvrp_model.plans import belongs_together
from dvrp_model.state import IDLE, State
from dvrp_model.timing import closes, entry_terms, handling_term, opens, windows
from dvrp_model.values import TOLERANCE

from ..options import Options
from . import messages
from .attempt import Attempt, Infeasible
from .duty import Duty
from .spans import ANY_TIME, Offsets, Span, not_after, not_before, shortfall
from .visits import OpenVisit, Step, drop_dominated, on_one_clock

#: The rules that depend on times, in the order in which they are blamed.
TIMED_RULES = ("travel-time", "service-time", "earliest-service", "shift", "no-split", "latest-service", "ride-time")
_OF_THE_TURN = frozenset(["travel-time", "en-route-diversion", "plan-adherence"])
#: One way in which an event can follow a candidate. It raises Infeasible if it cannot.
Move = tuple[OpenVisit, Callable[[Attempt, OpenVisit], OpenVisit]]


class LogClock(Struct, frozen=True, kw_only=True):
    """How a log's times relate to the true ones.

    Without `true_releases`, the instance has its release times from the rounded log itself.
    Without `in_true_order`, a reader has sorted the events, so that ties between vehicles say nothing.
    """

    tolerance: float
    rounded: float
    true_releases: bool
    ties_to_even: bool
    in_true_order: bool

    @classmethod
    def of(cls, header: Header, options: Options) -> "LogClock":
        return cls(
            tolerance=options.tolerance,
            rounded=header.rounded,
            in_true_order="time-order" not in header.unchecked,
            ties_to_even=header.ties_to_even,
            true_releases="release-time" not in (*header.unchecked, *options.ignore),
        )

    @property
    def width(self) -> float:
        """Of the interval of a rounded time. It is open at one end, by more than the default tolerance can bridge."""
        margin = 0.0 if self.ties_to_even else max(3 * min(self.tolerance, TOLERANCE), 1e-9)
        return max(self.rounded - margin, self.rounded / 2)


class Extension(NamedTuple):
    """The candidates that an event leads to, and why the others do not survive it."""

    visits: list[OpenVisit]
    failures: list[Infeasible]


class Track:
    """What is still possible for one vehicle. `seen` is when the log last had it at `seen_at`.

    While it is seen elsewhere, `stop` has the place of its last step, and when it was free to leave that.
    """

    def __init__(self, first: OpenVisit, duty: Duty) -> None:
        self.visits, self.duty = [first], duty
        self.seen: Span | None = None
        self.seen_at = ""
        self.stop: tuple[str, Span] | None = None


class Timeline:
    """`see` takes each event before the state does.

    A rule that is waived, and `shift` or `ride-time` while it is off, is tried beside the others and never narrows the
    candidates.
    """

    def __init__(self, state: State, clock: LogClock, waived: Collection[str]) -> None:
        self.state, self.clock = state, clock
        self.width = clock.width
        self.offsets: Offsets = (0.0, self.width)
        self.tolerance = clock.tolerance
        self.forgiven: defaultdict[str, float] = defaultdict(float)
        self.number = 0  # of the event at hand
        self.logged = Span()  # where the log puts it
        self.has_latest_times = self.has_rides = False  # among the orders so far

        on = {*TIMED_RULES[:3], *state.problem.constraints}
        self.rules = frozenset(rule for rule in TIMED_RULES if rule in on and rule not in waived)
        self.beside = [
            rule for rule in TIMED_RULES if rule not in self.rules and (rule in on or rule in ("shift", "ride-time"))
        ]
        self.tracks: dict[str, Track] = {}  # of the vehicles that it has met
        self._run_starts = not_before(state.t, "the run starts at")
        self.has_durations = any(v.parking_time or v.docking_time for v in state.problem.vehicles.values())
        #: Since when, and which event, each order's pickup (True) or delivery has been known as it is.
        self.known: dict[tuple[str, bool], tuple[Span, int]] = {}
        self._boarded = dict.fromkeys(state.carrier, Span(high=state.t))  # upper bounds on rounded pickups
        self.repaired: set[str] = set()  # vehicles whose status has events that the log skipped
        for order in state.open.values():
            self.note(order)
        self._groups: dict[str, int] = {}  # the number of the first pickup of each
        self._reached = Span()  # true times keep the logged order
        self._just_now: set[str] = set()  # the vehicles whose last event has the logged time at hand
        self.t = -inf
        self._fine = clock.tolerance * 2**49  # up to here, neighbouring floats are well within the tolerance

    def see(self, event: Event, *, trusted: bool = True, broken: Collection[str] = ()) -> Sequence[Finding]:
        """An event that is not `trusted` is followed and not judged. `broken` rules have been reported for it."""
        self.number += 1
        if event.t != self.t:
            self.move_to(event.t)
        if isinstance(event, ev.OrderRequest):
            return self._request(event, trusted and "release-time" not in broken)
        if isinstance(event, ev.OrderCancellation | OrderRejection):
            self.forget(event.order)
        elif isinstance(event, OrderUpdate):
            self._update(event)
        elif isinstance(event, VehicleUpdate):
            self._change_vehicle(event)
        elif isinstance(event, VehicleDiversion) and not _OF_THE_TURN.isdisjoint(broken):
            trusted = False  # a turn that cannot be has no right time
        vehicle = vehicle_of(event) or ""
        if vehicle not in self.tracks and vehicle not in self.state.vehicles:
            return ()
        track = self.track(vehicle)
        moves = self.moves(event, track)
        found = self._advance(event, vehicle, moves, trusted) if moves else []
        self.after(event, track)
        if isinstance(event, ev.OrderDelivery):
            self.forget(event.order)
        elif isinstance(event, ev.OrderPickup):
            self._board(event, track)
        if isinstance(event, Observation) and self.state.evidence == "orders":  # the rules have judged only its load
            return found
        return [finding for finding in found if finding.rule not in broken]

    def pass_request(self, event: ev.OrderRequest) -> None:
        """What `see` would remember of a request that is on time, where times are true."""
        self.number += 1
        self.note(self.state.open[event.order])
        since = Span(logged_low=event.t, why=(("the order is requested at", event.t),))
        self.known[event.order, True] = since, self.number

    def track(self, vehicle: str) -> Track:
        if vehicle not in self.tracks:
            self._begin(self.state.problem.vehicles[vehicle], self._run_starts)
        return self.tracks[vehicle]

    def before_repair(self, vehicle: str) -> None:
        """The state is about to get events of this vehicle that the log has skipped."""

    def moves(self, event: Event, track: Track) -> list[Move]:
        """The ways in which an event can follow a vehicle's candidates. None, if it says nothing about times."""
        raise NotImplementedError

    def after(self, event: Event, track: Track) -> None:
        """Note what else the event has shown."""

    def place(self, event: Event) -> str:
        """Where a vehicle's event happens."""
        raise NotImplementedError

    def place_shown(self, event: Event) -> str | None:
        """The same, if the event says where its vehicle is without a movement."""
        if isinstance(event, VehiclePosition | Observation):
            return event.location
        return self.place(event) if isinstance(event, ev.Step) else None

    def unloaded_from(self, order: str, early: float = 0.0) -> float:
        """If the log ends here: the earliest start of the service that delivers an open order on board.

        A true time may be `early` by that much, against its logged one.
        """
        raise NotImplementedError

    def started(self, vehicle: str) -> float:
        """The earliest service start that limits can see for the vehicle's last step."""
        return min((each.start or each.last).earliest(each.offsets) for each in self.track(vehicle).visits)

    def overdue(self, allowed: Callable[[ev.Step], bool]) -> Iterator[Finding]:
        """What should have happened if the log ends here. `allowed` says if the rules on plans let a step be next."""
        return iter(())

    def step(self, event: ev.Step, order: Order) -> Step:
        state, pickup = self.state, isinstance(event, ev.OrderPickup)
        own = handling_term(order, pickup)
        opening, requested = self.opening(order, pickup=pickup)
        limits = []
        if (latest := closes(order, pickup)) is not None:
            limits.append(("latest-service", not_after(latest, "its latest time is")))
        if not pickup and order.max_ride is not None and (boarded := self._boarded_by(order.id)):
            limits.append(("ride-time", boarded.plus(0.0, order.max_ride)))
        grouped = pickup and order.group in self._groups and belongs_together(state, order.group, event.vehicle)
        return Step(
            pickup=pickup,
            first=(*entry_terms(state.problem, event.vehicle, self.place(event)), own),
            later=(own,),
            opening=opening,
            limits=limits,
            requested=requested,
            together=self._groups[order.group or ""] if grouped else inf,
        )

    def steps(self, event: ev.Step, order: Order) -> list[Step]:
        """The step once for each of its windows. The end of the last one is a latest time, and so a limit already."""
        step, stated = self.step(event, order), windows(order, isinstance(event, ev.OrderPickup))
        found: list[Step] = []
        for number, (earliest, latest) in enumerate(stated, 1):
            closes_at = [("earliest-service", not_after(latest, "a window closes at"))] if number < len(stated) else []
            opening = step.opening & not_before(
                earliest, "the next window opens at" if found else "the window opens at"
            )
            found.append(replace(step, opening=opening, limits=[*step.limits, *closes_at]))
        return found or [step]

    def opening(self, order: Order, *, pickup: bool) -> tuple[Span, int]:
        """When an order lets a service start, and the number of the event that made it known as it is."""
        opening, requested = self.known.get((order.id, pickup), (ANY_TIME, 0))
        if (earliest := opens(order, pickup)) > -inf:
            is_window = not pickup or earliest != order.ready or earliest == order.earliest_pickup
            opening &= not_before(earliest, "the window opens at" if is_window else "the order is ready at")
        return opening, requested

    def must_finish(self, work: tuple[str, float], attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        """A service that has begun must be able to finish within the shift. `work` is the least that is left of it."""
        if attempt.duty is not None and work[1]:
            if attempt.duty.is_off:
                attempt.duty = attempt.duty.resumed(self.t)
            finish = attempt.work(visit.last.named("its last event is at"), "service-time", *work)
            attempt.fit(finish & attempt.duty.shift)
        return visit

    def _board(self, event: ev.OrderPickup, track: Track) -> None:
        if self.width:
            last = track.visits[0].last if len(track.visits) == 1 else self.logged
            self._boarded[event.order] = Span(high=last.high, logged_high=last.logged_high)
        order, has_plans = self.state.open.get(event.order), self.state.evidence == "full"
        if order is not None and order.group in self.state.groups and (self.width or not has_plans):
            self._groups.setdefault(order.group, self.number)

    def _boarded_by(self, order: str) -> Span | None:
        """The latest that an order on board can have been picked up."""
        if order in self._boarded or order not in self.state.picked_up_at:
            return self._boarded.get(order)
        return Span(logged_high=self.state.picked_up_at[order])

    def _begin(self, vehicle: Vehicle, since: Span) -> None:
        self.tracks[vehicle.id] = Track(OpenVisit(last=since, offsets=self.offsets), Duty(vehicle, self.width))
        self.has_durations |= bool(vehicle.parking_time or vehicle.docking_time)

    def _change_vehicle(self, event: VehicleUpdate) -> None:
        if event.vehicle not in self.state.vehicles:
            if event.details is None:
                return
            self._begin(event.details, self.logged.onward().named("it joins at"))
        track = self.track(event.vehicle)
        if event.on_duty is not None:
            track.duty.update(event.t, on_duty=event.on_duty)
        status = self.state.vehicles.get(event.vehicle)
        if status is not None and status.phase == IDLE and event.location not in (None, status.origin.location):
            track.visits, track.seen, track.stop = self.turned_up(event, track), None, None

    def turned_up(self, event: VehicleUpdate, track: Track) -> list[OpenVisit]:
        """The candidates of a vehicle that comes on duty elsewhere."""
        return [OpenVisit(last=self.logged.onward().named("it comes on duty at"), offsets=self.offsets)]

    def note(self, order: Order) -> None:
        limits = closes(order, True), closes(order, False), order.max_ride
        self.has_latest_times |= limits != (None, None, None)
        self.has_rides |= order.max_ride is not None
        self.has_durations |= order.pickup_duration > 0 or order.delivery_duration > 0

    def _update(self, event: OrderUpdate) -> None:
        """A service that has started cannot follow a change."""
        if (order := self.state.open.get(event.order)) is not None:
            changed, since = changed_fields(order, event), self.logged.onward().named("the order is updated at")
            for pickup, fields in ((True, OF_THE_PICKUP), (False, OF_THE_DELIVERY)):
                if changed & fields:
                    self.known[order.id, pickup] = since, self.number
            self.note(replace(order, **event.changes.stated()))

    def forget(self, order: str) -> None:
        self.known.pop((order, True), None)
        self.known.pop((order, False), None)
        self._boarded.pop(order, None)

    def move_to(self, t: float) -> None:
        if t < self.t:
            self._reached = Span()
        self.t = t
        self.tolerance = (
            self.clock.tolerance if -self._fine < t < self._fine else max(self.clock.tolerance, 4 * math.ulp(t))
        )
        self.logged = Span(logged_low=t, logged_high=t + self.width, why=(("it is logged at", t),))
        if self.width:
            self._just_now.clear()
            self._reach(self._reached)

    def _reach(self, span: Span) -> None:
        if not self.clock.in_true_order:
            return
        self._reached = (self._reached & span).onward().named("an earlier event of the log is not before")
        self.logged &= self._reached

    def _request(self, event: ev.OrderRequest, trusted: bool) -> list[Finding]:
        order = self.state.problem.orders.get(event.order) or event.details
        if order is None or event.order in self.state.open or event.order in self.state.closed:
            return []
        self.note(order)
        when, found = self.logged, []
        if self.width and trusted and self.clock.true_releases:
            attempt = Attempt(rules=frozenset(), duty=None, logged=when, offsets=self.offsets, tolerance=self.tolerance)
            try:
                when = attempt.happen(Span(low=order.release, high=order.release))
            except Infeasible as failure:
                problem = self.state.problem
                tie = shortfall(failure.span & when, failure.span & when, self.offsets) <= self._with_ties()
                message = (
                    f"order {order.id} is requested at {problem.moment(event.t)}, but its release time "
                    f"{problem.moment(order.release)} "
                    f"is not rounded to that, given the times before it{messages.TIE if tie else ''}"
                )
                found = [Finding(rule="release-time", message=message, order=order.id)]
            else:
                self.offsets = attempt.offsets
                self._reach(when)
                self._end_instant(not_after(order.release, ""))
        self.known[order.id, order.pickup is not None] = when.onward().named("the order is requested at"), self.number
        return found

    def _end_instant(self, bound: Span) -> None:
        """What the log has before a request was over by its release time."""
        for vehicle in self._just_now:
            track = self.tracks[vehicle]
            fitting = [each for each in track.visits if shortfall(each.last, bound, each.offsets) <= self.tolerance]
            track.visits = [replace(each, last=each.last & bound) for each in fitting] or track.visits
        self._just_now.clear()

    def _advance(self, event: Event, vehicle: str, moves: list[Move], trusted: bool) -> list[Finding]:
        """Extend each candidate of this vehicle by the event.

        If none survives, add the rules one at a time to find the one to blame, and go on without it, so that later
        events can still be checked.
        """
        track = self.tracks[vehicle]
        extend = partial(self.extend, track, moves)
        kept, broken = self.rules if trusted else frozenset(), list[str]()
        visits = extend(kept).visits
        if not visits:
            if trusted:
                kept, broken = self._blame(extend)
            visits = extend(kept).visits
        if trusted and visits:
            broken += (rule for rule in self._advisory_rules(track) if not extend(kept | {rule}).visits)
        is_tie = bool(broken and self.width and extend(kept | set(broken), self._with_ties()).visits)
        # A rule that is tried beside the others may be broken only together with one that comes after it.
        failures = {rule: extend(self._with(kept, rule)).failures or extend(kept | {rule}).failures for rule in broken}
        visits = visits or [self.anew(event)]
        track.visits = visits if len(visits) == 1 else self.prune(visits)
        found = [self._finding(event, vehicle, rule, failures[rule], tie=is_tie) for rule in broken]
        if forgiven := min(visit.forgiven for visit in visits):
            self.forgiven[vehicle] += forgiven
        if self.width:
            self._narrow_the_clock(vehicle, visits)
        return found

    def _advisory_rules(self, track: Track) -> Iterator[str]:
        """Those that are waived or off, where the log states something for them to judge."""
        for rule in self.beside:
            if (rule != "shift" or track.duty.is_limited) and (rule != "ride-time" or self.has_rides):
                yield rule

    def _narrow_the_clock(self, vehicle: str, visits: list[OpenVisit]) -> None:
        """What one vehicle shows of the rounding holds for all."""
        self.offsets = min(visit.offsets[0] for visit in visits), max(visit.offsets[1] for visit in visits)
        self._reach(reduce(or_, (visit.last for visit in visits)))
        if self.clock.in_true_order:
            self._just_now.add(vehicle)

    def _with_ties(self) -> float:
        """The tolerance under which both ends of a rounded time's interval belong to it."""
        return self.tolerance + 2 * (self.clock.rounded - self.width)

    def anew(self, event: Event) -> OpenVisit:
        """The candidate that forgets the past, for an event that contradicts the order of time."""
        logged = Span(logged_low=event.t, logged_high=event.t + self.width)
        serving = isinstance(event, ev.Step | ev.ServiceStart)
        start, handled = logged if serving else None, isinstance(event, ev.Step)
        return OpenVisit(last=logged, offsets=self.offsets, start=start, since=self.number, handled=handled)

    def prune(self, visits: list[OpenVisit]) -> list[OpenVisit]:
        return drop_dominated(visits if self.width else list(map(on_one_clock, visits)))

    def extend(
        self, track: Track, moves: list[Move], rules: frozenset[str], tolerance: float | None = None
    ) -> Extension:
        visits, failures, tolerance = [], [], self.tolerance if tolerance is None else tolerance
        for visit, move in moves:
            offsets = self.offsets
            if self.width:
                offsets = max(offsets[0], visit.offsets[0]), min(offsets[1], visit.offsets[1])
                if offsets[0] > offsets[1] + tolerance:
                    continue
            attempt = Attempt(rules=rules, duty=track.duty, logged=self.logged, offsets=offsets, tolerance=tolerance)
            try:
                visits.append(move(attempt, visit))
            except Infeasible as failure:
                failures.append(failure.with_traceback(None))
        return Extension(visits, failures)

    def _blame(self, extend: Callable[[frozenset[str]], Extension]) -> tuple[frozenset[str], list[str]]:
        """The rules that can be kept, and those that cannot. Each is added to the ones before it."""
        kept, broken = frozenset[str](), list[str]()
        if not extend(kept).visits:  # it contradicts the order of time itself
            return kept, broken
        for rule in TIMED_RULES:
            # A trip that is too fast leaves no time for the service either, and is one fault.
            if rule in self.rules and not (rule == "service-time" and broken):
                if extend(kept | {rule}).visits:
                    kept |= {rule}
                else:
                    broken.append(rule)
        return kept, broken

    def _with(self, kept: frozenset[str], rule: str) -> frozenset[str]:
        """The rules whose terms make up the sum in a message."""
        before = TIMED_RULES[: max(TIMED_RULES.index(rule), 2)]
        return frozenset([rule, *(each for each in before if each in kept or (each in self.rules and rule in before))])

    def _finding(self, event: Event, vehicle: str, rule: str, failures: list[Infeasible], *, tie: bool) -> Finding:
        name = order_of(event)
        here, there, problem = self.state.vehicles[vehicle].origin.location, self.place(event), self.state.problem
        what, order = messages.what_happens(self.state, event, there), self.state.open.get(name or "")
        if rule == "latest-service" and order is not None:
            latest = closes(order, isinstance(event, ev.OrderPickup)) or 0.0
            start = self.started(vehicle)
            by = f"at {problem.moment(start)} at the earliest, {problem.duration(start - latest)} after"
            if tie:  # by all but the whole step of the rounding
                by = "after"
            message = f"{what}, in a service that starts {by} the order's latest time {problem.moment(latest)}"
        elif rule == "ride-time" and order is not None:
            since, start = self.state.picked_up_at.get(order.id, 0.0), self.started(vehicle)
            message = (
                f"{what}, after a ride of at least {problem.duration(start - since)} from its pickup at "
                f"{problem.moment(since)} to the start "
                f"of this service, but its longest ride is {problem.duration(order.max_ride or 0.0)}"
            )
        elif rule == "no-split" and order is not None:
            message = f"{what}, which cannot be at the visit that took the rest of group {order.group}"
        else:
            best = min(
                reversed(failures), key=lambda each: (each.cause != "early", each.cause == "visit", each.span.lower)
            )
            message = f"{what}, but {messages.objection(problem, best, here, there)}"
        if self.width:
            message += (
                f" (even with times rounded to {problem.duration(self.clock.rounded)}){messages.TIE if tie else ''}"
            )
        if isinstance(event, Observation) and rule != "shift":
            rule = "log-consistency"
        return Finding(rule=rule, message=message, vehicle=vehicle, order=None if rule == "shift" else name)
