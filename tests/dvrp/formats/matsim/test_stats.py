import json
import shutil
from functools import partial
from pathlib import Path

import pytest

import dvrp
from tests.support.claims import assert_claims_nothing, assert_false_claim
from tests.support.example_logs import edited

judged = partial(dvrp.validate, "log")
CUSTOMERS, VEHICLES = "drt_customer_stats_drt.csv", "drt_vehicle_stats_drt.csv"
#: The example has a group of two that books ahead, and a taxi of another mode.
TRUE = {
    CUSTOMERS: {"rides": 2, "rides_pax": 3, "inVehicleTravelTime_mean": 175, "rejections": 1},
    VEHICLES: {
        "vehicles": 1,
        "totalDistance": 2400,
        "totalEmptyDistance": 600,
        "totalPassengerDistanceTraveled": 4600,
    },
}
LAST_IS_2 = "config", "<config>", '<config><module name="controller"><param name="lastIteration" value="2"/></module>'


def write(name, *rows, iterations=None, separator=";"):
    numbers = iterations or range(len(rows))
    lines = [["runId", "iteration", *rows[0]], *(["NA", n, *r.values()] for n, r in zip(numbers, rows, strict=True))]
    Path("log", name).write_text("".join(separator.join(map(str, line)) + "\n" for line in lines))


def holds(log="log"):
    return dvrp.validate(log, constraints=["claims"]).rules["claims"] == "held"


@pytest.mark.parametrize("separator", ";,")
@pytest.mark.parametrize(("name", "column"), [(name, column) for name in TRUE for column in TRUE[name]])
def test_each_figure_of_the_last_iteration_is_compared_with_its_own_mode(name, column, separator):
    edited("matsim")
    wrong = TRUE[name] | {column: TRUE[name][column] + 1}
    write(name, wrong, TRUE[name], separator=separator)
    assert holds()
    write(name, TRUE[name], wrong, separator=separator)
    assert f"{column} of the mode drt" in assert_false_claim(judged, file=name, line=3)


def test_earlier_versions_count_persons_as_rides_and_have_revenue_distance():
    edited("matsim")
    write(CUSTOMERS, {"rides": 3})
    write(VEHICLES, {"totalRevenueDistance": 4600})
    assert holds()
    write(VEHICLES, {"totalRevenueDistance": 1800})
    assert_false_claim(judged)


@pytest.mark.parametrize("column", ["wait_average", "wait_max"])
def test_waits_are_compared_only_in_a_mode_where_nobody_books_ahead(column):
    edited("matsim")
    write(CUSTOMERS, {column: 1})
    write("drt_customer_stats_taxi.csv", {column: 163})
    assert holds() and f"exactly: {column} of the mode drt" in "".join(judged().notes)
    write("drt_customer_stats_taxi.csv", {column: 163.01})
    assert_false_claim(judged)


def test_the_events_of_an_iteration_go_with_its_row_in_the_runs_folder():
    edited("matsim")
    Path("log/ITERS/it.1").mkdir(parents=True)
    events = shutil.move("log/output_events.xml", "log/ITERS/it.1/1.events.xml")
    write(CUSTOMERS, {"rides": 9}, {"rides": 3}, {"rides": 9})
    assert holds(events) and holds()
    write(CUSTOMERS, {"rides": 3}, {"rides": 9}, {"rides": 3})
    assert_false_claim(partial(dvrp.validate, events), file=f"../../{CUSTOMERS}", line=3)


@pytest.mark.parametrize(
    ("name", "iterations", "words"),
    [
        (CUSTOMERS, [0, 1], "0 rows for iteration 2"),
        (CUSTOMERS, [2, 2], "2 rows for iteration 2"),
        (CUSTOMERS, [2, "x"], "not a number"),
        ("drt_customer_stats_av.csv", [1, 2], "one mode"),
        ("drt_customer_stats.csv", [1, 2], "one mode"),
        (f"other.{CUSTOMERS}", [1, 2], "another run id"),
    ],
)
def test_stats_that_may_be_of_something_else_claim_nothing(name, iterations, words):
    edited("matsim", LAST_IS_2)
    write(name, {"rides": 9}, {"rides": 9}, iterations=iterations)
    assert_claims_nothing(judged, words)


def test_renamed_events_are_of_no_known_iteration_unless_there_is_just_one():
    edited("matsim")
    shutil.move("log/output_events.xml", "log/events.xml")
    write(CUSTOMERS, {"rides": 9}, {"rides": 9})
    assert_claims_nothing(judged, "which of its iterations")
    write(CUSTOMERS, {"rides": 3})
    assert holds()


@pytest.mark.parametrize("text", ["", "iteration;rides\n", "iteration;rides;x\n0;9\n", "iteration;rides\n0;9;9\n"])
def test_damaged_stats_claim_nothing(text):
    edited("matsim")
    Path("log", CUSTOMERS).write_text(text)
    assert_claims_nothing(judged, CUSTOMERS)


def test_distances_need_the_network():
    edited("matsim")
    Path("log/network.xml").unlink()
    write(VEHICLES, TRUE[VEHICLES])
    report = judged()
    assert "claims" not in report.advisories and "exactly: totalDistance" in "".join(report.notes)


def test_matsims_own_stats_hold_and_each_edit_is_found(shared):
    shutil.copytree(shared / "logs/matsim/drt_pooled_v0_10", "log", copy_function=shutil.copyfile)
    assert holds()
    for kind, cells in {
        "customer": ("13", "422.46", "481", "364.62", "37"),
        "vehicle": ("4", "49374.55", "23750.17", "40006.78"),
    }.items():
        path = Path(f"log/drt_{kind}_stats.csv")
        text = path.read_text()
        for cell in cells:
            path.write_text(text.replace(f",{cell},", f",{float(cell) + 0.01:.2f},", 1))
            assert_false_claim(judged, file=path.name, line=2)
        path.write_text(text)


def test_a_certificate_of_version_2_verifies_though_it_does_not_cover_the_stats(cli):
    edited("matsim")
    cli("validate", "log", "--certificate", "old.json")
    certificate = json.loads(Path("old.json").read_text())
    del certificate["files"]
    Path("old.json").write_text(json.dumps(certificate | {"rules_version": 2}))
    write(CUSTOMERS, TRUE[CUSTOMERS])
    assert cli("verify", "old.json", "log").code == 0
    edited("matsim", ("fleet", "</vehicles>", "</vehicles> "))
    assert cli("verify", "old.json", "log").code == 1
