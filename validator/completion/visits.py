"""A candidate for a vehicle's open visit, and a pickup or delivery in it."""

from collections.abc import Sequence
from math import inf

from msgspec import Struct
from msgspec.structs import replace

from .attempt import Attempt, Infeasible
from .spans import Offsets, Span, Terms

#: The most candidates that are kept for one vehicle, so that an event's cost does not grow with the load.
MOST_CANDIDATES = 8


class OpenVisit(Struct, frozen=True, gc=False, kw_only=True):
    """One way in which a vehicle can have come this far. `last` is its last event, and `start` that of its service.

    From `start` to `last` it took from `least` to `most`, for steps whose durations add up to `stated`. `since` numbers
    the event of the log at or before which the service started.
    """

    last: Span
    offsets: Offsets
    start: Span | None = None
    least: float = 0.0
    most: float = 0.0
    stated: float = 0.0
    since: int = 0
    handled: bool = False
    loading: bool = False
    forgiven: float = 0.0


class Step(Struct, frozen=True, gc=False, kw_only=True):
    """What a pickup or delivery asks of its visit.

    `first` is its work as the first step of a service, and `later` as any other. `opening` is when its order lets the
    service start. `limits` bound that start, each with its rule. The service must start after the event numbered
    `requested`, and not after that numbered `together`.
    """

    pickup: bool
    first: Terms
    later: Terms
    opening: Span
    limits: Sequence[tuple[str, Span]]
    requested: int
    together: float


def take_step(attempt: Attempt, visit: OpenVisit, step: Step, *, exact: bool, start_is_fixed: bool) -> OpenVisit:
    """With `exact` the step takes no longer than stated. With `start_is_fixed`, durations give the start."""
    assert visit.start is not None
    rules, start, last = attempt.rules, visit.start, visit.last
    if "no-split" in rules and visit.since > step.together:
        raise Infeasible("visit", start)
    if "earliest-service" in rules:
        start = attempt.fit(attempt.on_duty(start & step.opening), "start")
        if visit.since < step.requested:
            raise Infeasible("visit", start)
    limits = [limit for rule, limit in step.limits if rule in rules]
    if not start_is_fixed:
        for limit in limits:
            start = attempt.fit(start & limit)
    done = start.plus(visit.least, visit.most) & last if visit.handled else start

    terms = step.later if visit.handled else step.first
    duration = sum(amount for _, amount in terms)
    for label, amount in terms:
        done = attempt.work(done, "service-time", label, amount, amount if exact else inf)
    if start_is_fixed:
        for limit in limits:
            done &= limit.plus(0.0, visit.stated + duration)
    if step.pickup and attempt.duty is not None:
        done &= attempt.duty.pickups
    before = attempt.forgiven
    done = attempt.happen(done)

    counted, forgiven = "service-time" in rules, attempt.forgiven - before
    least = visit.least + (duration - forgiven if counted else 0.0)
    most = visit.most + (duration + forgiven if counted and exact else inf)
    start &= done.plus(-most, -least)
    if attempt.duty is not None and counted and not visit.handled:
        begun = attempt.duty.begun(done.logged_high, least, attempt.tolerance)
        start &= Span(logged_high=max(begun, start.logged_low))
    return OpenVisit(
        last=done,
        offsets=attempt.offsets,
        start=start,
        least=least,
        most=most,
        stated=visit.stated + duration,
        since=visit.since,
        handled=True,
        loading=visit.loading or step.pickup,
        forgiven=attempt.forgiven,
    )


def on_one_clock(visit: OpenVisit) -> OpenVisit:
    """Without rounding the two clocks are one, so only the tighter of two bounds tells candidates apart."""
    if (start := visit.start) is None:
        return visit
    start = replace(start, low=-inf, logged_low=start.lower)
    return replace(visit, start=start if start.high < start.logged_high else replace(start, high=inf, limit=""))


def drop_dominated(visits: list[OpenVisit]) -> list[OpenVisit]:
    """Few candidates that allow all that these do. They come, and stay, in the order of their starts."""
    kept: list[OpenVisit] = []
    for visit in visits:
        if not any(_covers(each, visit) for each in kept):
            kept.append(visit)
    while len(kept) > MOST_CANDIDATES:
        kept[:2] = [either(*kept[:2])]
    return kept


def _covers(a: OpenVisit, b: OpenVisit) -> bool:
    """Whether `a` allows all that `b` does."""
    if a.since > b.since or a.stated < b.stated or a.loading > b.loading or a.least > b.least or a.most < b.most:
        return False
    if a.offsets[0] > b.offsets[0] or a.offsets[1] < b.offsets[1] or not _holds(a.last, b.last):
        return False
    return a.start is b.start or (a.start is not None and b.start is not None and _holds(a.start, b.start))


def _holds(a: Span, b: Span) -> bool:
    return a.low <= b.low and a.logged_low <= b.logged_low and a.high >= b.high and a.logged_high >= b.logged_high


def either(a: OpenVisit, b: OpenVisit) -> OpenVisit:
    """It allows more than the two did, so it may hide a fault but cannot invent one."""
    return replace(
        a,
        last=a.last | b.last,
        offsets=(min(a.offsets[0], b.offsets[0]), max(a.offsets[1], b.offsets[1])),
        start=a.start and b.start and a.start | b.start,
        least=min(a.least, b.least),
        most=max(a.most, b.most),
        stated=max(a.stated, b.stated),
        loading=a.loading and b.loading,
    )
