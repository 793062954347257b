"""Logs of a solver's answers. Each answer is one decision, and a run of its own."""

from collections.abc import Iterable

from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log


class Solution(Log, kw_only=True):
    """The run that one answer plans. The answer starts at `line`, and has `accepted` and `rejected` these orders."""

    line: int
    accepted: list[str]
    rejected: list[str]


class Calls(Log, kw_only=True):
    """A file of independent answers, with an error for each that cannot be read. It has no events of its own."""

    calls: Iterable[Solution | InputError]


def refuse_calls(log: Log, name: str) -> None:
    """For all that needs one run."""
    if isinstance(log, Calls):
        cause = "this file holds independent calls, and not one run, so it can only be validated or audited"
        remedy = "for anything else, --db and --certificate included, save one call's response and request as two files"
        raise InputError(f"{cause}; {remedy}", name)
