"""Every shortcut of the validator. A shortcut may only say "surely fine": every doubt goes to the rules.

- `plans` says that an action, or a step of a log without plans, keeps the rules on plans.
- `screen` clears whole stretches of a log on order evidence by column, if `long_logs` finds that worth it.
- On stronger evidence, `moves` and `decisions` say that an event of a log with true times is the usual one.
- `agenda` says that nothing is left due when the clock moves on.
- `feed` lets the state follow what all of these accept. `known` lists the rules that they were written for.

`Options(plain=True)` turns all of it off, and property tests hold the two ways equal. Nothing else uses them.
"""

from .feed import fast_feed
from .long_logs import screen_if_long
from .plans import PlanShortcut

__all__ = ["PlanShortcut", "fast_feed", "screen_if_long"]
