"""RidePy's `_params.json`: the fleet, and the space that it drives in."""

import math
from collections.abc import Iterable, Mapping

from msgspec import Struct, field

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model import Edge, Euclidean, Graph, Location, Manhattan, Matrix
from dvrp_model.instance import Travel
from dvrp_model.log.errors import InputError
from dvrp_model.values import Amount, Positive, Time

from .lines import Name, Place


class StatedSpace(Struct, frozen=True):
    velocity: Positive = 1.0
    n_dim: int = 1
    dn: Positive = 1.0
    dm: Positive = 1.0
    edges: tuple[tuple[Name, Name], ...] = ()
    weights: tuple[Amount, ...] | Amount | None = None


class General(Struct, frozen=True):
    space: dict[str, StatedSpace]
    seat_capacity: Amount
    n_vehicles: int | None = None
    n_reqs: int | None = None
    t_cutoff: float | None = None
    initial_location: Place | None = None
    initial_locations: dict[str, Place] | None = None


class Dispatcher(Struct, frozen=True):
    dispatcher_cls: str = ""


class Parameters(Struct, frozen=True):
    general: General
    dispatcher: Dispatcher = field(default_factory=Dispatcher)


def read_parameters(file: File) -> Parameters:
    parameters: Parameters = json_text.convert(json_text.parse(file.read(), file.label), Parameters, file.label)
    for space in parameters.general.space.values():
        if isinstance(space.weights, tuple) and len(space.weights) != len(space.edges):
            raise InputError(f"the graph has {len(space.edges)} edges, but {len(space.weights)} weights", file.label)
    return parameters


_DIMENSIONS = {"Euclidean1D": 1, "Euclidean2D": 2, "Manhattan2D": 2, "Grid2D": 2, "Grid2D_QM": 2}


class Space:
    """`dimensions` is None where places have no coordinates that mean anything."""

    def __init__(self, parameters: Parameters | None) -> None:
        spaces = parameters.general.space if parameters else {}
        self.name, self._stated = next(iter(spaces.items()), ("", StatedSpace()))
        self._kind = self.name.rpartition(".")[2]
        self.dimensions = self._stated.n_dim if self._kind == "Euclidean" else _DIMENSIONS.get(self._kind)
        self.is_known = self.dimensions is not None or self._kind in ("Graph", "DiGraph")
        #: Between two nodes, a vehicle is logged at the one ahead.
        self.has_nodes = self.dimensions is None or self._kind.startswith("Grid")
        self._spacing = (self._stated.dn, self._stated.dm) if self._kind.startswith("Grid") else (1.0, 1.0)
        self.notes = []
        if self._spacing != (1, 1) and parameters and "cython" in parameters.dispatcher.dispatcher_cls:
            self._spacing = 1.0, 1.0
            self.notes.append("A Cython dispatcher ignores the grid's dn and dm, so they are taken as 1.")

    def location(self, name: str, place: Place) -> Location:
        point = place if isinstance(place, tuple) else (place,)
        if self.dimensions is None and not self.is_known and len(point) == 2:
            return Location(id=name, x=float(point[0]), y=float(point[1]))
        if self.dimensions is None or self.dimensions > 2:
            return Location(id=name)
        x, y, *_ = *map(float, point), 0.0
        return Location(id=name, x=x * self._spacing[0], y=y * self._spacing[1])

    def travel(self, places: Mapping[str, Place], legs: Iterable[tuple[str, str]]) -> Travel | None:
        """`legs` are the trips between the logged stops."""
        stated = self._stated
        if self.dimensions is None:
            return self._graph() if self.is_known else None
        if self.dimensions <= 2:
            return (Euclidean if self._kind.startswith("Euclidean") else Manhattan)(speed=stated.velocity)
        # The model's points have two coordinates, but no way is shorter than a straight leg.
        distances: dict[str, dict[str, float]] = {}
        for start, end in legs:
            distances.setdefault(start, {})[end] = math.dist(_point(places[start]), _point(places[end]))
        times = {a: {b: length / stated.velocity for b, length in row.items()} for a, row in distances.items()}
        return Matrix(times=times, distances=distances)

    def _graph(self) -> Graph:
        stated, weights = self._stated, self._stated.weights
        if not isinstance(weights, tuple):
            weights = (1.0 if weights is None else weights,) * len(stated.edges)
        edges = (Edge(str(a), str(b), distance=weight) for (a, b), weight in zip(stated.edges, weights, strict=True))
        return Graph(edges=tuple(edges), directed=self._kind == "DiGraph", speed=stated.velocity)


def _point(place: Place) -> tuple[Time, ...]:
    assert isinstance(place, tuple)
    return place
