"""Every shortcut of the validator. A shortcut may only say "surely fine": every doubt goes to the plain rules.

- `feasibility` accepts plainly feasible actions, pickups and deliveries.
- `full_traces` accepts the usual event of a full trace.

`Options(plain=True)` turns all of it off, and one property test holds the two ways equal.
"""

from .feasibility import FastJudge, surely_feasible
from .full_traces import fast_feed

__all__ = ["FastJudge", "fast_feed", "surely_feasible"]
