"""What a study gives: its table, and what a reader of the table must know."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from msgspec import Struct, field, to_builtins

from dvrp import plots
from dvrp.formats.files.csv_cells import as_csv
from dvrp.formats.files.source import PathLike
from dvrp_model.values import names
from dvrp_model.wording.presentation import Presented

from . import statistics, tables
from .design import Design
from .outcomes import RunOutcome
from .statistics import Row
from .study import EXCHANGING


class Comparison(Struct, Presented, kw_only=True):
    """The result of a study.

    `table` has the means and paired differences, `rows` each run's metrics, and `left_out` the runs in no mean.
    `reference` is the label of the policy `hindsight`, if the study has it.
    """

    study: str
    runs: int
    confidence: float
    baseline: str
    table: list[Row]
    rows: list[Row]
    left_out: list[dict[str, str]]
    reference: str | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {key: value for key, value in to_builtins(self).items() if key != "rows"}

    def to_markdown(self) -> str:
        return tables.as_markdown(self._printed())

    def to_latex(self) -> str:
        """A `table` that needs no package."""
        return tables.as_latex(self._printed())

    def plot(self, out: PathLike | None = None) -> Any:
        """A figure of matplotlib, which is also written to `out` as PNG, SVG or PDF."""
        return plots.save(plots.study_figure(self.study, self.confidence, self.baseline, self.table), out)

    def _csv(self) -> bytes:
        return as_csv(statistics.COLUMNS + (() if self.reference is None else statistics.GAP_COLUMNS), self.table)

    def _printed(self) -> tables.Table:
        good, share = self.runs - len(self.left_out), f"{self.confidence * 100:g}%"
        remarks = [*(f"Warning: {warning}" for warning in self.warnings), *(f"Note: {note}" for note in self.notes)]
        title = f"{self.study}: {good} of {self.runs} runs conform; {share} intervals"
        return tables.Table(title, *tables.cells(self.table, self.baseline, self.reference), remarks)

    def __repr__(self) -> str:
        return f"<Comparison {self.study}: {self.runs - len(self.left_out):,} of {self.runs:,} runs conform>"


def compare(design: Design, outcomes: Sequence[RunOutcome]) -> Comparison:
    """The warnings and notes are in a bundle's tables, so their words are part of that format."""
    notes = []
    if design.reference is not None:
        notes.append(
            f"{design.reference} is told of every order at the start. It is a reference and no bound: "
            "its solver is a heuristic, so a policy can beat it."
        )
    table = statistics.compare(design, outcomes)
    return Comparison(
        study=design.name,
        runs=len(outcomes),
        confidence=design.confidence,
        baseline=design.baseline,
        table=table,
        rows=[result.run._asdict() | {"outcome": result.outcome} | result.metrics for result in outcomes],
        left_out=[
            {"run": result.run.name, "outcome": result.outcome, "cause": result.cause}
            for result in outcomes
            if result.outcome != "conforms"
        ],
        reference=design.reference,
        warnings=[
            *_on_unequal_service(outcomes),
            *_on_null_metrics(table, outcomes),
            *_on_future_places(design, outcomes),
        ],
        notes=notes,
    )


def _on_unequal_service(outcomes: Sequence[RunOutcome]) -> Iterator[str]:
    """Seed by seed, since equal means can hide it."""
    served: defaultdict[str, defaultdict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for outcome in outcomes:
        if (count := outcome.metrics.get("delivered")) is not None:
            served[outcome.run.instance][outcome.run.seed][outcome.run.policy] = count
    for instance, by_seed in served.items():
        unequal = [counts for counts in by_seed.values() if len(set(counts.values())) > 1]
        if unequal:
            policies = dict.fromkeys(policy for counts in unequal for policy in counts)
            means = {policy: fmean(counts[policy] for counts in unequal if policy in counts) for policy in policies}
            yield (
                f"on {instance} the policies serve different numbers of orders with {len(unequal)} of {len(by_seed)} "
                f"seeds ({', '.join(f'{policy} {tables.figure(mean)}' for policy, mean in means.items())} on average), "
                "so their distances are not comparable."
            )


def _on_null_metrics(table: Sequence[Row], outcomes: Sequence[RunOutcome]) -> Iterator[str]:
    conforming = [outcome for outcome in outcomes if outcome.outcome == "conforms"]
    for metric in dict.fromkeys(row["metric"] for row in table):
        # A mean of no run is empty, and misleads nobody.
        averaged = {(row["instance"], row["policy"]) for row in table if row["metric"] == metric and row["runs"]}
        runs = [outcome for outcome in conforming if (outcome.run.instance, outcome.run.policy) in averaged]
        if count := sum(outcome.metrics.get(metric) is None for outcome in runs):
            yield f"{metric} has no value in {count} of {len(runs)} runs, which its means leave out."


def _on_future_places(design: Design, outcomes: Sequence[RunOutcome]) -> Iterator[str]:
    showing = dict.fromkeys(outcome.run.instance for outcome in outcomes if outcome.shows_future_places)
    foreign = [label for label, policy in design.policies.items() if policy.name.startswith(EXCHANGING)]
    if showing and not design.hide_places:
        yield (
            f"on {names(showing)} requests have places of their own, and policies could see them before the requests "
            "came. Set hide_places to hide them."
        )
    elif showing and foreign:
        yield (
            f"on {names(showing)} requests have places of their own, and {names(foreign)} may have seen them before "
            "the requests came: the protocol of another system shows what that system shows."
        )
