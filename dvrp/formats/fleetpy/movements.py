"""Turns each leg into its vehicle's events, and gathers what the instance needs to know of them."""

from collections import Counter
from math import inf

from dvrp.formats.files.rows import Row
from dvrp_model import Event
from dvrp_model import events as ev
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.log.records import Observation

from .agenda import Agenda, Rank
from .batteries import Batteries
from .config import CONFIG, Config
from .drives import SLACK, restate_any_way, restate_edges, restate_route
from .fleet import TYPES, Fleet, VehicleType
from .legs import BOARDING, DRIVING, OFF_DUTY, STANDING, Leg
from .network import Network
from .statements import Statements
from .tables import Position, stated
from .users import Served, Users


class Track:
    """A vehicle after its legs so far. Its events leave it at `place`, and its last leg ended at `end`."""

    def __init__(self, first: Leg) -> None:
        self.start = self.end = first.origin
        self.place, self.type_name, self.clock = first.origin.place, stated(first.row, "vehicle_type"), -inf


class Movements:
    """`least_stop` is the boarding time that the instance gives every stop. A leg may be held to a longer one."""

    def __init__(
        self, *, agenda: Agenda, config: Config, fleet: Fleet, users: Users, network: Network | None, least_stop: float
    ) -> None:
        self._agenda, self._config, self._fleet, self._users = agenda, config, fleet, users
        self._network, self._least_stop, self._batteries = network, least_stop, Batteries()
        self.tracks: dict[str, Track] = {}
        self.positions: dict[Position, None] = {}
        #: The least time of the drives between two places.
        self.times: dict[str, dict[str, float]] = {}
        self.pickups: dict[str, Served] = {}
        self.drop_offs: dict[str, Served] = {}
        self.first_time = inf
        self.distances: dict[str, float] = {}  # by operator
        self.headings: dict[str, None] = {}
        self.unknown_statuses: Counter[str] = Counter()
        #: The instance has only the least of the times that apply. These rules are broken by a leg's own.
        self.too_short: set[str] = set()
        self.unmeasured = self.unrouted = self.ending_on_edges = self.without_added_time = 0

    def add(self, row: Row, operator: str) -> None:
        """`operator` is the one whose file has the row."""
        leg = Leg(row, self._fleet.vehicle(row))
        if leg.vehicle not in self.tracks:
            self.tracks[leg.vehicle] = Track(leg)
            self.headings |= dict.fromkeys(row.table.headings)
        track, kind = self.tracks[leg.vehicle], self._fleet.types.get(leg.vehicle, VehicleType(name=""))
        before, after = Statements(leg.start, vehicle=leg.vehicle), Statements(leg.end, vehicle=leg.vehicle)
        self._restate_vehicle(leg, track, kind, operator, before)
        self._restate_status(leg, before)
        self._restate_occupancy(leg, before)
        if leg.drives:
            self._restate_drive(leg, track, after)
        elif leg.riders:
            self._restate_stop(leg, operator, after)
        if not self._config.is_coupled:
            self._batteries.restate(leg, kind, after)

        starting, ending = _events(leg)
        for t, events in ((leg.start, [*before.records, *starting]), (leg.end, [*ending, *after.records])):
            track.clock = max(track.clock, t)  # a time that goes back must stay behind the one before it
            self._agenda.add(track.clock, Rank.LEGS, row, events)
        track.end, track.place = leg.destination, leg.destination.place if leg.drives else track.place
        self._count(leg, operator)

    def _count(self, leg: Leg, operator: str) -> None:
        served = Served(t=leg.start, operator=operator, vehicle=leg.vehicle, file=leg.row.table.file.base)
        self.pickups |= dict.fromkeys(leg.boarding, served)
        self.drop_offs |= dict.fromkeys(leg.alighting, served)
        self.positions |= dict.fromkeys((leg.origin, leg.destination))
        self.first_time = min(self.first_time, leg.start)
        self.distances[operator] = self.distances.get(operator, 0.0) + (leg.distance or 0.0)
        self.unmeasured += leg.distance is None
        self.ending_on_edges += leg.destination.towards is not None and leg.destination != leg.origin
        if leg.status and leg.status not in DRIVING | STANDING:
            self.unknown_statuses[leg.status] += 1

    def _restate_vehicle(self, leg: Leg, track: Track, kind: VehicleType, operator: str, said: Statements) -> None:
        of, row = f"of vehicle {leg.vehicle}", leg.row
        said.equal(
            f"the place {of}", ("the start of this leg", leg.origin.place), ("the end of the last", track.end.place)
        )
        said.equal(f"the operator {of}", ("this leg", row.name("operator_id")), ("the name of its file", operator))
        if (name := stated(row, "vehicle_type")) and name != kind.name:
            # Without the type's file, its full name is known only from the legs.
            expected = (TYPES, kind.full_name or kind.name) if kind.capacity else ("its first leg", track.type_name)
            said.equal(f"the type {of}", ("this leg", name), expected)
        if self._network is not None and not leg.drives and not self._network.has(leg.origin):
            said.equal(f"the place {leg.origin.place}", (f"a leg {of}", "named"), ("the network", None))

    def _restate_status(self, leg: Leg, said: Statements) -> None:
        of, usual = f"of vehicle {leg.vehicle}", f"a {leg.status} leg"
        if leg.status in STANDING:
            said.equal(
                f"the place {of}", (f"the start of {usual}", leg.origin.place), ("its end", leg.destination.place)
            )
            said.equal(f"the edges driven in a leg {of}", ("its route", max(len(leg.route) - 1, 0)), (usual, 0))
        if leg.distance is not None:
            span = (0.0, 0.0 if leg.status in STANDING or not leg.drives else inf)
            said.within(f"the length of a leg {of}", ("driven_distance", leg.distance), "such a leg", span, SLACK)
        if leg.status in DRIVING | STANDING:
            listed, expected = ("some" if each else "none" for each in (leg.riders, leg.status in BOARDING))
            said.equal(
                f"the requests that get on or off vehicle {leg.vehicle}", ("its lists", listed), (usual, expected)
            )
        if leg.status in BOARDING and (locked := stated(leg.row, "locked").lower()) in ("false", "0"):
            said.equal(f"the lock on a leg {of}", ("locked", locked), (usual, "true"))

    def _restate_occupancy(self, leg: Leg, said: Statements) -> None:
        requests = [self._users.by_id.get(name) for name in leg.on_board]
        if (occupancy := leg.row.optional("occupancy")) is not None and None not in requests:
            size = sum(each.size for each in requests if each is not None)
            said.equal(
                f"the load of vehicle {leg.vehicle}", ("occupancy", occupancy), ("the sizes of rq_on_board", size)
            )
        for name in leg.alighting:  # the observed load is without them
            subject = f"how often vehicle {leg.vehicle} carries request {name}"
            said.equal(subject, ("rq_on_board", leg.on_board.count(name)), ("rq_alighting", 1))

    def _restate_drive(self, leg: Leg, track: Track, said: Statements) -> None:
        network = self._network
        has_route = not self._config.is_coupled and restate_route(leg, said)
        self.unrouted += not leg.route and leg.origin != leg.destination
        stays = not leg.route and leg.origin == leg.destination and leg.origin.towards is None and leg.distance == 0
        if stays and not self._config.is_coupled:
            subject, duration = f"the duration of the drive of vehicle {leg.vehicle}", ("its leg", leg.end - leg.start)
            said.within(subject, duration, "a drive that goes nowhere", (0.0, 0.0), SLACK)
        if network is None:
            return
        least = restate_edges(leg, network, said) if has_route else None
        if least is None and network.untimed is None:
            least = restate_any_way(leg, network, said)
        if least is not None and leg.end - leg.start < least:
            self.too_short.add("travel-time")
        if least is not None and track.place != leg.destination.place:
            times = self.times.setdefault(track.place, {})
            times[leg.destination.place] = min(least, times.get(leg.destination.place, 1e100))

    def _restate_stop(self, leg: Leg, operator: str, said: Statements) -> None:
        """A stop keeps the boarding time of the request that it was made for, which may be any of them.

        Each further request adds to it, whether it gets on or off.
        """
        rules, further = self._config.operator(operator), len(set(leg.riders)) - 1
        parcels = {self._users.by_id[name].is_parcel for name in leg.riders if name in self._users.by_id}
        least = min((rules.boarding_time(parcel=each) or 0.0 for each in parcels), default=0.0)
        added = further * min((rules.added_boarding_time(parcel=each) for each in parcels), default=0.0)
        if rules.always_adds_boarding_time:
            least += added
        elif leg.end - leg.start < least + added - SLACK and added:
            self.without_added_time += 1
        if least > self._least_stop and leg.end - leg.start < least - SLACK:
            self.too_short.add("service-time")
            subject = f"the boarding time of vehicle {leg.vehicle}"
            said.within(subject, ("its leg", leg.end - leg.start), CONFIG, (least, inf), SLACK)


def _events(leg: Leg) -> tuple[list[Event], list[Event]]:
    """Those at the start of a leg, and those at its end. FleetPy dates pickups and drop-offs to the start."""
    vehicle, t, here, there = leg.vehicle, leg.start, leg.origin.place, leg.destination.place
    starting: list[Event] = []
    ending: list[Event] = []
    if leg.status in OFF_DUTY:
        starting.append(VehicleUpdate(t, vehicle, on_duty=False))
    if leg.riders:
        starting.append(ev.ServiceStart(t, vehicle))
        # FleetPy's capacity is that of the load after a stop, so those who get off come first.
        starting += (ev.OrderDelivery(t=t, vehicle=vehicle, order=name, location=here) for name in leg.alighting)
        starting += (ev.OrderPickup(t=t, vehicle=vehicle, order=name, location=here) for name in leg.boarding)
        if leg.drives:
            starting.append(ev.ServiceFinish(t, vehicle))
        else:
            ending.append(ev.ServiceFinish(leg.end, vehicle))
    load = tuple(name for name in leg.on_board if name not in leg.alighting)
    starting.append(Observation(t, vehicle, load=load, ordered=False, charge=leg.row.optional("start_soc")))
    if leg.drives:
        starting.append(ev.VehicleDeparture(t, vehicle, to=there))
        ending.append(ev.VehicleArrival(leg.end, vehicle, location=there))
    ending.append(Observation(leg.end, vehicle, charge=leg.row.optional("end_soc")))
    if leg.status in OFF_DUTY:
        ending.append(VehicleUpdate(leg.end, vehicle, on_duty=True))
    return starting, ending
