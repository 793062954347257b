"""Finds a completion of a log that has been judged, or says why there is none."""

from collections.abc import Sequence
from typing import Any

from dvrp._validator import Options, Report, witness
from dvrp_model import RULES
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch, Log
from dvrp_model.values import names


class NoCompletion(InputError):
    """The error of `complete` when the log violates, or when no completion is found.

    Attributes:
        report: The log's report.
        rules: The ids of the rules that the log violates, or that no completion was found to keep.
    """

    def __init__(self, cause: str, report: Report, rules: Sequence[str], spot: tuple[str | None, int | None]) -> None:
        super().__init__(cause, spot[0] or report.source, spot[1])
        self.report, self.rules = report, list(rules)

    def __reduce__(self) -> tuple[Any, ...]:
        return NoCompletion, (self.cause, self.report, self.rules, (self.file, self.line))


def witness_of(log: Log, batches: list[Batch], options: Options, report: Report) -> witness.Witness:
    """For a log that breaks no rule of the model."""
    try:
        return witness.find_witness(log.header, [event for batch in batches for event in batch.events], options)
    except witness.NotFound as failure:
        spots = [batch.spot(index) for batch in batches for index in range(len(batch.events))]
        whose = f" for vehicle {failure.vehicle}" if failure.vehicle else ""
        cause = (
            f"no completion was found{whose} that keeps {names(failure.rules, len(RULES))}; "
            "the check is not exact there, so the log may hide a fault"
        )
        spot = (None, None) if failure.source is None else spots[failure.source]
        raise NoCompletion(cause, report, failure.rules, spot) from None
