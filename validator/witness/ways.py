"""The trips by which a vehicle may have got from one place to another."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from dvrp_model.problem import Problem
from dvrp_model.timing import is_unknown_way
from dvrp_model.travel import NO_WAY
from dvrp_model.travel.roads import StopTime

#: The most choices of factors that are tried for one way.
MOST_TIMINGS = 32


class Leg(NamedTuple):
    """One trip. It `takes` this long if it departs from `earliest` to `latest`. None is any time."""

    to: str
    takes: float | None
    earliest: float = -math.inf
    latest: float = math.inf


def legs(problem: Problem, vehicle: str, start: str, end: str, leaving: float, until: float) -> list[Leg]:
    """The direct trip, once for each factor that it may have from `leaving` to `until`. The quickest is first."""
    roads = problem.roads[vehicle]
    if problem.travel_time(vehicle, start, end, leaving) is None or is_unknown_way(problem, start, end):
        return [Leg(end, None)]
    changes = roads.changes(leaving, math.inf) if roads and start != end else []
    found = [
        Leg(end, problem.travel_time(vehicle, start, end, since), since, math.nextafter(before, -math.inf))
        for since, before in zip([leaving, *changes], [*changes, math.inf], strict=True)
        if since <= max(leaving, until)
    ]
    return sorted((leg for leg in found if leg.takes != NO_WAY), key=lambda leg: leg.earliest + (leg.takes or 0.0))


def ways(
    problem: Problem, vehicle: str, start: str, end: str, leaving: float, until: float, stop: StopTime
) -> Iterator[tuple[Leg, ...]]:
    """The direct way, and then quicker ones by other places, with a `stop` at each."""

    def timings(places: tuple[str, ...], t: float) -> Iterator[tuple[Leg, ...]]:
        for leg in legs(problem, vehicle, places[0], places[1], t, until):
            if len(places) == 2:
                yield (leg,)
            else:
                onward = timings(places[1:], leg.earliest + (leg.takes or 0.0) + stop(leg.to))
                yield from ((leg, *rest) for rest in onward)

    yield from islice(timings((start, end), leaving), MOST_TIMINGS)
    roads = problem.roads[vehicle]
    if roads is None or start == end or problem.travel_time(vehicle, start, end, leaving) is None:
        return
    # A break or a window may put the departure off until another factor holds.
    detours = dict.fromkeys(roads.quickest_way(start, end, t, stop) for t in (leaving, *roads.changes(leaving, until)))
    for places in detours:
        if len(places) > 2:
            yield from islice(timings(places, leaving), MOST_TIMINGS)
