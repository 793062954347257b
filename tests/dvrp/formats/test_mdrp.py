import json
from collections import Counter
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.mdrp.earlier import instance_of_version_2
from dvrp.formats.settings import Settings, load_instance
from tests.support.mdrp_sample import ours

#: Without these edits, order o3 is ready less than half a service after its placement.
NONE_QUICK = ("day/orders", "r1\t3", "r1\t4"), ("info_orders", "o3 2 3", "o3 2 4")


def test_our_solution_conforms_though_its_courier_is_assigned_ahead():
    report = ours()
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "unchecked")
    expected = {
        "total_payment": 30 + 12,
        "click_to_door_max": 30,
        "ready_to_pickup_mean": 28 / 3,
        "orders_per_bundle_mean": 1.5,
    }
    assert {key: report.metrics[key] for key in expected} == pytest.approx(expected)
    assert [each.order for each in ours(constraints=["latest-service"]).violations] == ["o3"]


@pytest.mark.parametrize(
    ("edit", "rule", "file", "line"),
    [
        (("assignments", "9 28 c1 o3\n", ""), "log-consistency", "orders", 4),
        (("assignments", "9 28", "29 28"), "log-consistency", "assignments", 3),
        (("info_orders", "3 28", "3 29"), "log-consistency", "orders", 4),
        (("assignments", "28 c1", "28 c2"), "log-consistency", "orders", 4),
        (("assignments", "o1 o2", "o2 o1"), "log-consistency", "assignments", 2),
        (("assignments", "c1 o3", "c1 o3 o1"), "once-only", "assignments", 3),
        (("assignments", "9 28", "1 28"), "assigned-open", "assignments", 3),
        (("info_couriers", "16 o1", "16 r1"), "log-consistency", "couriers", 3),
        (("info_couriers", "16 o1", "15.5 o1"), "service-time", "orders", 2),
        (("info_couriers", "1 0 r1", "4 0 r1"), "service-time", "orders", 2),
        (("orders", "8 8 15", "8 8 13"), "travel-time", "couriers", 2),
        (("day/couriers", "0\t60", "0\t27"), "shift", "orders", 4),
        (("day/couriers", "0\t60", "2\t60"), "shift", "couriers", 1),
        (("plan", " 8 ", " 7 "), "log-consistency", "orders", 2),
    ],
)
@pytest.mark.parametrize("ready", [(), NONE_QUICK])
def test_a_fault_is_found_at_its_line(edit, rule, file, line, ready):
    first = ours(edit, *ready).violations[0]
    assert (first.rule, first.file, first.line) == (rule, f"solution_info_{file}.txt", line)


def test_a_pickup_before_the_food_is_ready():
    assert (
        ours(("day/orders", "r1\t8", "r1\t9"), ("info_orders", "0 8 8", "0 9 8")).violations[0].rule
        == "earliest-service"
    )


@pytest.mark.parametrize("name", ["plan/solution_info_couriers.txt", "day/restaurants.txt"])
def test_a_missing_file_is_named(cli, name):
    ours()
    Path(name).unlink()
    result = cli("validate", "plan", "--instance", "day")
    assert result.code == 2 and f"{Path(name).name} is missing" in result.err


def test_the_five_published_solutions(shared):
    folder = shared / "logs/mdrp"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        report = dvrp.validate(folder / "solutions" / name, instance=folder / "instances" / expected["instance"])
        beyond, found = expected["counted_beyond_evaluator"], Counter(each.rule for each in report.violations)
        assert report.metrics["delivered"] == expected["counted"]["delivered"]
        assert found["service-time"] == sum(count for key, count in beyond.items() if "half_service" in key)
        assert found["one-bundle"] == beyond.get("pickups_while_carrying_another_assignment", 0)
        disagreeing = {each.order for each in report.violations if each.rule == "log-consistency"}
        assert len(disagreeing) >= beyond.get("orders_disagreeing_with_assignment", 0)
        assert bool(found) == (name not in ("smu_0o100t100s1p100", "smu_7o100t100s1p100"))
        published = {key: value for key, value in expected["official_evaluator"].items() if key in report.metrics}
        assert {key: report.metrics[key] for key in published} == pytest.approx(published, abs=0.005)


def test_another_instance_is_refused(shared, cli):
    folder = shared / "logs/mdrp"
    result = cli(
        "validate", folder / "solutions/smu_0o100t100s1p100", "--instance", folder / "instances/0o50t100s1p100"
    )
    assert result.code == 2 and "is not the instance" in result.err


ORDERS = "plan/solution_info_orders.txt"


def with_orders(text, *edits):
    ours(*edits)
    Path(ORDERS).write_text(text)
    return dvrp.validate("plan", instance="day")


def test_columns_are_found_by_name():
    expected = ours().metrics
    Path("plan/solution_info_assignments.txt").write_text(
        "Courier_ID bundle pickup_time assignment_time\nc1 o1 o2 8 1\nc1 o3 28 9\n"
    )
    moves = [line.split() for line in Path("plan/solution_info_couriers.txt").read_text().splitlines()]
    Path("plan/solution_info_couriers.txt").write_text(
        "origin destination leg courier dept_time\n" + "".join(f"{a} {b} 1 {c} {t}\n" for c, t, a, b in moves)
    )
    Path(ORDERS).write_text(
        " courier restaurant order dropoff_time pickup_time ready_time placement_time\n"
        "0 c1 r1 o1 15 8 8 0\n1 c1 r1 o2 19 8 5 1\n2 c1 r1 o3 32 28 3 2\n"
    )
    report = dvrp.validate("plan", instance="day")
    assert (report.verdict, report.metrics) == ("conforms", expected)


HEADING = "order placement_time ready_time pickup_time dropoff_time courier\n"
SERVED = "o1 0 8 8 15 c1\no2 1 5 8 19 c1\n"
WITHOUT_O3 = ("assignments", "9 28 c1 o3\n", ""), ("info_couriers", "c1 20 o2 r1\nc1 30 r1 o3\n", "")


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADING}{SERVED}o3 2 3 nan nan nan\n",
        f"{HEADING}o3 2 3 None <NA> c2\n{SERVED}",
        f"{HEADING}o3 2 3   \n{SERVED}",
        f"{HEADING}{SERVED}o3 2 3\n",
        f"{HEADING}{SERVED}o3 NaN NaN NaN NaN NaN\n",
        f"{HEADING}{SERVED}o3 2 3   \n".replace(" ", ","),
        f" {HEADING}0 o1 0 8 8 15 c1\n1 o2 1 5 8 19 c1\n2 o3 2 3   \n",
        "order pickup_time dropoff_time courier placement_time ready_time\no1 8 15 c1 0 8\no2 8 19 c1 1 5\no3    2 3\n",
    ],
)
def test_an_undelivered_order_may_have_a_row(text):
    report = with_orders(text, *WITHOUT_O3)
    assert (report.verdict, report.metrics["delivered"]) == ("incomplete", 2)


def test_nan_hides_no_contradiction():
    assert with_orders(f"{HEADING}{SERVED}o3 2 3 nan nan nan\n").violations[0].rule == "log-consistency"
    assert with_orders(f"{HEADING}{SERVED}o3 2 3 nan 32 c1\n").verdict == "violates"
    with pytest.raises(dvrp.InputError, match="names no courier"):
        with_orders(f"{HEADING}{SERVED}o3 2 3 28 32 nan\n")
    with pytest.raises(dvrp.InputError, match="cut off"):
        with_orders(f"{HEADING}{SERVED}o3 2 3")


def placed_at(placed, *edits, **options):
    """Order o1 is ready and picked up at 8. Its courier has been at the restaurant since 4."""
    return ours(
        ("day/orders", "400\t0", f"400\t{placed}"),
        ("info_orders", "o1 0", f"o1 {placed}"),
        ("assignments", "1 8 c1", f"{placed} 8 c1"),
        *edits,
        **options,
    )


@pytest.mark.parametrize("placed", [6, 6.5, 7, 8])
def test_a_waiting_courier_may_pick_up_within_half_a_service_of_the_placement(placed):
    usual, report = ours(*NONE_QUICK).metrics, placed_at(placed, *NONE_QUICK)
    assert report.verdict == "conforms" and report.rules == ours().rules
    assert any("at r1 the half service before a pickup counts as waiting" in n for n in report.notes) == (placed > 6)
    assert report.metrics["click_to_door_mean"] == pytest.approx(usual["click_to_door_mean"] - placed / 3)
    for name in ("total_payment", "ready_to_pickup_mean", "utilization_mean", "orders_per_bundle_mean"):
        assert report.metrics[name] == pytest.approx(usual[name])


@pytest.mark.parametrize(
    ("edits", "rule"),
    [
        ([("info_couriers", "c1 1 0", "c1 3 0")], None),
        ([("info_couriers", "c1 1 0", "c1 3.5 0")], "service-time"),
        ([("info_couriers", "c1 10 r1", "c1 9.5 r1"), ("info_orders", "8 15", "8 14.5")], "service-time"),
        ([("info_couriers", "c1 20 o2", "c1 20.5 o2")], "service-time"),  # a later pickup at that restaurant
        ([("day/orders", "r1\t8", "r1\t9"), ("info_orders", "7 8 8", "7 9 8")], "earliest-service"),
        ([("day/orders", "r1\t5", "r1\t8.5"), ("info_orders", "1 5 8", "1 8.5 8")], "earliest-service"),
        ([("assignments", "7 8 c1", "6 8 c1")], "assigned-open"),
        ([("day/couriers", "0\t60", "0\t28")], None),
        ([("day/couriers", "0\t60", "0\t27.5")], "shift"),
        ([("info_couriers", "c1 1 0", "c2 0 0 r1\nc2 3 r1 0\nc1 1 0")], None),  # passing by takes no service
    ],
)
def test_a_quick_pickup_hides_no_fault(edits, rule):
    assert {each.rule for each in placed_at(7, *edits).violations} == {rule} - {None}


def test_every_solution_of_an_instance_is_judged_against_the_same_one(cli):
    def instance():
        return json.loads(cli("export", "plan", "--instance", "day").out.partition("\n")[0])["instance"]

    assert placed_at(7, *NONE_QUICK).conforms
    with_a_quick_pickup = instance()
    Path("plan/solution_info_assignments.txt").write_text("7 9 c1 o1\n")
    Path("plan/solution_info_couriers.txt").write_text("c1 1 0 r1\nc1 11 r1 o1\n")
    Path(ORDERS).write_text(f"{HEADING}o1 7 8 9 16 c1\n")
    assert dvrp.validate("plan", instance="day").violations == []
    assert instance() == with_a_quick_pickup


@pytest.mark.parametrize(("placed", "approach_time"), [(6, 2), (7, 0)])
def test_the_instance_of_an_earlier_certificate_has_waits_only_for_quick_pickups(placed, approach_time):
    placed_at(placed)
    earlier = instance_of_version_2("plan", Settings(), load_instance("day"))
    assert (earlier.locations[0].id, earlier.locations[0].approach_time) == ("r1", approach_time)


def test_a_quick_pickup_lets_no_order_be_picked_up_before_its_placement():
    assert placed_at(7, ("day/orders", "600\t1", "600\t9"), ("info_orders", "o2 1", "o2 9")).verdict == "violates"
    assert placed_at(8.5).verdict == "violates"


@pytest.mark.parametrize(("leaves", "verdict"), [(1, "conforms"), (3.5, "violates")])
def test_a_quick_pickup_keeps_its_verdict_when_exported(cli, leaves, verdict):
    metrics = placed_at(7, ("info_couriers", "c1 1 0", f"c1 {leaves} 0")).metrics
    cli("export", "plan", "--instance", "day", "--out", "plan.jsonl")
    cli("export", "plan.jsonl", "--to", "mdrp", "--out", "again")
    for report in (dvrp.validate("plan.jsonl"), dvrp.validate("again", instance="day")):
        assert (report.verdict, report.metrics) == (verdict, metrics)


@pytest.mark.parametrize(
    "edit",
    [
        ("day/couriers", "120\n", "120\nTotal\t0\t0\t0\t180\n"),
        ("day/orders", "r1\t3\n", "r1\t3\nTotal\t750\t1100\t3\t\t16\n"),
    ],
)
def test_a_row_of_totals_is_no_courier_and_no_order(edit):
    assert ours(edit).metrics == ours().metrics
