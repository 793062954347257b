"""The examples of the classic benchmarks and of EURO Meets NeurIPS, with edits."""

from pathlib import Path

import dvrp
from dvrp.formats.registry import readers
from dvrp_model import RULES
from specs.generate import can_show
from tests.helpers import ROOT

CLASSIC, EURO = ROOT / "examples/classic", ROOT / "examples/logs/euro_neurips"
INSTANCES = {name: CLASSIC / f"{name}.txt" for name in ("pairs", "shops", "rides")} | {"crates": CLASSIC / "crates.vrp"}


def copy_of(path, *edits):
    """In the working folder. Each edit is a text and its replacement."""
    text = path.read_text()
    for old, new in edits:
        assert old in text, old
        text = text.replace(old, new, 1)
    Path(path.name).write_text(text)
    return path.name


def judged(name, solution=None, *edits, **options):
    """`solution` is the text of one, or routes as in "1 2 | 3". The edits are of the instance."""
    if solution is None:
        solution = (CLASSIC / f"{name}.sol").read_text()
    elif "Route" not in solution:
        solution = "".join(f"Route {n} : {route}\n" for n, route in enumerate(solution.split("|"), 1))
    Path("own.sol").write_text(solution)
    return dvrp.validate("own.sol", instance=copy_of(INSTANCES[name], *edits), **options)


def assert_shows_what_its_reader_declares(report, derived=()):
    """`derived` are the rules that the format can show, and this kind of instance cannot."""
    capabilities = next(reader.capabilities for reader in readers() if reader.name == report.format)
    for rule, status in report.rules.items():
        is_shown = can_show(capabilities, RULES[rule]) and rule not in derived
        assert status == "not_applicable" or (status == "held") == is_shown, rule


def assert_every_command_agrees(cli, log, *options):
    """The verdict survives an export, the store and a certificate."""
    first = cli("validate", log, *options, "--json", "--certificate", "run.cert").json
    assert cli("verify", "run.cert", log, "--json").json["verified"]
    assert cli("inspect", log, *options, "--json").json["format"] == first["format"]
    assert cli("export", log, *options, "--out", "run.jsonl").code == 0
    dvrp.Store("kept.db").add("run.jsonl", "kept")
    for again in (dvrp.validate("run.jsonl"), dvrp.validate("kept", db="kept.db")):
        assert (again.verdict, again.rules, again.metrics) == (first["verdict"], first["rules"], first["metrics"])
    return first["verdict"]
