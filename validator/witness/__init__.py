"""Writes down a completion of a partial log: a trace on execution evidence, with true times.

`completion/` only decides that one exists. This builds one, so that the reference checker can read it.

- `entries` turns each logged event into a *moment*, a true time that is yet to be found.
- `moments` finds the earliest times that keep all bounds between moments.
- `route` has the bounds that each event of a vehicle adds. `ways` lists the trips that it may have made.
- `logged_moves` and `hidden_moves` say which events an entry stands for, on execution and on order evidence.
- `search` tries these alternatives, vehicle by vehicle. `building` chooses the timing, and writes the header.
"""

from .building import Witness, find_witness
from .search import NotFound

__all__ = ["NotFound", "Witness", "find_witness"]
