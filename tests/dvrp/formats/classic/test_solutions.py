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

ROUTES = "Route #1: 1 2\nRoute #2: 3 4 5\n"


@pytest.mark.parametrize(
    ("name", "orders", "distance"), [("pairs", 3, 116.8154), ("shops", 5, 95.8962), ("crates", 5, 95), ("rides", 3, 68)]
)
def test_the_examples_conform(name, orders, distance):
    report = judged(name)
    assert (report.verdict, report.format, report.metrics["delivered"]) == ("conforms", "classic", orders)
    assert report.metrics["distance"] == pytest.approx(distance, abs=1e-4)
    has_pairs = name in ("pairs", "rides")
    assert_shows_what_its_reader_declares(report, derived=[] if has_pairs else ["same-vehicle"])


@pytest.mark.parametrize(
    ("name", "routes", "edits", "expected"),
    [
        ("shops", "3 4 5 | 2 1", [], {(2, "latest-service")}),
        ("crates", "5 | 1 2 3 | 4", [], {(2, "capacity")}),
        ("crates", "1 2 | 3 4 5 5", [], {(2, "once-only")}),
        ("crates", "1 2 | 3 4 | 5 3", [], {(3, "same-vehicle"), (3, "once-only")}),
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
        ("95.9", {}, 95.8962),
        ("93", {}, 93),
        ("95897", {}, 95.897),
        ("95.897", {}, 95.897),
        ("95", {"rounding": "none"}, None),
        ("95.8", {"rounding": "none"}, None),
        ("93", {"rounding": "nearest"}, None),
        ("96", {"rounding": "none"}, 95.8962),
        *[(cost, {}, None) for cost in ("96", "95.1", "95.91", "95.88", "0", "-95", "950", "95896")],
        ("95.7", {"rounding": "nearest"}, None),
    ],
)
def test_the_stated_cost_tells_the_rounding_or_is_a_violation(cost, options, distance):
    report = judged("crates", f"Route #1: 1 2\nRoute #2: 3 4 5\nCost: {cost}\n", **options)
    assert broken(report) == ([] if distance else [(3, "log-consistency")])
    assert distance is None or report.metrics["distance"] == pytest.approx(distance, abs=1e-4)


@pytest.mark.parametrize(
    ("cost", "is_right"),
    [("96.4", True), ("964", True), ("96", True), ("96.41", False), ("96.39", False), ("963", False)],
)
def test_a_short_or_slightly_wrong_cost_breaks_no_window(cost, is_right):
    # The routes are 96.69 long, and 96.4 under dimacs. The first leg is 10.44.
    edits = ("18        12", "18        12.6"), ("10           20", "10           10.4")
    report = judged("shops", f"{ROUTES}Cost {cost}\n", *edits)
    assert broken(report) == ([] if is_right else [(3, "log-consistency")])
    assert report.metrics["distance"] == pytest.approx(96.4)


@pytest.mark.parametrize(("cost", "conforms"), [(95, True), (950, True), (95000, True), (9500, False), (951, False)])
def test_legs_that_the_file_fixes_may_be_counted_in_a_smaller_unit(cost, conforms):
    assert judged("crates", f"{ROUTES}Cost {cost}\n", ("EUC_2D", "EUC_2D\nSCALE : 1")).conforms == conforms


def test_a_note_says_that_a_solvers_convention_is_not_the_usual_one():
    notes = " ".join(judged("crates", f"{ROUTES}Cost: 93\n").notes)
    assert "cut to whole numbers, which gives the stated cost. Usually they are rounded to whole numbers" in notes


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


@pytest.mark.parametrize("label", ["Route", "Route A", "Route_3", "route-3", "ROUTE #b2", "Route3"])
def test_a_route_is_read_whatever_its_label(label):
    assert (3, "once-only") in broken(judged("crates", f"{ROUTES}{label}: 1\n"))
    assert judged("crates", f"{label}: 1 2\nRoute: 3 4 5\n").conforms


@pytest.mark.parametrize(
    "text",
    [
        *("Vehicle 3: 1", "Truck A: 1", "Tour B 1", "R3: 1", "3: 1", "Alice: 1", "Ruote 3 : 1", "Route three: 1"),
        *("Route 3 = 1", "Route A 1", "- Route 3: 1", "Route 3 (load 4): 1", "Route for vehicle 3:", "1", "[1, 2]"),
        *("Solution: 1 2", "Routes: [[1], [2]]", "Bus 3: 0 -> 1 -> 0", "Bus 3: 1 (load 4)", "Bus 3 0-1-0"),
        *(
            "Vehicle 3: 0 Load(0) -> 1 Load(4)",
            "Vehicle 3: depot, 1, depot",
            "Bus 3: 1.",
            "Bus 3: {1}",
            "Bus 3: depot 1",
        ),
    ],
)
@pytest.mark.parametrize("line", [1, 3])
def test_whatever_else_looks_like_a_route_is_refused_at_its_line(text, line):
    with pytest.raises(dvrp.InputError, match="expected a route") as caught:
        judged("crates", f"{text}\n{ROUTES}" if line == 1 else f"{ROUTES}{text}\n")
    assert caught.value.line == line


@pytest.mark.parametrize(
    "text",
    [
        *("Time: 12", "Time 1.5", "Runtime: 2 min 3 s", "Seed = 1", "Iterations 1000", "Vehicles: 2", "Routes: 2"),
        *("Route length: 95", "Optimal: True", "Date: 05-04-2012", "Fri Feb 12 10:11:12 2021", "R1_2_1", "X-n101-k25"),
        *("Best known in 2019", "Solver: HGS 2", "Alpha: 0.25", "Solution: 2 / 95.90", "# Vehicle 3: 1"),
    ],
)
def test_a_remark_or_a_figure_is_no_route(text):
    assert judged("crates", f"{text}\n{ROUTES}{text}\n").conforms


@pytest.mark.parametrize(
    ("name", "routes"),
    [
        ("crates", "1 2 | 3 4 5 | 2"),
        ("crates", "1 2 | 3 4 | 5 1"),
        ("pairs", "1 2 3 4 | 5 6 | 3 4"),
        ("pairs", "1 2 3 4 | 5 6 | 3"),
        ("pairs", "1 2 3 4 | 5 6 | 4"),
        ("rides", "1 2 4 5 | 3 6 | 1 4"),
    ],
)
def test_a_customer_on_two_routes_is_the_fault_of_the_later_line(name, routes):
    found = broken(judged(name, routes, vehicles=3))
    assert (3, "once-only") in found and {line for line, _ in found} == {3}


def test_the_first_of_two_routes_with_a_customer_keeps_its_own_faults():
    assert (1, "capacity") in broken(judged("crates", "1 2 3 | 4 5 | 3"))


def test_notes_name_another_instance_and_lines_passed_over():
    notes = " ".join(judged("shops", "Instance name : pairs\nRoute 1 : 1 2\nFound by: tabu search\n").notes)
    assert 'is for "pairs"' in notes and "not understood: 3" in notes


@pytest.mark.parametrize("title", ["Route 5: Harbour", "Route: 5"])
def test_a_table_whose_title_names_a_route_is_no_solution(title):
    Path("trips.csv").write_text(f"{title}\n" + (CLASSIC.parent / "logs/trips.csv").read_text())
    assert dvrp.validate("trips.csv").format == "table"


def test_a_wrong_call_says_what_to_give():
    with pytest.raises(dvrp.InputError, match="with --instance"):
        dvrp.validate(CLASSIC / "shops.sol")
    with pytest.raises(dvrp.InputError, match="this is an instance"):
        dvrp.validate(INSTANCES["shops"])
    for option, cause in (({"seed": 1}, "leave out --seed"), ({"rounding": "up"}, "dimacs, nearest, none")):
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
