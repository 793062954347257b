"""Turns a run into an instance and its events. A location is an edge."""

from enum import IntEnum
from itertools import islice
from math import inf

from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.stand_ins import NOWHERE
from dvrp_model import Instance, Location, Matrix, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.instance import Calendar
from dvrp_model.log.records import VehiclePosition
from dvrp_model.timing import place_of
from dvrp_model.values import Quantity

from .checks.counters import Counters
from .checks.drives import Drives
from .checks.places import PlaceChecks
from .checks.riders import RiderChecks, compare_with_statistics
from .checks.taxis import compare_records, compare_stops
from .parsing.run import SumoRun
from .parsing.values import Stretch
from .placing import Placing, settle_places
from .records import Halt, Ride, Step, Taxi, halts_of, steps_of
from .rides import Rides
from .taxis import fleet_of
from .travel import Move, too_quick, travel_of


class Rank(IntEnum):
    """Nothing orders the events of one step, so riders get out first."""

    REQUEST = 0
    ARRIVAL = 1
    DELIVERY = 2
    PICKUP = 3
    END_OF_AN_INSTANT_RIDE = 4
    DEPARTURE = 5
    STATEMENT = 6


class SumoTranslator:
    """Puts a run on the agenda of a log. `off_network` says that the network at hand is not that of the run.

    `reversing` are the trains that may have turned, so that some of their drives are not timed.
    """

    def __init__(self, run: SumoRun, log: LogBuilder) -> None:
        self.run, self._log, self._agenda = run, log, log.agenda
        self.rides = Rides(run)
        self.fleet = fleet_of(run, self.rides.all)
        placed = {name: Placing(run, taxi).steps for name, taxi in self.fleet.items()}
        settle_places(run, self.fleet, placed)
        strays = [step for ride in self.rides.all if ride.vehicle not in self.fleet for step in steps_of(ride)]
        self.steps = [*(step for steps in placed.values() for step in steps), *strays]
        self.halts = {name: halts_of(taxi, placed[name]) for name, taxi in self.fleet.items()}

        self.with_unrecorded_riders: list[str] = []
        self._cross_check(placed)

        edges = {halt.place.edge for halts in self.halts.values() for halt in halts}
        self.off_network = run.network is not None and len(edges - run.network.edges.keys()) > max(1, len(edges) / 2)

        self._has_containers = any(ride.kind == "container" for ride in self.rides.all)
        self._orders = self._make_orders()
        self._add_events()

        self._starts = {
            name: taxi.trip.start.edge for name, taxi in self.fleet.items() if taxi.trip and taxi.trip.start
        }
        self._start_time = min([run.begin, *(event.t for event, _, _ in islice(self._agenda, 1))])
        self._moves = self._find_moves()
        self.reversing: list[str] = []
        self._travel = self._time_drives()

    def _cross_check(self, placed: dict[str, list[Step]]) -> None:
        """All but the drives, which `_time_drives` checks once the events are known."""
        run, log = self.run, self._log
        of_riders = RiderChecks(run, log)
        for records in self.rides.riders:
            of_riders.compare(records)
        compare_with_statistics(run, log)
        for taxi in self.fleet.values():
            compare_records(run, taxi, log)
        for name, taxi in self.fleet.items():
            of_places = PlaceChecks(run, taxi, log)
            for step in placed[name]:
                of_places.check(step)
        for name, taxi in self.fleet.items():
            compare_stops(taxi, run.options.step, log)
            if Counters(run, taxi, placed[name], log).unrecorded:
                self.with_unrecorded_riders.append(name)

    def _make_orders(self) -> dict[str, Order]:
        halts = {(id(step.ride), step.is_pickup): step.halt for step in self.steps}
        return {
            ride.order: Order(
                id=ride.order,
                pickup=_edge(ride.origin.stretches, halts.get((id(ride), True))),
                delivery=_edge(ride.destination.stretches, halts.get((id(ride), False))),
                release=ride.request,
                quantity={f"{ride.kind}s": 1.0} if self._has_containers else 1.0,
                group=ride.leg.group if ride.leg else None,
                meta=(ride.leg and ride.leg.params) or None,
            )
            for ride in self.rides.all
            if not ride.repeat
        }

    def _add_events(self) -> None:
        for ride in self.rides.all:
            if not ride.repeat:
                self._agenda.add([ev.OrderRequest(ride.request, ride.order)], ride.spot, Rank.REQUEST)
            if _is_given_up(ride) and ride.end is not None:
                self._agenda.add([ev.OrderCancellation(ride.end, ride.order)], ride.spot, Rank.END_OF_AN_INSTANT_RIDE)
        for step in self.steps:
            self._add_step(step)
        for name, taxi in self.fleet.items():
            for halt in taxi.stops:
                self._agenda.add([VehiclePosition(halt.started, name, halt.place.edge)], halt.spot, Rank.ARRIVAL)
                if halt.started < halt.ended < inf:
                    self._agenda.add([VehiclePosition(halt.ended, name, halt.place.edge)], halt.spot, Rank.DEPARTURE)

    def _add_step(self, step: Step) -> None:
        ride, order = step.ride, self._orders[step.ride.order]
        vehicle, edge = ride.vehicle or "", step.halt and step.halt.place.edge
        if step.is_pickup:
            self._agenda.add([ev.OrderPickup(step.t, vehicle, order.id, edge or order.pickup)], ride.spot, Rank.PICKUP)
            return
        rank = Rank.END_OF_AN_INSTANT_RIDE if ride.pickup == step.t else Rank.DELIVERY
        self._agenda.add([ev.OrderDelivery(step.t, vehicle, order.id, edge or order.delivery)], ride.spot, rank)

    def _find_moves(self) -> list[Move]:
        """Also gives a start to each taxi that has none: the edge on which it is first seen."""
        last = {name: (edge, self._start_time) for name, edge in self._starts.items()}
        moves = []
        for event, _, _ in self._agenda:
            if isinstance(event, VehiclePosition | ev.Step) and event.location is not None:
                taxi, there = event.vehicle, event.location
                here, since = last.get(taxi, (self._starts.setdefault(taxi, there), event.t))
                last[taxi] = there, event.t
                moves.append(Move(taxi=taxi, start=here, end=there, since=since, t=event.t))
        return moves

    def _time_drives(self) -> Matrix | None:
        """Checks the drives, and returns the network's times between edges, if they hold for all moves."""
        run = self.run
        if not run.network or self.off_network or run.is_mesoscopic or run.lacks_additional_files:
            return None
        drives = Drives(run, run.network, self._log)
        for name, taxi in self.fleet.items():
            if not taxi.jumps:
                drives.add(taxi, self.halts[name])
        self.reversing = drives.reversing
        if any(taxi.jumps for taxi in self.fleet.values()) or any(step.is_unplaced for step in self.steps):
            drives.check_drives(left_out=())
            return None
        travel = travel_of(self._moves, drives.least)
        drives.check_drives(left_out=too_quick(self._moves, travel))
        return travel

    def instance(self) -> Instance:
        vehicles = [
            Vehicle(name, self._starts.get(name, NOWHERE), self._capacity(taxi)) for name, taxi in self.fleet.items()
        ]
        places = [place for order in self._orders.values() for place in (place_of(order, True), order.delivery)]
        places += [*(move.end for move in self._moves), *(vehicle.location for vehicle in vehicles)]
        return Instance(
            time_unit="s",
            start_time=self._start_time,
            locations=tuple(map(self._location, dict.fromkeys(places))),
            vehicles=tuple(vehicles),
            orders=tuple(sorted(self._orders.values(), key=lambda order: order.release)),
            travel=self._travel,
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
    edges = [stretch.edge for stretch in wanted]
    if halt is not None and (not edges or halt.place.edge in edges):
        return halt.place.edge
    return edges[0] if edges else NOWHERE
