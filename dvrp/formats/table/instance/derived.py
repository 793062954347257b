"""The instance of a table: what it states itself, and what `--instance` adds."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import attrgetter

import numpy as np
from msgspec.structs import replace

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.stand_ins import UNLOCATED, UNPLACED
from dvrp.formats.networks import Network
from dvrp_model import Instance, Location, Order, Vehicle
from dvrp_model.instance import Graph, Matrix
from dvrp_model.log.columns import ABSENT, Coded, Integers, column_of
from dvrp_model.log.errors import InputError
from dvrp_model.values import counted

from ..arrays import as_they_come, first_of_each, is_named, is_one_of
from ..columns.headings import ORDER_DURATIONS
from ..columns.units import SECONDS, unit_name
from ..reading import Reading
from ..sequence import ranks_at_an_instant
from ..table_events import DUTIES, OF_NO_ORDER, PLACED, TableEvent, TableEvents
from .fleet import Fleet
from .locations import Locations
from .orders import Extras, Orders
from .speed import travel_of


class Derived:
    """Makes the instance of a table. `aboard` has the delivery of each order that is on board at the start."""

    def __init__(
        self, reading: Reading, events: TableEvents, aboard: dict[str, TableEvent], extras: Extras, fleet: Fleet
    ) -> None:
        self._reading, self._events, self._aboard = reading, events, aboard
        self._extras, self._fleet = extras, fleet
        #: Makes a column of indexes in the table's places. It has the ids of the instance once those are known.
        self._named: Callable[[Integers], Coded] = partial(Coded, names=reading.places.ids)

    def with_events(self) -> tuple[Instance, TableEvents]:
        """The instance, and the events with its ids for their places. A request and the like no longer has one."""
        instance, events = self._instance(), self._events
        places = np.where(events.are(*PLACED, *DUTIES), events.place.codes, ABSENT)
        return instance, replace(events, place=self._named(places))

    def _instance(self) -> Instance:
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
        events = self._events
        is_off = events.are(*PLACED) & is_named(events.place) & ~is_one_of(events.place, network.nodes)
        if unknown := next(events.each(is_off), None):
            network.check(unknown.place or "", reading.label, reading.lines[unknown.row])
        return given

    def _with_orders(self, fleet: Instance) -> Instance:
        reading, events = self._reading, self._events
        reading.amounts.check_dimensions(reading.label)
        located = reading.places.has_points or any(place.x is not None for place in fleet.locations)
        travel = fleet.travel or travel_of(reading, events, located=located)
        start, of_table = self._start(fleet), Orders(reading, events, self._extras)
        ends = of_table.ends()
        locations = Locations(reading, events, ends, fleet, travel)
        orders = of_table.derived({kind: self._named(places) for kind, places in ends.items()}, start, self._aboard)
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
                locations.remove(UNPLACED)
                if any(vehicle.location == UNPLACED for vehicle in vehicles):
                    locations.add(anywhere)
        finished, self._named = locations.finished(), locations.named
        orders.columns = {**orders.columns, **{kind: self._named(places) for kind, places in ends.items()}}
        return replace(fleet, start_time=start, locations=finished, vehicles=vehicles, orders=orders, travel=travel)

    def _vehicles_among(self, orders: list[Order], locations: tuple[Location, ...]) -> tuple[Vehicle, ...]:
        """For an instance with orders. A first stop that it does not know is a fault, and any start will do."""
        places, vehicles = {place.id for place in locations}, self._vehicles(orders)
        return tuple(own if own.location in places else replace(own, location=locations[0].id) for own in vehicles)

    def _placed(self, fleet: tuple[Vehicle, ...], orders: Sequence[Order]) -> tuple[Vehicle, ...]:
        reading, first_seen = self._reading, {vehicle.id: vehicle.location for vehicle in self._vehicles(orders)}
        if reading.places.of:
            reading.unchecked |= lacking(Fact.ROUTE_ENDS, why="the fleet does not say where vehicles start")
            reading.notes.append("The fleet has no locations, so each vehicle starts where it is first seen.")
        return tuple(replace(vehicle, location=first_seen.get(vehicle.id, UNPLACED)) for vehicle in fleet)

    def _start(self, fleet: Instance) -> float:
        if fleet.start_time:
            return fleet.start_time
        first = float(self._events.t.min()) if len(self._events) else 0.0
        # A pickup is logged when its loading ends.
        durations = map(self._reading.time_values, ORDER_DURATIONS[1:])
        lead = sum(float(own[own > 0].max(initial=0.0)) for own in durations)
        starts = (t for own in self._reading.times.starts.values() for t in own if t is not None)
        first = min(first - lead, min(starts, default=first))
        return first if self._aboard and not self._reading.has_fleet else min(0.0, first)

    def _vehicles(self, orders: Sequence[Order]) -> Iterator[Vehicle]:
        """The vehicles of the events, each of which starts where it is first seen. They come in that order."""
        reading, events = self._reading, self._events
        counts = ~events.are(*OF_NO_ORDER)
        # An event without a place counts only for a vehicle that has no other.
        ranks, *ties = ranks_at_an_instant(events, reading.given.vehicles if reading.given else ())
        keys = ~events.are(*PLACED), events.t, np.where(events.are("backward"), 0, ranks)
        first = first_of_each(events.vehicle, counts, by=(*keys, *ties))[as_they_come(events.vehicle, counts)]
        first = first[np.lexsort([key[first] for key in reversed(keys)])]
        numbers = events.order.only(first).among(column_of(orders, "id")).tolist()
        for event, number in zip(events.take(first), numbers, strict=True):
            name, place = event.vehicle, (event.kind in PLACED and event.place) or UNLOCATED
            if place == UNLOCATED and number >= 0:
                order = orders[number]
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
        limits = zip(column_of(instance.orders, "id"), column_of(instance.orders, "max_ride"), strict=True)
        if any(limit is not None and order in self._aboard for order, limit in limits):
            facts.append(Fact.RIDE_LIMITS)
        return lacking(
            *facts, why=f"the table has no pickup for {counted(len(self._aboard), 'order')} that it delivers"
        )

    def _loaded(self, vehicles: tuple[Vehicle, ...]) -> tuple[Vehicle, ...]:
        loads: dict[str, list[str]] = defaultdict(list)
        for event in sorted(self._aboard.values(), key=attrgetter("t")):
            loads[event.vehicle].append(event.order)
        return tuple(
            replace(vehicle, load=(*vehicle.load, *loads[vehicle.id][:: -1 if vehicle.loading == "lifo" else 1]))
            for vehicle in vehicles
        )
