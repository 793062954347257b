"""`dvrp demo`."""

import json
import tempfile
from pathlib import Path

import typer

from dvrp._validator import Report
from dvrp.simulation.generator import generate
from dvrp.simulation.stepping import simulate
from dvrp.verdicts.validating import audit, validate

from .printing.report_text import show_report
from .printing.terminal import say

EXAMPLE = Path(__file__).parent.parent / "data" / "worked_example.jsonl"
NEXT = {
    "dvrp generate --orders 30 --out town.json": "a random instance",
    "dvrp simulate town.json --policy insertion --name first": "run it, into dvrp.db",
    "dvrp replay first --html first.html": "watch it in a browser",
    "dvrp validate YOUR_LOG": "judge a trace, another simulator's log, or a table",
    "dvrp rules": "what is checked",
}


def _show(title: str, report: Report, source: str) -> Report:
    say(title, bold=True)
    report.source = source
    show_report(report)
    say()
    return report


def demo() -> None:
    """A first tour. It leaves no file behind."""
    lines = [json.loads(line) for line in EXAMPLE.read_text("utf-8").splitlines()]
    example = _show("1. The paper's worked example (section 4.5)", validate(lines), "worked example")
    lines[0]["instance"]["vehicles"][0]["capacity"] = 2
    faulty = _show("2. A copy in which the vehicle has room for two orders, not three", validate(lines), "faulty copy")
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder, "demo.db")
        simulate(generate(orders=5, vehicles=2), "insertion", db=db, name="(demo)")
        run = _show(
            "3. A small run: simulated, stored, and audited from the store", audit("(demo)", db=db), "stored run"
        )
    say("Try next", bold=True)
    for command, purpose in NEXT.items():
        say(f"  {command:57}# {purpose}")
    raise typer.Exit(0 if example.conforms and run.conforms and not faulty.conforms else 1)
