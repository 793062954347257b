"""Judges a stream of events against the model. Use it through `dvrp`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .claims import read_claim
from .coverage import NEVER_SHOWN, OF_LIMITS, required_but_unchecked
from .figures.weights import known_part, weights_of
from .monitor import Monitor, judge_log, monitor_after
from .options import Options
from .report import Decision, Report, Violation

if TYPE_CHECKING:
    from . import reference, ties, witness

__all__ = [
    "NEVER_SHOWN",
    "OF_LIMITS",
    "Decision",
    "Monitor",
    "Options",
    "Report",
    "Violation",
    "judge_log",
    "known_part",
    "monitor_after",
    "read_claim",
    "reference",
    "required_but_unchecked",
    "ties",
    "weights_of",
    "witness",
]


def __getattr__(name: str) -> Any:
    """Only certificates, tables and completions need these, and every command would wait for them."""
    if name not in ("reference", "ties", "witness"):
        raise AttributeError(name)
    return import_module(f"{__name__}.{name}")
