"""The bounds that each event of a vehicle puts on the moments of a completion, whether it is logged or hidden."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING, Phase
from dvrp_model.timing import closes, entry_time, finish_term, handling_time, opens, windows
from dvrp_model.travel import NO_WAY

from ..completion.duty import Duty
from .entries import Entries, Entry
from .moments import Moment, Moments
from .ways import Leg

#: How far into its rounded interval a break may begin, in the order in which that is tried.
_SHARES = (0.0, 1.0, 0.5, 0.25, 0.75)


class Setting(NamedTuple):
    """What one attempt at a completion keeps. `give` is by how much a duration may be off."""

    entries: Entries
    moments: Moments
    end: Moment
    rules: frozenset[str]
    exact: bool
    give: float


class Hidden(NamedTuple):
    """An event that the completion adds. Its `t` is still to be set."""

    event: ev.VehicleEvent
    moment: Moment


class History(NamedTuple):
    """The hidden events so far, and among them the entries that show where the vehicle is. The last is first."""

    item: Hidden | Entry
    earlier: "History | None"


class Status(NamedTuple):
    """How far a vehicle has come. `last` is its last event, and `start` that of its service."""

    place: str
    last: Moment
    start: Moment
    phase: Phase = IDLE
    leg: Leg = Leg("", None)
    since: int = 0  # the number of the entry at or before which its service started
    stated: float | None = None  # the durations of its service so far, once it has had a step
    loading: bool = False
    first_departure: Moment | None = None
    has_moved: bool = False
    last_known: tuple[str, Moment] | None = None  # when it left the last place that is not unknown
    seen: tuple[Entry, ...] = ()  # on its way
    stays_until: Moment | None = None  # when it was last seen at its place
    rests_from: float = 0.0  # the time that was chosen for the start of its last break
    history: History | None = None


#: One alternative. It adds its bounds, and raises `Impossible` if they cannot be kept.
Move = Callable[[], Status]


class Route:
    def __init__(self, setting: Setting, vehicle: str) -> None:
        self.setting, self.moments, self.rules, self.exact = setting, setting.moments, setting.rules, setting.exact
        self.state, self.vehicle = setting.entries.state, vehicle
        self.problem, self.spec = self.state.problem, self.state.problem.vehicles[vehicle]
        self.entries = setting.entries.of_vehicle[vehicle]
        self.begins = Moment(self.problem.instance.start_time, self.problem.instance.start_time)
        self._duty = Duty(self.spec, blur=0.0)
        #: The moments at which each break begins and ends. Nothing says that one lasts beyond the log.
        self.breaks: dict[Entry, Moment] = {}
        for entry in self.entries if "shift" in self.rules else ():
            if isinstance(entry.event, VehicleUpdate) and entry.event.on_duty is False:
                self.breaks.setdefault(entry.off_duty or entry, setting.end)
            elif isinstance(entry.event, VehicleUpdate) and entry.event.on_duty and entry.off_duty:
                self.breaks[entry.off_duty] = entry.moment
        self._breaks_so_far: list[tuple[Moment, Moment]] = []

    def first_status(self) -> Status:
        joins = self.vehicle in self.state.joined
        since = self.entries[0].moment if joins else self.begins
        return Status(self.spec.location, last=since, start=since)

    def alternatives(self, status: Status, entry: Entry | None) -> Iterator[Move]:
        """For an entry, or for the end of the log. Only the breaks before it can hold its work up."""
        over = entry.off_duty if entry is not None and isinstance(entry.event, ev.VehicleEvent) else None
        begun = [start for start in self.breaks if entry is None or (start.number < entry.number and start is not over)]
        statuses = [status]
        if entry in self.breaks and entry is not None and entry.moment.t < entry.moment.latest:
            # A rounded break that begins later is shorter, and leaves more time before it.
            earliest, room = entry.moment.t, entry.moment.latest - entry.moment.t
            statuses = [status._replace(rests_from=earliest + share * room) for share in _SHARES]
        for chosen in statuses:
            for move in self.endings(chosen) if entry is None else self.moves(chosen, entry):
                self._breaks_so_far = [(start.moment, self.breaks[start]) for start in begun]
                yield move if chosen is status or entry is None else partial(self._rest_from, chosen, entry, move)

    def _rest_from(self, status: Status, entry: Entry, move: Move) -> Status:
        self.moments.not_before(entry.moment, status.rests_from)
        return move()

    def moves(self, status: Status, entry: Entry) -> Iterable[Move]:
        """The ways in which an entry can follow, the likeliest first."""
        raise NotImplementedError

    def endings(self, status: Status) -> Iterator[Move]:
        """The ways in which the vehicle can reach the end of the log."""
        raise NotImplementedError

    # Work

    def works_at(self, moment: Moment, entry: Entry | None = None) -> None:
        """An event of the vehicle is in its shift, and in no break but at the instant at which that begins."""
        if "shift" not in self.rules:
            return
        self.moments.not_before(moment, self._duty.shift.low)
        self.moments.not_after(moment, self._duty.shift.high)
        if entry is not None and entry.off_duty is not None:
            self.moments.after(moment, entry.off_duty.moment)
        elif entry is None and self._breaks_so_far:
            self.takes(moment, moment, 0.0, "shift")

    def takes(self, begin: Moment, end: Moment, work: float, rule: str, *, exactly: bool = False) -> None:
        """Some work lies between two moments. It pauses for breaks, so work that takes `exactly` that has none."""
        if rule not in self.rules:
            work, exactly = 0.0, False
        least = max(0.0, work - self.setting.give)
        self.moments.after(
            begin, end, partial(self._done, self._breaks_so_far, least) if self._breaks_so_far else least
        )
        if exactly:
            self.moments.after(end, begin, -work - self.setting.give)

    def _done(self, breaks: list[tuple[Moment, Moment]], work: float, t: float) -> float:
        self._duty.breaks = [(begins.t, ends.t) for begins, ends in breaks]
        return self._duty.done(t, work, self.moments.tolerance_at(t))

    def precedes(self, moment: Moment, entry: Entry) -> None:
        """An event of the vehicle's work comes before an entry, and so before the break that this is in."""
        self.moments.after(moment, entry.moment)
        if entry.off_duty in self.breaks and entry.off_duty is not None:
            self.moments.after(moment, entry.off_duty.moment)

    def by_any_way(self, start: tuple[str, Moment], end: tuple[str, Moment]) -> None:
        self.takes(start[1], end[1], self.problem.least_time(self.vehicle, start[0], end[0]) or 0.0, "travel-time")

    # Trips

    def departs(self, status: Status, moment: Moment, leg: Leg) -> Status:
        self.moments.after(status.last, moment)
        self.moments.not_before(moment, leg.earliest)
        self.moments.not_after(moment, leg.latest)
        is_known = status.place not in self.problem.unknown_places
        return status._replace(
            phase=EN_ROUTE,
            last=moment,
            leg=leg,
            seen=(),
            first_departure=status.first_departure or moment,
            last_known=(status.place, moment) if is_known else status.last_known,
        )

    def passes(self, status: Status, entry: Entry) -> Status:
        """A moving vehicle is seen somewhere."""
        there, takes = (entry.place or "", entry.moment), status.leg.takes
        self.precedes(status.last, entry)
        self.by_any_way((status.place, status.last), there)
        for before in status.seen[-1:]:
            self.by_any_way((before.place or "", before.moment), there)
        if takes is not None and entry.place == status.leg.to:
            self.moments.after(status.last, entry.moment, takes)
        return status._replace(seen=(*status.seen, entry))

    def ends_trip(self, status: Status, moment: Moment, place: str, share: float = 1.0) -> Status:
        takes = status.leg.takes
        self.takes(status.last, moment, share * (takes or 0.0), "travel-time", exactly=self.exact and takes is not None)
        for before in status.seen[-1:]:
            self.by_any_way((before.place or "", before.moment), (place, moment))
        if status.place in self.problem.unknown_places and status.last_known is not None:
            self.by_any_way(status.last_known, (place, moment))
        has_moved = status.has_moved or place != status.place or bool(status.seen)
        return status._replace(phase=WAITING, place=place, last=moment, seen=(), has_moved=has_moved)

    def can_return(self, place: str, leaving: Moment) -> None:
        home, until = self.spec.end_location, self.spec.available_until
        if "return" in self.rules and home is not None and until is not None:
            takes = self.problem.least_time(self.vehicle, place, home) or 0.0
            self.moments.not_after(leaving, until - takes if takes < NO_WAY else until)

    # Services

    def parks(self, status: Status, moment: Moment) -> None:
        # On order evidence, parking is among the stated durations of a visit.
        rule = "service-time" if self.state.evidence == "orders" else "earliest-service"
        self.takes(status.last, moment, self.problem.parking_time(self.vehicle, status.place), rule)

    def starts(self, status: Status, moment: Moment, since: int) -> Status:
        self.parks(status, moment)
        return status._replace(phase=SERVING, last=moment, start=moment, since=since, stated=None, loading=False)

    def step_time(self, status: Status, order: Order, pickup: bool) -> float:
        is_first = status.stated is None
        return (entry_time(self.problem, self.vehicle, status.place) if is_first else 0.0) + handling_time(
            order, pickup
        )

    def handles(self, status: Status, entry: Entry, order: Order, *, exactly: bool) -> Status:
        moments, pickup = self.moments, isinstance(entry.event, ev.OrderPickup)
        work = self.step_time(status, order, pickup)
        self.works_at(entry.moment, entry)
        if pickup and "shift" in self.rules:
            moments.not_after(entry.moment, self._duty.pickups.high)
        if "earliest-service" in self.rules:
            moments.not_before(status.start, opens(order, pickup))
            self.in_a_window(order, pickup, status.start, status.start)
            if entry.known is not None:
                moments.after(entry.known.moment, status.start)
        self.in_time(order, pickup, entry.boarded, status.start)
        self.takes(status.last, entry.moment, work, "service-time", exactly=exactly)
        return status._replace(
            last=entry.moment, stated=(status.stated or 0.0) + work, loading=status.loading or pickup
        )

    def in_a_window(self, order: Order, pickup: bool, start: Moment, moment: Moment, since: float = 0.0) -> None:
        """A service starts in the first window that has not closed so long before a moment, or in a later one."""
        if stated := windows(order, pickup):
            tolerance = self.moments.tolerance_at(stated[-1][1])
            last = stated[-1][0]
            self.moments.after(
                moment, start, lambda t: next((a for a, b in stated if t - since <= b + tolerance), last)
            )

    def in_time(self, order: Order, pickup: bool, boarded: Entry | None, moment: Moment, since: float = 0.0) -> None:
        """The limits on a service that has started so long before a moment."""
        if "latest-service" in self.rules and (latest := closes(order, pickup)) is not None:
            self.moments.not_after(moment, latest + since)
        if "ride-time" in self.rules and not pickup and order.max_ride is not None:
            self.moments.after(moment, boarded.moment if boarded else self.begins, -order.max_ride - since)

    def finishing_time(self, status: Status) -> float:
        return finish_term(self.problem, self.vehicle, status.place, after_a_step=status.stated is not None)[1]

    def finishes(self, status: Status, moment: Moment) -> Status:
        self.takes(status.last, moment, self.finishing_time(status), "service-time", exactly=self.exact)
        return status._replace(phase=IDLE, last=moment)

    # The end of the log

    def on_board(self) -> list[Order]:
        """The orders that are still on board, and have a limit."""
        aboard = (self.state.open.get(name) for name in self.state.vehicles[self.vehicle].load)
        return [order for order in aboard if order and (order.max_ride, closes(order, False)) != (None, None)]

    def keeps_its_load(self, status: Status) -> None:
        """The service under way may deliver an order. Any other one starts after the log."""
        for order in self.on_board():
            may_be_next = status.phase == SERVING and not status.loading and status.place == order.delivery
            boarded = self.setting.entries.boarded.get(order.id)
            self.in_time(order, False, boarded, status.start if may_be_next else self.setting.end)
