"""Clears the ordinary parts of a log on order evidence by column. It can only say "surely fine".

A vehicle's stops fall into *stretches*. One begins where the vehicle is empty and goes to another place, so that all
it needs of the past is where it was, and when. A stretch is cleared if each of its orders is requested, picked up and
delivered once, and each stop fits as a visit of its own, by the direct way and within every limit. That is one run
among those that the rules allow. Any other stretch goes to the rules, whole. An order that is only requested and then
cancelled or rejected is cleared on its own.

Some stretches go to the rules although they are fine: the first with each kind of order, so that the others can be
counted as that one was, and those that may hold the largest load or the highest speed.

- `whole_log`: which logs the screen takes, and what it leaves of them for the rules.
- `ledger`: the events of each order.
- `stops`: the stops of some vehicles, with their trips and durations.
- `stretches`: which of them are surely fine. `samples` picks the first orders of their kinds.
- `cleared`: tells the judge what it has been spared.
"""

from .cleared import Screened
from .whole_log import screen

__all__ = ["Screened", "screen"]
