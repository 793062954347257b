"""Means, confidence intervals and paired differences. Only runs that conform enter them."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import fmean, stdev
from typing import Any

from dvrp_model.log.errors import InputError
from dvrp_model.values import names, nearest

from .design import ALL, Design
from .outcomes import RunOutcome

Row = dict[str, Any]
#: One policy's values of one metric, by instance and seed.
Values = dict[tuple[str, int], float]
USUAL = ("score", "distance", "tardiness", "rejected")
COLUMNS = (
    *("instance", "metric", "policy", "runs", "left_out", "mean", "mean_low", "mean_high"),
    *("pairs", "difference", "difference_low", "difference_high"),
)
#: Only in a study that has the policy `hindsight`.
GAP_COLUMNS = ("gap_pairs", "gap", "gap_low", "gap_high", "gap_percent")


def _within(angle: float, freedom: int) -> float:
    """P(|T| <= sqrt(freedom) * tan(angle)) under Student's t, whose series is finite for whole degrees."""
    odd, square = freedom % 2, math.cos(angle) ** 2
    term, total = math.cos(angle) if odd else 1.0, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= square * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total


@cache
def t_quantile(confidence: float, freedom: int) -> float:
    """The two-sided quantile of Student's t, by bisection. SciPy has it, but is too large to install for that."""
    low, high = 0.0, math.pi / 2
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, freedom) < confidence else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


def interval(key: str, values: Sequence[float], confidence: float) -> Row:
    """The mean of some values under `key`, and the ends of its confidence interval."""
    if len(values) < 2:
        return {key: values[0] if values else None, f"{key}_low": None, f"{key}_high": None}
    mean, half = fmean(values), t_quantile(confidence, len(values) - 1) * stdev(values) / math.sqrt(len(values))
    return {key: mean, f"{key}_low": mean - half, f"{key}_high": mean + half}


def compare(study: Design, outcomes: Sequence[RunOutcome]) -> list[Row]:
    """A row with the `COLUMNS` for each instance, metric and policy. Several instances are also taken together."""
    metrics = _metrics_to_compare(study, outcomes)
    instances = list(study.instances)
    if len(instances) > 1:
        instances.append(ALL)
    rows = []
    for instance in instances:
        chosen = [outcome for outcome in outcomes if instance in (ALL, outcome.run.instance)]
        for metric in metrics:
            rows += [{"instance": instance, "metric": metric, **row} for row in _policy_rows(study, chosen, metric)]
    return rows


def _metrics_to_compare(study: Design, outcomes: Sequence[RunOutcome]) -> list[str]:
    known = {name for outcome in outcomes for name, value in outcome.metrics.items() if value is not None}
    if not study.metrics:
        return [name for name in USUAL if name in known]
    for name in study.metrics:
        if known and name not in known and name not in study.own_metrics:
            cause = f'no run has the metric "{name}"{nearest(name, known)}; they have {names(sorted(known), 30)}'
            raise InputError(cause)
    return study.metrics


def _policy_rows(study: Design, outcomes: Sequence[RunOutcome], metric: str) -> Iterator[Row]:
    """Each policy's mean of one metric, and its difference from the baseline, paired by instance and seed."""
    values: dict[str, Values] = {policy: {} for policy in study.policies}
    for outcome in outcomes:
        if (value := outcome.metrics.get(metric)) is not None:
            values[outcome.run.policy][outcome.run.instance, outcome.run.seed] = value
    if not any(values.values()):
        return
    baseline, runs_per_policy = values[study.baseline], len(outcomes) // len(values)
    for policy, own in values.items():
        differences = []
        if policy != study.baseline:
            differences = [value - baseline[key] for key, value in own.items() if key in baseline]
        row = {
            "policy": policy,
            "runs": len(own),
            "left_out": runs_per_policy - len(own),
            **interval("mean", list(own.values()), study.confidence),
            "pairs": len(differences) or None,
            **interval("difference", differences, study.confidence),
        }
        if study.reference is not None:
            row |= _gap({} if policy == study.reference else own, values[study.reference], study.confidence)
        yield row


def _gap(own: Values, reference: Values, confidence: float) -> Row:
    """The paired difference from the reference. Its percentage is of the reference's mean, as one run's may be 0."""
    paired = [key for key in own if key in reference]
    gap = interval("gap", [own[key] - reference[key] for key in paired], confidence)
    scale = abs(fmean(reference[key] for key in paired)) if paired else 0.0
    return {"gap_pairs": len(paired) or None, **gap, "gap_percent": 100 * gap["gap"] / scale if scale else None}
