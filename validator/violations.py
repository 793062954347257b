"""Collects findings as violations: where they are, which are waived, and which only repeat."""

from collections.abc import Callable, Iterable

from dvrp_model import DecisionPoint
from dvrp_model.finding import Finding, Foreseen
from dvrp_model.log.stream import Batch, Spot

from .report import Violation

#: An event of the log: its batch, the index in it, and the number of events before the batch.
EventRef = tuple[Batch, int, int]


class Findings:
    """What an `advised` rule finds is only counted: the rule is off, but the log states its limit."""

    def __init__(self, waived: Iterable[str], advised: Iterable[str] = (), start: float = 0.0) -> None:
        self.advised = dict.fromkeys(advised, 0)
        self.at_fault: set[str | None] = set()  # vehicles with a finding since they last left
        self.violations: list[Violation] = []
        self.waived = dict.fromkeys(waived, 0)
        self.recent: list[str] = []  # the rules broken since an audit last looked, repeats included
        self.blame: Callable[[Finding], int | None] | None = None  # an audit knows the decision behind a finding
        # Until the first event, a finding is about the initial state, which the header gives.
        self.batch = Batch([DecisionPoint(start)], [1])
        self.index = 0
        self.before = -1
        self._first: dict[tuple[str, str | None, str | None], Violation] = {}
        self._lasting: set[tuple[str, str | None, str | None]] = set()  # waived and advised ones too

    def has_lasting(self, finding: Finding) -> bool:
        return (finding.rule, finding.vehicle, finding.order) in self._lasting

    @property
    def current(self) -> EventRef:
        return self.batch, self.index, self.before

    def spot(self) -> Spot:
        """Where the event at hand stands in the user's files."""
        return self.batch.spot(self.index)

    def add(
        self, finding: Finding, *, lasting: bool = False, at: EventRef | None = None, advice: str | None = None
    ) -> None:
        """A `lasting` fault is one that later events meet again, such as a bad plan that each decision restates."""
        key = finding.rule, finding.vehicle, finding.order
        if isinstance(finding, Foreseen) and finding.limit in self.waived:
            return
        again = lasting and key in self._lasting
        if lasting:
            self._lasting.add(key)
        if finding.rule in self.advised:
            self.advised[finding.rule] += not again
            return
        self.at_fault.add(finding.vehicle)
        if finding.rule in self.waived:
            self.waived[finding.rule] += 1
            return
        if finding.rule not in self.recent:
            self.recent.append(finding.rule)
        batch, index, before = at or self.current
        decision = None if self.blame is None else self.blame(finding)
        if lasting and (first := self._first.get(key)) and first.step != before + index + 1:
            first.repeats += 1
            return
        file, line = (batch.locate and batch.locate(index, finding)) or batch.spot(index)
        violation = Violation(
            rule=finding.rule,
            line=line,
            t=batch.events[index].t,
            vehicle=finding.vehicle,
            order=finding.order,
            message=finding.message,
            step=before + index + 1,
            file=file,
            stale=finding.stale,
            advice=advice,
            decision=decision,
        )
        self.violations.append(violation)
        if lasting:
            self._first.setdefault(key, violation)

    def extend(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.add(finding, lasting=finding.order is not None)
