"""A table whose times are rounded, as a log whose order within each instant is still open."""

from collections.abc import Callable

from dvrp_model.log.stream import Log


class TiedLog(Log, kw_only=True):
    """A table in whole minutes does not say which of two stops at 08:05 came first.

    Only the rules can tell which order fits, and a reader does not judge. So whoever opens the log settles that.
    `by_kind` is for rows that came in an order of their own. It gives the same log with the events of each instant
    sorted by their kind, as those of any other table are. With `starts_at_first_stop`, no instance has said where the
    vehicles start.
    """

    by_kind: Callable[[], Log] | None
    starts_at_first_stop: bool
