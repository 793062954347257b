"""A run as evidence: what readers and the simulator hand to the validator, the store and replay."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Annotated, Any, Final, Literal

from msgspec import Meta, Struct, field
from msgspec.structs import replace

from .. import events as ev
from ..extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from ..finding import Finding
from ..instance import Instance, Record
from ..soundness import InvalidInstance, check_joining
from ..values import Amount, Evidence, Time, counted
from .records import Dispatch, Event, OrderAssignment, OrderRejection, StateSnapshot, VehiclePosition

TRACE_FORMAT: Final = "dvrp-trace/1"
#: So many events are handed on at a time.
BATCH = 1024

#: What a vehicle does that has a stated duration.
ActivityKind = Literal["travel", "parking", "docking", "loading", "unloading"]
Geometry = Literal["euclidean", "manhattan", "haversine"]
_Digits = Annotated[str, Meta(pattern=r"^-?[0-9]{1,99}(\.[0-9]{1,99})?$")]
#: A whole number stays one, since 55 claims less than 55.0. As text, a number keeps its last zeros.
Figure = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)] | Time | _Digits
#: A file (None where the log is one file) and a line in it.
Spot = tuple[str | None, int]


class Header(Record, frozen=True):
    """The first line of a trace. It has the instance, and says what the log's source could not show.

    Attributes:
        format: Always `dvrp-trace/1`.
        instance: The fleet, places, travel times and orders.
        evidence: What the events show: `orders`, `execution` or `full`.
        unchecked: The rules that the source cannot show, each with the reason.
        rounded: The step to which the source's times were rounded.
        ties_to_even: Whether halves were rounded both ways.
        snapshots: Whether the log has snapshots in place of the execution.
        reported: The source's own figures. They are claims, and stand in for metrics that the events do not give.
        measured: Those of the figures that are no claims, as the reader has summed them from the source's moves.
        claims_agreed: The number of further claims that the reader has found true. Each false one is a restatement.
        unfinished: Why the source is known to end early.
        may_omit: The events that the source might not record even where they happen.
        derived: The events whose times were chosen to fit the others. They hold no rule of a user.
        passed_over: The number of the source's records that could not be read. Any rule may have missed a fact in each.
        estimates: The stated durations that bind nothing, because the source has actual times of its own.
        geometry: How to measure between coordinates for `speed_max`, where the instance has no `travel`.
    """

    format: Literal["dvrp-trace/1"]
    instance: Instance
    evidence: Evidence = "full"
    unchecked: dict[str, str] = field(default_factory=dict)
    rounded: Amount = 0.0
    snapshots: bool = False
    reported: dict[str, Figure] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    unfinished: str | None = None
    meta: Any = None
    ties_to_even: bool = False
    may_omit: tuple[str, ...] = ()
    estimates: tuple[ActivityKind, ...] = ()
    geometry: Geometry | None = None
    derived: tuple[str, ...] = ()
    passed_over: Annotated[int, Meta(ge=0)] = 0
    measured: tuple[str, ...] = ()
    claims_agreed: Annotated[int, Meta(ge=0)] = 0

    @property
    def shows_all_events(self) -> bool:
        """Whether it has both the decisions and the execution."""
        return self.evidence == "full" and not self.snapshots

    @property
    def has_snapshots(self) -> bool:
        """`snapshots` means nothing in a log without decisions."""
        return self.evidence == "full" and self.snapshots

    @property
    def unread(self) -> str | None:
        """`passed_over` in words, if there are such records."""
        return f"{counted(self.passed_over, 'record')} of the source could not be read" if self.passed_over else None

    @property
    def gap(self) -> str | None:
        """Why the log does not have all of its run, if that is known."""
        return self.unfinished or self.unread

    def __post_init__(self) -> None:
        if self.estimates and self.evidence == "orders":
            raise ValueError('"estimates" needs "evidence": "execution" or "full"')


class Batch(Struct):
    """Consecutive events of a log, with their places in the user's files. `batches` makes them.

    Attributes:
        events: The events.
        lines: The line of each.
        files: The file of each, where the log has several.
        text: The text of each, where they came as JSON.
        locate: Gives a finer place for a finding about the event at an index, such as one stop of an action.
    """

    events: Sequence[Event]
    lines: Sequence[int]
    files: Sequence[str | None] | None = None
    text: Sequence[bytes] | None = None
    locate: Callable[[int, Finding], Spot | None] | None = None

    def spot(self, index: int) -> Spot:
        return self.files[index] if self.files else None, self.lines[index]


class RoadMap(Struct):
    """A source's road network, only for drawing: the position of each node, and one-way roads with their times."""

    nodes: dict[str, tuple[float, float]]
    roads: list[tuple[str, str, float]]


class Log(Struct, kw_only=True):
    """What a reader returns: a header, and a stream of events that can be read once.

    Attributes:
        header: The instance, the evidence, and what the log cannot show.
        batches: The events, as the function `batches` groups them.
        notes: Remarks for the report. They are final when the stream has ended.
        sha256: The log's hash, which is final then too.
        by_column: Whether its orders, its locations and the events of its one batch may be those of `columns`.
    """

    header: Header
    batches: Iterable[Batch]
    source: str = "<events>"
    format: str = "trace"
    header_text: bytes | None = None
    sha256: str | None = None
    notes: list[str] = field(default_factory=list)
    unjudged: list[tuple[int, float]] = field(default_factory=list)  # line and time of decisions that were not reached
    road_map: Callable[[], RoadMap] | None = None
    by_column: bool = False

    def events(self) -> Iterator[Event]:
        for batch in self.batches:
            yield from batch.events


def as_log(header: Header, events: Sequence[Event]) -> Log:
    """Events with the lines that they would have in a trace."""
    return Log(header=header, batches=[Batch(events, range(2, len(events) + 2))])


def as_records(log: Log) -> Log:
    """A log that is no longer `by_column`."""
    if log.by_column:
        log.header, log.batches, log.by_column = with_records(log.header), in_lists(log.batches), False
    return log


def with_records(header: Header) -> Header:
    instance = header.instance
    if isinstance(instance.orders, tuple) and isinstance(instance.locations, tuple):
        return header
    orders, locations = tuple(instance.orders), tuple(instance.locations)
    return replace(header, instance=replace(instance, orders=orders, locations=locations))


def in_lists(batches: Iterable[Batch]) -> Iterator[Batch]:
    """A batch whose events are by column becomes short ones that have the records."""
    for batch in batches:
        if isinstance(batch.events, list | tuple):
            yield batch
            continue
        for at in range(0, len(batch.events), BATCH):
            yield Batch(list(batch.events[at : at + BATCH]), list(batch.lines[at : at + BATCH]))


_MOVES = {ev.VehicleDeparture, ev.VehicleArrival, ev.ServiceStart, ev.ServiceFinish, VehicleDiversion}
_OF_ORDERS = {ev.OrderRequest, ev.OrderCancellation, ev.OrderPickup, ev.OrderDelivery, OrderUpdate}
#: The events that a log of each evidence has whenever they happen.
CONTAINS: dict[Evidence, frozenset[type]] = {
    "full": frozenset([*_OF_ORDERS, *_MOVES, ev.DecisionPoint, ev.DecisionEnforcement]),
    "execution": frozenset([*_OF_ORDERS, *_MOVES, OrderRejection]),
    "orders": frozenset([*_OF_ORDERS, OrderRejection]),
}
_ALWAYS = {ev.OrderRequest, StateSnapshot, VehicleUpdate, OrderUpdate, Dispatch}
#: The kinds of event that `malformed` can object to, so that it need not be asked about the others.
EVER_MALFORMED: dict[Evidence, frozenset[type]] = {
    "full": frozenset([*_ALWAYS, OrderRejection, OrderAssignment, VehiclePosition]),
    "execution": frozenset([*_ALWAYS, ev.DecisionEnforcement, VehiclePosition, ev.VehicleDeparture, ev.VehicleArrival]),
    "orders": frozenset([*_ALWAYS, ev.DecisionEnforcement, *_MOVES]),
}


def malformed(event: Event, header: Header) -> str | None:
    """Why an event cannot stand in a log with this header. That is bad input, not a violation."""
    evidence, name = header.evidence, event.event
    if isinstance(event, OrderRejection | OrderAssignment | Dispatch) and evidence == "full":
        return f'{name} belongs to logs without actions: use an action, or set "evidence" in the header'
    if isinstance(event, ev.DecisionEnforcement) and evidence != "full":
        return f'{name} needs "evidence": "full", but the header says "{evidence}"; there, plans go in a dispatch'
    if isinstance(event, Dispatch) and any(route.origin is not None for route in event.routes.values()):
        return f'a {name} has no "origin": list all the work that is left under "next"'
    if isinstance(event, VehiclePosition) and evidence != "orders":
        return f'{name} belongs to "evidence": "orders"; a log with movements has departures and arrivals'
    if type(event) in _MOVES and evidence == "orders":
        return f'{name} needs "evidence": "execution" or "full", but the header says "orders"'
    if evidence == "execution" and (key := _unnamed_place(event)):
        return f'{name} needs "{key}": with "evidence": "execution" there is no plan that gives it'
    if isinstance(event, StateSnapshot) and not (header.snapshots and evidence == "full"):
        return f'{name} needs "snapshots": true and full evidence in the header'
    if isinstance(event, ev.OrderRequest) and event.details is not None and event.details.id != event.order:
        return f'the details of order "{event.order}" have the id "{event.details.id}"'
    if isinstance(event, VehicleUpdate) and event.details is not None:
        if event.details.id != event.vehicle:
            return f'the details of vehicle "{event.vehicle}" have the id "{event.details.id}"'
        try:
            check_joining(header.instance, event.details)
        except InvalidInstance as error:
            return str(error)
    return None


def _unnamed_place(event: Event) -> str | None:
    if isinstance(event, ev.VehicleDeparture) and event.to is None:
        return "to"
    return "location" if isinstance(event, ev.VehicleArrival) and event.location is None else None
