"""Roads that were read, and how an instance gets them."""

from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model.instance import Graph, Instance, Location, Matrix
from dvrp_model.log.errors import InputError


class Network(Struct, frozen=True, dict=True):
    """`name` is what a message calls it. `time_unit` is None where its times are in the unit of the log."""

    travel: Graph | Matrix
    locations: tuple[Location, ...]
    name: str = "the network"
    time_unit: str | None = None

    @cached_property
    def nodes(self) -> dict[str, Location]:
        return {node.id: node for node in self.locations}

    def check(self, place: str, file: str | None = None, line: int | None = None) -> None:
        if place not in self.nodes:
            raise InputError(f'"{place}" is no node of {self.name}', file, line)

    def in_unit(self, seconds: float) -> "Network":
        """For a log whose unit of time has so many seconds."""
        if self.time_unit is None or seconds == 1 or not isinstance(self.travel, Graph):
            return self
        edges = tuple(replace(edge, time=(edge.time or 0.0) / seconds) for edge in self.travel.edges)
        return replace(self, travel=replace(self.travel, edges=edges), time_unit=None)

    def given_to(self, instance: Instance, file: str | None = None, line: int | None = None) -> Instance:
        """With this travel, and with every node as a location. What the instance says of a location stays."""
        if instance.travel is not None:
            raise InputError("the instance has a travel of its own: leave out that, or --network", file, line)
        locations = dict(self.nodes)
        for own in instance.locations:
            if not own.unknown:
                self.check(own.id, file, line)
            node = self.nodes.get(own.id, own)
            locations[own.id] = replace(own, x=node.x, y=node.y) if own.x is None else own
        return replace(instance, travel=self.travel, locations=tuple(locations.values()))
