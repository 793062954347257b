"""Order evidence: each step shares the open visit or starts a new one, and both are carried forward."""

from functools import partial
from math import inf

from msgspec.structs import replace

from ... import events as ev
from ...state import State
from ..records import Event, Observation, VehiclePosition
from .attempt import Attempt
from .spans import Span, not_before
from .timeline import Move, Reading, Timeline, Track
from .visits import OpenVisit, Step, take_step, thinned


class OrderTimeline(Timeline):
    def __init__(self, state: State, reading: Reading) -> None:
        super().__init__(state, reading)
        instance = state.problem.instance
        self._stop = instance.parking_time + instance.docking_time
        self.has_durations = self._stop > 0 or any(place.approach_time for place in instance.locations)

    def place(self, event: Event) -> str:
        if (stated := getattr(event, "location", None)) is not None:
            return str(stated)
        assert isinstance(event, ev.Step)
        order = self.state.order(event.order)
        if order is None:
            return self.state.vehicles[event.vehicle].origin.location
        return order.pickup if isinstance(event, ev.OrderPickup) else order.delivery

    def moves(self, event: Event, track: Track) -> list[Move]:
        if isinstance(event, VehiclePosition | Observation) and event.location is not None:
            return [(visit, partial(self._pass_by, event, track)) for visit in track.visits]
        if not isinstance(event, ev.Step) or (order := self.state.order(event.order)) is None:
            return []
        step, moves = self.step(event, order), list[Move]()
        if self.place(event) == self.state.vehicles[event.vehicle].origin.location:
            share = partial(self._serve, event, step)
            moves = [(each, share) for each in track.visits if each.handled and (step.pickup or not each.loading)]
        # Without rounding, all candidates have the same last event.
        before = track.visits if self.width else track.visits[-1:]
        return moves + [(visit, partial(self._new_visit, event, track, step)) for visit in before]

    def after(self, event: Event, track: Track) -> None:
        if isinstance(event, ev.Step):
            track.seen = None
        elif isinstance(event, VehiclePosition | Observation) and event.location is not None:
            track.seen = self.logged.onward()

    def fewer(self, visits: list[OpenVisit]) -> list[OpenVisit]:
        """An earlier start helps only with a latest time or a group, and an earlier end only in a rounded log."""
        return thinned(visits) if self.width or self.has_latest_times or self.state.groups else visits[-1:]

    def started(self, vehicle: str) -> float:
        if not self.state.problem.exact:
            return super().started(vehicle)
        return min(each.last.earliest(each.offsets) - each.stated for each in self.tracks[vehicle].visits)

    def _serve(self, event: ev.Step, step: Step, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        instant = not any(amount for _, amount in (step.later if visit.handled else step.first))
        if visit.handled:
            visit = replace(visit, last=visit.last.named("its last step is at"))
        visit = take_step(attempt, visit, step, exact=instant, start_is_fixed=self.state.problem.exact)
        if attempt.duty is not None and (leave := self._leave_time(self.place(event))):
            finish = attempt.work(visit.last.named("that step is at"), "service-time", "leave time", leave)
            attempt.fit(finish & attempt.duty.shift)
        return visit

    def _new_visit(self, event: ev.Step, track: Track, step: Step, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        parking = self.state.problem.instance.parking_time
        lead = sum(amount for _, amount in step.first)
        # An earlier arrival is of use only if the service can start early and last long.
        stretches = lead > 0 and self.has_latest_times and not self.state.problem.exact
        enough = -inf if stretches or track.duty.breaks else event.t - self.width - lead - parking
        arrival = self._arrival(event, track, attempt, visit, enough)
        start = attempt.work(arrival, "service-time", "parking", parking)
        fresh = OpenVisit(last=start, offsets=attempt.offsets, start=start, since=self.number)
        return self._serve(event, step, attempt, fresh)

    def _pass_by(
        self, event: VehiclePosition | Observation, track: Track, attempt: Attempt, visit: OpenVisit
    ) -> OpenVisit:
        if event.location == self.state.vehicles[event.vehicle].origin.location:
            attempt.happen(visit.last.onward(), working=False)
            return replace(visit, offsets=attempt.offsets, forgiven=attempt.forgiven)
        enough = -inf if self.has_durations or track.duty.breaks else event.t - self.width
        arrival = attempt.fit(attempt.on_duty(self._arrival(event, track, attempt, visit, enough)), "limit")
        there = attempt.happen(arrival.onward(), working=False)
        # What the tolerance has forgiven is not held against the next step.
        arrival = (arrival | Span(low=there.lower, logged_low=there.logged_low)).onward()
        return OpenVisit(last=arrival, offsets=attempt.offsets, forgiven=attempt.forgiven)

    def _arrival(
        self,
        event: ev.Step | VehiclePosition | Observation,
        track: Track,
        attempt: Attempt,
        visit: OpenVisit,
        enough: float,
    ) -> Span:
        """The earliest arrival at the event's place. Any that is not after `enough` serves as well."""
        problem, here, there = self.state.problem, self.state.vehicles[event.vehicle].origin.location, self.place(event)
        free = visit.last.onward()
        if visit.handled:
            leave = self._leave_time(here)
            free = free.named("left {here} at" if here != there and not leave else "its last step, at {here}, is at")
            free = attempt.work(free, "service-time", "leave time", leave) if leave else free
        if here == there:
            return free
        if track.seen is not None:
            free &= track.seen.named("left {here} at")
        roads = problem.roads[event.vehicle]
        if roads is None or "travel-time" not in attempt.rules or not {here, there} <= problem.locations.keys():
            return attempt.work(free, "travel-time", "travel", 0.0)
        free = attempt.on_duty(free)
        leaving, stop = free.earliest(attempt.offsets), self._stop if "service-time" in attempt.rules else 0.0
        if not roads.time_dependent:
            takes = roads.least_time(here, there, stop=stop, enough=enough - free.lower)
            return attempt.work(free, "travel-time", "travel", takes)
        arrives = roads.earliest_arrival(here, there, leaving, stop=stop, enough=enough)
        arrival = replace(
            not_before(arrives, ""), why=(*free.why, ("travel, with any wait for a better factor,", arrives - leaving))
        )
        if attempt.duty is not None or self.width:
            arrival &= attempt.work(free, "travel-time", "travel", roads.least_time(here, there, stop=stop))
        return arrival

    def _leave_time(self, place: str) -> float:
        site = self.state.problem.locations.get(place)
        return site.leave_time if site else 0.0
