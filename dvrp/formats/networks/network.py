"""Roads that were read, and how an instance gets them."""

from collections.abc import Iterable
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model.instance import Graph, Instance, Location, Matrix
from dvrp_model.log.errors import InputError

_SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SPELLINGS = {"millisecond": "ms", "sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d"}


def unit_named(word: str) -> str | None:
    """The short name of a unit of time: "min" for "Minutes"."""
    forms = (_SPELLINGS.get(form, form) for form in (word.casefold(), word.casefold().removesuffix("s")))
    return next((form for form in forms if form in _SECONDS), None)


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit_named(unit) or "")


class Network(Struct, frozen=True, dict=True):
    """`name` is what a message calls it. `time_unit` is None where its times are in the unit of the log.

    `unit_is_presumed` if it is seconds only because a home-made table calls its times as OSMnx does.
    """

    travel: Graph | Matrix
    locations: tuple[Location, ...]
    name: str = "the network"
    time_unit: str | None = None
    unit_is_presumed: bool = False

    @cached_property
    def nodes(self) -> dict[str, Location]:
        return {node.id: node for node in self.locations}

    def check(self, place: str, file: str | None = None, line: int | None = None) -> None:
        if place not in self.nodes:
            raise InputError(f'"{place}" is no node of {self.name}', file, line)

    def in_unit(self, seconds: float, *, own: float | None = None) -> "Network":
        """For a log whose unit of time has so many seconds. `own` is the network's, if the user has stated it."""
        own = own or seconds_in(self.time_unit or "")
        if own is None or own == seconds:
            return self
        travel = self.travel
        if isinstance(travel, Graph):
            edges = tuple(replace(edge, time=(edge.time or 0.0) * own / seconds) for edge in travel.edges)
            return replace(self, travel=replace(travel, edges=edges), time_unit=None)
        assert isinstance(travel.times, dict)
        times = {start: {end: t * own / seconds for end, t in row.items()} for start, row in travel.times.items()}
        return replace(self, travel=replace(travel, times=times), time_unit=None)

    def on_the_clock_of(self, instance: Instance) -> "Network":
        """In the instance's `time_unit`. One that states none is taken to be in seconds, if the network is."""
        if self.time_unit is None:
            return self
        if instance.calendar is not None:
            return self.in_unit(1.0)
        if instance.time_unit is None and self.time_unit == "s":
            return self
        if (seconds := seconds_in(instance.time_unit or "")) is None:
            lack = "the instance has no time_unit"
            if instance.time_unit is not None:
                lack = f'the time_unit "{instance.time_unit}" is none of ms, s, min, h and d'
            cause = (
                f"its times are in {self.time_unit}, and {lack}; call them `time` if they are in the unit of the log"
            )
            raise InputError(cause, self.name)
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
