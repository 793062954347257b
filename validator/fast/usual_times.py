"""The fast path of a timeline: the usual event of a log that is not rounded, in plain numbers.

Each function gives the one candidate that the timeline would be left with, or None if it is not sure that every rule on
times holds. It adds in the timeline's order, so that the floats are the same. It leaves out a bound of the instance
where the log has a tighter one.
"""

from math import inf

from msgspec.structs import replace

from dvrp_model import Location, Order

from ..completion import OrderTimeline, Timeline
from ..completion.duty import Duty
from ..completion.spans import Span, Terms
from ..completion.timeline import Track
from ..completion.visits import OpenVisit

NO_OFFSET = (0.0, 0.0)


def is_on_duty(duty: Duty, since: float, until: float) -> bool:
    breaks = duty.breaks
    return duty.shift.low <= since and until <= duty.shift.high and (not breaks or breaks[-1][1] <= since)


def after_work(timeline: Timeline, track: Track, due: float, *, exact: bool) -> OpenVisit | None:
    """For an arrival, or the finish of a service, that is due at a time or, if not `exact`, from then on."""
    t, tolerance = timeline.t, timeline.tolerance
    forgiven = due - t if due >= t else t - due if exact else 0.0
    if forgiven > tolerance:
        return None
    if track.duty.is_limited and not is_on_duty(track.duty, track.visits[0].last.logged_low, t + 2 * tolerance):
        return None
    return OpenVisit(last=timeline.logged, offsets=NO_OFFSET, since=timeline.number + 1, forgiven=forgiven)


def after_step(timeline: Timeline, vehicle: str, order: Order, site: Location, *, pickup: bool) -> OpenVisit | None:
    """On execution evidence, where the service start is logged."""
    track, t, tolerance = timeline.tracks[vehicle], timeline.t, timeline.tolerance
    (visit,) = track.visits
    if (start := visit.start) is None:
        return None
    low, high, forgiven = start.logged_low, start.logged_high, 0.0
    if low > high:  # by the noise of an earlier sum
        forgiven, low, start = low - high, high, replace(start, logged_low=high)
    opening, requested = timeline.opening(order, pickup=pickup)
    if forgiven > tolerance or start.low > low or start.high < high or opening.lower > low or visit.since < requested:
        return None
    if timeline.has_latest_times and high > _latest_start(timeline, order, pickup=pickup):
        return None
    exact = timeline.state.problem.exact
    if track.duty.is_limited and not _may_serve(track.duty, low, t + site.leave_time + 2 * tolerance, pickup=pickup):
        return None
    own = order.pickup_duration if pickup else order.delivery_duration
    if visit.handled:
        last, duration = visit.last.logged_low, own
        earliest, latest = max(low + visit.least, last) + own, min(high + visit.most, last) + own
    else:
        docking = timeline.state.problem.docking_time(vehicle, site.id)
        duration = docking + site.approach_time + own
        earliest, latest = low + docking + site.approach_time + own, high + docking + site.approach_time + own
    short = max(earliest, t) - (min(latest, t) if exact else t)
    if short > tolerance:
        return None
    short = (forgiven + short) - forgiven
    least, most = visit.least + (duration - short), visit.most + (duration + short if exact else inf)
    return OpenVisit(
        last=timeline.logged,
        offsets=NO_OFFSET,
        start=start if t - most <= low and t - least >= high else start & timeline.logged.plus(-most, -least),
        least=least,
        most=most,
        stated=visit.stated + duration,
        since=visit.since,
        handled=True,
        loading=visit.loading or pickup,
        forgiven=forgiven + short,
    )


def new_visit(
    timeline: OrderTimeline,
    vehicle: str,
    order: Order,
    last_site: Location,
    site: Location,
    direct: float,
    pickup: bool,
) -> OpenVisit | None:
    """On order evidence, for a step that can have a visit of its own, where sharing the last one would not help.

    `direct` is the time of the direct trip.
    """
    track, problem, t = timeline.tracks[vehicle], timeline.state.problem, timeline.t
    before, moves = track.visits[-1], site.id != last_site.id
    left = before.last.logged_low
    if not before.handled or track.seen or track.stop or site.unknown or left != before.last.logged_high:
        return None
    if timeline.has_latest_times and not moves:
        return None
    docking, parking = problem.docking_time(vehicle, site.id), problem.parking_time(vehicle, site.id)
    own = order.pickup_duration if pickup else order.delivery_duration
    lead, leave = docking + site.approach_time + own, last_site.leave_time

    travel, roads = direct, problem.roads[vehicle]
    if direct and roads is not None and (not roads.complete or roads.rounds_down):
        searches = track.duty.breaks or (lead > 0 and timeline.has_latest_times and not problem.exact)
        enough = -inf if searches else t - lead - parking - (left + leave)
        travel = roads.least_time(last_site.id, site.id, stop=timeline.stop_time(vehicle), enough=enough)
    earliest, opening = left + leave + travel + parking, timeline.opening(order, pickup=pickup)[0]
    waits = opening.low > earliest or opening.logged_low > earliest
    if waits:
        earliest = opening.lower
    short = earliest + docking + site.approach_time + own - t
    if short <= 0:
        short = 0.0
    elif short > timeline.tolerance or not moves:
        return None
    if track.duty.is_limited and not _may_serve(
        track.duty, left, t + site.leave_time + 2 * timeline.tolerance, pickup=pickup
    ):
        return None

    least, most = lead - short, inf if lead else short
    if timeline.has_latest_times:
        limit = _latest_start(timeline, order, pickup=pickup)
        if max(earliest, t - least) > limit or t > limit + lead:
            return None
    if t - most <= earliest:
        why = opening.why if waits else _terms(left, leave, travel, parking, moves=moves)
        start = Span(logged_low=earliest, logged_high=t - least, why=why)
    else:
        start = timeline.logged.plus(-most, -least) if short else timeline.logged
    return OpenVisit(
        last=timeline.logged,
        offsets=NO_OFFSET,
        start=start,
        least=least,
        most=most,
        stated=lead,
        since=timeline.number + 1,
        handled=True,
        loading=pickup,
        forgiven=short,
    )


def _terms(left: float, leave: float, travel: float, parking: float, *, moves: bool) -> Terms:
    """A later message may have to show this sum."""
    terms: Terms = (("left {here} at" if moves and not leave else "its last step, at {here}, is at", left),)
    if leave:
        terms += (("leave time", leave),)
    if travel:
        terms += (("travel", travel),)
    return (*terms, ("parking", parking)) if parking else terms


def _may_serve(duty: Duty, since: float, until: float, *, pickup: bool) -> bool:
    return is_on_duty(duty, since, until) and not (pickup and until > duty.pickups.high)


def _latest_start(timeline: Timeline, order: Order, *, pickup: bool) -> float:
    latest = order.latest_pickup if pickup else order.latest_delivery
    if latest is None or "latest-service" not in timeline.state.problem.constraints:
        latest = inf
    if not pickup and order.max_ride is not None and (boarded := timeline.boarded.get(order.id)):
        return min(latest, min(boarded.high, boarded.logged_high) + order.max_ride)
    return latest
