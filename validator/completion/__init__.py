"""Decides whether what a log hides can be filled in ("Partial logs" in `specs/model.md`).

Nothing is searched. For each vehicle a `Timeline` carries forward what is still possible: a few *candidates* for its
open visit, each with bounds on its service start and on its last event. An event that no candidate survives is a
violation.

Say that unloading takes 2, and a vehicle delivers a at B at 10, and b at B at 12. After the second event there are two
candidates: b shares a's service, which started by 8, or has its own, which started at 10. If b's window opens at 9,
only the second is left. If parking takes 1 as well, none is, and the log violates.

- `spans`: bounds on one true moment, also where the log's times are rounded.
- `duty`: shifts and breaks.
- `attempt`: the arithmetic of one event on one candidate.
- `visits`: a candidate, and what a pickup or delivery does to it.
- `timeline`: keeps the candidates, and finds the rule to blame. `messages` words the finding.
- `order_evidence`, `execution_evidence`: which candidates each kind of event leads to.
- `docks`, `loads`, `routes`, `margins`: what is hidden besides times. `checks` joins them all.
"""

from .checks import Completion
from .timeline import Timeline

__all__ = ["Completion", "Timeline"]
