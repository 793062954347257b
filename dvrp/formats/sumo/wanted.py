"""Where a ride is to begin and to end, and where the files leave that in doubt."""

from .parsing.outputs import RideRecord
from .parsing.plans import Place, Plan, PlannedRide
from .parsing.run import SumoRun
from .parsing.spans import Span
from .parsing.values import Stretch
from .records import Wanted

#: SUMO lets the stage before a `personTrip`'s taxi end so far from an end of its edge.
_KERB = 10.0
_OVERWRITTEN = "SUMO has overwritten the place where the stage before a personTrip ended"


def edge_waited_on(copy: PlannedRide | None) -> Wanted:
    return Wanted([Stretch(copy.origin.edge)] if copy and copy.origin.edge else [])


class WantedPlaces:
    """For the rides of one rider. `leg` is a ride in the route files' `plan`, and `copy` in the vehroute output."""

    def __init__(self, run: SumoRun, plan: Plan | None) -> None:
        self._run, self._plan = run, plan

    def origin(self, ridden: RideRecord, leg: PlannedRide | None, copy: PlannedRide | None) -> Wanted:
        """After another stage, the rider waits where that ended."""
        for planned in filter(None, (leg, copy)):
            place, is_stale = planned.origin, False
            if planned.continues and place.stopping_place is None:
                is_stale = self.may_be_overwritten(ridden, leg, copy)
                stated = self._end_of_the_walk_before(ridden) if is_stale else None
                place = place._replace(position=ridden.waits_at if stated is None else stated)
                is_stale &= stated is None
            if (found := self._at(place)).stretches:
                return found._replace(excuse=_OVERWRITTEN) if is_stale else found
        return edge_waited_on(copy)

    def may_be_overwritten(self, ridden: RideRecord, leg: PlannedRide | None, copy: PlannedRide | None) -> bool:
        """Whether the `arrivalPos` of the stage before this ride may not be where that stage ended.

        When SUMO plans a `personTrip` that begins with a taxi, it moves the end of the walk or ride before it to the
        kerb, although that is over. The rider stays.
        """
        if leg is not None or ridden.waits_at is None or ridden.after not in ("walk", "ride"):
            return False
        if self._plan is not None and ridden.stage not in self._plan.trips[:1] and len(self._plan.trips) < 2:
            return False  # the stage before is of the same trip, and was moved before it began
        length = self._run.length_of(copy.origin.edge) if copy and copy.origin.edge else None
        if length is None:
            return True
        kerbs = min(length, _KERB), max(0.0, length - _KERB)
        return any(abs(ridden.waits_at - kerb) <= max(self._run.options.rounding, 0.01) for kerb in kerbs)

    def _end_of_the_walk_before(self, ridden: RideRecord) -> float | None:
        """Up to the first `personTrip`, the outputs have the stages of the plan."""
        if self._plan is None or ridden.after != "walk" or ridden.stage not in self._plan.trips[:1]:
            return None
        return self._plan.ends[ridden.stage - 1].position

    def destination(self, ridden: RideRecord, leg: PlannedRide | None, copy: PlannedRide | None) -> Wanted:
        """The vehroute output has the position at which the rider got out, not the one that was wanted."""
        if leg and (found := self._at(leg.destination)).stretches:
            return found
        if copy is None:
            return Wanted([])
        place = copy.destination._replace(position=None)
        if self._plan and place.stopping_place is None and ridden.before not in ("walk", "access"):
            # Without a walk after it, a ride on the last edge of a `personTrip` goes all the way.
            positions = {end.position for end in self._plan.ends if end.edge in (place.edge, None)}
            if len(positions) == 1:
                place = place._replace(position=positions.pop())
        return self._at(place)

    def _at(self, place: Place) -> Wanted:
        if place.stopping_place is not None:
            spans = self._run.demand.stopping_places.get(place.stopping_place, [])
            if place.edge and spans and place.edge not in {span.edge for span in spans}:
                spans = [Span(place.edge), *spans]
        elif place.edge is None:
            spans = []
        elif place.position is None:
            spans = [Span(place.edge)]
        else:  # SUMO moves a rider's position onto its edge
            spans = [Span(place.edge, place.position, place.position, is_friendly=True)]
        unmeasured = [span for span in spans if self._run.length_of(span.edge) is None]
        return Wanted(
            [self._run.stretch_of(span) for span in spans],
            is_open=any(span.counts_from_the_end for span in unmeasured),
            may_overhang=any(span.is_friendly for span in unmeasured),
        )
