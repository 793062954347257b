"""`dvrp demo`."""

import json
from importlib.resources import files

import typer

from ..judging import validate
from .report_text import show_report
from .terminal import say


def demo() -> None:
    """A first tour."""
    example = files("dvrp") / "data" / "worked_example.jsonl"
    lines = [json.loads(line) for line in example.read_text("utf-8").splitlines()]
    report = validate(lines)
    show_report(report)
    lines[0]["instance"]["vehicles"][0]["capacity"] = 2
    faulty = validate(lines)
    say()
    show_report(faulty)
    raise typer.Exit(0 if report.conforms and not faulty.conforms else 1)
