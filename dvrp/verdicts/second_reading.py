"""Gives a log, or its completion, to the reference checker, and holds that to the validator's verdict."""

from collections.abc import Iterable, Iterator

import msgspec

from dvrp._validator import OF_LIMITS, Options, Report, reference, required_but_unchecked
from dvrp.formats.native.trace import event_lines, header_line
from dvrp.host.stages import Stages, counting, unwatched
from dvrp_model import RULES
from dvrp_model.log.stream import Batch, Log

from .witnesses import NoCompletion, witness_of

AGREES, NOT_COVERED = "agrees", "not covered"
_READ_TWICE = RULES.keys() - {"claims"}


class Disagreement(Exception):
    """One of the two readings is wrong. That is a fault of dvrp, and not of the log."""


class SecondReading:
    """It follows a log while the validator reads it. After `conclude`, `result` and `subject` are the certificate's."""

    def __init__(self, log: Log, options: Options, stages: Stages = unwatched) -> None:
        self._stages = stages
        self._log, self._options, header = log, options, log.header
        self.subject = "the trace" if log.format == "trace" else f"dvrp's translation of the {log.format} log"
        self.result = ""
        self._batches: list[Batch] = []
        self._checker = self._new_checker(OF_LIMITS if options.strict else ())
        self._is_partial = header.evidence == "orders" or header.rounded > 0
        if header.has_snapshots:
            self._leave_out("it is a log of snapshots")
        elif "plan-limits" in header.instance.constraints and "plan-limits" not in options.ignore:
            self._leave_out("the rule plan-limits is on: it needs forecasts")  # and a completion may lack it
        else:
            log.batches = self._following(log.batches)

    def _new_checker(self, constraints: Iterable[str] = ()) -> reference.Checker:
        options = self._options
        waived = (*options.ignore, "claims")  # metrics come from the validator alone
        return reference.Checker(tolerance=options.tolerance, constraints=constraints, waived=waived)

    def _following(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """The validator has each batch first, and so refuses bad input."""
        if not self._is_partial:
            self._take([self._log.header_text or header_line(self._log.header)])
        for batch in batches:
            yield batch
            if self._is_partial:
                self._batches.append(batch)
            else:
                self._take(event_lines(batch))

    def _take(self, lines: Iterable[bytes]) -> None:
        try:
            for line in () if self.result else lines:
                self._checker.take(line)
        except reference.NotCovered as error:
            self._leave_out(str(error))

    def _leave_out(self, reason: str) -> None:
        self.result = f"{NOT_COVERED}: {reason}"

    def conclude(self, report: Report) -> None:
        """Raises Disagreement."""
        if report.rules["claims"] in ("held", "violated"):
            self.subject += ", without its claims"
        if self._is_partial and not self.result:
            report = self._read_a_completion(report)
        if self.result:
            return
        expected, verdict = _by_the_model(report), self._checker.verdict()
        stops_early = bool(self._log.unjudged) and {verdict.word, expected} == {"conforms", "incomplete"}
        if verdict.word != expected and not stops_early:
            first = next(
                (f": {each.rule}: {each.message}" for each in report.violations if each.rule in _READ_TWICE), ""
            )
            raise Disagreement(
                f"the two readings of {self.subject} disagree, so no certificate is made. "
                f'The validator says "{expected}{first}", and the reference checker "{verdict}"'
            )
        self.result = AGREES
        if self._is_partial and self._log.header.evidence == "full":
            self._leave_out("its times are rounded, so only its execution was read again, and not its decisions")

    def _read_a_completion(self, report: Report) -> Report:
        """Returns the validator's report on what the reference checker has read."""
        if _by_the_model(report) == "violates":
            self._leave_out("it violates, and hides moves or true times, so there is no completion to read")
            return report
        self._stages("finding a completion")
        try:
            witness = witness_of(self._log, self._batches, self._options, report)
        except NoCompletion as error:
            self._leave_out(error.cause)
            return report
        self.subject, self._checker = f"a completion of {self.subject}", self._new_checker()
        lines = counting(self._stages, "second reading", (witness.header, *witness.events))
        self._take(map(msgspec.json.encode, lines))
        return witness.report


def _by_the_model(report: Report) -> str:
    """The verdict without claims, without a user's own rules, and without `require`."""
    if any(violation.rule in _READ_TWICE for violation in report.violations):
        return "violates"
    required = {required_but_unchecked(rule) for rule in report.unchecked}
    return "conforms" if required.issuperset(report.unfinished) else "incomplete"
