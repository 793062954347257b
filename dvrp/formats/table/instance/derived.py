"""The instance of a table: what it states itself, and what `--instance` adds."""

from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from dvrp_model import Instance, Location, Order, Vehicle
from dvrp_model.instance import Graph, Matrix
from dvrp_model.partial.errors import InputError

from ..columns.headings import LIMITS, ORDER_DURATIONS
from ..columns.units import SECONDS, unit_name
from ..facts import RANK, STOPS, Fact
from ..fleet import UNPLACED
from ..reading import Reading
from .meta import Meta
from .speed import travel_of

#: The place of a stop that is made but not located, and that of one which is neither.
NOWHERE = "a place that the table lacks"
UNVISITED = "(no stop)"
OF_ORDERS = (*LIMITS, *ORDER_DURATIONS)


class Derived:
    """`aboard` has the delivery of each order that is on board at the start."""

    def __init__(self, reading: Reading, facts: list[Fact], aboard: dict[str, Fact]) -> None:
        self._reading, self._facts, self._aboard = reading, facts, aboard
        self._by_order: dict[str, list[Fact]] = {}
        for fact in facts:
            if fact.order:
                self._by_order.setdefault(fact.order, []).append(fact)
        self._stated = {role: values for role in OF_ORDERS if (values := reading.times.of.get(role))}
        self._meta = Meta(reading.roles.unused())

    def instance(self) -> Instance:
        reading, given = self._reading, self._reading.given
        self._refuse_what_is_stated_twice()
        if given is not None and reading.has_all_orders:
            instance = replace(given, orders=tuple(map(self._with_limits, given.orders)))
        else:
            instance = self._with_orders(given or Instance(vehicles=(), timing="at_least"))
        vehicles = tuple(map(self._loaded, instance.vehicles)) if self._aboard else instance.vehicles
        times = reading.times
        unit = unit_name(times.unit, SECONDS) if times.unit and not times.calendar else None
        return replace(
            instance,
            vehicles=vehicles,
            calendar=instance.calendar or times.calendar,
            time_unit=instance.time_unit or unit,
        )

    def _refuse_what_is_stated_twice(self) -> None:
        given, asked = self._reading.given, self._reading.asked
        if given is None:
            return
        is_whole = self._reading.has_all_orders
        has_capacities = is_whole or any(each.capacity is not None for each in given.vehicles)
        if (asked.capacity is not None and has_capacities) or (asked.speed and (is_whole or given.travel)):
            raise InputError("the instance states capacities and speeds: leave out --capacity and --speed")

    def _limits(self, rows: list[int]) -> dict[str, Any]:
        """The first value of each, in the rows of one order."""
        return {
            role: values[row]
            for row in reversed(rows)
            for role, values in self._stated.items()
            if values[row] is not None
        }

    def _with_limits(self, order: Order) -> Order:
        """An order of the instance, with what only the table states."""
        if not (rows := [fact.row for fact in self._by_order.get(order.id, ())]):
            return order
        added = {
            role: value
            for role, value in self._limits(rows).items()
            if not getattr(order, role) and (getattr(order, role) is None or role in ORDER_DURATIONS[1:])
        }
        return replace(order, **added, meta=self._meta.of(rows) if order.meta is None else order.meta)

    def _with_orders(self, fleet: Instance) -> Instance:
        reading, facts = self._reading, self._facts
        reading.amounts.check_dimensions(reading.label)
        located = any(reading.places.points()) or any(each.x is not None for each in fleet.locations)
        travel = fleet.travel or travel_of(reading, facts, located=located)
        start = self._start(fleet)
        orders = {name: self._order(name, own, start) for name, own in self._by_order.items()}
        locations = [*fleet.locations, *reading.places.locations.values()]
        if travel is not None or any(each.travel for each in fleet.vehicles):
            takes_points = not isinstance(travel, Matrix | Graph)
            locations = self._locate(fleet, orders, takes_points=takes_points)
        elif any(NOWHERE in (order.pickup, order.delivery) for order in orders.values()):
            locations.append(Location(NOWHERE))
        if reading.given is None:
            vehicles = tuple(self._vehicles(orders))
        else:
            vehicles = tuple(
                each if each.capacity is not None else replace(each, capacity=reading.asked.capacity)
                for each in fleet.vehicles
            )
            if any(each.location == UNPLACED for each in vehicles):
                vehicles = self._placed(vehicles, orders)
                # A vehicle that is never seen may be anywhere.
                anywhere = Location(UNPLACED, x=0.0, y=0.0) if travel else Location(UNPLACED)
                locations = [each for each in locations if each.id != UNPLACED]
                locations += [anywhere] * any(each.location == UNPLACED for each in vehicles)
        return replace(
            fleet,
            start_time=start,
            locations=tuple(locations),
            vehicles=vehicles,
            orders=tuple(orders.values()),
            travel=travel,
        )

    def _placed(self, fleet: tuple[Vehicle, ...], orders: dict[str, Order]) -> tuple[Vehicle, ...]:
        reading, first_seen = self._reading, {each.id: each.location for each in self._vehicles(orders)}
        if reading.places.of:
            reading.unchecked |= dict.fromkeys(("route-limit", "return"), "the fleet does not say where vehicles start")
            reading.notes.append("The fleet has no locations, so each vehicle starts where it is first seen.")
        return tuple(replace(each, location=first_seen.get(each.id, UNPLACED)) for each in fleet)

    def _start(self, fleet: Instance) -> float:
        if fleet.start_time:
            return fleet.start_time
        first = min((fact.t for fact in self._facts), default=0.0)
        # A pickup is logged when its loading ends.
        lead = sum(max(filter(None, self._stated.get(role, ())), default=0.0) for role in ORDER_DURATIONS[1:])
        return first - lead if self._aboard and self._reading.given is None else min(0.0, first - lead)

    def _order(self, name: str, facts: list[Fact], start: float) -> Order:
        reading, rows = self._reading, [fact.row for fact in facts]
        pickup, delivery = self._end("pickup", facts), self._end("delivery", facts)
        release = next((fact.t for fact in facts if fact.kind == "request"), None)
        if release is None:  # so that it holds up no service
            takes_time = reading.given is not None or any(role in self._stated for role in ORDER_DURATIONS[1:])
            release = start if takes_time or name in self._aboard else min(fact.t for fact in facts)
        return Order(
            id=name,
            pickup=pickup,
            delivery=delivery,
            release=release,
            quantity=reading.amounts.quantity(rows),
            meta=self._meta.of(rows),
            **self._limits(rows) if self._stated else {},
        )

    def _end(self, kind: str, facts: list[Fact]) -> str:
        """Where an order is to be picked up or delivered."""
        reading, stated = self._reading, self._reading.places.of.get(f"{kind}_")
        wished = next((stated[fact.row] for fact in facts if stated[fact.row]), None) if stated else None
        done = next((fact.place for fact in facts if fact.kind == kind), None)
        if reading.by_order or (done is not None and wished is None):
            reading.unchecked[f"{kind}-location"] = "the table has one place for it, so there is none to compare with"
        return wished or done or NOWHERE

    def _locate(self, fleet: Instance, orders: dict[str, Order], *, takes_points: bool) -> list[Location]:
        """The locations under travel times. A stop that lacks its position is at an unknown one, and is listed."""
        reading, listed = self._reading, {each.id for each in fleet.locations}
        located = {name: each for name, each in reading.places.locations.items() if each.x is not None and takes_points}
        unknown: dict[str, Location] = {}
        for fact in self._facts:
            if fact.kind in (*STOPS, "position"):
                place = fact.place or getattr(orders[fact.order], fact.kind)
                if place not in located and place not in listed:
                    unknown.setdefault(place, Location(place, unknown=True))
                    self._pass_over_place(fact, place)
        unvisited = (
            {end for order in orders.values() for end in (order.pickup, order.delivery) if end not in located}
            - listed
            - unknown.keys()
        )
        # No vehicle goes there, so any place will do.
        anywhere = Location(UNVISITED, x=0.0, y=0.0) if takes_points else fleet.locations[0]
        for name, order in orders.items() if unvisited else ():
            orders[name] = replace(order, **{kind: anywhere.id for kind in STOPS if getattr(order, kind) in unvisited})
        return [*fleet.locations, *located.values(), *unknown.values(), *[anywhere] * bool(unvisited and takes_points)]

    def _pass_over_place(self, fact: Fact, place: str) -> None:
        reading = self._reading
        columns = reading.places.columns(f"{fact.kind}_" if reading.by_order else "")
        if not any(fact.row in column.bad for column in columns):
            whose = f"the {fact.kind}" if place == NOWHERE else f"the place of the {fact.kind}"
            reading.passed_over.cell(fact.row, f"{whose} has no position, so the way to it and from it is unchecked")

    def _vehicles(self, orders: dict[str, Order]) -> Iterator[Vehicle]:
        """Each starts where it is first seen."""
        reading, first = self._reading, dict[str, Fact]()

        def rank(fact: Fact) -> tuple[bool, float, int]:
            return fact.kind not in (*STOPS, "position"), fact.t, RANK.get(fact.kind, 0)

        for fact in self._facts:
            seen = first.get(fact.vehicle)
            if fact.vehicle and (
                seen is None or ((fact.t <= seen.t or seen.kind not in STOPS) and rank(fact) < rank(seen))
            ):
                first[fact.vehicle] = fact
        for name, fact in sorted(first.items(), key=lambda each: rank(each[1])):
            if fact.kind == "position":
                place = fact.place or NOWHERE
            else:
                place = (fact.kind in STOPS and fact.place) or getattr(
                    orders[fact.order], "delivery" if fact.kind == "delivery" else "pickup"
                )
            capacity = reading.asked.capacity
            yield Vehicle(
                id=name, location=place, capacity=reading.amounts.capacity(fact.row) if capacity is None else capacity
            )

    def _loaded(self, vehicle: Vehicle) -> Vehicle:
        own = sorted((fact for fact in self._aboard.values() if fact.vehicle == vehicle.id), key=lambda fact: fact.t)
        load = [fact.order for fact in own][:: -1 if vehicle.loading == "lifo" else 1]
        return replace(vehicle, load=(*vehicle.load, *load))
