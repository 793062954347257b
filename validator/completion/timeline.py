"""Carries each vehicle's candidates from event to event, and names the rule when none is left."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial, reduce
from math import inf
from operator import or_

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions.events import OF_THE_DELIVERY, OF_THE_PICKUP, OrderUpdate, VehicleUpdate, changed_fields
from dvrp_model.finding import Finding
from dvrp_model.instance import Order, Vehicle
from dvrp_model.log.records import Event, Observation, OrderRejection
from dvrp_model.plans import belongs_together
from dvrp_model.state import IDLE, State
from dvrp_model.values import TOLERANCE

from . import messages
from .attempt import Attempt, Misfit
from .duty import Duty
from .spans import ANY_TIME, Offsets, Span, not_after, not_before, shortfall
from .visits import OpenVisit, Step, on_one_clock, thinned

#: The rules that depend on times, in the order in which they are blamed.
TIMED_RULES = ("travel-time", "service-time", "earliest-service", "shift", "no-split", "latest-service", "ride-time")
#: One way in which an event can follow a candidate. It raises Misfit if it cannot.
Move = tuple[OpenVisit, Callable[[Attempt, OpenVisit], OpenVisit]]


class Reading(Struct, frozen=True, kw_only=True):
    """How a log is read. Without `true_releases`, the instance has its release times from the rounded log itself.

    Without `in_true_order`, a reader has sorted the events, so that ties between vehicles say nothing.
    """

    tolerance: float
    rounded: float
    waived: Collection[str]
    true_releases: bool
    ties_to_even: bool
    in_true_order: bool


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

    def __init__(self, state: State, reading: Reading) -> None:
        self.state, self.reading = state, reading
        # The interval of a rounded time is open at one end, by more than the default tolerance can bridge.
        margin = 0.0 if reading.ties_to_even else max(3 * min(reading.tolerance, TOLERANCE), 1e-9)
        self.width = max(reading.rounded - margin, reading.rounded / 2)
        self.offsets: Offsets = (0.0, self.width)
        self.tolerance = reading.tolerance
        self.forgiven: defaultdict[str, float] = defaultdict(float)
        self.number = 0  # of the event at hand
        self.logged = Span()  # where the log puts it
        self.has_latest_times = self.has_rides = self.has_durations = False  # among the orders so far

        on = {*TIMED_RULES[:3], *state.problem.constraints}
        self.rules = frozenset(rule for rule in TIMED_RULES if rule in on and rule not in reading.waived)
        self.beside = [
            rule for rule in TIMED_RULES if rule not in self.rules and (rule in on or rule in ("shift", "ride-time"))
        ]
        self.tracks: dict[str, Track] = {}
        for vehicle in state.problem.vehicles.values():
            self._begin(vehicle, not_before(state.t, "the run starts at"))
        #: Since when, and which event, each order's pickup (True) or delivery has been known as it is.
        self.known: dict[tuple[str, bool], tuple[Span, int]] = {}
        self.boarded = dict.fromkeys(state.carrier, Span(high=state.t))  # upper bounds on the pickups
        for order in state.open.values():
            self.note(order)
        self._groups: dict[str, int] = {}  # the number of the first pickup of each
        self._reached = Span()  # true times keep the logged order
        self._just_now: set[str] = set()  # the vehicles whose last event has the logged time at hand
        self.t = -inf
        self._fine = reading.tolerance * 2**49  # up to here, neighbouring floats are well within the tolerance

    def see(self, event: Event, *, trusted: bool = True, excused: Collection[str] = ()) -> Sequence[Finding]:
        """An event that is not `trusted` is followed and not judged. `excused` rules have been reported for it."""
        self.number += 1
        if event.t != self.t:
            self.move_to(event.t)
        if isinstance(event, ev.OrderRequest):
            return self._request(event, trusted and "release-time" not in excused)
        if isinstance(event, ev.OrderCancellation | OrderRejection):
            self.forget(event.order)
        elif isinstance(event, OrderUpdate):
            self._update(event)
        elif isinstance(event, VehicleUpdate):
            self._change_vehicle(event)
        track = self.tracks.get(getattr(event, "vehicle", ""))
        if track is None:
            return ()
        moves = self.moves(event, track)
        found = self._follow(event, track, moves, trusted) if moves else []
        self.after(event, track)
        if isinstance(event, ev.OrderDelivery):
            self.forget(event.order)
        elif isinstance(event, ev.OrderPickup):
            last = track.visits[0].last if len(track.visits) == 1 else self.logged
            self.boarded[event.order] = Span(high=last.high, logged_high=last.logged_high)
            if (order := self.state.open.get(event.order)) and order.group in self.state.groups:
                self._groups.setdefault(order.group, self.number)
        return found and [each for each in found if each.rule not in excused]

    def moves(self, event: Event, track: Track) -> list[Move]:
        """The ways in which an event can follow a vehicle's candidates. None, if it says nothing about times."""
        raise NotImplementedError

    def after(self, event: Event, track: Track) -> None:
        """Note what else the event has shown."""

    def place(self, event: Event) -> str:
        """Where a vehicle's event happens."""
        raise NotImplementedError

    def started(self, vehicle: str) -> float:
        """The earliest service start that limits can see for the vehicle's last step."""
        return min((each.start or each.last).earliest(each.offsets) for each in self.tracks[vehicle].visits)

    def overdue(self, allowed: Callable[[ev.Step], bool]) -> Iterator[Finding]:
        """What should have happened if the log ends here. `allowed` says if the rules on plans let a step be next."""
        return iter(())

    def step(self, event: ev.Step, order: Order) -> Step:
        state, pickup = self.state, isinstance(event, ev.OrderPickup)
        own = ("loading", order.pickup_duration) if pickup else ("unloading", order.delivery_duration)
        site = state.problem.locations.get(place := self.place(event))
        lead = (
            ("docking", state.problem.docking_time(event.vehicle, place)),
            ("approach", site.approach_time if site else 0.0),
        )
        opening, requested = self.opening(order, pickup=pickup)
        limits = []
        if (latest := order.latest_pickup if pickup else order.latest_delivery) is not None:
            limits.append(("latest-service", not_after(latest, "its latest time is")))
        if not pickup and order.max_ride is not None and order.id in self.boarded:
            limits.append(("ride-time", self.boarded[order.id].plus(0.0, order.max_ride)))
        grouped = pickup and order.group in self._groups and belongs_together(state, order.group, event.vehicle)
        return Step(
            pickup=pickup,
            first=(*(term for term in lead if term[1]), own),
            later=(own,),
            opening=opening,
            limits=limits,
            requested=requested,
            together=self._groups[order.group or ""] if grouped else inf,
        )

    def opening(self, order: Order, *, pickup: bool) -> tuple[Span, int]:
        """When an order lets a service start, and the number of the event that made it known as it is."""
        opening, requested = self.known.get((order.id, pickup), (ANY_TIME, 0))
        if (opens := order.earliest_pickup if pickup else order.earliest_delivery) is not None:
            opening &= not_before(opens, "the window opens at")
        if pickup and order.ready is not None:
            opening &= not_before(order.ready, "the order is ready at")
        return opening, requested

    def leave_time(self, place: str) -> float:
        site = self.state.problem.slow_places.get(place)
        return site.leave_time if site else 0.0

    def must_finish(self, work: tuple[str, float], attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        """A service that has begun must be able to finish within the shift. `work` is the least that is left of it."""
        if attempt.duty is not None and work[1]:
            finish = attempt.work(visit.last.named("its last event is at"), "service-time", *work)
            attempt.fit(finish & attempt.duty.shift)
        return visit

    def _begin(self, vehicle: Vehicle, since: Span) -> None:
        self.tracks[vehicle.id] = Track(OpenVisit(last=since, offsets=self.offsets), Duty(vehicle, self.width))
        self.has_durations |= bool(vehicle.parking_time or vehicle.docking_time)

    def _change_vehicle(self, event: VehicleUpdate) -> None:
        if event.details is not None and event.vehicle not in self.tracks:
            self._begin(event.details, self.logged.onward().named("it joins at"))
        if (track := self.tracks.get(event.vehicle)) is None:
            return
        if event.on_duty is not None:
            track.duty.update(event.t, on_duty=event.on_duty)
        status = self.state.vehicles.get(event.vehicle)
        if status is not None and status.phase == IDLE and event.location not in (None, status.origin.location):
            since = self.logged.onward().named("it comes on duty at")
            track.visits, track.seen, track.stop = [OpenVisit(last=since, offsets=self.offsets)], None, None

    def note(self, order: Order) -> None:
        limits = order.latest_pickup, order.latest_delivery, order.max_ride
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
        self.boarded.pop(order, None)

    def move_to(self, t: float) -> None:
        if t < self.t:
            self._reached = Span()
        self.t = t
        self.tolerance = (
            self.reading.tolerance if -self._fine < t < self._fine else max(self.reading.tolerance, 4 * math.ulp(t))
        )
        self.logged = Span(logged_low=t, logged_high=t + self.width, why=(("it is logged at", t),))
        if self.width:
            self._just_now.clear()
            self._reach(self._reached)

    def _reach(self, span: Span) -> None:
        if not self.reading.in_true_order:
            return
        self._reached = (self._reached & span).onward().named("an earlier event of the log is not before")
        self.logged &= self._reached

    def _request(self, event: ev.OrderRequest, trusted: bool) -> list[Finding]:
        order = self.state.problem.orders.get(event.order) or event.details
        if order is None or event.order in self.state.open or event.order in self.state.closed:
            return []
        self.note(order)
        when, found = self.logged, []
        if self.width and trusted and self.reading.true_releases:
            attempt = Attempt(rules=frozenset(), duty=None, logged=when, offsets=self.offsets, tolerance=self.tolerance)
            try:
                when = attempt.happen(Span(low=order.release, high=order.release))
            except Misfit as misfit:
                problem = self.state.problem
                tie = shortfall(misfit.span & when, misfit.span & when, self.offsets) <= self._with_ties()
                message = (
                    f"order {order.id} is requested at {problem.moment(event.t)}, but its release time "
                    f"{problem.moment(order.release)} "
                    f"is not rounded to that, given the times before it{messages.TIE * tie}"
                )
                found = [Finding(rule="release-time", message=message, order=order.id)]
            else:
                self.offsets = attempt.offsets
                self._reach(when)
                self._end_instant(not_after(order.release, ""))
        self.known[order.id, True] = when.onward().named("the order is requested at"), self.number
        return found

    def _end_instant(self, bound: Span) -> None:
        """What the log has before a request was over by its release time."""
        for vehicle in self._just_now:
            track = self.tracks[vehicle]
            fitting = [each for each in track.visits if shortfall(each.last, bound, each.offsets) <= self.tolerance]
            track.visits = [replace(each, last=each.last & bound) for each in fitting] or track.visits
        self._just_now.clear()

    def _follow(self, event: Event, track: Track, moves: list[Move], trusted: bool) -> list[Finding]:
        vehicle, attempt = getattr(event, "vehicle", ""), partial(self._attempts, track, moves)
        kept, broken = self.rules if trusted else frozenset(), list[str]()
        visits = attempt(kept)[0]
        if not visits:
            kept, broken = self._blame(attempt) if trusted else (kept, [])
            visits = attempt(kept)[0] or [self.anew(event)]
        for rule in self.beside if trusted else ():
            stated = track.duty.is_limited if rule == "shift" else rule != "ride-time" or self.has_rides
            if stated and not attempt(kept | {rule})[0] and attempt(kept)[0]:
                broken.append(rule)
        tie = bool(broken and self.width and attempt(kept | set(broken), self._with_ties())[0])
        track.visits = visits if len(visits) == 1 else self.fewer(visits)
        if forgiven := min(each.forgiven for each in visits):
            self.forgiven[vehicle] += forgiven
        # A rule that is tried beside the others may be broken only together with one that comes after it.
        misfits = {rule: attempt(self._with(kept, rule))[1] or attempt(kept | {rule})[1] for rule in broken}
        found = [self._finding(event, rule, misfits[rule], tie=tie) for rule in broken]
        if self.width:
            self.offsets = min(each.offsets[0] for each in visits), max(each.offsets[1] for each in visits)
            self._reach(reduce(or_, (each.last for each in visits)))
            if self.reading.in_true_order:
                self._just_now.add(vehicle)
        return found

    def _with_ties(self) -> float:
        """The tolerance under which both ends of a rounded time's interval belong to it."""
        return self.tolerance + 2 * (self.reading.rounded - self.width)

    def anew(self, event: Event) -> OpenVisit:
        """The candidate that forgets the past, for an event that contradicts the order of time."""
        logged = Span(logged_low=event.t, logged_high=event.t + self.width)
        serving = isinstance(event, ev.Step | ev.ServiceStart)
        start, handled = logged if serving else None, isinstance(event, ev.Step)
        return OpenVisit(last=logged, offsets=self.offsets, start=start, since=self.number, handled=handled)

    def fewer(self, visits: list[OpenVisit]) -> list[OpenVisit]:
        return thinned(visits if self.width else list(map(on_one_clock, visits)))

    def _attempts(
        self, track: Track, moves: list[Move], rules: frozenset[str], tolerance: float | None = None
    ) -> tuple[list[OpenVisit], list[Misfit]]:
        visits, misfits, tolerance = [], [], self.tolerance if tolerance is None else tolerance
        for visit, move in moves:
            offsets = self.offsets
            if self.width:
                offsets = max(offsets[0], visit.offsets[0]), min(offsets[1], visit.offsets[1])
                if offsets[0] > offsets[1] + tolerance:
                    continue
            attempt = Attempt(rules=rules, duty=track.duty, logged=self.logged, offsets=offsets, tolerance=tolerance)
            try:
                visits.append(move(attempt, visit))
            except Misfit as misfit:
                misfits.append(misfit.with_traceback(None))
        return visits, misfits

    def _blame(
        self, attempt: Callable[[frozenset[str]], tuple[list[OpenVisit], list[Misfit]]]
    ) -> tuple[frozenset[str], list[str]]:
        """The rules that can be kept, and those that cannot. Each is added to the ones before it."""
        kept, broken = frozenset[str](), list[str]()
        for rule in TIMED_RULES if attempt(kept)[0] else ():
            # A trip that is too fast leaves no time for the service either, and is one fault.
            if rule in self.rules and not (rule == "service-time" and broken):
                if attempt(kept | {rule})[0]:
                    kept |= {rule}
                else:
                    broken.append(rule)
        return kept, broken

    def _with(self, kept: frozenset[str], rule: str) -> frozenset[str]:
        """The rules whose terms make up the sum in a message."""
        before = TIMED_RULES[: max(TIMED_RULES.index(rule), 2)]
        return frozenset([rule, *(each for each in before if each in kept or (each in self.rules and rule in before))])

    def _finding(self, event: Event, rule: str, misfits: list[Misfit], *, tie: bool) -> Finding:
        vehicle, name = getattr(event, "vehicle", ""), getattr(event, "order", None)
        here, there, problem = self.state.vehicles[vehicle].origin.location, self.place(event), self.state.problem
        deed, order = messages.deed(self.state, event, there), self.state.open.get(name or "")
        if rule == "latest-service" and order is not None:
            latest = (order.latest_pickup if isinstance(event, ev.OrderPickup) else order.latest_delivery) or 0.0
            start = self.started(vehicle)
            message = (
                f"{deed}, in a service that starts at {problem.moment(start)} at the earliest, "
                f"{problem.duration(start - latest)} after the order's latest time {problem.moment(latest)}"
            )
        elif rule == "ride-time" and order is not None:
            since, start = self.state.picked_up_at.get(order.id, 0.0), self.started(vehicle)
            message = (
                f"{deed}, after a ride of at least {problem.duration(start - since)} from its pickup at "
                f"{problem.moment(since)} to the start "
                f"of this service, but its longest ride is {problem.duration(order.max_ride or 0.0)}"
            )
        elif rule == "no-split" and order is not None:
            message = f"{deed}, which cannot be at the visit that took the rest of group {order.group}"
        else:
            best = min(
                reversed(misfits), key=lambda each: (each.cause != "early", each.cause == "visit", each.span.lower)
            )
            message = f"{deed}, but {messages.objection(problem, best, here, there)}"
        if self.width:
            message += f" (even with times rounded to {problem.duration(self.reading.rounded)}){messages.TIE * tie}"
        if isinstance(event, Observation) and rule != "shift":
            rule = "log-consistency"
        return Finding(rule=rule, message=message, vehicle=vehicle, order=None if rule == "shift" else name)
