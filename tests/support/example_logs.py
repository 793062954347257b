"""The example logs of other systems, with edits."""

import re
import shutil
from pathlib import Path

import dvrp
from dvrp.formats.registry import readers
from dvrp_model import RULES
from specs.generate import can_show
from tests.helpers import ROOT

LOGS = ROOT / "examples/logs"


def edited(kind, *edits, **options):
    """Each edit is part of a file's name, a pattern and its replacement."""
    shutil.copytree(LOGS / kind, "log", dirs_exist_ok=True)
    for part, old, new in edits:
        (path,) = (each for each in Path("log").rglob("*.*") if part in each.name)
        text, count = re.subn(old, new, path.read_text())
        assert count, old
        path.write_text(text)
    return dvrp.validate("log", **options)


def assert_conforms_and_shows_what_its_reader_declares(kind):
    report = edited(kind)
    assert (report.verdict, report.format, report.metrics["rejected"]) == ("conforms", kind, 1)
    capabilities = next(reader.capabilities for reader in readers() if reader.name == kind)
    for rule, status in report.rules.items():
        assert status == "not_applicable" or (status == "held") == can_show(capabilities, RULES[rule])
