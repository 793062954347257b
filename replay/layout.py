"""Where to draw each place and road: by coordinates, or so that distances on the map follow the travel times."""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import partial
from random import Random
from statistics import fmean

from msgspec import Struct

from dvrp_model import Haversine
from dvrp_model.log.stream import RoadMap
from dvrp_model.problem import Problem

from .roads import Point, Road, quickest_ways, roads_of, times_from
from .timelines import Numbering, Timelines

ROUNDS = 40
#: A network with more nodes is drawn only if nearly all of them have coordinates.
MOST_FREE_NODES = 3000


class Layout(Struct, kw_only=True):
    """A run's map. `points` are those of its places, and then of junctions.

    A place has no point if nothing says where it is. Roads and ways are numbers of points. `ways` has the trips that
    are drawn along the roads, by their ends.
    """

    points: list[Point | None]
    mapped: bool  # whether the points are coordinates
    in_degrees: bool
    stretch: float  # how much longer a unit of y is than one of x
    roads: list[tuple[int, int]]
    ways: dict[tuple[int, int], list[int]]


def layout(timelines: Timelines, road_map: RoadMap | None) -> Layout:
    """Lay out a run's map. `road_map` is the source's own network; without one, the instance's graph is used."""
    problem, all_places = timelines.problem, timelines.place_names()
    places = [place for place in all_places if place not in timelines.stand_ins]
    trips = {
        (start, end): time
        for (start, end), time in timelines.quickest_trips().items()
        if start not in timelines.stand_ins and end not in timelines.stand_ins
    }
    sites = (*problem.locations.values(), *filter(None, map(problem.locations.get, places)))  # points too
    sites = tuple(site for site in sites if site.id not in timelines.stand_ins)
    known = {p.id: (p.x, p.y) for p in sites if p.x is not None and p.y is not None and not p.unknown}
    mapped = len(known) > len(set(places) - problem.unknown_places) / 2
    known = known if mapped else {}
    if road_map is not None and mapped:
        nodes = road_map.nodes
        roads = [road for road in road_map.roads if road[0] in nodes and road[1] in nodes]
        node_of = _nodes_at({place: known[place] for place in places if place in known}, nodes) if roads else {}
    else:
        roads = roads_of(problem)
        names = list(dict.fromkeys(node for road in roads for node in road[:2]))
        if sum(name not in known for name in names) > MOST_FREE_NODES:
            roads, names = [], []
        if mapped:
            known |= _among_neighbours(known, [road[:2] for road in roads] or trips)
        else:
            known = _by_roads(names, roads) if roads else _by_travel_times(problem, places, trips)
        nodes = {name: known[name] for name in names if name in known}
        roads = [road for road in roads if road[0] in nodes and road[1] in nodes]
        node_of = {place: place for place in places if place in nodes}

    junctions, index = Numbering[str](), {place: number for number, place in enumerate(all_places)}

    def number(node: str) -> int:
        return len(all_places) + junctions[node]

    drawn = {(min(a, b), max(a, b)) for a, b in ((number(start), number(end)) for start, end, _ in roads) if a != b}
    on_roads = [(start, end) for start, end in trips if start in node_of and end in node_of]
    found = quickest_ways(roads, {(node_of[start], node_of[end]) for start, end in on_roads})
    ways = {
        (index[start], index[end]): [index[start], *map(number, way[1:-1]), index[end]]
        for start, end in on_roads
        if len(way := found.get((node_of[start], node_of[end]), [])) > 2
    }
    points = [*map(known.get, all_places), *(nodes[node] for node in junctions)]
    in_degrees = mapped and isinstance(problem.instance.travel, Haversine)
    stretch = 1 / max(0.05, math.cos(math.radians(fmean(y for _, y in known.values())))) if in_degrees else 1.0
    return Layout(points=points, mapped=mapped, in_degrees=in_degrees, stretch=stretch, roads=sorted(drawn), ways=ways)


def _nodes_at(places: dict[str, Point], nodes: dict[str, Point]) -> dict[str, str]:
    """The node at each place, or the nearest one for a place in the middle of a road."""
    at = {point: node for node, point in nodes.items()}
    elsewhere = {point for point in places.values() if point not in at}
    if len(elsewhere) * len(at) < 10_000_000:
        at |= {point: at[min(at, key=partial(math.dist, point))] for point in elsewhere}
    return {place: at[point] for place, point in places.items() if point in at}


def _among_neighbours(known: dict[str, Point], links: Iterable[tuple[str, str]]) -> dict[str, Point]:
    """For places without coordinates, such as junctions: each goes to the middle of its neighbours, until all rest."""
    neighbours: dict[str, dict[str, None]] = {}
    for link in links:
        for place, other in (link, link[::-1]):
            if place not in known and place != other:
                neighbours.setdefault(place, {})[other] = None
    points = dict(known)
    for _ in range(5 * ROUNDS):
        for place, others in neighbours.items():
            if len(others) > 1 and (near := [points[other] for other in others if other in points]):
                points[place] = sum(x for x, _ in near) / len(near), sum(y for _, y in near) / len(near)
    return points


def _by_roads(nodes: Sequence[str], roads: list[Road]) -> dict[str, Point]:
    starts = Random(0).sample(nodes, min(len(nodes), max(8, 10_000 // len(nodes))))
    points = _relaxed(nodes, times_from(starts, roads) | {(start, end): time for start, end, time in roads})
    # Turned so that most roads run across or upwards, as those of a grid do.
    directions = sum(cmath.rect(1, 4 * cmath.phase(points[end] - points[start])) for start, end, _ in roads)
    turn = cmath.rect(1, -cmath.phase(directions) / 4)
    return _as_pairs({node: point * turn for node, point in points.items()})


def _by_travel_times(problem: Problem, places: Sequence[str], trips: dict[tuple[str, str], float]) -> dict[str, Point]:
    """`trips` are the shortest times seen in the run."""
    draw, times = Random(0), dict(trips)
    for vehicle in list(problem.vehicles)[:1]:
        for start in places[:500]:
            for end in draw.sample(places, min(len(places), 20)):
                times[start, end] = problem.travel_time(vehicle, start, end, 0.0) or times.get((start, end), 0.0)
    return _as_pairs(_relaxed(places, times))


def _relaxed(places: Sequence[str], times: dict[tuple[str, str], float]) -> dict[str, complex]:
    """Stress minimisation by stochastic descent. The layouts of networkx would bring in NumPy and SciPy."""
    draw = Random(0)
    springs = [(a, b, time) for (a, b), time in times.items() if a != b and 0 < time < math.inf]
    size = sum(length for *_, length in springs) / len(springs) if springs else 1.0
    points = {place: complex(draw.uniform(0, size), draw.uniform(0, size)) for place in places}
    for done in range(ROUNDS):
        draw.shuffle(springs)
        for a, b, length in springs:
            gap = points[a] - points[b] or 1e-9
            move = gap / abs(gap) * (abs(gap) - length) / 2 * 0.9**done
            points[a], points[b] = points[a] - move, points[b] + move
    return points


def _as_pairs(points: dict[str, complex]) -> dict[str, Point]:
    return {place: (point.real, point.imag) for place, point in points.items()}
