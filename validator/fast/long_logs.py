"""Gives the screen the logs that are long enough to be worth it. Only then is NumPy imported."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch, Header, in_lists

from ..options import Options

if TYPE_CHECKING:
    from .screen import Screened

#: The rules judge so many orders in the time that it takes to import NumPy.
FEWEST_ORDERS = 300
#: The screen needs the whole log in memory, which is to follow the instance. A log with more is judged as it is read.
MOST_EVENTS_PER_ORDER = 8


def screen_if_long(
    header: Header, batches: Iterable[Batch], options: Options, *, is_whole: bool = True
) -> tuple["Screened | None", Iterator[Batch]]:
    """The log after the screen, or else its batches, each with a list of events."""
    orders, rest, taken = len(header.instance.orders), iter(batches), list[Batch]()
    if header.evidence == "orders" and orders >= FEWEST_ORDERS and not (options.plain or options.rules):
        try:
            has_all = _read_ahead(rest, taken, MOST_EVENTS_PER_ORDER * orders)
        except InputError as error:  # the rules may refuse an earlier line
            return None, _ending_in(error, in_lists(taken))
        if has_all:
            from .screen import screen

            if screened := screen(header, _joined(taken), options, is_whole=is_whole):
                return screened, rest
    return None, in_lists(chain(taken, rest))


def _read_ahead(batches: Iterator[Batch], taken: list[Batch], room: int) -> bool:
    """Moves batches to `taken`, and says whether those are all, and of a kind that the screen can take."""
    for batch in batches:
        taken.append(batch)
        room -= len(batch.events)
        if room < 0 or batch.locate is not None:
            return False
    return True


def _ending_in(error: InputError, batches: Iterable[Batch]) -> Iterator[Batch]:
    yield from batches
    raise error


def _joined(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    events, lines = ([item for batch in batches for item in getattr(batch, part)] for part in ("events", "lines"))
    return Batch(events, lines, [file for batch in batches for file in batch.files or [None] * len(batch.events)])
