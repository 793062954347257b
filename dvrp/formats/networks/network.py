"""Roads that were read, and how an instance gets them."""

from collections.abc import Iterable
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model.instance import Graph, Instance, Location, Matrix
from dvrp_model.log.errors import InputError

_SECONDS = {
    name: seconds
    for seconds, spellings in (
        (0.001, "ms millisecond"),
        (1.0, "s sec second"),
        (60.0, "min minute"),
        (3600.0, "h hr hour"),
        (86400.0, "d day"),
    )
    for name in spellings.split()
}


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

    def on_the_clock_of(self, instance: Instance) -> "Network":
        """In the instance's `time_unit`. One that states none is taken to count as the network does."""
        if self.time_unit is None or instance.calendar is not None or instance.time_unit is None:
            return self
        unit = instance.time_unit.casefold()
        seconds = _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s"))
        if seconds is None:
            cause = (
                f'`travel_time` is in seconds, and the time_unit "{instance.time_unit}" is none of ms, s, min, h and d'
            )
            raise InputError(f"{cause}; call it `time` if it is in that unit", self.name)
        return self.in_unit(seconds)

    def with_locations(
        self, stated: Iterable[Location], file: str | None = None, line: int | None = None
    ) -> tuple[Location, ...]:
        """Every node, with what is `stated` of it."""
        locations = dict(self.nodes)
        seen = set()
        for own in stated:
            if own.id in seen:
                raise InputError(f'duplicate location id "{own.id}"', file, line)
            seen.add(own.id)
            if not own.unknown:
                self.check(own.id, file, line)
            node = self.nodes.get(own.id, own)
            locations[own.id] = replace(own, x=node.x, y=node.y) if own.x is None and not own.unknown else own
        return tuple(locations.values())

    def given_to(self, instance: Instance, file: str | None = None, line: int | None = None) -> Instance:
        """With this travel, and with every node as a location. A vehicle with a travel of its own keeps that."""
        if instance.travel is not None:
            raise InputError("the instance has a `travel` of its own: leave out that, or --network", file, line)
        return replace(instance, travel=self.travel, locations=self.with_locations(instance.locations, file, line))
