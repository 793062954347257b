"""The roads of a network for drawing, from the shapes of its lanes."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

from dvrp.formats.files.xml import finite
from dvrp_model.log.stream import RoadMap


def road_map(shapes: Mapping[str, str], times: Mapping[str, float], turns: Iterable[tuple[str, str]]) -> RoadMap:
    """Each corner of an edge is a node, and a turn leads from the last of one edge to the first of the next."""
    nodes: dict[str, tuple[float, float]] = {}
    roads, corners = [], {}
    for edge, shape in shapes.items():
        if points := _points(shape):
            corners[edge] = [f"{edge} {number}" for number in range(len(points))]
            nodes.update(zip(corners[edge], points, strict=True))
            roads += [(start, end, times[edge] / (len(points) - 1)) for start, end in pairwise(corners[edge])]
    roads += [(corners[a][-1], corners[b][0], 0.0) for a, b in dict.fromkeys(turns) if a in corners and b in corners]
    # A place is the end of its edge. Of the nodes at one point the last is taken for it, so the ends come last.
    for names in corners.values():
        nodes[names[-1]] = nodes.pop(names[-1])
    return RoadMap(nodes, roads)


def _points(shape: str) -> list[tuple[float, float]]:
    """No verdict rests on a shape, so one that cannot be read is only not drawn."""
    try:
        return [(finite(x), finite(y)) for x, y, *_ in (corner.split(",") for corner in shape.split())]
    except ValueError:
        return []
