import gzip
import json
from pathlib import Path

import pytest

import dvrp
from tests.helpers import broken
from tests.support.benchmark_logs import (
    CLASSIC,
    INSTANCES,
    assert_every_command_agrees,
    assert_shows_what_its_reader_declares,
    judged,
)


@pytest.mark.parametrize(
    ("name", "orders", "distance"), [("pairs", 3, 116.8154), ("shops", 5, 95.8962), ("crates", 5, 95), ("rides", 3, 68)]
)
def test_the_examples_conform(name, orders, distance):
    report = judged(name)
    assert (report.verdict, report.format, report.metrics["delivered"]) == ("conforms", "classic", orders)
    assert report.metrics["distance"] == pytest.approx(distance, abs=1e-4)
    assert_shows_what_its_reader_declares(report)


@pytest.mark.parametrize(
    ("name", "routes", "edits", "expected"),
    [
        ("shops", "3 4 5 | 2 1", [], {(2, "latest-service")}),
        ("crates", "5 | 1 2 3 | 4", [], {(2, "capacity")}),
        ("crates", "1 2 | 3 4 5 5", [], {(2, "once-only")}),
        ("crates", "1 2 | 3 4 | 5 3", [], {(2, "same-vehicle"), (3, "once-only")}),
        ("crates", "1 2 | 3 4 6 5", [], {(2, "unknown-id")}),
        ("crates", "1 2 0 3 4 5", [], {(1, "unknown-id"), (1, "capacity")}),
        ("shops", "1 | 2 | 3 | 4 5", [], {(4, "unknown-id")}),
        ("shops", "1 2 | 3 4 5", [("0          150", "0          80")], {(2, "return"), (2, "shift")}),
        ("pairs", "1 2 3 4 | 6 5", [("30\t60", "30\t90")], {(2, "same-vehicle"), (2, "once-only")}),
        ("pairs", "5 6 | 1 3 2 4", [("25\t45", "25\t95")], {(2, "capacity")}),
        ("pairs", "1 2 3 | 5 6 4", [], {(2, "same-vehicle")}),
        ("rides", "3 6 | 1 2 4 5", [("90 3 30", "90 3 13.9")], {(2, "ride-time")}),
        ("rides", "3 6 | 1 2 4 5", [("90 3 30", "43 3 30")], {(2, "route-limit")}),
        ("rides", "1 2 4 5 3 6", [], {(1, "route-limit")}),
        ("crates", "1 2 | 3 4 5", [("CAPACITY", "DISTANCE : 50\nCAPACITY")], {(2, "route-limit")}),
        ("crates", "1 2 | 3 4 5", [("CAPACITY", "DISTANCE : 53\nSERVICE_TIME : 1\nCAPACITY")], {(2, "route-limit")}),
        ("crates", "Route #1: 1 2\nRoute #2: 3 4 5\nCost 94\n", [], {(3, "log-consistency")}),
    ],
)
def test_a_planted_fault_is_found_on_its_line(name, routes, edits, expected):
    assert set(broken(judged(name, routes, *edits))) == expected


@pytest.mark.parametrize(
    ("name", "routes", "edits"),
    [
        ("rides", "3 6 | 1 2 4 5", [("90 3 30", "44 3 14")]),
        ("crates", "1 2 | 3 4 5", [("CAPACITY", "DISTANCE : 54\nSERVICE_TIME : 1\nCAPACITY")]),
        ("crates", "1 | 2 | 3 | 4 | 5", []),
        ("shops", "0 1 2 0 | | 0 0 | 0, 3, 4, 5, 0", []),
        ("rides", "0 1 2 4 5 7 | 0 3 6 7", []),
        ("rides", None, [("2 6 90", "2 3 90")]),
        ("shops", "Route 0: 1 2\nRoute 0: 3 4 5\n", []),
    ],
)
def test_a_near_miss_or_another_spelling_conforms(name, routes, edits):
    assert judged(name, routes, *edits).conforms


def test_a_last_row_for_the_depot_may_close_it_earlier():
    last = "-6   2  -1     0   480\n"
    assert judged("rides", None, (last, f"{last}7 0 0 0 0 0 226\n")).conforms
    assert (2, "return") in broken(judged("rides", None, (last, f"{last}7 0 0 0 0 0 225\n")))


@pytest.mark.parametrize(("name", "routes"), [("shops", "1 2 | 3 5"), ("pairs", "1 2 3 | 5 6"), ("rides", "1 2 4 5")])
def test_a_customer_left_out_makes_it_incomplete(name, routes):
    assert judged(name, routes).verdict == "incomplete"


def test_vehicles_replaces_the_fleet():
    assert judged("shops", "1 | 2 | 3 | 4 5", vehicles=4).conforms
    assert broken(judged("crates", vehicles=1)) == [(2, "unknown-id")]


@pytest.mark.parametrize(("rounding", "distance"), [("none", 95.8962), ("nearest", 95), ("dimacs", 95.7)])
def test_rounding_sets_the_length_of_each_leg(rounding, distance):
    metrics = judged("shops", rounding=rounding).metrics
    assert metrics["distance"] == pytest.approx(metrics["moving"]) == pytest.approx(distance, abs=1e-4)


def test_rounding_can_decide_a_window():
    tight = ("10           20", "10           10.4")  # the first leg is 10.44
    assert [judged("shops", None, tight, rounding=each).verdict for each in ("none", "dimacs")] == [
        "violates",
        "conforms",
    ]


@pytest.mark.parametrize(
    ("cost", "options", "distance"),
    [
        *[(cost, {}, 95.8962) for cost in ("95.90", "95.89", "95.896210706", "9.59e1")],
        *[(cost, {}, 95.7) for cost in ("95.7", "95.69999999999999", "957")],
        ("95.0", {}, 95),
        ("96", {"rounding": "none"}, 95.8962),
        *[(cost, {}, None) for cost in ("96", "95.1", "95.91", "95.88", "0", "-95")],
        ("95.7", {"rounding": "nearest"}, None),
    ],
)
def test_the_stated_cost_tells_the_rounding_or_is_a_violation(cost, options, distance):
    report = judged("crates", f"Route #1: 1 2\nRoute #2: 3 4 5\nCost: {cost}\n", **options)
    assert broken(report) == ([] if distance else [(3, "log-consistency")])
    assert distance is None or report.metrics["distance"] == pytest.approx(distance, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("Route 1 : 1 2\nRoute 2 : 3 x 5\n", 2, '"x" is not the number'),
        ("Route 1 : 1 2\nRoute 2 : 3\n4 5\n", 3, "on one line"),
        ("Route 1 : 1 2\nRoute 2 3 4 5\n", 2, "on one line"),
        ("Route 1 : 1 2\nCost nan\n", 2, "not a number"),
        ("Route 1 : 1 2\nCost 1\nCost 2\n", 3, "stands twice"),
        ("Route 1 : 1 2 11 12 13\n", None, "is not the instance of this log"),
    ],
)
def test_a_damaged_solution_is_refused_at_its_line(text, line, cause):
    with pytest.raises(dvrp.InputError, match=cause) as caught:
        judged("crates", text)
    assert (caught.value.file, caught.value.line) == ("own.sol", line)


def test_notes_name_another_instance_and_lines_passed_over():
    notes = " ".join(judged("shops", "Instance name : pairs\nRoute 1 : 1 2\nRuote 2 : 3 4 5\n").notes)
    assert 'is for "pairs"' in notes and "not understood: 3" in notes


def test_a_table_whose_title_names_a_route_is_no_solution():
    Path("trips.csv").write_text("Route 5: Harbour\n" + (CLASSIC.parent / "logs/trips.csv").read_text())
    assert dvrp.validate("trips.csv").format == "table"


def test_a_wrong_call_says_what_to_give():
    with pytest.raises(dvrp.InputError, match="with --instance"):
        dvrp.validate(CLASSIC / "shops.sol")
    with pytest.raises(dvrp.InputError, match="this is an instance"):
        dvrp.validate(INSTANCES["shops"])
    for option, cause in (({"seed": 1}, "leave out --seed"), ({"rounding": "up"}, "none, nearest or dimacs")):
        with pytest.raises(dvrp.InputError, match=cause):
            judged("shops", **option)


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_are_read_however_they_are_saved(name, encoding):
    solution = "Authors : Müller\n" + (CLASSIC / f"{name}.sol").read_text()
    for path, text in (("s", solution), ("i", INSTANCES[name].read_text())):
        Path(path).write_bytes(gzip.compress(text.replace("\n", "\r\n").encode(encoding)))
    assert dvrp.validate("s", instance="i").metrics == judged(name).metrics


@pytest.mark.parametrize(
    ("name", "routes", "verdict"),
    [("rides", None, "conforms"), ("shops", "2 | 1 | 3 | 5 4", "violates"), ("crates", "1 2", "incomplete")],
)
def test_every_command_gives_the_same_verdict(cli, name, routes, verdict):
    judged(name, routes)
    assert assert_every_command_agrees(cli, "own.sol", "--instance", INSTANCES[name], "--rounding", "dimacs") == verdict


@pytest.mark.slow
def test_published_solutions_have_their_published_cost(shared):
    folder = shared / "logs/classic"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        report = dvrp.validate(folder / name, instance=folder / expected["instance"])
        assert (report.verdict, report.metrics["vehicles_used"]) == ("conforms", expected["vehicles_used"])
        assert report.metrics["distance"] == pytest.approx(expected["distance"], abs=1e-4)
