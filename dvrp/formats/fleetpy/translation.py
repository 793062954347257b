"""Makes events and an instance of a run. FleetPy writes a leg when it ends, however long ago it began."""

from collections import Counter, defaultdict
from enum import IntEnum
from math import inf

from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.stand_ins import NOWHERE
from dvrp_model import Instance, Location, Matrix, Vehicle, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.instance import Edge, Graph, Travel
from dvrp_model.log.records import Event, Observation, OrderRejection

from .checks.direct_routes import check_direct_routes
from .checks.drives import SLACK
from .checks.legs import LegChecks, Track
from .checks.users import Served, UserChecks
from .orders import Orders
from .parsing.cells import Position
from .parsing.legs import DRIVING, OFF_DUTY, STANDING, VehicleLeg, leg_rows
from .parsing.run import FleetpyRun
from .parsing.users import Request


class Rank(IntEnum):
    """At one instant. A contradiction of the users' table stands after the legs, which are its likelier cause."""

    REQUESTS = 0
    LEGS = 1
    CLAIMS = 2


class Movements:
    """What the legs add up to. The distances go by operator.

    `last_drives` are the start and the distance of those that begin after the `last_request`.
    """

    def __init__(self, last_request: float) -> None:
        self._last_request = last_request
        self.tracks: dict[str, Track] = {}
        self.positions: dict[Position, None] = {}
        self.pickups: dict[str, Served] = {}
        self.drop_offs: dict[str, Served] = {}
        self.first_time = inf
        self.distances: dict[str, float] = {}
        self.empty_distances: dict[str, float] = defaultdict(float)
        self.last_drives: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self.headings: dict[str, None] = {}
        self.unknown_statuses: Counter[str] = Counter()
        self.unmeasured = self.ending_on_edges = 0

    def track_of(self, leg: VehicleLeg) -> Track:
        if leg.vehicle not in self.tracks:
            self.tracks[leg.vehicle] = Track(leg)
            self.headings |= dict.fromkeys(leg.row.table.headings)
        return self.tracks[leg.vehicle]

    def add(self, leg: VehicleLeg, operator: str) -> None:
        track = self.tracks[leg.vehicle]
        track.end = leg.destination
        if leg.drives:
            track.place = leg.destination.place
        served = Served(t=leg.start, operator=operator, vehicle=leg.vehicle, file=leg.row.table.file.base)
        self.pickups |= dict.fromkeys(leg.boarding, served)
        self.drop_offs |= dict.fromkeys(leg.alighting, served)
        self.positions |= dict.fromkeys((leg.origin, leg.destination))
        self.first_time = min(self.first_time, leg.start)
        self.distances[operator] = self.distances.get(operator, 0.0) + (leg.distance or 0.0)
        if leg.distance and not leg.on_board:
            self.empty_distances[operator] += leg.distance
        if leg.distance and leg.start > self._last_request:
            self.last_drives[operator].append((leg.start, leg.distance))
        self.unmeasured += leg.distance is None
        self.ending_on_edges += leg.destination.towards is not None and leg.destination != leg.origin
        if leg.status and leg.status not in DRIVING | STANDING:
            self.unknown_statuses[leg.status] += 1


class FleetpyTranslator:
    """Puts a run's events, and the contradictions among its files, on the agenda of a log."""

    def __init__(self, run: FleetpyRun, log: LogBuilder) -> None:
        self.run, self._log = run, log
        self.moves = Movements(max((request.t for request in run.users.requests), default=inf))
        self.orders = Orders(run.config)
        self.legs = LegChecks(run.config, run.fleet, run.users, run.network, run.least_stop)
        self.uncompared = 0  # direct routes

    def translate(self) -> None:
        run = self.run
        user_checks = UserChecks(self._log, run.users, run.fleet, run.config)
        for request in run.users.requests:
            self._add_request(request)
            user_checks.check_row(request)
        for operator, file in run.leg_files.items():
            for row in leg_rows(file, run.settings):
                self._add_leg(VehicleLeg(row, run.fleet.vehicle(row)), operator)
        if run.leg_files:
            user_checks.check_against_legs(self.moves.pickups, self.moves.drop_offs)
        else:
            self._add_rides()
        if run.network is not None:
            self.uncompared = check_direct_routes(self._log, run.users.requests, run.network)

    def _add(self, event: Event, request: Request, rank: Rank) -> None:
        self._log.agenda.add([event], self._log.spot_of(request.row), rank)

    def _add_request(self, request: Request) -> None:
        self._add(ev.OrderRequest(request.t, request.id), request, Rank.REQUESTS)
        if request.vehicle is None and (ending := self._ending(request)):
            self._add(ending, request, Rank.REQUESTS)

    def _ending(self, request: Request) -> Event | None:
        """Of a request that no vehicle took. FleetPy notes a `decision_time` only when a user gives up waiting."""
        row, gave_up = request.row, request.row.optional("decision_time")
        t = request.t if gave_up is None else max(request.t, gave_up)
        if request.offers and not any(request.offers.values()):
            return OrderRejection(t, request.id)
        pays = (
            not request.is_parcel
            and request.kind not in self.run.users.fareless
            and row.table.index("fare") is not None
        )
        declined = request.fare is None and (pays if request.offers else gave_up is not None)
        if declined or (row.optional("chosen_operator_id") or 0) < 0:  # a negative one is another mode
            return ev.OrderCancellation(t, request.id)
        return None

    def _add_leg(self, leg: VehicleLeg, operator: str) -> None:
        track, spot = self.moves.track_of(leg), self._log.spot_of(leg.row)
        before, after = self.legs.at_start(leg, track, operator), self.legs.at_end(leg, track, operator)
        starting, ending = _events(leg)
        self._log.agenda.add([*before, *starting], spot, Rank.LEGS, track=leg.vehicle)
        self._log.agenda.add([*ending, *after], spot, Rank.LEGS, track=leg.vehicle)
        self.moves.add(leg, operator)

    def _add_rides(self) -> None:
        """For a run without its legs. At one stop, those who get off come first."""
        for request in self.run.users.requests:
            if request.vehicle is not None and (t := request.dropped_off) is not None:
                rank = Rank.CLAIMS if t == request.picked_up else Rank.LEGS
                self._add(ev.OrderDelivery(t, request.vehicle, request.id, request.delivery.place), request, rank)
        for request in self.run.users.requests:
            if request.vehicle is not None and (t := request.picked_up) is not None:
                self._add(ev.OrderPickup(t, request.vehicle, request.id, request.pickup.place), request, Rank.LEGS)

    def instance(self) -> Instance:
        requests = self.run.users.by_id.values()
        orders = tuple(self.orders.order(request, self.run.network) for request in requests)
        starts = self._starts()
        positions = [*starts.values(), *(at for request in requests for at in (request.pickup, request.delivery))]
        places = {at.place: at for at in (*positions, *self.moves.positions)}
        return Instance(
            time_unit="s",
            start_time=min(0.0, self.moves.first_time, *(order.release for order in orders)),
            locations=tuple(map(self._location, places.values())),
            vehicles=tuple(
                Vehicle(name, starts[name].place, kind.capacity) for name, kind in self.run.fleet.types.items()
            ),
            orders=orders,
            travel=None if self.run.untimed else self._travel(places),
            timing="at_least",
        )

    def _starts(self) -> dict[str, Position]:
        """Where each vehicle is first seen."""
        seen = {name: track.start for name, track in self.moves.tracks.items()}
        if not self.run.leg_files:
            for request in sorted(self.run.users.requests, key=lambda request: request.picked_up or 0.0):
                seen.setdefault(request.vehicle or "", request.pickup)
        return {name: seen.get(name, Position(NOWHERE)) for name in self.run.fleet.types}

    def _location(self, at: Position) -> Location:
        """Riders get on and off at the start of a boarding leg, so its time comes after them."""
        x, y = (self.run.network and self.run.network.point(at)) or (None, None)
        return Location(at.place, x=x, y=y, leave_time=self.run.least_stop)

    def _travel(self, places: dict[str, Position]) -> Travel:
        """The legs name their own ways. Without them any way may have been taken, at the best of its times."""
        network = self.run.network
        if self.run.leg_files or network is None:
            return Matrix(times=self.legs.times)
        # The edges from one node stand together, and the nodes in the order in which the file first names them.
        ends_of: dict[str, list[str]] = {}
        for road in network.graph.roads.values():
            ends_of.setdefault(road.start, []).append(road.end)
            ends_of.setdefault(road.end, [])
        edges = [
            Edge(start, end, time=max(0.0, network.times(start, end, -1e100, 1e100)[0] - SLACK / 100))
            for start, ends in ends_of.items()
            for end in ends
        ]
        # A graph must touch every location.
        edges += (Edge(place, place, time=0.0) for place in places if not ends_of.get(place))
        return Graph(edges=tuple(edges), directed=True)


def _events(leg: VehicleLeg) -> tuple[list[Event], list[Event]]:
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
