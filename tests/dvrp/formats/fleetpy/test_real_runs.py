"""FleetPy's own output, read in place, and with faults planted in a copy."""

import json
import shutil
from pathlib import Path
from random import Random

import pytest

import dvrp

from .runs import LEGS, USERS, change, configure, judged, read, write

CHARGE, PARCELS, TWO = "example_charge_pool_irsonly_sc_1", "example_rpp_tau_80_True_1", "more/two_operators"


def test_the_example_study_keeps_its_counts(shared):
    for name, expected in json.loads((shared / "logs/fleetpy/expected.json").read_text())["runs"].items():
        report = dvrp.validate(shared / "logs/fleetpy" / name)
        assert report.verdict == ("incomplete" if name == PARCELS else "conforms")
        assert [report.metrics[key] for key in ("delivered", "rejected")] == [expected["served"], expected["rejected"]]
        assert report.metrics["distance"] == pytest.approx(1000 * expected["total_distance"])
        assert report.advisories == ({"latest-service": 11, "battery": 3} if name == CHARGE else {})
        assert {report.rules[rule] for rule in ("capacity", "travel-time", "service-time")} == {"held"}


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("declined_offers", [41, 0, 7]),
        ("groups", [32, 16, 0]),
        ("idle_operator", [19, 0, 0]),
        ("two_operators", [29, 0, 0]),
    ],
)
def test_further_runs_conform_also_when_exported(shared, cli, name, counts):
    assert cli("export", shared / "logs/fleetpy/more" / name, "--out", "run.jsonl").code == 0
    report = dvrp.validate("run.jsonl", strict=True)
    assert [report.verdict, *(report.metrics[key] for key in ("delivered", "rejected", "cancelled"))] == [
        "conforms",
        *counts,
    ]


def copy(shared, name):
    Path("log").mkdir()
    for path in (shared / "logs/fleetpy" / name).iterdir():
        shutil.copyfile(path, Path("log", path.name))
    Path("data").symlink_to(shared / "logs/fleetpy/data")


def plus(column, amount):
    return lambda row: {column: float(row[column]) + amount}


def to(column, value):
    return lambda _: {column: value}


def without_a_node(row):
    return {
        column: ";".join(row[column].split(";")[:2] + row[column].split(";")[3:]) for column in ("route", "trajectory")
    }


def one_node_early(row):
    passages = row["trajectory"].split(";")
    node, time = passages[3].split(":")
    return {"trajectory": ";".join([*passages[:3], f"{node}:{float(time) - 0.05}", *passages[4:]])}


def drive(row):
    return row["status"] == "route" and row["route"].count(";") > 5 and row["end_pos"].endswith("-1")


def has(column):
    return lambda row: bool(row[column])


def negative_wait(row):
    return {"offers": row["offers"].replace("t_wait:", "t_wait:-1")}


def waits(row):
    return row["status"] == "waiting" and float(row["end_time"]) > float(row["start_time"]) + 1


def only_parcels(row):
    riders = f"{row['rq_boarding']};{row['rq_alighting']}".strip(";").split(";")
    return all(each.startswith("p_") for each in riders)


def unserved(row):
    return not row["vehicle_id"]


#: The run, the file, which rows may get the fault, the fault, and a rule that it breaks.
FAULTS = {
    "too fast": (TWO, LEGS, drive, plus("end_time", -0.5), "travel-time"),
    "one edge too fast": (TWO, LEGS, drive, one_node_early, "travel-time"),
    "no such edge": (TWO, LEGS, drive, without_a_node, "travel-time"),
    "distance": (TWO, LEGS, drive, plus("driven_distance", 2), "log-consistency"),
    "jump": (TWO, LEGS, drive, to("start_pos", "2;-1;-1"), "log-consistency"),
    "status": (TWO, LEGS, drive, to("status", "waiting"), "log-consistency"),
    "type": (TWO, LEGS, drive, to("vehicle_type", "low_range_vehtype"), "log-consistency"),
    "operator": (TWO, LEGS, drive, to("operator_id", 1), "log-consistency"),
    "short stop": (TWO, LEGS, has("rq_boarding"), plus("end_time", -1), "service-time"),
    "overlap": (TWO, LEGS, has("rq_boarding"), plus("end_time", 5), "time-order"),
    "stop moves": (TWO, LEGS, has("rq_boarding"), to("end_pos", "2;-1;-1"), "log-consistency"),
    "off duty": (TWO, LEGS, has("rq_boarding"), to("status", "out_of_service"), "shift"),
    "occupancy": (TWO, LEGS, has("rq_on_board"), plus("occupancy", 1), "log-consistency"),
    "lost rider": (TWO, LEGS, has("rq_alighting"), to("rq_alighting", ""), "log-consistency"),
    "charge jumps": (CHARGE, LEGS, drive, plus("end_soc", 0.01), "log-consistency"),
    "charging power": (CHARGE, LEGS, has("charging_unit"), to("charging_power", 1), "log-consistency"),
    "overload": ("more/groups", USERS, has("vehicle_id"), to("number_passenger", 5), "capacity"),
    "early pickup": (TWO, USERS, has("vehicle_id"), plus("earliest_pickup_time", 600), "earliest-service"),
    "wrong place": (TWO, USERS, has("vehicle_id"), to("end", "2;-1;-1"), "delivery-location"),
    "no offer": (TWO, USERS, has("vehicle_id"), to("offers", "0:|1:"), "log-consistency"),
    "fare": (TWO, USERS, has("fare"), plus("fare", 1), "log-consistency"),
    "drop-off time": (TWO, USERS, has("vehicle_id"), plus("dropoff_time", 1), "log-consistency"),
    "negative wait": (TWO, USERS, has("vehicle_id"), negative_wait, "log-consistency"),
    "other vehicle": (TWO, USERS, has("vehicle_id"), plus("vehicle_id", 1), "log-consistency"),
    "group size": ("more/groups", USERS, has("vehicle_id"), plus("number_passenger", -1), "log-consistency"),
    "standing drive": (CHARGE, LEGS, waits, to("status", "route"), "travel-time"),
    "short parcel stop": (PARCELS, LEGS, only_parcels, plus("end_time", -1), "service-time"),
    "direct time": ("more/groups", USERS, unserved, plus("direct_route_travel_time", 1), "log-consistency"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found(shared, name):
    run, file, fits, fault, rule = FAULTS[name]
    copy(shared, run)
    line, row = Random(name).choice([(line, row) for line, row in enumerate(read(file), 2) if fits(row)])
    change(file, line, **fault(row))
    assert judged(constraints=["shift"]).rules[rule] == "violated"


def test_a_lost_leg_is_found(shared):
    copy(shared, TWO)
    legs = read(LEGS)
    write(LEGS, [row for row in legs if row is not [each for each in legs if drive(each)][-1]])
    assert judged().verdict == "violates"


def test_tighter_limits_are_advisories(shared):
    copy(shared, TWO)
    configure(op_max_wait_time=60, op_max_detour_time_factor=1)
    assert (judged().verdict, list(judged().advisories)) == ("conforms", ["latest-service", "ride-time"])


@pytest.mark.parametrize("name", [CHARGE, PARCELS, "example_depot_time_pool_irsonly_sc_1", "example_pool_irsonly_sc_1"])
def test_the_export_of_a_study_has_its_verdict(shared, cli, name):
    folder = shared / "logs/fleetpy" / name
    cli("export", folder, "--out", "run.jsonl")
    trace, log = dvrp.validate("run.jsonl"), dvrp.validate(folder)
    assert (trace.verdict, trace.rules, trace.advisories) == (log.verdict, log.rules, log.advisories)
    assert trace.metrics == log.metrics
