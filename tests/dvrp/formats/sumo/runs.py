"""The example run, with edits and without some of its files."""

import re
import shutil
from pathlib import Path

import dvrp
from tests.support.example_logs import LOGS

EXAMPLE = LOGS / "sumo"
TRIPS, STOPS, ROUTES, STATISTICS = "tripinfo.xml", "stops.xml", "vehroutes.xml", "statistics.xml"
DEMAND, PLACES, NET, CONFIG = "demand.rou.xml", "places.add.xml", "ring.net.xml", "run.sumocfg"
OUTPUTS = TRIPS, STOPS, ROUTES, STATISTICS


def copied(*edits, without=(), to="run"):
    """Each edit is a file, a pattern and its replacement."""
    shutil.rmtree(to, ignore_errors=True)
    shutil.copytree(EXAMPLE, to)
    for name, old, new in edits:
        text, count = re.subn(old, new, Path(to, name).read_text())
        assert count, old
        Path(to, name).write_text(text)
    for name in without:
        Path(to, name).unlink()
    return Path(to)


def judged(*edits, without=(), **options):
    return dvrp.validate(copied(*edits, without=without), **options)


def option(name, value="true"):
    """The edits that make it a run with one more option."""
    return [(each, "<input>", f'<input><{name} value="{value}"/>') for each in OUTPUTS]


def found(report):
    return {(each.rule, each.file, each.line) for each in report.violations}


def notes(report):
    return " ".join(report.notes)


def broken(report):
    return {each.rule for each in report.violations}


def outcome(report, rule):
    return report.verdict, report.rules[rule]
