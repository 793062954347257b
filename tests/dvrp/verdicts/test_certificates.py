"""A certificate records one check, and `verify` repeats it."""

import json
import shutil
from pathlib import Path

import pytest

from dvrp import _validator
from specs.faults import (
    BARE,
    ONE,
)
from specs.notation import trace
from tests.helpers import EXAMPLE, ROOT, write


def test_a_certificate_is_verified_with_the_options_it_records(cli):
    shutil.copy(ROOT / "examples/logs/trips.csv", "trips.csv")
    assert (
        cli(
            "validate",
            "trips.csv",
            "--capacity",
            2,
            "--ignore",
            "capacity",
            "--tolerance",
            0.5,
            "--certificate",
            "c.json",
        ).code
        == 0
    )
    made = json.loads(Path("c.json").read_text())
    assert (made["waived"], made["tolerance"], made["rules"]["travel-time"]) == ({"capacity": 2}, 0.5, "unchecked")
    assert cli("verify", "c.json", "trips.csv").code == 0
    assert "instance_sha256" in cli("verify", "c.json", "trips.csv", "--capacity", 3).out
    Path("trips.csv").write_bytes(Path("trips.csv").read_bytes() + b"\n")
    assert [each["what"] for each in cli("verify", "c.json", "trips.csv", "--json").json["differences"]] == [
        "log_sha256"
    ]


@pytest.mark.parametrize(
    ("edit", "code"),
    [
        ({"verdict": "conforms"}, 1),
        ({"violations": 0}, 1),
        ({"rules": {}}, 1),
        ({"metrics": {"distance": 3.9}}, 1),
        ({"tool_version": "0.0.1"}, 0),
        ({"format": "dvrp-certificate/2"}, 2),
        ({"own_rules": ["evil:code"]}, 2),
        ({"reading": {"instance": 7}}, 2),
    ],
)
def test_an_edited_certificate(cli, edit, code):
    cli("validate", write(trace(ONE, v={"capacity": 0})), "--certificate", "c.json")
    write([json.loads(Path("c.json").read_text()) | edit], "c.json")
    assert cli("verify", "c.json", "run.jsonl").code == code


def test_a_certificate_of_a_file_holds_for_its_stored_run(cli):
    cli("validate", EXAMPLE, "--certificate", "c.json"), cli("import", EXAMPLE, "--name", "kept")
    assert cli("verify", "c.json", "kept").code == 0


@pytest.mark.parametrize("lines", [trace(ONE), trace(BARE, "orders")], ids=["full", "orders"])
def test_certificates_and_verify_take_no_shortcut(cli, monkeypatch, lines):
    taken = []

    def watch(name):
        whole = getattr(_validator.monitor, name)
        monkeypatch.setattr(_validator.monitor, name, lambda *given: taken.append(name) or whole(*given))

    watch("PlanShortcut"), watch("fast_feed")
    log = write(lines)
    assert cli("validate", log, "--certificate", "c.json").code == 0
    assert cli("verify", "c.json", log).code == 0
    assert taken == []
    assert cli("validate", log).code == 0 and taken
