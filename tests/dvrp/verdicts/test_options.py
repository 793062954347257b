"""An option is applied or refused, never ignored."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dvrp
from dvrp.formats import Settings, used_options
from tests.compatibility.release import RELEASE
from tests.helpers import EXAMPLE, ROOT, read

TRIPS, TOWN = ROOT / "examples/logs/trips.csv", ROOT / "examples/town.json"
VALUES = {
    "encoding": "cp1250",
    "decimal": ",",
    "dates": "day-first",
    "timezone": "UTC",
    "sheet": "events",
    "day_starts": "04:00",
    "capacity": 2,
    "speed": 1.0,
    "metric": "manhattan",
    "event_names": ("in=pickup",),
    "fleet": ("fleet.xml",),
    "network": "network.xml",
    "vehicles": 2,
    "realisation": 1,
}


def test_every_reading_option_has_a_format_that_uses_it():
    used = {option for declared in used_options.declarations() for option in declared.names()}
    assert set(Settings.__struct_fields__) - used == {"format", "constraints", "tolerance"}


@pytest.mark.parametrize("option", [option for option in VALUES if option != "network"])
def test_a_trace_refuses_every_other_reading_option_wherever_it_comes_from(option):
    store = dvrp.Store()
    store.add(EXAMPLE, "run")
    for log in (EXAMPLE, "run", read(EXAMPLE)):
        for call in (dvrp.validate, dvrp.replay, lambda log, **given: store.add(log, "copy", **given)):
            with pytest.raises(dvrp.InputError, match=f"the option {option} is for"):
                call(log, **{option: VALUES[option]})


@pytest.mark.parametrize(
    "command",
    [("validate",), ("audit",), ("replay",), ("explain",), ("export",), ("import",), ("what-if",), ("diff", "run")],
)
def test_every_command_refuses_a_capacity_for_a_stored_run(cli, command):
    cli("import", TRIPS, "--name", "run")
    result = cli(*command, "run", "--capacity", 2)
    assert result.code == 2 and "leave out --capacity" in result.err


def test_a_stored_run_takes_the_options_that_it_was_imported_with(cli):
    cli("import", TRIPS, "--name", "run", "--capacity", 2)
    cli("validate", "run", "--db", "dvrp.db")
    assert cli("validate", "run", "--capacity", 2, "--format", "table").code == 1
    assert cli("validate", "run", "--capacity", 3).code == 2
    assert cli("validate", "run", "--format", "trace").code == 2


@pytest.mark.parametrize(
    "call",
    [
        ("validate", TRIPS, "--sheet", "events"),
        ("validate", TRIPS, "--vehicles", 2),
        ("validate", RELEASE / "logs/fleetpy", "--timezone", "UTC"),
        ("validate", RELEASE / "logs/matsim", "--decimal", ","),
        ("validate", EXAMPLE, EXAMPLE, "--dates", "day-first"),
        ("validate", EXAMPLE, "--db", "x.db", "--scheduler", "unused"),
        ("diff", EXAMPLE, EXAMPLE, "--instance", TOWN),
        ("simulate", TOWN, "--vehicles", 2),
        ("simulate", RELEASE / "instances/same_day/requests.txt", "--realisation", 1),
        ("simulate", TOWN, "--exchange", "swap"),
        ("explore", TOWN, "--encoding", "cp1250"),
    ],
)
def test_an_option_without_a_use_is_refused(cli, call):
    result = cli(*call)
    assert result.code == 2 and "leave out --" in result.err


def test_a_metric_is_refused_for_degrees(cli):
    heading = "order,vehicle,pickup_time,delivery_time,pickup_lat,pickup_lon,delivery_lat,delivery_lon"
    Path("degrees.csv").write_text(f"{heading}\na,v,0,10,47,19,47.1,19\n")
    assert cli("validate", "degrees.csv", "--speed", 50).code == 0
    assert "leave out --metric" in cli("validate", "degrees.csv", "--speed", 50, "--metric", "manhattan").err


def test_an_option_goes_to_the_logs_that_use_it(cli):
    assert cli("validate", TRIPS, EXAMPLE, "--dates", "day-first").code == 0
    cli("import", TRIPS, "--name", "run")
    assert cli("diff", "run", TRIPS, "--capacity", 2, "--json").json["verdicts"] == {"a": "conforms", "b": "violates"}
    assert cli("diff", EXAMPLE, TRIPS, "--capacity", 2, "--json").json["verdicts"]["b"] == "violates"


def test_an_evidence_must_be_that_of_the_log():
    assert dvrp.validate(TRIPS, evidence="orders").conforms
    for log in (EXAMPLE, read(EXAMPLE)):
        with pytest.raises(dvrp.InputError, match='has "full" evidence, not "orders"'):
            dvrp.validate(log, evidence="orders")


def test_the_viewer_does_not_swallow_a_step(cli):
    assert "after 3 of" in cli("replay", EXAMPLE, "--html", "run.html", "--step", 3).out


def test_allow_incomplete_does_not_excuse_a_required_rule(cli):
    assert cli("validate", TRIPS, "--require", "travel-time", "--allow-incomplete", "--junit", "out.xml").code == 3
    failed = ElementTree.parse("out.xml").findall(".//testcase[failure]")
    assert [case.get("name") for case in failed] == ["travel-time"]
    assert cli("validate", TRIPS, "--require", "same-vehicle", "--allow-incomplete").code == 0


def test_every_function_that_judges_passes_require_on():
    for call in (dvrp.validate, dvrp.audit, dvrp.replay, lambda log, **given: dvrp.Store().add(log, "run", **given)):
        with pytest.raises(dvrp.InputError, match='no rule "nothing" to require'):
            call(EXAMPLE, strict=True, require=["nothing"])
    with pytest.raises(dvrp.InputError, match='no rule "nothing" to require'):
        dvrp.Monitor(TOWN, strict=True, require=["nothing"])


@pytest.mark.parametrize(
    "command", [("export", "--out"), ("validate", "--junit"), ("validate", "--certificate"), ("replay", "--html")]
)
def test_a_network_is_not_overwritten(cli, command):
    Path("edges.csv").write_text(edges := "from,to,time\nA,B,1\n")
    Path("trips.csv").write_text("order,vehicle,pickup_time,dropoff_time,origin,destination\n1,v,0,5,A,B\n")
    done = cli(command[0], "trips.csv", "--network", "edges.csv", command[1], "edges.csv")
    assert "would be overwritten" in done.err and Path("edges.csv").read_text() == edges


def test_nor_is_a_mapping_by_a_certificate(cli):
    Path("mapping.toml").write_text(mapping := "capacity = 2\n")
    Path("trips.csv").write_text("order,vehicle,pickup_time,dropoff_time\n1,v,0,5\n")
    done = cli("validate", "trips.csv", "--mapping", "mapping.toml", "--certificate", "mapping.toml")
    assert "would be overwritten" in done.err and Path("mapping.toml").read_text() == mapping


def test_an_earlier_strict_certificate_verifies_beside_an_unread_limit(cli):
    Path("trips.csv").write_text("order,vehicle,pickup_time,dropoff_time,window_end\n1,v,0,5,9\n")
    assert cli("validate", "trips.csv", "--strict").code == 2
    cli("validate", "trips.csv", "--certificate", "old.json")
    made = json.loads(Path("old.json").read_text())
    Path("old.json").write_text(json.dumps(made | {"strict": True, "rules_version": 4}))
    assert cli("verify", "old.json", "trips.csv").code == 0
