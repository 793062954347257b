"""Judges a stream of events against the model. Use it through `dvrp`."""

from .coverage import NEVER_SHOWN, required_but_unchecked
from .monitor import Monitor, judge_log
from .options import Options
from .report import Decision, Report, Violation
from .ties import count_faults, order_ties

__all__ = [
    "NEVER_SHOWN",
    "Decision",
    "Monitor",
    "Options",
    "Report",
    "Violation",
    "count_faults",
    "judge_log",
    "order_ties",
    "required_but_unchecked",
]
