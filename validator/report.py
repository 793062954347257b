"""The verdict on a log."""

from typing import Any, Literal, TypedDict

from msgspec import Struct, field, to_builtins
from msgspec.structs import asdict

from dvrp_model.values import Evidence
from dvrp_model.wording.presentation import Presented

Verdict = Literal["conforms", "violates", "incomplete"]
Status = Literal["held", "violated", "unchecked", "not_applicable"]
Mark = Literal["lower bound", "estimate", "reported"]


class Violation(Struct, kw_only=True, omit_defaults=True):
    """A broken rule at a line of the log.

    Attributes:
        rule: The rule's id.
        message: What is wrong, in words.
        file: The file that has the line, where the log has several.
        line: The line of the log.
        step: The number of the event, from 1. It is 0 for the initial state.
        t: The time of the event.
        time: `t` as the log writes it, where that is no plain number.
        vehicle: The vehicle concerned, if any.
        order: The order concerned, if any.
        stale: Whether the route was feasible at its decision point, and only time has made it infeasible.
        repeats: The number of later events that break the same rule for the same vehicle and order.
        advice: The advice that a rule of the user's own gives.
        decision: In an audit, the number of the decision that has this fault, or since which the plan has made it
            unavoidable.
    """

    rule: str
    line: int
    t: float
    vehicle: str | None
    order: str | None
    message: str
    step: int
    file: str | None = None
    stale: bool = False
    repeats: int = 0
    advice: str | None = None
    time: str | None = None
    decision: int | None = None


class Move(Struct):
    order: str
    source: str = field(name="from")
    target: str = field(name="to")


class Decision(Struct, kw_only=True):
    """One row of an audit. `feasible` is None for a decision that could not be judged.

    `foreseen` has the rules whose limits its plans must break, and `unplanned` the orders that no plan delivers.
    """

    number: int
    line: int
    t: float
    feasible: bool | None
    file: str | None = None
    rules: list[str] = field(default_factory=list)
    accepted: list[str] = field(default_factory=list)
    rejected: list[str] = field(default_factory=list)
    postponed: list[str] = field(default_factory=list)
    moved: list[Move] = field(default_factory=list)
    rerouted: list[str] = field(default_factory=list)
    foreseen: list[str] = field(default_factory=list)
    unplanned: list[str] = field(default_factory=list)


class Forgiven(Struct):
    """The vehicle that gained the most time from the tolerance, and the sum over its comparisons."""

    vehicle: str
    total: float


class Checks(TypedDict):
    """The facts that a rule was applied to, and those that it could not judge. One skipped fact leaves it unchecked."""

    checked: int
    skipped: int


class Extreme(Struct, kw_only=True, frozen=True):
    """The vehicle that first reached `load_max` or `speed_max`, and the line that shows it."""

    vehicle: str
    line: int
    file: str | None = None


class Report(Struct, Presented, kw_only=True):
    """The verdict on a run, with its violations, the status of each rule and the run's metrics.

    Attributes:
        verdict: `conforms`, `violates` or `incomplete`.
        violations: Where the log breaks a rule.
        rules: The status of each rule by its id: `held`, `violated`, `unchecked` or `not_applicable`.
        unchecked: The reason for each rule that the log cannot show.
        checks: The counts from which each rule's status follows.
        extremes: For `load_max` and `speed_max`, the vehicle that first reached it and the line that shows it.
        waived: For each waived rule, the number of violations that are not listed.
        advisories: For each optional rule that is off, the number of broken limits.
        unfinished: What the log left undone.
        warnings: Doubts about the verdict, as when the log's clock may be to blame or a required rule is unchecked.
        notes: Remarks on how the log was read and judged.
        metrics: The run's figures by name, null where the log does not give one.
        metric_marks: Flags on the metrics that are not exact.
        units: The units of the metrics' `time`, `distance` and `speed`, as far as the log states them.
        decisions: In an audit, a row for each decision.
        source: The name of the log.
        format: The format in which it was read.
        sha256: Its hash.
        events: The number of its events.
        evidence: What it shows: `orders`, `execution` or `full`.
        tolerance: The most that one comparison of times allows, the `rounded` step included.
        rounded: The step to which the log's times are rounded, or 0.
        forgiven: The vehicle that gained the most time from the tolerance, and how much.
    """

    source: str
    sha256: str | None
    verdict: Verdict
    evidence: Evidence
    events: int
    violations: list[Violation]
    rules: dict[str, Status]
    metrics: dict[str, float | int | None]
    format: str
    tolerance: float
    unchecked: dict[str, str]
    waived: dict[str, int]
    unfinished: list[str]
    notes: list[str]
    decisions: list[Decision] | None = None
    advisories: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    rounded: float = 0.0
    forgiven: Forgiven | None = None
    metric_marks: dict[str, Mark] = field(default_factory=dict)
    checks: dict[str, Checks] = field(default_factory=dict)
    extremes: dict[str, Extreme] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    @property
    def conforms(self) -> bool:
        """Whether the verdict is `conforms`. Test this, since the report itself is always true."""
        return self.verdict == "conforms"

    def violation_rows(self) -> list[dict[str, Any]]:
        """The violations as a list of dicts, for a data frame."""
        return [asdict(each) for each in self.violations]

    def _in_short(self) -> str:
        """What a failing `assert` shows."""
        text = f"{self.verdict}, {self.events:,} events, {self.evidence} evidence"
        if self.violations:
            first, more = self.violations[0], len(self.violations) - 1
            return f"{text}; {first.rule}: {first.message[:150]!r}" + f" and {more:,} more" * bool(more)
        return f"{text}; {self.unfinished[0][:150]!r}" if self.unfinished else text

    def __repr__(self) -> str:
        return f"<Report: {self._in_short()}>"

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data, as `--json` prints it."""
        return {key: value for key, value in to_builtins(self).items() if key != "decisions" or value is not None}
