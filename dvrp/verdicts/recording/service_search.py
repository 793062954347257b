"""Finds the services that a recorded run leaves out, by asking the validator's completion which ones are possible.

The completion carries *candidates* for each vehicle from event to event. Here a pickup or delivery (a *step*) outside
any logged service leads to two: it shares the open service, or starts a new one. Each candidate remembers the services
behind it, so those of a candidate that survives the whole run fit every call. No rule is written here again.

Say that unloading takes 2, and a vehicle delivers a at 10 and b at 12. That is one service from 8, unless b's window
opens at 9. Then only the candidate with a second service, from 10, survives.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from functools import partial
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import asdict

from dvrp_model import State
from dvrp_model import events as ev
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import Event, vehicle_of
from dvrp_model.state import EN_ROUTE, WAITING
from dvrp_model.timing import finish_term
from dvrp_model.transition import set_time

if TYPE_CHECKING:  # `dvrp._validator` is the folder `validator`, but only once the program runs
    from validator.completion import attempt, execution_evidence, spans, timeline, visits
else:
    from dvrp._validator import completion

    attempt, spans, timeline, visits = completion.attempt, completion.spans, completion.timeline, completion.visits
    execution_evidence = completion.execution_evidence

#: So many of the earliest starts of the open service are kept, and as many of the latest, to bound a step's cost.
MOST_STARTS = 8


class Service(NamedTuple):
    """A derived service, whose first step is the call numbered `first`.

    It starts from `earliest` to `latest`, and after the call `known`, which last requested or updated an order of it.
    """

    first: int
    known: int
    earliest: float
    latest: float
    before: "Service | None"


class Candidate(visits.OpenVisit, frozen=True, gc=False, kw_only=True):
    """`service` is its last derived one. The less its `cost`, the better it suits `one-bundle` and `route-limit`."""

    service: Service | None = None
    cost: tuple[int, int] = (0, 0)  # loadings that were split, and services


class ServiceSearch(execution_evidence.ExecutionTimeline):
    """Takes the calls, which are numbered from 0. `broken` has the rules that each vehicle's services cannot keep."""

    def __init__(
        self, state: State, events: Iterable[Event], *, tolerance: float, rounded: float, ties_to_even: bool
    ) -> None:
        clock = timeline.LogClock(
            tolerance=tolerance, rounded=rounded, true_releases=False, ties_to_even=ties_to_even, in_true_order=False
        )
        super().__init__(state, clock, waived=())
        self.broken: defaultdict[str, list[str]] = defaultdict(list)
        self._in_logged_service: set[str] = set()
        for event in events:
            set_time(state, event.t)
            for finding in self.see(event):
                self.broken[finding.vehicle or ""].append(finding.rule)
            apply_leniently(state, event)

    def services(self, vehicle: str) -> Iterator[Service]:
        """Those of the vehicle's best candidate, last first."""
        service = _best(self.track(vehicle)).service
        while service is not None:
            yield service
            service = service.before

    def track(self, vehicle: str) -> timeline.Track:
        """The candidates stay, since the vehicle's status knows nothing of derived services."""
        return timeline.Timeline.track(self, vehicle)

    def moves(self, event: Event, track: timeline.Track) -> list[timeline.Move]:
        candidates = [_as_candidate(visit) for visit in track.visits]
        if not isinstance(event, ev.Step) or not self._lacks_its_service(event):
            return [move for candidate in candidates for move in self._as_logged(event, track, candidate)]
        order = self.state.order(event.order)
        steps = [_UNKNOWN_STEP] if order is None else self.steps(event, order)  # one for each window
        sharing = [each for each in candidates if each.handled and (steps[0].pickup or not each.loading)]
        # With true times, all candidates have the same last event.
        leaving = candidates if self.width else [_best(track)]
        return [
            *((each, partial(self._in_open_service, event, step, each)) for each in sharing for step in steps),
            *((each, partial(self._in_new_service, event, step, each)) for each in leaving for step in steps),
        ]

    def after(self, event: Event, track: timeline.Track) -> None:
        super().after(event, track)
        # After a step on the road, which is a fault, the validator goes on as if a service had started.
        if isinstance(event, ev.ServiceStart) or (isinstance(event, ev.Step) and not self._lacks_its_service(event)):
            self._in_logged_service.add(event.vehicle)
        elif isinstance(event, ev.ServiceFinish | ev.VehicleDeparture | ev.VehicleArrival):
            self._in_logged_service.discard(event.vehicle)

    def anew(self, event: Event) -> Candidate:
        best = _best(self.track(vehicle_of(event) or ""))
        service = best.service
        if isinstance(event, ev.Step) and self._lacks_its_service(event):
            service = Service(self.number - 1, -1, event.t, event.t, service)
        return Candidate(**asdict(super().anew(event)), service=service, cost=best.cost)

    def prune(self, found: list[visits.OpenVisit]) -> list[visits.OpenVisit]:
        """As the timeline does, but two candidates are never merged: the result would have no services behind it."""
        best, *others = sorted(found, key=lambda visit: _as_candidate(visit).cost)
        by_start: dict[int, list[visits.OpenVisit]] = {best.since: [best]}
        for visit in others:
            rivals = by_start.get(visit.since, [])
            if len(rivals) < MOST_STARTS and all(self._adds_to(rival, visit) for rival in (best, *rivals)):
                by_start[visit.since] = [*rivals, visit]
        starts = sorted(by_start)
        del starts[MOST_STARTS:-MOST_STARTS]
        return [visit for start in starts for visit in by_start[start]]

    def _adds_to(self, rival: visits.OpenVisit, visit: visits.OpenVisit) -> bool:
        return len(timeline.Timeline.prune(self, [rival, visit])) == 2

    def _lacks_its_service(self, event: ev.Step) -> bool:
        """On the road, no service can explain a step."""
        return event.vehicle not in self._in_logged_service and self.state.vehicles[event.vehicle].phase != EN_ROUTE

    def _as_logged(self, event: Event, track: timeline.Track, candidate: Candidate) -> list[timeline.Move]:
        alone = copy(track)
        alone.visits = [candidate]

        def follow(move: timeline.Move, trial: attempt.Attempt, visit: visits.OpenVisit) -> Candidate:
            if isinstance(event, ev.VehicleDeparture | ev.ServiceStart):
                visit = self._finished(event.vehicle, trial, visit, leaves=isinstance(event, ev.VehicleDeparture))
            return _with_history(move[1](trial, visit), candidate.service, candidate.cost)

        return [(candidate, partial(follow, move)) for move in super().moves(event, alone)]

    def _finished(
        self, vehicle: str, trial: attempt.Attempt, visit: visits.OpenVisit, *, leaves: bool = False
    ) -> visits.OpenVisit:
        """A candidate after the finish of its open service. One that `leaves` owes a service even if it had no work."""
        status, problem = self.state.vehicles[vehicle], self.state.problem
        if visit.start is None and not (leaves and status.phase == WAITING):
            return visit
        term = finish_term(problem, vehicle, status.origin.location, after_a_step=visit.handled)
        return visits.OpenVisit(last=trial.work(visit.last.onward(), "service-time", *term), offsets=trial.offsets)

    def _in_new_service(
        self, event: ev.Step, step: visits.Step, before: Candidate, trial: attempt.Attempt, visit: visits.OpenVisit
    ) -> Candidate:
        problem, place = self.state.problem, self.place(event)
        parking = problem.parking_time(event.vehicle, place)
        free = self._finished(event.vehicle, trial, visit).last.onward()
        start = trial.work(free, "service-time", "parking", parking)
        service = Service(self.number - 1, known=-1, earliest=-inf, latest=inf, before=before.service)
        if "service-time" not in trial.rules:
            # There was too little time. It starts at once, so that the step is at fault and not a derived event.
            leaving = finish_term(problem, event.vehicle, place, after_a_step=True)[1] if before.handled else 0.0
            service = service._replace(earliest=before.last.lower + leaving + parking, latest=-inf)
        cost = before.cost[0] + (before.loading and step.pickup), before.cost[1] + 1
        fresh = visits.OpenVisit(last=start, offsets=trial.offsets, start=start, since=self.number)
        return self._in_open_service(event, step, _with_history(fresh, service, cost), trial, fresh)

    def _in_open_service(
        self, event: ev.Step, step: visits.Step, before: Candidate, trial: attempt.Attempt, visit: visits.OpenVisit
    ) -> Candidate:
        # As on order evidence, a step of no stated duration takes no time, or nothing could ever be late.
        is_instant = not any(amount for _, amount in (step.later if visit.handled else step.first))
        visit = visits.take_step(trial, visit, step, exact=is_instant or self.state.problem.exact, start_is_fixed=False)
        assert visit.start is not None and before.service is not None
        requested = step.opening.logged_low if "earliest-service" in trial.rules else -inf
        service = before.service._replace(
            known=max(before.service.known, step.requested - 1),
            earliest=max(before.service.earliest, visit.start.lower, requested),
            latest=min(before.service.latest, visit.start.logged_high - self.width, visit.start.high),
        )
        leaving = finish_term(self.state.problem, event.vehicle, self.place(event), after_a_step=True)
        return _with_history(self.must_finish(leaving, trial, visit), service, before.cost)


#: The step of an order that was never requested. It asks nothing, so that it is reported only for that.
_UNKNOWN_STEP = visits.Step(
    pickup=False, first=(), later=(), opening=spans.ANY_TIME, limits=(), requested=0, together=inf
)


def _with_history(visit: visits.OpenVisit, service: Service | None, cost: tuple[int, int]) -> Candidate:
    fields = asdict(visit)
    fields.update(service=service, cost=cost)
    return Candidate(**fields)


def _as_candidate(visit: visits.OpenVisit) -> Candidate:
    return visit if isinstance(visit, Candidate) else _with_history(visit, None, (0, 0))


def _best(track: timeline.Track) -> Candidate:
    return min(map(_as_candidate, track.visits), key=lambda candidate: candidate.cost)
