"""Means, confidence intervals and paired differences. Only runs that conform enter them."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import fmean, stdev
from typing import Any

from dvrp_model.log.errors import InputError
from dvrp_model.values import names, nearest

from .running import Outcome
from .study import Study

Row = dict[str, Any]
ALL = "(all)"
USUAL = ("score", "distance", "tardiness", "rejected")
COLUMNS = (
    *("instance", "metric", "policy", "runs", "left_out", "mean", "mean_low", "mean_high"),
    *("pairs", "difference", "difference_low", "difference_high"),
)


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
    """By bisection. SciPy has it, and is larger than all of dvrp's other needs together."""
    low, high = 0.0, math.pi / 2
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, freedom) < confidence else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


def interval(key: str, values: Sequence[float], confidence: float) -> Row:
    if len(values) < 2:
        return {key: values[0] if values else None, f"{key}_low": None, f"{key}_high": None}
    mean, half = fmean(values), t_quantile(confidence, len(values) - 1) * stdev(values) / math.sqrt(len(values))
    return {key: mean, f"{key}_low": mean - half, f"{key}_high": mean + half}


def compare(study: Study, outcomes: Sequence[Outcome]) -> list[Row]:
    known = {name for each in outcomes for name, value in each.metrics.items() if value is not None}
    for name in (name for name in study.file.metrics or () if known and name not in known):
        raise InputError(
            f'no run has the metric "{name}"{nearest(name, known)}; they have {names(sorted(known), 30)}', study.path
        )
    rows = []
    for instance in [*study.instances, *[ALL] * (len(study.instances) > 1)]:
        chosen = [each for each in outcomes if instance in (ALL, each.run.instance)]
        for metric in study.file.metrics or [name for name in USUAL if name in known]:
            values: dict[str, dict[tuple[str, int], float]] = {policy: {} for policy in study.policies}
            for each in chosen:
                if (value := each.metrics.get(metric)) is not None:
                    values[each.run.policy][each.run.instance, each.run.seed] = value
            base = values[study.baseline]
            for policy, own in values.items() if any(values.values()) else ():
                pairs = (
                    [] if policy == study.baseline else [value - base[key] for key, value in own.items() if key in base]
                )
                counts = {"runs": len(own), "left_out": len(chosen) // len(values) - len(own)}
                row = {"instance": instance, "metric": metric, "policy": policy, **counts}
                row |= interval("mean", list(own.values()), study.confidence) | {"pairs": len(pairs) or None}
                rows.append(row | interval("difference", pairs, study.confidence))
    return rows
