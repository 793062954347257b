"""The instance of a table: what it states itself, and what `--instance` adds."""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

from msgspec.structs import replace

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.networks import Network
from dvrp_model import Instance, Location, Order, Vehicle
from dvrp_model.instance import Graph, Matrix
from dvrp_model.log.errors import InputError

from ..columns.headings import ORDER_DURATIONS
from ..columns.options import UNPLACED
from ..columns.units import SECONDS, unit_name
from ..passed_over import Cause
from ..reading import Reading
from ..table_events import OF_NO_ORDER, RANK, STOPS, TableEvent
from .fleet import Fleet
from .orders import NOWHERE, Extras, Orders
from .speed import travel_of

#: The place of a stop that is neither made nor located.
UNVISITED = "(no stop)"
_PLACED = (*STOPS, "position")


class Derived:
    """Makes the instance of a table. `aboard` has the delivery of each order that is on board at the start."""

    def __init__(
        self, reading: Reading, events: list[TableEvent], aboard: dict[str, TableEvent], extras: Extras, fleet: Fleet
    ) -> None:
        self._reading, self._events, self._aboard = reading, events, aboard
        self._extras, self._fleet = extras, fleet

    def instance(self) -> Instance:
        reading, given = self._reading, self._reading.given
        self._refuse_what_is_stated_twice()
        instance = self._with_roads(given or Instance(vehicles=(), timing="at_least"))
        if reading.has_all_orders:
            orders = Orders(reading, self._events, self._extras).completed(instance.orders)
            fleet = instance.vehicles or self._vehicles_among(orders, instance.locations)
            instance = replace(instance, orders=tuple(orders), vehicles=fleet)
        else:
            instance = self._with_orders(instance)
        vehicles = self._fleet.completed(instance.vehicles, self._events)
        self._fleet.check_skills(instance, self._events)
        if self._aboard:
            vehicles = self._loaded(vehicles)
            reading.unchecked |= self._unknown_of_loads(instance)
        times = reading.times
        unit = unit_name(times.unit, SECONDS) if times.unit and not times.calendar else None
        return replace(
            instance,
            vehicles=vehicles,
            calendar=instance.calendar or times.calendar,
            time_unit=instance.time_unit or unit,
        )

    def _refuse_what_is_stated_twice(self) -> None:
        given, options = self._reading.given, self._reading.options
        if self._reading.network is not None and options.speed:
            raise InputError("the network states the travel times: leave out --speed")
        if given is None:
            return
        is_whole = self._reading.has_all_orders
        has_capacities = (is_whole and self._reading.has_fleet) or any(
            vehicle.capacity is not None for vehicle in given.vehicles
        )
        if (options.capacity is not None and has_capacities) or (options.speed and (is_whole or given.travel)):
            raise InputError("the instance states capacities and speeds: leave out --capacity and --speed")

    def _with_roads(self, given: Instance) -> Instance:
        """With the roads of `--network`. Where they or an instance are only roads, each stop must be at a node."""
        reading, network = self._reading, self._reading.network
        if network is not None:
            listed = tuple(place for place in given.locations if place.id != UNPLACED)
            given = network.given_to(replace(given, locations=listed))
        elif not reading.has_fleet and isinstance(travel := given.travel, Matrix | Graph):
            edges = travel.edges if isinstance(travel, Graph) else ()
            nodes = {node: Location(node) for edge in edges for node in (edge.start, edge.end)}
            given = replace(given, locations=tuple((nodes | {own.id: own for own in given.locations}).values()))
            network = Network(travel=travel, locations=given.locations, name="the instance")
        if network is None:
            return given
        if not reading.places.of and not reading.has_all_orders:
            roles = "pickup_location and delivery_location" if reading.by_order else "location"
            cause = f"no column has the nodes of {network.name}; name {roles} with --column ROLE=HEADING"
            raise InputError(cause, reading.label)
        stops = (event for event in self._events if event.place and event.kind in _PLACED)
        if unknown := min(
            (own for own in stops if own.place not in network.nodes), key=attrgetter("row"), default=None
        ):
            network.check(unknown.place or "", reading.label, reading.lines[unknown.row])
        return given

    def _with_orders(self, fleet: Instance) -> Instance:
        reading, events = self._reading, self._events
        reading.amounts.check_dimensions(reading.label)
        located = any(reading.places.points()) or any(place.x is not None for place in fleet.locations)
        travel = fleet.travel or travel_of(reading, events, located=located)
        start = self._start(fleet)
        orders = {order.id: order for order in Orders(reading, events, self._extras).derived(start, self._aboard)}
        if travel is not None or any(vehicle.travel for vehicle in fleet.vehicles):
            takes_points = not isinstance(travel, Matrix | Graph)
            locations = self._locate(fleet, orders, takes_points=takes_points)
        else:
            locations = [*fleet.locations, *reading.places.locations.values()]
            if any(NOWHERE in (order.pickup, order.delivery) for order in orders.values()):
                locations.append(Location(NOWHERE))
        if not reading.has_fleet:
            vehicles = tuple(self._vehicles(orders))
        else:
            vehicles = tuple(
                vehicle if vehicle.capacity is not None else replace(vehicle, capacity=reading.options.capacity)
                for vehicle in fleet.vehicles
            )
            if any(vehicle.location == UNPLACED for vehicle in vehicles):
                vehicles = self._placed(vehicles, orders)
                # A vehicle that is never seen may be anywhere.
                anywhere = Location(UNPLACED, x=0.0, y=0.0) if travel else Location(UNPLACED)
                if reading.network is not None:
                    anywhere = Location(UNPLACED, unknown=True)
                locations = [place for place in locations if place.id != UNPLACED]
                if any(vehicle.location == UNPLACED for vehicle in vehicles):
                    locations.append(anywhere)
        return replace(
            fleet,
            start_time=start,
            locations=tuple(locations),
            vehicles=vehicles,
            orders=tuple(orders.values()),
            travel=travel,
        )

    def _vehicles_among(self, orders: list[Order], locations: tuple[Location, ...]) -> tuple[Vehicle, ...]:
        """For an instance with orders. A first stop that it does not know is a fault, and any start will do."""
        places, vehicles = {place.id for place in locations}, self._vehicles({order.id: order for order in orders})
        return tuple(own if own.location in places else replace(own, location=locations[0].id) for own in vehicles)

    def _placed(self, fleet: tuple[Vehicle, ...], orders: dict[str, Order]) -> tuple[Vehicle, ...]:
        reading, first_seen = self._reading, {vehicle.id: vehicle.location for vehicle in self._vehicles(orders)}
        if reading.places.of:
            reading.unchecked |= lacking(Fact.ROUTE_ENDS, why="the fleet does not say where vehicles start")
            reading.notes.append("The fleet has no locations, so each vehicle starts where it is first seen.")
        return tuple(replace(vehicle, location=first_seen.get(vehicle.id, UNPLACED)) for vehicle in fleet)

    def _start(self, fleet: Instance) -> float:
        if fleet.start_time:
            return fleet.start_time
        first = min(map(attrgetter("t"), self._events), default=0.0)
        # A pickup is logged when its loading ends.
        times = self._reading.times.of
        lead = sum(max(filter(None, times.get(role, ())), default=0.0) for role in ORDER_DURATIONS[1:])
        starts = (t for own in self._reading.times.starts.values() for t in own if t is not None)
        first = min(first - lead, min(starts, default=first))
        return first if self._aboard and not self._reading.has_fleet else min(0.0, first)

    def _locate(self, fleet: Instance, orders: dict[str, Order], *, takes_points: bool) -> list[Location]:
        """The locations under travel times. A stop that lacks its position is at an unknown one, and is listed."""
        of_table = self._reading.places.locations
        located = [place for place in of_table.values() if place.x is not None] if takes_points else []
        unplaced = {place.id for place in of_table.values() if place.x is None or not takes_points}
        if NOWHERE not in of_table:
            unplaced.add(NOWHERE)
        unplaced -= {place.id for place in fleet.locations}
        unknown: dict[str, Location] = {}
        for event in self._events:
            if event.kind in _PLACED and (place := event.place or getattr(orders[event.order], event.kind)) in unplaced:
                unknown.setdefault(place, Location(place, unknown=True))
                self._pass_over_place(event, place)
        unplaced -= unknown.keys()
        unvisited = [order for order in orders.values() if order.pickup in unplaced or order.delivery in unplaced]
        # No vehicle goes there, so any place will do.
        anywhere = Location(UNVISITED, x=0.0, y=0.0) if takes_points else fleet.locations[0]
        for order in unvisited:
            orders[order.id] = replace(
                order, **{kind: anywhere.id for kind in STOPS if getattr(order, kind) in unplaced}
            )
        locations = [*fleet.locations, *located, *unknown.values()]
        if unvisited and takes_points:
            locations.append(anywhere)
        return locations

    def _pass_over_place(self, event: TableEvent, place: str) -> None:
        reading = self._reading
        columns = reading.places.columns(f"{event.kind}_" if reading.by_order else "")
        if not any(event.row in column.bad for column in columns):
            whose = f"the {event.kind}" if place == NOWHERE else f"the place of the {event.kind}"
            fault = f"{whose} has no position, so the way to it and from it is unchecked"
            reading.passed_over.cell(event.row, Cause(fault))

    def _vehicles(self, orders: dict[str, Order]) -> Iterator[Vehicle]:
        """The vehicles of the events, each of which starts where it is first seen."""
        reading, first = self._reading, dict[str, TableEvent]()

        def rank(event: TableEvent) -> tuple[bool, float, int]:
            return event.kind not in _PLACED, event.t, RANK.get(event.kind, 0)

        for event in self._events:
            if (
                event.vehicle
                and event.kind not in OF_NO_ORDER
                and (
                    (seen := first.get(event.vehicle)) is None
                    or ((event.t <= seen.t or seen.kind not in STOPS) and rank(event) < rank(seen))
                )
            ):
                first[event.vehicle] = event
        for name, event in sorted(first.items(), key=lambda item: rank(item[1])):
            place = (event.kind in _PLACED and event.place) or NOWHERE
            if place == NOWHERE and (order := orders.get(event.order)):
                place = (event.kind != "delivery" and order.pickup) or order.delivery
            capacity = reading.options.capacity
            yield Vehicle(
                id=name, location=place, capacity=reading.amounts.capacity(event.row) if capacity is None else capacity
            )

    def _unknown_of_loads(self, instance: Instance) -> dict[str, str]:
        """The orders of `--aboard` were put on the vehicles that deliver them, at the start and in a fitting order."""
        facts, carriers = [Fact.LOADS], {event.vehicle for event in self._aboard.values()}
        if any(vehicle.loading != "any" for vehicle in instance.vehicles if vehicle.id in carriers):
            facts.append(Fact.LOADING_RULES)
        if any(order.max_ride is not None for order in instance.orders if order.id in self._aboard):
            facts.append(Fact.RIDE_LIMITS)
        return lacking(*facts, why=f"the table has no pickup for {len(self._aboard):,} order(s) that it delivers")

    def _loaded(self, vehicles: tuple[Vehicle, ...]) -> tuple[Vehicle, ...]:
        loads: dict[str, list[str]] = defaultdict(list)
        for event in sorted(self._aboard.values(), key=attrgetter("t")):
            loads[event.vehicle].append(event.order)
        return tuple(
            replace(vehicle, load=(*vehicle.load, *loads[vehicle.id][:: -1 if vehicle.loading == "lifo" else 1]))
            for vehicle in vehicles
        )
