"""Times, places and lines, as SUMO's files give them."""

from math import inf
from typing import Literal, NamedTuple

from dvrp.formats.files.xml import Attributes, finite

Kind = Literal["person", "container"]
KINDS: tuple[Kind, ...] = ("person", "container")
#: The attributes that name a stopping place, and the elements that define one.
STOPPING_PLACES = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")


class FileLine(NamedTuple):
    """Where a record stands."""

    file: str
    line: int


class Stretch(NamedTuple):
    """A part of an edge, in metres from its start. By default all of it."""

    edge: str
    start: float = 0.0
    end: float = inf

    def gap(self, other: "Stretch") -> float:
        return max(0.0, self.start - other.end, other.start - self.end) if self.edge == other.edge else inf

    def widened(self, metres: float) -> "Stretch":
        return Stretch(self.edge, max(0.0, self.start - metres), self.end + metres)

    def __str__(self) -> str:
        if self.end == inf:
            return self.edge
        return f"{self.edge} at {self.start:g}{'' if self.start == self.end else f' to {self.end:g}'} m"


def point(edge: str, position: float | None) -> Stretch:
    return Stretch(edge) if position is None else Stretch(edge, position, position)


def seconds(text: str) -> float:
    """`90.5`, `00:01:30.5` or, with days, `1:00:01:30`."""
    if ":" not in text:
        return finite(text, -1e12) + 0.0
    parts = text.strip().removeprefix("-").split(":")
    if len(parts) not in (3, 4):
        raise ValueError(f'"{text}" is not a time')
    total = sum(finite(part, 0) * unit for part, unit in zip(reversed(parts), (1, 60, 3600, 86400), strict=False))
    return finite(str(round(-total if text.strip().startswith("-") else total, 6)))


def moment(text: str | None) -> float | None:
    """A time of an output, where a negative one means "not yet"."""
    return None if text is None or (t := seconds(text)) < 0 else t


def number(text: str | None) -> float | None:
    """None also for a word, such as `random`, that leaves the value to SUMO."""
    return None if not text or text[0].isalpha() else finite(text)


def edge_of(lane: str) -> str:
    return lane.rpartition("_")[0] or lane


def edge_in(at: Attributes) -> str | None:
    return edge_of(at["lane"]) if at.get("lane") else at.get("edge") or None


def stopping_place_in(at: Attributes) -> str | None:
    """Each kind of stopping place has its own ids, except that a train stop is a bus stop."""
    return next((stopping_place(kind, at[kind]) for kind in STOPPING_PLACES if kind in at), None)


def stopping_place(kind: str, name: str) -> str:
    return f"{'busStop' if kind == 'trainStop' else kind} {name}"


def is_true(text: str | None) -> bool:
    return (text or "").lower() in ("true", "1", "yes", "on", "x", "t")


def name_in(at: Attributes, key: str = "id") -> str:
    if not at[key]:
        raise ValueError(f"the {key} is empty")
    return at[key]
