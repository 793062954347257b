"""A table as a log, with what only the criteria of a verdict can settle."""

from collections.abc import Callable

from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log


class TableLog(Log, kw_only=True):
    """A reader does not know `--strict`, so whoever opens the log raises `strict_refusal` if that is on."""

    strict_refusal: InputError | None = None


class UnorderedLog(TableLog, kw_only=True):
    """Whole minutes do not say which of two stops at 08:05 came first, nor a few rows whether they were shuffled.

    Only the rules can tell which order fits, and a reader does not judge. So whoever opens the log settles that.
    `by_time` is for rows that came in an order of their own. It gives the same log with its events sorted by time and
    kind, as those of any other table are. With `starts_at_first_stop`, no instance has said where the vehicles start.
    """

    by_time: Callable[[], Log] | None
    starts_at_first_stop: bool
