"""Order evidence: each step shares the open visit or starts a new one, and both are carried forward."""

from collections.abc import Collection
from functools import partial, reduce
from math import inf
from operator import or_

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log.records import Event, Observation, VehiclePosition, vehicle_of
from dvrp_model.state import State
from dvrp_model.timing import Term, empty_visit_time, entry_time, finish_term, leave_time, place_of
from dvrp_model.travel.roads import StopTime, no_stop

from .attempt import Attempt
from .spans import Span, not_before
from .timeline import LogClock, Move, Timeline, Track
from .visits import OpenVisit, Step, take_step

_AT_A_PLACE = (ev.OrderPickup, ev.OrderDelivery, VehiclePosition, Observation, VehicleUpdate)
Sighting = VehiclePosition | Observation | VehicleUpdate


class OrderTimeline(Timeline):
    def __init__(self, state: State, clock: LogClock, waived: Collection[str]) -> None:
        super().__init__(state, clock, waived)
        instance = state.problem.instance
        self.has_durations |= instance.parking_time + instance.docking_time > 0
        self.has_durations |= any(
            each.approach_time or each.parking_time or each.docking_time for each in instance.locations
        )
        self._stops: dict[tuple[float | None, float | None], StopTime] = {}

    def place(self, event: Event) -> str:
        if isinstance(event, _AT_A_PLACE) and event.location is not None:
            return event.location
        if isinstance(event, ev.Step) and (order := self.state.order(event.order)):
            return place_of(order, isinstance(event, ev.OrderPickup))
        return self.state.vehicles[vehicle_of(event) or ""].origin.location

    def unloaded_from(self, order: str, early: float = 0.0) -> float:
        """That service may be under way, but no longer than its stated durations unless those are lower bounds."""
        state, problem, vehicle = self.state, self.state.problem, self.state.carrier[order]
        status, there = state.vehicles[vehicle], state.open[order].delivery
        here, visits = status.origin.location, self.track(vehicle).visits
        if here == there:
            start = min(
                ((visit.start if not visit.loading else None) or visit.last).earliest(visit.offsets) for visit in visits
            )
        else:
            takes = problem.least_time(vehicle, here, there) or 0.0
            start = (status.origin.service_finish or 0.0) - early + (takes if takes < inf else 0.0)
        services = (name for name in state.service_requests if state.open[name].delivery == there)
        companions = map(state.order, (*status.load, *services, *(status.origin.deliveries if here == there else ())))
        durations = [inf if other is None else other.delivery_duration for other in companions]
        longest = entry_time(problem, vehicle, there) + sum(durations)
        end = state.t - early
        return min(end, max(start, end - longest if problem.exact or not longest else -inf))

    def moves(self, event: Event, track: Track) -> list[Move]:
        if isinstance(event, VehiclePosition | Observation) and event.location is not None:
            self._note_stop(event, track)
            return [(visit, partial(self._pass_by, event, track)) for visit in track.visits]
        if isinstance(event, VehicleUpdate) and event.on_duty and track.visits[-1].handled:
            finish = partial(self.must_finish, self._leaving(event.vehicle, self.place(event)))
            return [(visit, finish) for visit in track.visits]
        if not isinstance(event, ev.Step) or (order := self.state.order(event.order)) is None:
            return []
        if self.place(event) in self.state.problem.unknown_places:
            self._note_stop(event, track)
        return [move for step in self.steps(event, order) for move in self._moves_of_step(event, track, step)]

    def _moves_of_step(self, event: ev.Step, track: Track, step: Step) -> list[Move]:
        moves = list[Move]()
        if self.place(event) == self.state.vehicles[event.vehicle].origin.location:
            share = partial(self._serve, event, step)
            moves = [(each, share) for each in track.visits if each.handled and (step.pickup or not each.loading)]
        # Without rounding, all candidates have the same last event.
        before = track.visits if self.width else track.visits[-1:]
        return moves + [(visit, partial(self._new_visit, event, track, step)) for visit in before]

    def turned_up(self, event: VehicleUpdate, track: Track) -> list[OpenVisit]:
        """It may also have driven there unseen, and parked before its break."""
        moves: list[Move] = [(visit, partial(self._pass_by, event, track)) for visit in track.visits]
        driven = self.extend(track, moves, self.rules).visits if self.has_durations else []
        return [*super().turned_up(event, track), *driven]

    def after(self, event: Event, track: Track) -> None:
        if isinstance(event, ev.Step):
            track.seen = None
            if track.stop and self.place(event) not in self.state.problem.unknown_places:
                track.stop = None
        elif isinstance(event, VehiclePosition | Observation) and event.location is not None:
            track.seen = self.logged.onward()

    def prune(self, visits: list[OpenVisit]) -> list[OpenVisit]:
        """An earlier start helps only with a latest time or a group, and an earlier end only in a rounded log."""
        return super().prune(visits) if self.width or self.has_latest_times or self.state.groups else visits[-1:]

    def started(self, vehicle: str) -> float:
        if not self.state.problem.exact:
            return super().started(vehicle)
        return min(each.last.earliest(each.offsets) - each.stated for each in self.track(vehicle).visits)

    def _serve(self, event: ev.Step, step: Step, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        instant = not any(amount for _, amount in (step.later if visit.handled else step.first))
        if visit.handled:
            visit = replace(visit, last=visit.last.named("its last step is at"))
        visit = take_step(attempt, visit, step, exact=instant, start_is_fixed=self.state.problem.exact)
        return self.must_finish(self._leaving(event.vehicle, self.place(event)), attempt, visit)

    def _leaving(self, vehicle: str, place: str) -> Term:
        return finish_term(self.state.problem, vehicle, place, after_a_step=True)

    def _new_visit(self, event: ev.Step, track: Track, step: Step, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        parking = self.state.problem.parking_time(event.vehicle, self.place(event))
        lead = sum(amount for _, amount in step.first)
        # An earlier arrival is of use only if the service can start early and last long.
        stretches = lead > 0 and self.has_latest_times and not self.state.problem.exact
        enough = -inf if stretches or track.duty.breaks else event.t - self.width - lead - parking
        arrival = self._arrival(event, track, attempt, visit, enough)
        if track.stop is not None and track.stop[0] != self.place(event):
            # Neither a position on the way nor a stop at an unknown place makes the whole way quicker.
            arrival &= self._travel(event.vehicle, track.stop[0], self.place(event), attempt, track.stop[1], enough)
        start = attempt.work(arrival, "service-time", "parking", parking)
        fresh = OpenVisit(last=start, offsets=attempt.offsets, start=start, since=self.number)
        return self._serve(event, step, attempt, fresh)

    def _note_stop(self, event: ev.Step | VehiclePosition | Observation, track: Track) -> None:
        here, problem = self.state.vehicles[event.vehicle].origin.location, self.state.problem
        is_between_nodes = problem.is_along_an_edge(event.vehicle, self.place(event))  # and maybe on several roads
        matters = self.has_durations or problem.time_dependent or problem.unknown_places or is_between_nodes
        if matters and track.stop is None and self.place(event) != here:
            free = reduce(or_, (visit.last.onward() for visit in track.visits))
            if track.visits[-1].handled and "service-time" in self.rules:
                free = free.plus(leave_time(self.state.problem, here))
            track.stop = here, (free & (track.seen or free)).named(f"left {here} at")

    def _pass_by(self, event: Sighting, track: Track, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        if event.location == self.state.vehicles[event.vehicle].origin.location:
            attempt.happen(visit.last.onward(), working=False)
            return replace(visit, offsets=attempt.offsets, forgiven=attempt.forgiven)
        enough = -inf if self.has_durations or track.duty.breaks else event.t - self.width
        arrival = attempt.fit(attempt.on_duty(self._arrival(event, track, attempt, visit, enough)), "limit")
        there = attempt.happen(arrival.onward(), working=False)
        # What the tolerance has forgiven is not held against the next step.
        arrival = (
            (arrival | Span(low=there.lower, logged_low=there.logged_low)).onward().named("it can be at {here} at")
        )
        return OpenVisit(last=arrival, offsets=attempt.offsets, forgiven=attempt.forgiven)

    def _arrival(
        self,
        event: ev.Step | Sighting,
        track: Track,
        attempt: Attempt,
        visit: OpenVisit,
        enough: float,
    ) -> Span:
        """The earliest arrival at the event's place. Any that is not after `enough` serves as well."""
        here, there = self.state.vehicles[event.vehicle].origin.location, self.place(event)
        free = visit.last.onward()
        if visit.handled:
            leave = leave_time(self.state.problem, here)
            free = free.named("left {here} at" if here != there and not leave else "its last step, at {here}, is at")
            free = attempt.work(free, "service-time", "leave time", leave) if leave else free
        if here == there:
            return free
        if track.seen is not None:
            free &= track.seen.named("left {here} at")
        return self._travel(event.vehicle, here, there, attempt, free, enough)

    def _travel(self, vehicle: str, here: str, there: str, attempt: Attempt, free: Span, enough: float) -> Span:
        problem = self.state.problem
        roads = problem.roads[vehicle]
        if roads is None or "travel-time" not in attempt.rules or not problem.can_measure(vehicle, here, there):
            return attempt.work(free, "travel-time", "travel", 0.0)
        free = attempt.on_duty(free)
        leaving = free.earliest(attempt.offsets)
        stop = self.stop_time(vehicle) if "service-time" in attempt.rules else no_stop
        if not problem.has_whole_trips(vehicle, here, there):  # it can turn or be seen anywhere, without stopping
            return attempt.work(free, "travel-time", "travel", problem.least_time(vehicle, here, there) or 0.0)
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

    def stop_time(self, vehicle: str) -> StopTime:
        """Vehicles with the same times share one function, and so the searches that were made with it."""
        problem = self.state.problem
        key = problem.vehicles[vehicle].parking_time, problem.vehicles[vehicle].docking_time
        if key not in self._stops:
            self._stops[key] = partial(empty_visit_time, problem, vehicle)
        return self._stops[key]
