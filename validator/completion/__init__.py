"""Decides whether the times of a partial log fit some run of the model ("Partial logs" in `specs/model.md`).

Nothing is searched. For each vehicle a `Timeline` carries forward what is still possible: a few candidates for its open
visit, each with bounds on its service start and on its last event. An event that no candidate survives is a violation.

- `spans`: bounds on one true moment, also where the log's times are rounded.
- `duty`: shifts and breaks.
- `attempt`: the arithmetic of one event on one candidate.
- `visits`: a candidate, and what a pickup or delivery does to it.
- `timeline`: keeps the candidates, and finds the rule to blame. `messages` words the finding.
- `order_evidence`, `execution_evidence`: which candidates each kind of event leads to.
"""

from .execution_evidence import ExecutionTimeline
from .order_evidence import OrderTimeline
from .timeline import Reading, Timeline

__all__ = ["ExecutionTimeline", "OrderTimeline", "Reading", "Timeline"]
