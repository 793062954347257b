"""Orders the stops that a vehicle makes at one rounded time, for a log that does not say which came first.

Say a van picks up `a` at P at 08:00. At 08:05 it picks up `b` at Q and drops `a` at R. P to Q takes 5 minutes, Q to R
half a minute, and P to R 5.5. With the delivery first, the van is at R at 08:05:30 and at Q at 08:06:00, which is no
longer in the minute 08:05. With Q first it fits, if the van has room for both. Such stops are a *tie*.

No rule is written here. Every order is tried on a copy of the validator's own monitor.

- `trial`: one vehicle's events so far, in one order, as the judge sees them.
- `route`: the search through one vehicle's ties.
- `fleet`: which vehicles need a search, one placing of the rounding for all, and what is left where a search gives up.
"""

from .fleet import count_faults, order_ties

__all__ = ["count_faults", "order_ties"]
