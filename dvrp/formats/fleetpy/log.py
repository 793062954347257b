"""A FleetPy result folder. The vehicles' legs make the events, and all else that it states is held against them."""

import re
from collections.abc import Iterator

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Shows, batches, omitted
from dvrp.formats.settings import Settings
from dvrp_model import Instance, Location, Vehicle
from dvrp_model.instance import Edge, Graph, Matrix, Travel
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import names

from . import notes
from .agenda import Agenda
from .config import CONFIG, Config
from .direct_routes import add_direct_routes
from .drives import SLACK
from .fleet import Fleet
from .legs import NEEDED
from .movements import Movements
from .network import Network, find_network
from .side_files import required, result
from .tables import Position, rows
from .users import USERS, Users

UNCHECKED = {"release-time": "a request's release time is the time of its row"}
LEGS = "2-*_op-stats.csv"
NOWHERE = Position("(not in the log)")


class Run:
    """Reading it fills the agenda."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.source, self.settings, self.agenda = source, settings, Agenda()
        users = required(source, USERS)
        self.config, self.fleet = Config(result(source, CONFIG)), Fleet(source, settings)
        self.users = Users(users, settings, self.fleet, self.config)
        found = find_network(source, users, self.config, settings)
        self.network = found if isinstance(found, Network) else None
        #: Why the instance has no travel times, if it has none.
        self.untimed = found.untimed if isinstance(found, Network) else found
        self.boarding_times = [
            self.config.operator(operator).boarding_time(parcel=parcel)
            for operator in self.fleet.operators
            for parcel in {each.is_parcel for each in self.users.requests}
        ]
        self.least_stop = min((each or 0.0 for each in self.boarding_times), default=0.0)
        self.moves = Movements(
            agenda=self.agenda,
            config=self.config,
            fleet=self.fleet,
            users=self.users,
            network=self.network,
            least_stop=self.least_stop,
        )

        self.users.add_requests(self.agenda)
        files = self._leg_files()
        self.has_legs = bool(files)
        for operator, file in files.items():
            for row in rows(file, settings, NEEDED):
                self.moves.add(row, operator)
        if self.has_legs:
            self.users.add_claims(self.agenda, self.moves.pickups, self.moves.drop_offs)
        else:
            self.users.add_steps(self.agenda)
        self.uncompared = add_direct_routes(self.agenda, self.users.requests, self.network) if self.network else 0

    def _leg_files(self) -> dict[str, File]:
        """By operator. One that never moved has none."""
        found = (re.fullmatch(r"2-(.*)_op-stats\.csv", each.plain) for each in self.source.find(LEGS))
        files = {match[1]: required(self.source, match[0]) for match in found if match}
        serving = {self.fleet.operator_of.get(each.vehicle or "") for each in self.users.requests}
        for operator in self.fleet.operators if files else ():
            if operator in serving and operator not in files:
                cause = f"{LEGS.replace('*', operator)} is missing, though that operator has served requests"
                raise InputError(cause, self.source.name)
        return files

    def instance(self) -> Instance:
        requests = self.users.by_id.values()
        orders = tuple(self.users.order(each, self.network) for each in requests)
        starts = self._starts()
        positions = [*starts.values(), *(at for each in requests for at in (each.pickup, each.delivery))]
        places = {at.place: at for at in (*positions, *self.moves.positions)}
        return Instance(
            time_unit="s",
            start_time=min(0.0, self.moves.first_time, *(order.release for order in orders)),
            locations=tuple(map(self._location, places.values())),
            vehicles=tuple(Vehicle(name, starts[name].place, kind.capacity) for name, kind in self.fleet.types.items()),
            orders=orders,
            travel=None if self.untimed else self._travel(places),
            timing="at_least",
        )

    def _starts(self) -> dict[str, Position]:
        """Where each vehicle is first seen."""
        seen = {name: track.start for name, track in self.moves.tracks.items()}
        if not self.has_legs:
            for each in sorted(self.users.requests, key=lambda each: each.picked_up or 0.0):
                seen.setdefault(each.vehicle or "", each.pickup)
        return {name: seen.get(name, NOWHERE) for name in self.fleet.types}

    def _location(self, at: Position) -> Location:
        """Riders get on and off at the start of a boarding leg, so its time comes after them."""
        x, y = (self.network and self.network.point(at)) or (None, None)
        return Location(at.place, x=x, y=y, leave_time=self.least_stop)

    def _travel(self, places: dict[str, Position]) -> Travel:
        """The legs name their own ways. Without them any way may have been taken, at the best of its times."""
        network = self.network
        if self.has_legs or network is None:
            return Matrix(times=self.moves.times)
        edges = [
            Edge(start, end, time=max(0.0, network.times(start, end, -1e100, 1e100)[0] - SLACK / 100))
            for start, ends in network.edges.items()
            for end in ends
        ]
        # A graph must touch every location.
        edges += (Edge(place, place, time=0.0) for place in places if not network.edges.get(place))
        return Graph(edges=tuple(edges), directed=True)

    def unchecked(self) -> dict[str, str]:
        reasons = dict(UNCHECKED)
        for rule in sorted(self.moves.too_short):
            reasons[rule] = "a leg is shorter than the time that applies to it, which is reported as log-consistency"
        if self.untimed:
            reasons["travel-time"] = self.untimed
        if any(kind.capacity is None for kind in self.fleet.types.values()):
            reasons["capacity"] = "a vehicle type's file was not found in data/vehicles; --fleet names that folder"
        if self.has_legs and None in self.boarding_times:
            reasons["service-time"] = f"no {CONFIG} gives the boarding time, op_const_boarding_time"
        if short := self.moves.without_added_time:
            reasons["service-time"] = (
                f"{short} stop(s) lack the op_add_boarding_time or op_parcel_add_boarding_time of their further "
                "requests, which this op_reservation_module may leave out"
            )
        if not self.has_legs:
            reasons["shift"] = f"the legs ({LEGS}), which show when a vehicle is out of service, are missing"
        if self.config.is_missing:
            reasons["latest-service"] = f"{CONFIG}, which has the longest wait, is missing"
            reasons["ride-time"] = f"{CONFIG}, which has the longest detour, is missing"
        elif self.users.unlimited:
            reasons["ride-time"] = f"the direct travel time of request {names(self.users.unlimited)} is not known"
        return reasons

    def notes(self) -> Iterator[str]:
        yield from notes.on_the_clock(self.config)
        if not self.has_legs:
            yield f"There are no legs ({LEGS}), so the pickups and deliveries are those of {USERS}."
        yield from notes.on_drives(self.moves, self.network)
        if self.network is not None:
            yield from notes.on_direct_routes(self.uncompared, self.network)
        yield from notes.on_fleet(self.fleet, self.config)
        if evaluation := result(self.source, notes.EVALUATION):
            yield from notes.on_evaluation(evaluation, self.settings, self.users, self.moves)
        beside = self.source.beside(self.users.table.file, "*.csv")
        yield notes.unused(
            users=self.users,
            fleet=self.fleet,
            moves=self.moves,
            config=self.config,
            network=self.network,
            files=[each.base for each in beside if each.name not in self.source.digests],
        )
        yield from self.users.table.notes


class Fleetpy:
    name = "fleetpy"
    shows = Shows("execution", UNCHECKED)

    def detect(self, source: Source) -> bool:
        return bool(source.find(USERS, LEGS))

    def read(self, source: Source, settings: Settings) -> Log:
        if source.file is not None:
            raise InputError("a FleetPy run is several files: name their folder", source.name)
        if settings.instance is not None:
            raise InputError("a FleetPy run has no instance file; name its vehicle types with --fleet", source.name)
        run = Run(source, settings)
        instance, distance = run.instance(), min(max(0.0, sum(run.moves.distances.values())), 1e100)
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="execution" if run.has_legs else "orders",
            unchecked=run.unchecked(),
            reported={"distance": distance} if run.has_legs and not run.moves.unmeasured else {},
            may_omit=(*omitted("order_cancellation", "order_rejection"), "vehicle_diversion"),
            notes=tuple(run.notes()),
        )
        return Log(header=header, batches=batches(run.agenda), road_map=run.network.road_map if run.network else None)


READER = Fleetpy()
