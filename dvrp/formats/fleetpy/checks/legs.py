"""Holds each leg against itself, the vehicle's last leg, the fleet, the config and the network."""

from math import inf

from dvrp.formats.kit.checks import CrossChecks
from dvrp_model.log.records import Event

from ..parsing.cells import stated
from ..parsing.config import CONFIG, Config
from ..parsing.fleet import TYPES, Fleet, VehicleType
from ..parsing.legs import BOARDING, DRIVING, STANDING, VehicleLeg
from ..parsing.network import TimedNetwork
from ..parsing.users import Users
from .batteries import Batteries
from .drives import SLACK, check_any_way, check_edges, check_route


class Track:
    """A vehicle after its legs so far. Its events leave it at `place`, and its last leg ended at `end`."""

    def __init__(self, first: VehicleLeg) -> None:
        self.start = self.end = first.origin
        self.place, self.type_name = first.origin.place, stated(first.row, "vehicle_type")


class LegChecks:
    """The cross-checks of the legs, and what they show. `least_stop` is the boarding time of the instance.

    The instance has only the least of the times that apply to a drive or a stop, so each leg is also held to its own.
    """

    def __init__(
        self, config: Config, fleet: Fleet, users: Users, network: TimedNetwork | None, least_stop: float
    ) -> None:
        self._config, self._fleet, self._users = config, fleet, users
        self._network, self._least_stop, self._batteries = network, least_stop, Batteries()
        #: The least time of the drives between two places.
        self.times: dict[str, dict[str, float]] = {}
        self.unrouted = self.without_added_time = 0

    def at_start(self, leg: VehicleLeg, track: Track, operator: str) -> list[Event]:
        """`operator` is the one whose file has the leg."""
        records: list[Event] = []
        checks = CrossChecks(records, leg.start, vehicle=leg.vehicle)
        self._check_vehicle(leg, track, self._type_of(leg), operator, checks)
        self._check_status(leg, checks)
        self._check_occupancy(leg, checks)
        return records

    def at_end(self, leg: VehicleLeg, track: Track, operator: str) -> list[Event]:
        records: list[Event] = []
        checks = CrossChecks(records, leg.end, vehicle=leg.vehicle)
        if leg.drives:
            self._check_drive(leg, track, checks)
        elif leg.riders:
            self._check_stop(leg, operator, checks)
        if not self._config.is_coupled:
            self._batteries.check(leg, self._type_of(leg), checks)
        return records

    def _type_of(self, leg: VehicleLeg) -> VehicleType:
        return self._fleet.types.get(leg.vehicle) or VehicleType(name="")

    def _check_vehicle(
        self, leg: VehicleLeg, track: Track, kind: VehicleType, operator: str, checks: CrossChecks
    ) -> None:
        of, row = f"of vehicle {leg.vehicle}", leg.row
        checks.equal(
            f"the place {of}", ("the start of this leg", leg.origin.place), ("the end of the last", track.end.place)
        )
        checks.equal(f"the operator {of}", ("this leg", row.name("operator_id")), ("the name of its file", operator))
        if (name := stated(row, "vehicle_type")) and name != kind.name:
            # Without the type's file, its full name is known only from the legs.
            expected = (TYPES, kind.full_name or kind.name) if kind.capacity else ("its first leg", track.type_name)
            checks.equal(f"the type {of}", ("this leg", name), expected)
        if self._network is not None and not leg.drives and not self._network.has(leg.origin):
            named = (f"a leg {of}", "named"), ("the network", None)
            checks.under("unknown-id").equal(f"the place {leg.origin.place}", *named)

    def _check_status(self, leg: VehicleLeg, checks: CrossChecks) -> None:
        of, usual = f"of vehicle {leg.vehicle}", f"a {leg.status} leg"
        if leg.status in STANDING:
            checks.equal(
                f"the place {of}", (f"the start of {usual}", leg.origin.place), ("its end", leg.destination.place)
            )
            checks.equal(f"the edges driven in a leg {of}", ("its route", max(len(leg.route) - 1, 0)), (usual, 0))
        if leg.distance is not None:
            span = (0.0, 0.0 if leg.status in STANDING or not leg.drives else inf)
            checks.within(f"the length of a leg {of}", ("driven_distance", leg.distance), "such a leg", span, SLACK)
        if leg.status in DRIVING | STANDING:
            listed, expected = ("some" if present else "none" for present in (leg.riders, leg.status in BOARDING))
            # A stop without riders is possible in the model, and only contradicts its status.
            checks.under("vehicle-phase" if leg.riders else "log-consistency").equal(
                f"the requests that get on or off vehicle {leg.vehicle}", ("its lists", listed), (usual, expected)
            )
        if leg.status in BOARDING and (locked := stated(leg.row, "locked").lower()) in ("false", "0"):
            checks.equal(f"the lock on a leg {of}", ("locked", locked), (usual, "true"))

    def _check_occupancy(self, leg: VehicleLeg, checks: CrossChecks) -> None:
        requests = [self._users.by_id.get(name) for name in leg.on_board]
        if (occupancy := leg.row.optional("occupancy")) is not None and None not in requests:
            size = sum(request.size for request in requests if request is not None)
            checks.equal(
                f"the load of vehicle {leg.vehicle}", ("occupancy", occupancy), ("the sizes of rq_on_board", size)
            )
        for name in leg.alighting:  # the observed load is without them
            subject = f"how often vehicle {leg.vehicle} carries request {name}"
            checks.equal(subject, ("rq_on_board", leg.on_board.count(name)), ("rq_alighting", 1))

    def _check_drive(self, leg: VehicleLeg, track: Track, checks: CrossChecks) -> None:
        network = self._network
        has_route = not self._config.is_coupled and check_route(leg, checks)
        self.unrouted += not leg.route and leg.origin != leg.destination
        stays = not leg.route and leg.origin == leg.destination and leg.origin.towards is None and leg.distance == 0
        if stays and not self._config.is_coupled:
            subject, duration = f"the duration of the drive of vehicle {leg.vehicle}", ("its leg", leg.end - leg.start)
            checks.under("travel-time").within(subject, duration, "a drive that goes nowhere", (0.0, 0.0), SLACK)
        if network is None:
            return
        least = check_edges(leg, network, checks) if has_route else None
        if least is None and network.untimed is None:
            least = check_any_way(leg, network, checks)
        if least is not None and track.place != leg.destination.place:
            times = self.times.setdefault(track.place, {})
            times[leg.destination.place] = min(least, times.get(leg.destination.place, 1e100))

    def _check_stop(self, leg: VehicleLeg, operator: str, checks: CrossChecks) -> None:
        """A stop keeps the boarding time of the request that it was made for, which may be any of them.

        Each further request adds to it, whether it gets on or off.
        """
        rules, further = self._config.operator(operator), len(set(leg.riders)) - 1
        parcels = {self._users.by_id[name].is_parcel for name in leg.riders if name in self._users.by_id}
        least = min((rules.boarding_time(parcel=is_parcel) or 0.0 for is_parcel in parcels), default=0.0)
        added = further * min((rules.added_boarding_time(parcel=is_parcel) for is_parcel in parcels), default=0.0)
        if rules.always_adds_boarding_time:
            least += added
        elif leg.end - leg.start < least + added - SLACK and added:
            self.without_added_time += 1
        if least > self._least_stop and leg.end - leg.start < least - SLACK:
            subject = f"the boarding time of vehicle {leg.vehicle}"
            checks.under("service-time").within(subject, ("its leg", leg.end - leg.start), CONFIG, (least, inf), SLACK)
