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
    """A broken rule at a line of the log. `step` counts events from 1, and is 0 for the initial state.

    `repeats` counts the later events that break the same rule for the same vehicle and order. `advice` is what a
    rule of the user's own gives. `time` is `t` as the log writes it, where that is no plain number. In an audit,
    `decision` numbers the decision that has this fault, or since which the plan has made it unavoidable.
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
    """`unchecked` gives the reason for each such rule, `waived` the violations not listed for each waived one,
    and `unfinished` what the log left undone. `decisions` is filled by an audit.

    `advisories` counts the broken limits of each optional rule that is off. `warnings` say if the log's clock may be to
    blame, and name the rules that were asked for and are unchecked. `tolerance` is the most that one comparison allows,
    the `rounded` step included.
    `metric_marks` flags the metrics that are not exact. `checks` has the counts from which each rule's status follows.
    `units` has those of the metrics' `time`, `distance` and `speed`, as far as the log states them.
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
        return self.verdict == "conforms"

    def violation_rows(self) -> list[dict[str, Any]]:
        """For a DataFrame."""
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
        """What `--json` prints."""
        return {key: value for key, value in to_builtins(self).items() if key != "decisions" or value is not None}
