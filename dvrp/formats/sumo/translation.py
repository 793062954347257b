"""Turns a run into an instance and its events. A location is an edge."""

from collections.abc import Iterator
from enum import IntEnum
from math import inf
from typing import NamedTuple

from dvrp_model import Event, Instance, Location, Matrix, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.instance import Calendar
from dvrp_model.log.records import VehiclePosition
from dvrp_model.values import Quantity

from .counters import Counters
from .drives import Drives, compare_stops, halts_of
from .reading.run import Run
from .reading.values import Spot, Stretch
from .riders import compare_with_statistics
from .rides import Ride, Rides
from .statements import Statements
from .steps import Placing, Step, steps_of
from .taxis import Halt, Taxi, fleet_of

NOWHERE = "(not in the log)"


class Rank(IntEnum):
    """Nothing orders the events of one step, so riders get out first."""

    REQUEST = 0
    ARRIVAL = 1
    DELIVERY = 2
    PICKUP = 3
    END_OF_AN_INSTANT_RIDE = 4
    DEPARTURE = 5
    STATEMENT = 6


class Timed(NamedTuple):
    event: Event
    rank: Rank
    spot: Spot


class Translation:
    """`timed` has the events in order. `off_network` says that the network at hand is not that of the run."""

    def __init__(self, run: Run) -> None:
        self.run, statements = run, Statements()
        self.rides = Rides(run, statements)
        compare_with_statistics(run, statements)
        self.fleet = fleet_of(run, self.rides.all, statements)
        placed = {name: Placing(run, taxi, statements).steps for name, taxi in self.fleet.items()}
        strays = [step for ride in self.rides.all if ride.vehicle not in self.fleet for step in steps_of(ride)]
        self.steps = [*(step for steps in placed.values() for step in steps), *strays]
        self.halts = {name: halts_of(taxi, placed[name]) for name, taxi in self.fleet.items()}

        self.with_unrecorded_riders = []
        for name, taxi in self.fleet.items():
            compare_stops(taxi, run.options.step, statements)
            if Counters(run, taxi, placed[name], statements).unrecorded:
                self.with_unrecorded_riders.append(name)

        edges = {halt.place.edge for halts in self.halts.values() for halt in halts}
        self.off_network = run.network is not None and len(edges - run.network.edges.keys()) > max(1, len(edges) / 2)
        self._drives: Drives | None = None
        if run.network and not self.off_network and not run.is_mesoscopic and not run.lacks_additional_files:
            self._drives = Drives(run, run.network, statements)
            for name, taxi in self.fleet.items():
                if not taxi.jumps:
                    self._drives.check(taxi, self.halts[name])

        self._has_containers = any(ride.kind == "container" for ride in self.rides.all)
        self._orders = self._make_orders()
        found = [Timed(event, Rank.STATEMENT, spot) for event, spot in statements.found]
        self.timed = sorted([*self._events(), *found], key=lambda each: (each.event.t, each.rank, each.spot))

    def _make_orders(self) -> dict[str, Order]:
        halts = {(id(step.ride), step.is_pickup): step.halt for step in self.steps}
        return {
            ride.order: Order(
                id=ride.order,
                pickup=_edge(ride.origin, halts.get((id(ride), True))),
                delivery=_edge(ride.destination, halts.get((id(ride), False))),
                release=ride.request,
                quantity={f"{ride.kind}s": 1.0} if self._has_containers else 1.0,
                group=ride.leg.group if ride.leg else None,
                meta=(ride.leg and ride.leg.params) or None,
            )
            for ride in self.rides.all
            if not ride.repeat
        }

    def _events(self) -> Iterator[Timed]:
        for ride in self.rides.all:
            if not ride.repeat:
                yield Timed(ev.OrderRequest(ride.request, ride.order), Rank.REQUEST, ride.spot)
            if _is_given_up(ride) and ride.end is not None:
                yield Timed(ev.OrderCancellation(ride.end, ride.order), Rank.END_OF_AN_INSTANT_RIDE, ride.spot)
        yield from map(self._step, self.steps)
        for name, taxi in self.fleet.items():
            for halt in taxi.stops:
                yield Timed(VehiclePosition(halt.started, name, halt.place.edge), Rank.ARRIVAL, halt.spot)
                if halt.started < halt.ended < inf:
                    yield Timed(VehiclePosition(halt.ended, name, halt.place.edge), Rank.DEPARTURE, halt.spot)

    def _step(self, step: Step) -> Timed:
        ride, order = step.ride, self._orders[step.ride.order]
        vehicle, edge = ride.vehicle or "", step.halt and step.halt.place.edge
        if step.is_pickup:
            return Timed(ev.OrderPickup(step.t, vehicle, order.id, edge or order.pickup), Rank.PICKUP, ride.spot)
        rank = Rank.END_OF_AN_INSTANT_RIDE if ride.pickup == step.t else Rank.DELIVERY
        return Timed(ev.OrderDelivery(step.t, vehicle, order.id, edge or order.delivery), rank, ride.spot)

    def instance(self) -> Instance:
        starts = {name: taxi.trip.start.edge for name, taxi in self.fleet.items() if taxi.trip and taxi.trip.start}
        start_time = min([self.run.begin, *(each.event.t for each in self.timed[:1])])
        last = {name: (edge, start_time) for name, edge in starts.items()}
        times: dict[str, dict[str, float]] = {}
        places = dict.fromkeys(place for order in self._orders.values() for place in (order.pickup, order.delivery))
        for event, _, _ in self.timed:
            if isinstance(event, VehiclePosition | ev.Step) and event.location is not None:
                places[event.location] = None
                here, since = last.get(event.vehicle, (starts.setdefault(event.vehicle, event.location), event.t))
                last[event.vehicle] = event.location, event.t
                if self._drives is not None and here != event.location:
                    # A drive that is too quick has its own statement, with the positions, and is not reported again.
                    least = min(self._drives.least.get((here, event.location), 0.0), event.t - since)
                    row = times.setdefault(here, {})
                    row[event.location] = min(max(0.0, round(least - 0.005, 2)), row.get(event.location, inf))
        vehicles = [Vehicle(name, starts.get(name, NOWHERE), self._capacity(taxi)) for name, taxi in self.fleet.items()]
        return Instance(
            time_unit="s",
            start_time=start_time,
            locations=tuple(map(self._location, places | dict.fromkeys(each.location for each in vehicles))),
            vehicles=tuple(vehicles),
            orders=tuple(sorted(self._orders.values(), key=lambda order: order.release)),
            travel=None if self._drives is None else Matrix(times=times),
            timing="at_least",
            calendar=Calendar() if self.run.options.on("human-readable-time") else None,
        )

    def _capacity(self, taxi: Taxi) -> Quantity | None:
        persons, containers = taxi.room("person"), taxi.room("container")
        if not self._has_containers or persons is None:
            return persons
        return None if containers is None else {"persons": persons, "containers": containers}

    def _location(self, name: str) -> Location:
        edge = self.run.network and self.run.network.edges.get(name)
        return Location(name, x=edge.point[0], y=edge.point[1]) if edge and edge.point else Location(name)


def _is_given_up(ride: Ride) -> bool:
    return ride.pickup is None and ride.end is not None


def _edge(wanted: list[Stretch], halt: Halt | None) -> str:
    """Of the edges that will do, the one that the taxi came to."""
    edges = [each.edge for each in wanted]
    if halt is not None and (not edges or halt.place.edge in edges):
        return halt.place.edge
    return edges[0] if edges else NOWHERE
