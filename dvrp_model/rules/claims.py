"""The rule for what a log, or a paper about it, says of a whole run."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ..finding import Finding
from ..state import State
from ..values import TOLERANCE, num
from .catalogue import rule
from .facts import Unjudged


class Claim(NamedTuple):
    """A figure that somebody states. Its `value` has the digits that were written, since they say how exact it is."""

    metric: str
    value: Decimal
    by: str

    @property
    def covers(self) -> tuple[float, float]:
        """The least and the most that would round to it, give or take the noise of a sum."""
        half = Decimal(5).scaleb(int(self.value.as_tuple().exponent) - 1)
        noise = max(TOLERANCE, abs(float(self.value)) * 1e-9)
        return float(self.value - half) - noise, float(self.value + half) + noise


class Evidenced(NamedTuple):
    """A claim, and what the log shows of its metric: the true figure is from `least` to `most`.

    `figure` is the one that the events give, if they give one. `doubt` says why the true one may be another.
    """

    claim: Claim
    figure: float | None
    least: float = -math.inf
    most: float = math.inf
    doubt: str = ""
    shown_by: str = "the events give"


def _is_false(evidenced: Evidenced) -> bool:
    low, high = evidenced.claim.covers
    return high < evidenced.least or low > evidenced.most


def _facts(state: State, evidenced: Evidenced) -> int | Unjudged:
    low, high = evidenced.claim.covers
    if _is_false(evidenced) or (evidenced.figure is not None and low <= evidenced.figure <= high):
        return 1
    return Unjudged(f"the claim on {evidenced.claim.metric} cannot be decided: {evidenced.doubt}")


@rule(
    "claims",
    "a figure that is claimed for the run agrees with its events, to the digits given",
    "not in the paper",
    "orders",
    optional=True,
    facts=_facts,
)
def claims(state: State, evidenced: Evidenced) -> Iterator[Finding]:
    if not _is_false(evidenced):
        return
    claim = evidenced.claim
    if evidenced.figure is not None:
        shown = num(evidenced.figure)
    elif claim.value < evidenced.least:
        shown = f"at least {num(evidenced.least)}"
    else:
        shown = f"at most {num(evidenced.most)}"
    yield claims.broken(f"{claim.by} has {claim.metric} = {claim.value}, but {evidenced.shown_by} {shown}")
