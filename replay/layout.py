"""Where to draw each place: by its coordinates, or so that distances on the map follow the travel times."""

import math
from collections.abc import Iterable, Sequence
from random import Random

from dvrp_model import Haversine
from dvrp_model.problem import Problem

Point = tuple[float, float]
ROUNDS = 40


def layout(problem: Problem, places: Sequence[str], trips: dict[tuple[str, str], float]) -> tuple[list[Point], bool]:
    """`trips` are the shortest times seen in the run. Returns the points, and whether they are coordinates."""
    sites = (*problem.locations.values(), *filter(None, map(problem.locations.get, places)))  # points too
    known = {p.id: (p.x, p.y) for p in sites if p.x is not None and p.y is not None}
    if len(known) > len(places) / 2:
        points = [known[place] for place in places if place in known] or list(known.values())
        middle, known = _middle(points), known | _among_neighbours(known, trips)
        narrow = math.cos(math.radians(middle[1])) if isinstance(problem.instance.travel, Haversine) else 1.0
        return [(x * narrow, y) for x, y in (known.get(place, middle) for place in places)], True
    draw, index = Random(0), {place: number for number, place in enumerate(places)}
    times = dict(trips)
    for vehicle in list(problem.vehicles)[:1]:
        for start in places[:500]:
            for end in draw.sample(places, min(len(places), 20)):
                times[start, end] = problem.travel_time(vehicle, start, end, 0.0) or times.get((start, end), 0.0)
    springs = [(index[a], index[b], time) for (a, b), time in times.items() if a != b and 0 < time < math.inf]
    return _relaxed(len(places), springs, draw), False


def _middle(points: list[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def _among_neighbours(known: dict[str, Point], trips: Iterable[tuple[str, str]]) -> dict[str, Point]:
    """For places without coordinates, such as a junction where a vehicle turns."""
    neighbours: dict[str, list[Point]] = {}
    for way in trips:
        for place, other in (way, way[::-1]):
            if place not in known and other in known:
                neighbours.setdefault(place, []).append(known[other])
    return {place: _middle(points) for place, points in neighbours.items() if len(set(points)) > 1}


def _relaxed(count: int, springs: list[tuple[int, int, float]], draw: Random) -> list[Point]:
    """Stress minimisation by stochastic descent. The layouts of networkx would bring in NumPy and SciPy."""
    size = sum(length for *_, length in springs) / len(springs) if springs else 1.0
    points = [complex(draw.uniform(0, size), draw.uniform(0, size)) for _ in range(count)]
    for done in range(ROUNDS):
        draw.shuffle(springs)
        for a, b, length in springs:
            gap = points[a] - points[b] or 1e-9
            move = gap / abs(gap) * (abs(gap) - length) / 2 * 0.9**done
            points[a], points[b] = points[a] - move, points[b] + move
    return [(point.real, point.imag) for point in points]
