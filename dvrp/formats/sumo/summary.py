"""SUMO's own figures for a run.

Its statistics are of all rides in the tripinfo output, also those by bus and those that were given up, and of persons
and containers apart. So a figure is a claim only in a run where it is of just the rides that our metric is of.
"""

from decimal import Decimal
from math import isclose
from statistics import fmean

from dvrp_model.rules.claims import Claim

from .parsing.outputs import RideRecord
from .parsing.run import SumoRun
from .records import Ride
from .translation import SumoTranslator

#: SUMO divides whole milliseconds, and drops the rest.
_MILLISECOND = 0.001


def measured(found: SumoTranslator) -> dict[str, float]:
    """The statistics have the mean way of all traffic. The taxis' ways are summed from their own records."""
    distances = [taxi.trip.distance if taxi.trip else None for taxi in found.fleet.values()]
    known = [distance for distance in distances if distance is not None and distance >= 0]
    return {"distance": min(round(sum(known), 6), 1e100)} if known and len(known) == len(distances) else {}


def reported(found: SumoTranslator) -> dict[str, float]:
    run, statistics = found.run, found.run.outputs.ride_statistics
    counted = [
        (ridden, records.rides.get(index))
        for records in found.rides.riders
        if records.rider is not records.routed
        for index, ridden in enumerate(records.rider.rides)
    ]
    orders = [ride for _, ride in counted if ride is not None]
    # More rides than the tripinfo output has are a fault of their own.
    lacks_rides = any(each.number > run.outputs.rides_written[kind] for kind, each in statistics.items())
    is_partial = "load-state" in run.options or not {ride.kind for ride in orders} <= statistics.keys()
    if not orders or lacks_rides or is_partial or found.rides.assumed or any(ride.repeat for ride in orders):
        return {}
    figures: dict[str, float] = {}
    delivered = [ride for ride in found.rides.all if ride.pickup is not None and ride.end is not None]
    by_taxi = [each.by_taxi for each in statistics.values() if each.number]
    if None not in by_taxi and _are_counted_as_by_taxi(run, counted, delivered):
        figures["delivered"] = sum(filter(None, by_taxi))
    if len(counted) == len(orders) == len(found.rides.all) and all(ride.end is not None for ride in orders):
        figures["orders"] = sum(each.number for each in statistics.values())
        if all(_takes_time(ridden) for ridden, _ in counted):
            figures |= _means(run, orders)
    return figures


def _takes_time(ridden: RideRecord) -> bool:
    """SUMO counts any other ride as aborted, or times it from 0."""
    return ridden.pickup is not None and ridden.end is not None and ridden.end > ridden.pickup


def _are_counted_as_by_taxi(run: SumoRun, counted: list[tuple[RideRecord, Ride | None]], delivered: list[Ride]) -> bool:
    """SUMO goes by the `vClass`, and not by the taxi device."""
    ended = [(ridden, ride) for ridden, ride in counted if ridden.vehicle and ridden.end is not None]
    if not run.keeps_types or sum(ride is not None for _, ride in ended) != len(delivered):
        return False
    for ridden, ride in ended:
        record = run.outputs.trips.get(ridden.vehicle or "") or run.demand.vehicle(ridden.vehicle or "")
        kind = run.demand.types.get((record.type or "").partition("@")[0]) if record else None
        if kind is None or kind.vehicle_class is None or (kind.vehicle_class == "taxi") != (ride is not None):
            return False
        if ride is not None and not _takes_time(ridden):
            return False
    return True


def _means(run: SumoRun, rides: list[Ride]) -> dict[str, float]:
    steps = run.options.step / run.options.rounding
    if len({ride.kind for ride in rides}) > 1 or run.is_mesoscopic or not isclose(steps, round(steps)):
        return {}  # there is no mean of both kinds, or the outputs round the times that it is of
    statistics = run.outputs.ride_statistics[rides[0].kind]
    times = [(ride.request, ride.pickup or 0.0, ride.end or 0.0) for ride in rides]
    means = {
        "wait_mean": (statistics.wait, fmean(pickup - request for request, pickup, _ in times)),
        "ride_mean": (statistics.duration, fmean(end - pickup for _, pickup, end in times)),
    }
    return {
        metric: written
        for metric, (written, exact) in means.items()
        if written is not None and not _is_cut_off(Claim(metric, Decimal(str(written)), "SUMO"), exact)
    }


def _is_cut_off(claim: Claim, exact: float) -> bool:
    """Whether the dropped part of a millisecond has changed the last digit. The figure is then true, but not ours."""
    return 0 < exact - claim.covers[1] < _MILLISECOND
