"""Rides and a route's duration, which a later pickup or a later first departure can shorten.

A *span* is a `Ride` whose pickup is ahead or, for None, the route of a vehicle that has yet to begin.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from ...bookkeeping import RouteTotals
from ...finding import Foreseen
from ...schedule.earliest import Delays
from ...schedule.stops import Leg, Ride
from ..limits import beyond_its_limits
from .bounds import Bounds

Span = Ride | None
#: How often things are put off for each stop, before the search gives up and foresees nothing.
ROUNDS = 4


def keep_by_waiting(bounds: Bounds, legs: list[Leg], delays: Delays) -> Delays:
    """Notes the spans that no waiting can keep. Returns the delays that the others ask for, where their rule is on."""
    spans: list[Span] = [ride for ride in bounds.rides(legs, delays) if ride.first is not None]
    if bounds.vehicle.max_duration is not None and bounds.may_begin_later() and legs:
        spans.append(None)
    on, off = list[Span](), list[Span]()
    for span in spans:
        if too_long := _without_waits(bounds, span, legs):
            bounds.note(too_long)
        else:
            is_on = ("route-limit" if span is None else "ride-time") in bounds.problem.constraints
            (on if is_on else off).append(span)

    kept, settled = _keep(bounds, [], on, delays)
    if _settled(bounds, [*kept, *off], settled) is None:
        for span in off:
            _keep(bounds, kept, [span], settled)
    if settled != delays:  # these waits may pass a bound that is off
        bounds.note(bounds.passed(bounds.schedule.legs(settled), settled))
    return settled


def _keep(bounds: Bounds, kept: list[Span], spans: list[Span], delays: Delays) -> tuple[list[Span], Delays]:
    """Adds the spans that can be kept together with the ones before them, and notes the others."""
    if (settled := _settled(bounds, [*kept, *spans], delays)) is not None:
        return [*kept, *spans], settled
    for span in spans:
        if (settled := _settled(bounds, [*kept, span], delays)) is not None:
            kept, delays = [*kept, span], settled
        elif span is None:
            longest = bounds.problem.duration(bounds.vehicle.max_duration or 0.0)
            message = f"can keep its max_duration of {longest} only by leaving too late for another limit"
            bounds.note([bounds.foreseen("route-limit", message)])
        else:
            bounds.note([bounds.too_long(span, "too long, unless it picks it up too late for another limit")])
    return kept, delays


def _settled(bounds: Bounds, spans: Sequence[Span], given: Delays) -> Delays | None:
    """The least delays under which these spans are short enough. None if that schedule is not permitted.

    A later pickup shortens its own ride, but can lengthen one that began before it. So they are put off in rounds
    (Bellman and Ford's method).
    """
    if not spans:
        return given
    orders, delays = {span.order.id for span in spans if span is not None}, given
    for _ in range(ROUNDS * len(bounds.schedule.stops)):
        legs = bounds.schedule.legs(delays)
        if delays is not given and not bounds.permit(legs, delays):
            return None
        pickups = dict(delays.pickups)
        for ride in bounds.rides(legs, delays):
            if ride.order.id in orders and ride.excess > bounds.tolerance:
                pickups[ride.order.id] = ride.boards + ride.excess
        later = replace(delays, pickups=pickups)
        if None in spans:
            departure = bounds.route(legs).ends - (bounds.vehicle.max_duration or 0.0)
            if departure > legs[0].leaves + bounds.tolerance:
                later = replace(later, departure=departure)
        if later == delays:
            break
        delays = later
    return delays


def _without_waits(bounds: Bounds, span: Span, legs: list[Leg]) -> list[Foreseen]:
    """Whether a span is too long even if the vehicle never waits in it."""

    def until_the_arrival(first: int, last: int) -> float:
        """From the departure of one leg to the arrival of the same or a later one."""
        stops = sum(leg.stop.parking + leg.stop.work + leg.stop.stay for leg in legs[first:last])
        return stops + sum(bounds.schedule.least_trip(leg).time for leg in legs[first : last + 1])

    if span is None:
        least, last = until_the_arrival(0, len(legs) - 1), legs[-1].stop
        if (way_home := bounds.route(legs).way_home) is not None:
            least += last.parking + last.work + last.stay + way_home
        found = beyond_its_limits(bounds.state, bounds.vehicle, RouteTotals(since=0.0), least, "at least ")
        return list(bounds.by_rule(found))
    assert span.first is not None
    stop = legs[span.first].stop
    least = next(rest for order, rest in stop.after_pickups() if order is span.order) + stop.stay
    least += until_the_arrival(span.first + 1, span.last) + legs[span.last].stop.parking
    if least <= (span.order.max_ride or 0.0) + bounds.tolerance:
        return []
    return [bounds.too_long(span, f"for at least {bounds.problem.duration(least)}")]
