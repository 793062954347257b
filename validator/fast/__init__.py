"""Every shortcut of the validator. A shortcut may only say "surely fine": every doubt goes to the plain rules.

- `feasibility` accepts plainly feasible actions, pickups and deliveries.
- `usual_events` accepts the usual event of a full trace.

`Options(plain=True)` turns all of it off, and one property test holds the two ways equal.
"""

from .feasibility import surely_feasible
from .judges import FastFullJudge, FastPartialJudge
from .usual_events import fast_feed

__all__ = ["FastFullJudge", "FastPartialJudge", "fast_feed", "surely_feasible"]
