"""The rides by taxi: each from the output that has its times, with the places that its plan asks for."""

from collections.abc import Iterator
from math import inf

from .parsing.outputs import Rider, RideRecord
from .parsing.plans import RIDES, Plan, PlannedRide
from .parsing.run import SumoRun
from .parsing.values import Kind
from .records import Ride, RiderRecords
from .wanted import WantedPlaces, edge_waited_on


def _numbered(riders: list[Rider]) -> Iterator[tuple[tuple[Kind, str, int], Rider]]:
    """An id may be used again once its rider has left. A record that begins earlier is of the same rider."""
    last: dict[tuple[Kind, str], tuple[int, float]] = {}
    for rider in riders:
        use, left = last.get((rider.kind, rider.id), (-1, -inf))
        use += use < 0 or (rider.depart is not None and rider.depart >= left)
        ends = [inf if ride.end is None else ride.end for ride in rider.rides]
        last[rider.kind, rider.id] = use, max(ends, default=-inf)
        yield (rider.kind, rider.id, use), rider


class Rides:
    """All rides by taxi of a run.

    `assumed` counts the rides that no file tells from rides by bus, and `not_begun` those that nobody waited for.
    """

    def __init__(self, run: SumoRun) -> None:
        self._run = run
        self.riders: list[RiderRecords] = []
        self.all: list[Ride] = []
        self.assumed = self.not_begun = 0
        self.unplanned: list[str] = []
        self._orders: dict[tuple[Kind, str, int, int], str] = {}
        self._taken: set[str] = set()
        outputs = run.outputs
        routed = list(_numbered(outputs.routed))
        by_key = dict(routed)
        riders = [(key, rider, by_key.get(key)) for key, rider in _numbered(outputs.infos)]
        informed = {key for key, _, _ in riders}
        riders += [(key, rider, rider) for key, rider in routed if key not in informed]
        #: A vehicle that has come when a taxi was called is one, also for a rider who names it by its id.
        self._called = {
            ridden.vehicle
            for _, rider, copy in riders
            for ridden, legs in zip(rider.rides, self._legs(rider, copy), strict=True)
            if ridden.vehicle and any(leg and leg.calls_a_taxi for leg in legs)
        }
        for key, rider, copy in riders:
            self._add(key, rider, copy)

    def _legs(self, rider: Rider, routed: Rider | None) -> Iterator[tuple[PlannedRide | None, PlannedRide | None]]:
        """Each ride as the route files plan it, and in the vehroute output's copy of the plan."""
        plan, copy = self._run.demand.plan(rider.kind, rider.id), routed.plan if routed else None
        count = len(rider.rides)
        for index in range(count):
            yield plan.leg(index, count) if plan else None, copy.leg(index, count) if copy else None

    def _add(self, key: tuple[Kind, str, int], rider: Rider, routed: Rider | None) -> None:
        records = RiderRecords(rider=rider, routed=routed, is_first_of_its_id=key[2] == 0)
        self.riders.append(records)
        plan = self._run.demand.plan(rider.kind, rider.id)
        places = WantedPlaces(self._run, plan)
        for index, (ridden, (leg, copy)) in enumerate(zip(rider.rides, self._legs(rider, routed), strict=True)):
            by_taxi = self._is_by_taxi(ridden, leg or copy, plan)
            if by_taxi is False:
                continue
            if (request := self._request(ridden, has_copy=routed is rider)) is None:
                self.not_begun += 1
                continue
            self.assumed += by_taxi is None
            if plan is None and self._run.has_all_demand:
                self.unplanned.append(rider.id)
            # SUMO sets the start of a ride when the taxi leaves, so a ride within one stop has none.
            pickup = ridden.end if ridden.pickup is None and ridden.vehicle else ridden.pickup
            repeat = (*key, index) in self._orders
            # A rider who has given up goes on from there, and not from where the plan has it.
            gave_up = any(earlier.vehicle is None and earlier.end is not None for earlier in rider.rides[:index])
            ride = Ride(
                order=self._order(key, index),
                kind=rider.kind,
                vehicle=ridden.vehicle,
                request=request,
                pickup=pickup,
                end=ridden.end,
                ends_at=ridden.ends_at,
                origin=edge_waited_on(copy) if gave_up else places.origin(ridden, leg, copy),
                destination=places.destination(ridden, leg, copy if pickup is not None or ridden.end is None else None),
                may_start_aboard=ridden.stage == 0 and (plan.is_triggered if plan else pickup == request),
                leg=leg,
                spot=ridden.spot,
                repeat=repeat,
            )
            before = records.rides.get(index - 1) if ridden.after in RIDES else None
            is_overwritten = places.may_be_overwritten(ridden, leg, copy)
            if before and is_overwritten:
                before.ends_at = None
            planned = leg or copy
            if (is_overwritten or ridden.waits_at is None) and not (planned and planned.origin.stopping_place):
                ride.follows = before
            self.all.append(ride)
            records.rides[index] = ride

    def _is_by_taxi(self, ridden: RideRecord, leg: PlannedRide | None, plan: Plan | None) -> bool | None:
        """None if no file says."""
        run, name = self._run, ridden.vehicle or ""
        trip, route, listed = run.outputs.trips.get(name), run.outputs.routes.get(name), run.demand.vehicle(name)
        if any(record and record.is_taxi for record in (trip, route and route.trip, listed)) or (
            leg and leg.calls_a_taxi
        ):
            return True
        if name in self._called and not trip:
            return True
        is_listed = plan is not None and run.lists_every_taxi  # so this is another mode of a personTrip
        return False if trip or leg or (is_listed and (name or not (plan and plan.may_call_a_taxi))) else None

    def _request(self, ridden: RideRecord, *, has_copy: bool) -> float | None:
        """When the rider began to wait. The vehroute output also lists riders who were to come after the end."""
        if ridden.pickup is None and ridden.end is None:
            return None if ridden.since is None or (has_copy and ridden.since >= self._run.end) else ridden.since
        stated = ridden.end if ridden.pickup is None else ridden.pickup
        if stated is None or ridden.waited is None:
            return stated if ridden.since is None else ridden.since
        began = round(stated - ridden.waited, 6)
        slack = self._run.options.step + self._run.options.rounding
        return began if ridden.since is None or abs(began - ridden.since) <= slack else ridden.since

    def _order(self, key: tuple[Kind, str, int], index: int) -> str:
        if (*key, index) not in self._orders:
            name, count = key[1], index + 1
            order = name if index == 0 else f"{name}#{count}"
            while order in self._taken:
                count += 1
                order = f"{name}#{count}"
            self._taken.add(order)
            self._orders[(*key, index)] = order
        return self._orders[(*key, index)]
