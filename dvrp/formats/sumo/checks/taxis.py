"""Holds the records of a taxi and its stops against each other, and against its route file, which has its limits."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from dvrp.formats.kit.builder import LogBuilder

from ..parsing.demand import Listed
from ..parsing.outputs import StopRecord
from ..parsing.run import SumoRun
from ..parsing.run_files import STOPS
from ..records import Taxi


def compare_records(run: SumoRun, taxi: Taxi, log: LogBuilder) -> None:
    """What the outputs and the route file say of a taxi, before its rides are placed."""
    if (listed := run.demand.vehicle(taxi.id)) is not None:
        _compare_with_listing(run, taxi, listed, log)
    if taxi.route and STOPS in run.files.outputs and not run.is_mesoscopic:
        _compare_with_route(run, taxi, run.outputs.stops.get(taxi.id, []), taxi.route.stops, log)
    for stop in taxi.stop_records:
        _check_stop_times(taxi, stop, log)


def _compare_with_listing(run: SumoRun, taxi: Taxi, listed: Listed, log: LogBuilder) -> None:
    if not run.keeps_types:
        return
    name, source, options = taxi.id, f"{listed.spot.file}:{listed.spot.line}", run.options
    for trip in taxi.trips:
        at = trip.depart or run.begin, trip.spot
        # A type that is changed for one vehicle gets that vehicle's id after an @.
        own = (trip.type or listed.type).partition("@")[0]
        if listed.type in run.demand.types and listed.type not in run.demand.distributions:
            types = (source, listed.type.partition("@")[0]), (trip.spot.file, own)
            log.checks(*at, vehicle=name).equal(f"the type of {name}", *types)
        if listed.depart is not None and trip.depart is not None:
            times = (source, listed.depart), (trip.spot.file, trip.depart)
            log.checks(*at, vehicle=name).at_most(f"the time from which {name} may drive", *times, options.rounding)
        if trip.factor is not None and own in run.demand.types and not listed.may_be_faster:
            most = max(run.demand.types[own].factor, taxi.advised_factor)
            factors = (trip.spot.file, trip.factor), ("its type, at most", most)
            log.checks(*at, vehicle=name).at_most(f"the speed factor of {name}", *factors, options.rounding)


def _twins(stops: list[StopRecord], others: list[StopRecord]) -> Iterator[tuple[StopRecord, StopRecord | None]]:
    """Each stop that has ended, and the one among the `others` with its times, or at least one of them."""
    by_times = {(other.started, other.ended): other for other in others}
    by_start, by_end = {other.started: other for other in others}, {other.ended: other for other in others}
    for stop in stops:
        if stop.ended is not None:
            yield stop, by_times.get((stop.started, stop.ended)) or by_start.get(stop.started) or by_end.get(stop.ended)


def _compare_with_route(
    run: SumoRun, taxi: Taxi, stops: list[StopRecord], planned: list[StopRecord], log: LogBuilder
) -> None:
    """The stop output and the vehroute output have the same stops, on the same edges."""

    def miss(stop: StopRecord, output: str) -> None:
        stated = (stop.spot.file, stop.started), (f"the {output} output", None)
        log.checks(stop.started, stop.spot, vehicle=taxi.id).state(f"the start of a stop of {taxi.id}", *stated)

    for stop, twin in _twins(stops if planned else [], planned):
        if twin is None:
            miss(stop, "vehroute")
    # A saved state brings the earlier stops along, but only into the vehroute output.
    since = min((stop.started for stop in stops), default=inf) if "load-state" in run.options else -inf
    for stop, twin in _twins([record for record in planned if record.started >= since], stops):
        if twin is None:
            miss(stop, "stop")
            continue
        source = f"{stop.spot.file}:{stop.spot.line}"
        facts: list[tuple[str, float | str | None, float | str | None]]
        facts = [("start", twin.started, stop.started), ("end", twin.ended, stop.ended)]
        facts += [("edge", twin.place.edge, stop.place.edge)] if twin.place and stop.place else []
        for what, first, second in facts:
            both = (twin.spot.file, first), (source, second)
            log.checks(twin.started, twin.spot, vehicle=taxi.id).equal(f"the {what} of a stop of {taxi.id}", *both)


def compare_stops(taxi: Taxi, step: float, log: LogBuilder) -> None:
    """A taxi makes one stop at a time, on the edge where its route has it then."""
    for before, stop in pairwise(taxi.stops):
        times = ("the stop before", None if before.ended == inf else before.ended), ("this stop", stop.started)
        if before.ended > stop.started:
            subject = f"the time from which {taxi.id} is free to stop again"
            log.checks(stop.started, stop.spot, vehicle=taxi.id, rule="time-order").state(subject, *times)
    if taxi.route is None or not taxi.route.is_timed:
        return
    driven = taxi.route.driven()
    left = [inf if time is None else time for _, time in driven]
    if not driven or left != sorted(left):
        return
    for stop in taxi.stops:
        near = driven[bisect_left(left, stop.started - step) : bisect_right(left, stop.started + step) + 1]
        if not stop.place.edge.startswith(":") and all(edge != stop.place.edge for edge, _ in near):
            route = f"{taxi.route.spot.file}:{taxi.route.spot.line}"
            edges = ("this stop", stop.place.edge), (route, near[0][0] if near else None)
            log.checks(stop.started, stop.spot, vehicle=taxi.id).state(f"the edge that {taxi.id} is on", *edges)


def _check_stop_times(taxi: Taxi, stop: StopRecord, log: LogBuilder) -> None:
    if stop.ended is not None:
        checks = log.checks(stop.started, stop.spot, rule="time-order")
        checks.at_most(f"the times of a stop of {taxi.id}", ("started", stop.started), ("ended", stop.ended))
