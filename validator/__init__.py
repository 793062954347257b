"""Judges a stream of events against the model. Use it through `dvrp`."""

from .coverage import NEVER_SHOWN, required_but_unchecked
from .monitor import Monitor, judge_log
from .options import Options
from .report import Decision, Report, Violation

__all__ = [
    "NEVER_SHOWN",
    "Decision",
    "Monitor",
    "Options",
    "Report",
    "Violation",
    "judge_log",
    "required_but_unchecked",
]
