"""Holds the records of riders and their rides against each other and against their plans."""

from collections import Counter

from dvrp.formats.kit.builder import LogBuilder

from ..parsing.outputs import Rider, RideRecord
from ..parsing.plans import Plan
from ..parsing.run import SumoRun
from ..parsing.run_files import PERSONINFO, PERSONROUTE, TRIPINFO, VEHROUTE
from ..records import Ride, RiderRecords


class RiderChecks:
    """Compares a rider's record with its plan, and with its record in the vehroute output."""

    def __init__(self, run: SumoRun, log: LogBuilder) -> None:
        self._run, self._log = run, log
        self._kinds_informed = {rider.kind for rider in run.outputs.infos}
        # A sorted output holds back those who left after one who is still under way.
        is_whole = not (run.options.is_steered or run.options.on(f"{VEHROUTE}.sorted"))
        self._are_all_routed = is_whole and run.riders_output(PERSONROUTE, VEHROUTE) in run.files.outputs

    def compare(self, records: RiderRecords) -> None:
        for index, ride in records.rides.items():
            self._compare_ride(ride, index, records.rider, records.routed)
        if records.is_first_of_its_id:
            first = next((ride.order for ride in records.rides.values()), None)
            self._compare_rider(records.rider, records.routed, order=first)

    def _compare_rider(self, rider: Rider, routed: Rider | None, *, order: str | None) -> None:
        """`order` is that of its first ride by taxi."""
        plan = self._run.demand.plan(rider.kind, rider.id)
        if order is None and not (plan and plan.may_call_a_taxi):
            return
        if plan is not None and rider.is_timed:
            self._compare_with_plan(rider, plan, order)
        if routed is None and rider.has_arrived and self._are_all_routed:
            self._count(rider, "the vehroute output", None)
        elif routed and routed is not rider and routed.plan and None not in routed.plan.legs:
            self._count(rider, f"{routed.spot.file}:{routed.spot.line}", len(routed.plan.legs))

    def _compare_with_plan(self, rider: Rider, plan: Plan, order: str | None) -> None:
        options = self._run.options
        if plan.depart is not None and rider.depart is not None and plan.id == rider.id:
            nearest = min(max(rider.depart, plan.depart), plan.depart + options.delay)
            times = (plan.spot.file, nearest), (rider.spot.file, rider.depart)
            subject, slack = f"the time at which {rider.id} appears", options.step + options.rounding
            checks = self._log.checks(rider.depart, rider.spot, order=order, rule="release-time")
            checks.equal(subject, *times, slack=slack)
        # An output lists every stage of a rider, begun or not. A personTrip may have any number of rides.
        planned = sum(leg is not None for leg in plan.legs)
        if not options.is_steered and (planned > len(rider.rides) or None not in plan.legs):
            self._count(rider, plan.spot.file, planned)

    def _count(self, rider: Rider, source: str, count: int | None) -> None:
        counts = (source, count), (rider.spot.file, len(rider.rides))
        self._log.checks(rider.depart or self._run.begin, rider.spot).equal(f"the rides of {rider.id}", *counts)

    def _compare_ride(self, ride: Ride, index: int, rider: Rider, routed: Rider | None) -> None:
        """The ride is the rider's with this `index`."""
        self._compare_with_itself(ride, rider.rides[index])
        if routed is rider:
            self._miss_in_tripinfo(ride, rider)
        elif routed is not None and len(routed.rides) == len(rider.rides):
            self._compare_with_route(ride, rider.rides[index], routed.rides[index])

    def _compare_with_itself(self, ride: Ride, ridden: RideRecord) -> None:
        options, at = self._run.options, (ride.request, ride.spot)
        if ridden.pickup is not None and ridden.waited is not None:
            wait = ("waitingTime", ridden.waited), ("the times of its stages", ridden.pickup - ride.request)
            self._log.checks(*at, order=ride.order).equal(f"the wait of {ride.order}", *wait, slack=options.rounding)
        if ridden.end is not None and ridden.duration is not None and ridden.vehicle:
            # A ride without a start is timed from 0. One that agrees is stated too, as a fact that was checked.
            took = ridden.end - (ridden.pickup or 0.0)
            took = ridden.duration if abs(took - ridden.duration) < 2 * options.rounding else took
            duration = ("duration", ridden.duration), ("depart and arrival", took)
            self._log.checks(ridden.end, ride.spot, order=ride.order).state(f"the ride of {ride.order}", *duration)
        if ridden.pickup is not None and ridden.vehicle is None:
            carrier = ("depart", "a vehicle"), ("vehicle", None)
            self._log.checks(ridden.pickup, ride.spot, order=ride.order).state(f"what picks up {ride.order}", *carrier)

    def _compare_with_route(self, ride: Ride, info: RideRecord, routed: RideRecord) -> None:
        for what, first, second in (
            ("vehicle", info.vehicle, routed.vehicle),
            ("pickup", info.pickup, routed.pickup),
            ("end", info.end, routed.end),
        ):
            stated = (info.spot.file, first), (f"{routed.spot.file}:{routed.spot.line}", second)
            t = first if isinstance(first, float) else ride.request
            self._log.checks(t, ride.spot, order=ride.order).equal(f"the {what} of the ride of {ride.order}", *stated)

    def _miss_in_tripinfo(self, ride: Ride, rider: Rider) -> None:
        """Tripinfo has every rider who has arrived."""
        if rider.has_arrived and rider.kind in self._kinds_informed:
            stated = (ride.spot.file, ride.end), ("the tripinfo output", None)
            subject = f"the end of the ride of {ride.order}"
            self._log.checks(ride.request, ride.spot, order=ride.order).state(subject, *stated)


def compare_with_statistics(run: SumoRun, log: LogBuilder) -> None:
    """SUMO counts a ride as it writes it to the tripinfo output."""
    output = run.files.outputs.get(run.riders_output(PERSONINFO, TRIPINFO))
    if output is None or "load-state" in run.options:
        return
    for kind, counted in run.outputs.ride_statistics.items():
        counts = (counted.spot.file, counted.number), (output.name, run.outputs.rides_written[kind])
        log.checks(run.outputs.latest, counted.spot).at_most(f"the rides of all {kind}s", *counts)


def missing_riders(run: SumoRun) -> list[str]:
    """Those whom the route files send for a taxi before the end, and whom no output has."""
    outputs, options = run.outputs, run.options
    if "load-state" in options:
        return []
    seen = {(rider.kind, rider.id) for rider in (*outputs.infos, *(r for r in outputs.routed if r.is_timed))}
    members = Counter((kind, name.rpartition(".")[0]) for kind, name in seen)
    last, missing = max(run.begin - 1, run.end - options.delay - options.step) + 1e-6, []
    for key, plan in run.demand.plans.items():
        if plan.may_be_left_out:
            continue
        if plan.is_triggered and not plan.is_flow:
            taxis = (run.demand.vehicle(line) for leg in plan.legs[:1] if leg for line in leg.lines)
            is_due = any(
                taxi and taxi.is_taxi and (taxi.id in outputs.stops or taxi.id in outputs.trips) for taxi in taxis
            )
        else:
            is_due = plan.may_call_a_taxi and plan.depart is not None and run.begin <= plan.depart <= last
        if is_due and key not in seen:
            missing.append(plan.id)
        elif plan.flow and plan.may_call_a_taxi and (lacking := plan.flow.due(run.begin, last) - members[key]) > 0:
            missing.append(f"{lacking} of the flow {plan.id}")
    return missing
