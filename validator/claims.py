"""Reads claims, and says how far a log pins down the metric of each. The model's rule `claims` then decides."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation

from dvrp_model import State
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Header
from dvrp_model.rules.claims import Claim, Evidenced
from dvrp_model.soundness import METRICS
from dvrp_model.state import EN_ROUTE, IDLE
from dvrp_model.values import FOREVER, TOLERANCE, names, nearest

from .figures.scores import OF_BENCHMARKS
from .judge import Judge
from .summary import Figures

#: Each is one time or duration, or lies between two. An error in the log's times moves it by no more than that error.
_ONE_TIME = frozenset(["end_time", "wait_mean", "wait_p95", "wait_max", "ride_mean", "ride_p95", "ride_max"])
#: These are no times, and are not worked out from any.
_TIMELESS = frozenset(
    [
        *("orders", "delivered", "rejected", "cancelled", "open", "vehicles", "vehicles_used", "decision_points"),
        *("distance", "empty_distance", "load_max", "prizes_lost", "fixed_costs"),
    ]
)
_SUMS_OF_TIMES = frozenset(["moving", "waiting", "service", "idle_time", "tardiness", "lateness"])
#: The metrics that a source can have more of, if it does not record these events.
_HIDDEN_WITH = {
    "order_rejection": ("orders", "rejected", "prizes_lost", "vehicles"),
    "order_cancellation": ("orders", "cancelled", "vehicles"),
}


def read_claim(text: str) -> Claim:
    """From METRIC=VALUE."""
    metric, has_value, number = (part.strip() for part in text.partition("="))
    if not has_value:
        raise InputError(f'a claim is METRIC=VALUE, as in wait_mean=12.3, not "{text}"')
    known = (*METRICS, *OF_BENCHMARKS)
    if metric not in known:
        hint = nearest(metric, known) or f"; known are {names(known, len(known))}"
        raise InputError(f'there is no metric "{metric}" to claim{hint}')
    try:
        value = Decimal(number)
    except InvalidOperation:
        value = Decimal("NaN")
    if not (value.is_finite() and abs(value.adjusted()) < math.log10(FOREVER)):
        how = "write it in the log's units, with a decimal point and without separators, as in 5880 or 12.3"
        raise InputError(f'the claim on {metric} has "{number}", which is no plain number; {how}')
    return Claim(metric, value, "your claim")


def claims_of(header: Header) -> list[Claim]:
    stated = (metric for metric in header.reported if metric not in header.measured)
    return [Claim(metric, Decimal(str(header.reported[metric])), "the log's summary") for metric in stated]


def needs_least_distances(header: Header, claims: Sequence[Claim]) -> bool:
    """On order evidence a claimed distance is held to the shortest ways, which take a search."""
    claimed = {claim.metric for claim in (*claims_of(header), *claims)}
    return header.evidence == "orders" and not claimed.isdisjoint(("distance", "empty_distance"))


def evidenced(claims: Sequence[Claim], figures: Figures, judge: Judge, header: Header) -> Iterator[Evidenced]:
    own_claims = {claim.metric: claim for claim in claims_of(header)}
    for claim in (*own_claims.values(), *claims):
        value, mark = figures.values.get(claim.metric), figures.marks.get(claim.metric)
        if mark == "reported" and claim.metric in header.measured:
            mark = None
        if mark == "reported" and claim is not own_claims[claim.metric]:  # at most one of the two can be true
            doubt = "the events give no such figure, though the log's summary agrees"
            yield Evidenced(claim, None, *own_claims[claim.metric].covers, doubt, "the log's summary gives")
        elif value is None or mark == "reported":
            yield Evidenced(claim, None, doubt="the events give no such figure")
        elif why := _made_up(claim.metric, value, judge, header):
            yield Evidenced(claim, None, doubt=why)
        elif mark == "estimate":
            least = judge.metrics.least_distances.get(claim.metric, -math.inf)
            yield Evidenced(claim, None, least=least, doubt="the events give only an estimate")
        elif mark == "lower bound":
            yield Evidenced(claim, None, least=value, doubt="the events give only a lower bound")
        else:
            leeway = list(_leeway(claim.metric, judge.state, header, judge.observed.kinds.total()))
            least = value - sum(less for less, _, _ in leeway)
            most = value + sum(more for _, more, _ in leeway)
            yield Evidenced(claim, value, least, most, "; ".join(why for _, _, why in leeway))


def _made_up(metric: str, value: float, judge: Judge, header: Header) -> str | None:
    """Why a figure says nothing of the run, since it rests on a fact that the log does not state."""
    if header.gap:
        return "the log does not have all of the run"
    if metric == "tardiness" and not judge.observed.has_due_times:
        return "the log states no `due` time"
    if metric in ("late_services", "lateness") and not value and "latest-service" not in judge.observed.limits:
        return "the log states no latest time"
    starts_loaded = any(vehicle.load for vehicle in header.instance.vehicles)
    if metric.startswith("ride_") and starts_loaded and "release-time" in header.unchecked:
        return "the log does not say since when the starting loads are on board"
    return None


def _leeway(metric: str, state: State, header: Header, events: int) -> Iterator[tuple[float, float, str]]:
    """How much less, and how much more, the run's own figure may be than that of its logged events, and why."""
    is_plain = metric in _ONE_TIME | _TIMELESS | _SUMS_OF_TIMES  # any other is worked out from several of these
    if metric == "load_max" and header.rounded:
        yield math.inf, math.inf, "rounded times do not say whether one order had left when the next came on board"
    if metric in ("load_max", "prizes_lost", "fixed_costs") and "unknown-id" in header.unchecked:
        yield 0.0, math.inf, "the instance was derived from the log, which may lack quantities, prizes and costs"
    if state.tolerance > TOLERANCE and metric not in _TIMELESS:
        error = state.tolerance * (1 if metric in _ONE_TIME else events if is_plain else math.inf)
        yield error, error, "it differs by no more than the rounding of the times, or the tolerance, explains"
    if metric in ("end_time", "idle_time"):
        yield 0.0, math.inf, "the run may have gone on after its last event"
    for event, metrics in _HIDDEN_WITH.items():
        if event in header.may_omit and metric in metrics:
            yield 0.0, math.inf, "this kind of log may leave out idle vehicles, and orders that are not served"
        elif event in header.may_omit and metric == "open":
            yield math.inf, 0.0, f"this kind of log may leave out an {event}"
    busy = [vehicle for vehicle, status in state.vehicles.items() if status.phase != IDLE]
    if busy and state.evidence != "orders":
        why = "a trip or a visit is under way when the log ends"
        if metric in ("distance", "empty_distance"):
            yield 0.0, sum(_trip_under_way(state, vehicle) for vehicle in busy), why
        elif metric in ("moving", "waiting", "service"):
            yield 0.0, math.inf, why
        elif not is_plain:
            yield math.inf, math.inf, why


def _trip_under_way(state: State, vehicle: str) -> float:
    status = state.vehicles[vehicle]
    if status.phase != EN_ROUTE:
        return 0.0
    distance = state.problem.distance(vehicle, status.origin.location, status.destination or status.origin.location)
    return math.inf if distance is None else distance
