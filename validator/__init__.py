"""Judges a stream of events against the model. Use it through `dvrp`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .claims import read_claim
from .coverage import NEVER_SHOWN, OF_LIMITS, required_but_unchecked
from .figures.weights import known_part, weights_of
from .monitor import Monitor, judge_log
from .options import Options
from .report import Decision, Report, Violation
from .ties import count_faults, order_ties

if TYPE_CHECKING:
    from . import reference, witness

__all__ = [
    "NEVER_SHOWN",
    "OF_LIMITS",
    "Decision",
    "Monitor",
    "Options",
    "Report",
    "Violation",
    "count_faults",
    "judge_log",
    "known_part",
    "order_ties",
    "read_claim",
    "reference",
    "required_but_unchecked",
    "weights_of",
    "witness",
]


def __getattr__(name: str) -> Any:
    """Only certificates and completions need these two, and every command would wait for them."""
    if name not in ("reference", "witness"):
        raise AttributeError(name)
    return import_module(f"{__name__}.{name}")
