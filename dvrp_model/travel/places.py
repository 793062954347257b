"""The places that a run may name."""

from operator import attrgetter
from typing import Any

from ..instance import Graph, Haversine, Instance, Location, Matrix, Travel
from .points import as_point


class Places(dict[str, Location]):
    """It lists the instance's locations. It also knows any point if travel goes by coordinates, and the junctions of a
    graph if vehicles may turn at them."""

    def __init__(self, instance: Instance, *more: Travel | None) -> None:
        super().__init__(zip(map(attrgetter("id"), instance.locations), instance.locations, strict=True))
        travels = [instance.travel, *(vehicle.travel for vehicle in instance.vehicles), *more]
        self._takes_points = not any(isinstance(each, Matrix | Graph) for each in travels)
        self._degrees = any(isinstance(each, Haversine) for each in travels)
        graphs = [each for each in travels if isinstance(each, Graph) and instance.diversion]
        self._junctions = {node for graph in graphs for edge in graph.edges for node in (edge.start, edge.end)}

    def __missing__(self, place: str) -> Location:
        if place in self._junctions:
            return Location(place)
        point = as_point(place) if isinstance(place, str) else None
        if point is None or self.objection(place):
            raise KeyError(place)
        return Location(place, x=point[0], y=point[1])

    def __contains__(self, place: object) -> bool:
        return dict.__contains__(self, place) or self.get(place) is not None

    def get(self, place: Any, default: Any = None, /) -> Any:
        try:
            return self[place]
        except KeyError:
            return default

    def objection(self, place: str) -> str:
        """Why a point cannot be a place here, to append to a message."""
        point = as_point(place)
        if point is not None and not self._takes_points:
            return "; a point can be a place only where travel goes by coordinates"
        if point is not None and self._degrees and abs(point[1]) > 90:
            return "; x is the longitude, and y the latitude"
        return ""
