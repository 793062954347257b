"""What the pass over the events keeps, on disk and in the log's order.

MATSim says most things several times, and each version or filter leaves out other kinds of event. So a contradiction
names the kinds that it `needs`, and counts only if the log turns out to have them.
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from dvrp.formats.files.spool import Spool
from dvrp.formats.files.xml import Attributes, Elements, finite
from dvrp.formats.kit.checks import CrossChecks
from dvrp_model.log.records import Event, Restatement

# Kinds of the fleet's events that several modules ask for. Each reads well after "in".
TASKS, ACTIVITIES, LEGS = "the tasks", "the driver's activities", "the driver's legs"
PASSENGER_EVENTS, PERSON_EVENTS = "the passenger events", "the person events"
DEPARTURES, ARRIVALS = "the rider's departures", "the rider's arrivals"
BREAKS, SHIFT_ENDS = ("the break tasks", "the break events"), ("the changeover tasks", "the shift events")
#: Is among the kinds seen if the network has nearly all the links driven.
NETWORK = "the network"

#: What a vehicle does in a task or an activity. Riders may get on and off in all but the first two.
TaskKind = Literal["drive", "stay", "stop", "pickup", "drop-off", "other"]
STOPS = ("stop", "pickup", "drop-off")


def plan_of(shift: str) -> str:
    """Is among the kinds seen if it is known which shift the shifts file means by this id."""
    return f"the plan of shift {shift}"


def waiting_for(mode: str | None) -> str:
    """Is among the kinds seen if the log says when the riders of this mode begin to wait."""
    return f"passenger waiting for {mode}"


class JournalRecord(Struct, tag_field="event", gc=False):
    t: float


class Move(JournalRecord):
    """A drive ends, or the one with the number `drive` begins. A taxi's task says whether it is `occupied`."""

    vehicle: str
    link: str
    drive: int | None = None
    occupied: bool | None = None


class Stand(JournalRecord):
    """A task or an activity other than a drive begins or, without `doing`, ends."""

    vehicle: str
    link: str | None
    doing: TaskKind | None
    source: str


class Boarding(JournalRecord):
    """A person gets on or off. Only the passenger events name the request."""

    on: bool
    person: str
    vehicle: str
    request: str | None
    source: str


class Mention(JournalRecord):
    """The first event about a request that has not been submitted."""

    request: str


class Contradiction(JournalRecord):
    restatement: Restatement
    needs: tuple[str, ...]


Item = Event | Move | Stand | Boarding | Mention | Contradiction


class _Contradictions(NamedTuple):
    """Where the failed cross-checks of one line go."""

    items: Spool[tuple[Item, int]]
    needs: tuple[str, ...]
    line: int

    def append(self, record: Restatement, /) -> None:
        self.items.append((Contradiction(t=record.t, restatement=record, needs=self.needs), self.line))


class Journal:
    """What the first pass keeps. `t` is the time of the fleet's latest event, and `seen` the kinds of event so far."""

    def __init__(self, xml: Elements) -> None:
        self.t = self.start = 0.0
        self.seen: set[str] = set()
        self.places: dict[str, str] = {}
        self.aborted: dict[str, float] = {}  # when each driver or rider was taken out of the simulation
        self.time = ""  # `t` as the log spells it
        self._xml = xml
        self._items: Spool[tuple[Item, int]] = Spool(tuple[Item, int])
        self._twins: dict[tuple[str, tuple[str, str], str | None], tuple[int, int]] = {}  # the balance, and a line

    def __iter__(self) -> Iterator[tuple[Item, int]]:
        return iter(self._items)

    @property
    def line(self) -> int:
        return self._xml.line

    def now(self, at: Attributes) -> float:
        """Go to an event's time."""
        if at["time"] != self.time:
            t = finite(at["time"])
            if self._twins and t != self.t:
                self.end_second()
            if t < self.t and self.time:
                self.checks(rule="time-order").not_after("the time", ("an earlier line", self.t), ("this line", t))
            self.t, self.time = t, at["time"]
            if t < self.start:
                self.start = t
        return self.t

    def add(self, item: Item) -> None:
        self._items.append((item, self._xml.line))

    def acts(self, person: str, vehicle: str) -> None:
        """One who has been taken out does nothing after that second. That is reported once."""
        if person in self.aborted and self.aborted[person] < self.t:
            stated = ("this event", self.t), ("its abort", self.aborted.pop(person))
            self.checks(vehicle=vehicle).not_after(f"the last deed of {person}", *stated)

    def place(self, link: str) -> str:
        """Makes a link a location, and returns the one copy of its id."""
        return self.places.setdefault(link, link)

    def checks(self, needs: tuple[str, ...] = (), **about: Any) -> CrossChecks:
        """Cross-checks of the present event, which count only in a log that has the kinds of event that they need."""
        return CrossChecks(_Contradictions(self._items, needs, self._xml.line), self.t, **about)

    def twin(self, subject: str, sources: tuple[str, str], source: str, vehicle: str | None) -> None:
        """One of two kinds of event states a fact that the other must state in the same second, in any order."""
        key = subject, sources, vehicle
        balance = 1 if source == sources[0] else -1
        if (earlier := self._twins.pop(key, None)) is not None:
            balance += earlier[0]
        if balance:
            self._twins[key] = balance, self._xml.line

    def end_second(self) -> None:
        for (subject, sources, vehicle), (balance, line) in self._twins.items():
            has, lacks = sources if balance > 0 else sources[::-1]
            checks = CrossChecks(_Contradictions(self._items, sources, line), self.t, vehicle=vehicle)
            checks.state(subject, (has, self.t), (lacks, None))
        self._twins.clear()
