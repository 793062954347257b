"""A study's table as people read it."""

from dvrp.studies.comparison import Comparison
from dvrp.studies.statistics import Row

from .terminal import cell, say, short, table


def show_comparison(found: Comparison) -> None:
    def spread(row: Row, key: str) -> str:
        high = row[f"{key}_high"]
        return cell(row[key]) + ("" if high is None else f" +- {cell(high - row[key])}")

    rows, left_out = found.table, found.left_out
    good = found.runs - len(left_out)
    say(f"{found.study}: {good} of {found.runs} runs conform; {found.confidence:.0%} intervals", bold=True)
    headings = ("instance", "metric", "policy", "runs", "mean", "pairs", f"minus {found.baseline}")
    keys = ("instance", "metric", "policy", "runs")
    table(
        headings, ([*map(row.get, keys), spread(row, "mean"), row["pairs"], spread(row, "difference")] for row in rows)
    )
    if left_out:
        say()
        say("In no mean:", bold=True)
        for run in left_out[:50]:
            say(f"  {run['run']} {run['outcome']}: {short(run['cause'], 200)}")
        if len(left_out) > 50:
            say(f"  ... and {len(left_out) - 50} more; --json lists them")
