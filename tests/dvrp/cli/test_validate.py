import hashlib
import json
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dvrp
from dvrp_model import RULES
from specs.faults import BARE, ONE, PLAN
from specs.notation import events, instance, trace
from tests.helpers import COMMAND, EXAMPLE, write

RULE = '''
import dvrp

@dvrp.rule("stay-home", on=["vehicle_departure"])
def stay_home(state, event):
    """No vehicle leaves A."""
    if event.to != "A":
        return f"{event.vehicle} leaves with {len(state.vehicles[event.vehicle].load)} on board"

def crashes(state, event):
    state.open.clear()
'''


@pytest.fixture
def logs():
    write(trace(ONE), "good"), write(trace(PLAN), "short"), write(trace(ONE, v={"capacity": 0}), "bad")


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("good", 0),
        ("good short", 3),
        ("good short --allow-incomplete", 0),
        ("short bad", 1),
        ("bad --ignore capacity", 0),
        ("bad missing good", 2),
        ("good --ignore capcity", 2),
        ("good --tolerance nan", 2),
        ("good --format nonsense", 2),
        ("good --junit good", 2),
    ],
)
def test_exit_status(cli, logs, arguments, code):
    assert cli("validate", *arguments.split()).code == code
    assert not Path("dvrp.db").exists()


def test_json_has_a_line_for_each_log_in_order(cli, logs):
    lines = [json.loads(line) for line in cli("validate", "bad", "missing", "good", "--json").out.splitlines()]
    assert [(line["source"], line["verdict"]) for line in lines] == [
        ("bad", "violates"),
        ("missing", "unreadable"),
        ("good", "conforms"),
    ]
    assert lines[0]["sha256"] == hashlib.sha256(Path("bad").read_bytes()).hexdigest()
    assert (
        lines[0]["violations"][0].items()
        >= {"rule": "capacity", "line": 4, "t": 0, "vehicle": "v", "order": "o"}.items()
    )


def test_junit(cli, logs):
    cli("validate", "bad", "missing", "short", "good", "--junit", "out.xml")
    suites = ElementTree.parse("out.xml").getroot()
    assert [(each.get("failures"), each.get("errors")) for each in suites] == [
        ("1", "0"),
        ("0", "1"),
        ("1", "0"),
        ("0", "0"),
    ]
    assert "line 4" in suites.find(".//testcase[@name='capacity']/failure").get("message")


def test_the_text_says_what_conforms_does_not_cover(cli):
    out = cli("validate", write(trace(BARE, "orders"))).out
    assert out.startswith("conforms")
    (line,) = [line for line in out.splitlines() if "--verbose" in line]
    assert "arrivals and departures" in line and "plans and decisions" in line


def test_ten_thousand_violations_fit_a_screen(cli):
    result = cli("validate", write(trace("; ".join(f"0 start x{n}" for n in range(10_000)))))
    assert "10,000 violations" in result.out.splitlines()[0]
    assert len(result.out.splitlines()) < 25


@pytest.mark.parametrize("home", ["mine", "mine.py"])
def test_a_rule_of_ones_own(cli, logs, home):
    Path("mine.py").write_text(RULE)
    report = cli("validate", "good", "--rule", f"{home}:stay_home", "--json").json
    assert [(v["rule"], v["line"], v["message"]) for v in report["violations"]] == [
        ("stay-home", 10, "v leaves with 1 on board")
    ]
    assert dvrp.validate(trace(BARE, "orders"), rules=[f"{home}:stay_home"]).rules["stay-home"] == "unchecked"
    crashed = cli("validate", "good", "--rule", f"{home}:crashes")
    assert crashed.code == 2 and 'line 2: rule "crashes" failed' in crashed.err
    assert 'did you mean "stay_home"' in cli("validate", "good", "--rule", f"{home}:stayhome").err


def test_a_monitor_reports_each_violation_when_it_happens():
    monitor = dvrp.Monitor(instance(v={"capacity": 0}))
    found = [[each.rule for each in monitor.feed(event)] for event in events(PLAN)]
    assert found == [[], [], ["capacity"]]
    assert list(monitor.state.open) == ["o"]
    assert monitor.report().verdict == "violates"


def test_a_users_modules_with_our_generic_names_do_no_harm(logs):
    for name in ("store", "replay", "validator"):
        Path(f"{name}.py").write_text("raise SystemExit('not ours')")
    for arguments in (["import", "good"], ["validate", "-"], ["demo"]):
        done = subprocess.run([*COMMAND, *arguments], input=EXAMPLE.read_bytes(), capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")


def test_rules_and_schema(cli):
    assert len(cli("rules").out.splitlines()) == len(RULES) + 1
    assert "appendix" in cli("rules", "capacity").out
    assert 'did you mean "capacity"' in cli("rules", "capcity").err
    assert cli("schema", "action").json["title"] == "An action"
    assert cli("schema", "nothing").code == 2
