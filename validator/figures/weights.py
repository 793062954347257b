"""An objective of one's own: the score is the sum of some metrics, each times its weight. Less is better."""

import math
from collections.abc import Mapping

from dvrp_model import Instance
from dvrp_model.values import names

from ..report import Mark

Weights = Mapping[str, float]
Values = Mapping[str, float | int | None]


def weights_of(instance: Instance) -> Weights | None:
    """None under another objective. A metric with the weight 0 plays no part."""
    objective = instance.objective
    if objective is None or objective.weights is None:
        return None
    return {name: weight for name, weight in objective.weights.items() if weight}


def known_part(weights: Weights, figures: Values) -> float:
    """The sum over those metrics that have a value."""
    return math.fsum(weight * (figures[name] or 0.0) for name, weight in weights.items())


def score(weights: Weights, figures: Values) -> float | None:
    return None if _lacking(weights, figures) else known_part(weights, figures)


def score_mark(weights: Weights, marks: Mapping[str, Mark]) -> Mark | None:
    """A lower bound with a weight below zero bounds the score from above, and so makes it an estimate."""
    inexact = [name for name in weights if name in marks]
    if not inexact:
        return None
    return "lower bound" if all(marks[name] == "lower bound" and weights[name] > 0 for name in inexact) else "estimate"


def why_no_score(weights: Weights, figures: Values) -> str | None:
    if lacking := _lacking(weights, figures):
        return (
            f"There is no score: the objective weighs {names(lacking, len(lacking))}, of which this log shows no value."
        )
    return None


def _lacking(weights: Weights, figures: Values) -> list[str]:
    return [name for name in weights if figures[name] is None]
