from pathlib import Path

import pytest

import dvrp
from dvrp.formats.settings import Settings, load_instance
from dvrp_model.problem import Problem
from tests.support.benchmark_logs import INSTANCES, copy_of, judged


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("crates", "CVRP", "MDVRPTW", 2, "variant MDVRPTW is not modelled"),
        ("crates", "DEPOT_", "PRIZE_SECTION\n1 0\nDEPOT_", 20, r"PRIZE_SECTION \(prizes\) is not modelled"),
        ("crates", "CAPACITY", "CAPACTY", 5, 'did you mean "CAPACITY"'),
        ("crates", "CAPACITY", "VEHICLES_MAX_RELOADS : 2\nCAPACITY", 5, r"\(several trips\) is not modelled$"),
        ("crates", "CAPACITY", "VEHICLES_MAX_STOPS : 2\nCAPACITY", 5, "VEHICLES_MAX_STOPS is not modelled$"),
        ("crates", "CAPACITY", "VEHICLES_MAX_DURATON : 2\nCAPACITY", 5, 'did you mean "VEHICLES_MAX_DURATION"'),
        ("crates", "1\n-1", "1\n2\n-1", 20, "several depots"),
        ("crates", "1\n-1", "2\n-1", 20, "must name node 1"),
        ("crates", "EUC_2D", "GEO", 4, "GEO is not modelled"),
        ("crates", "CAPACITY : 10\n", "", None, "CAPACITY is missing"),
        ("crates", "CVRP", "VRPTW", None, "TIME_WINDOW_SECTION is missing"),
        ("crates", "4 3\n", "", 13, "no row for node 4"),
        ("crates", "4 3\n", "3 3\n", 17, "node 3 stands twice"),
        ("crates", "4 3\n", "4 -3\n", 17, "negative"),
        ("crates", "4 3\n", "4 3 1\n", 17, "expected 2 numbers"),
        ("crates", "18 12", "18 1_2", 9, "not a number"),
        ("crates", "18 12", "18 1e99", 9, "too large"),
        ("crates", "EOF\n", "EOF\nNAME : next\n", 24, "after EOF"),
        ("shops", "30           60", "70           60", 12, "window ends at 60"),
        ("shops", "    3       -7", "    4       -7", 13, "expected the row of node 3"),
        ("shops", "   3          10\n", "", 7, "number of vehicles"),
        ("shops", "150          0", "150          5", 10, "service time at the depot"),
        ("pairs", "5\t3\t0", "5\t1\t0", 5, "does not name it in return"),
        ("pairs", "-7", "-8", 6, "its pickup 3 has 7"),
        ("pairs", "6\t-15\t-10\t-4\t50\t100\t5\t5\t0\n", "", 7, "the file ends with 5"),
        ("rides", "2 6 90", "2 8 90", 1, "promises 8"),
        ("rides", "2 6 90", "0 6 90", 1, "1 or more"),
    ],
)
def test_a_damaged_or_foreign_instance_is_refused_at_its_line(name, old, new, line, cause):
    with pytest.raises(dvrp.InputError, match=cause) as caught:
        judged(name, None, (old, new))
    assert (caught.value.file, caught.value.line) == (INSTANCES[name].name, line)


def test_a_file_without_demands_has_no_loads_unless_it_is_cut_off():
    demands = "DEMAND_SECTION\n1 0\n2 4\n3 5\n4 3\n5 3\n6 2\n"
    for edits in ([(demands, "")], [(demands, ""), ("CAPACITY : 10\n", "")]):
        report = judged("crates", "1 2 3 4 5", *edits)
        assert report.conforms and "no load is checked" in " ".join(report.notes)
    with pytest.raises(dvrp.InputError, match="cut off"):
        judged("crates", None, (f"{demands}DEPOT_SECTION\n1\n-1\nEOF\n", ""))


def tour(layout, numbers):
    lines = ["TYPE: TSP", "DIMENSION: 4", "EDGE_WEIGHT_TYPE: EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}"]
    Path("tour.vrp").write_text("\n".join([*lines, "EDGE_WEIGHT_SECTION", numbers]))
    return "tour.vrp"


@pytest.mark.parametrize(
    ("layouts", "numbers"),
    [
        (["FULL_MATRIX"], "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        (["LOWER_ROW", "UPPER_COL"], "1\n2 4\n3 5 6"),
        (["UPPER_ROW", "LOWER_COL"], "1 2 3 4 5 6"),
        (["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 2 4 0 3 5 6 0"),
        (["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_layout_gives_the_same_matrix(layouts, numbers):
    for layout in layouts:
        instance = load_instance(tour(layout, numbers))
        assert instance.travel.times == ((0, 1, 2, 3), (1, 0, 4, 5), (2, 4, 0, 6), (3, 5, 6, 0))
        assert len(instance.vehicles) == 1


def test_a_matrix_is_whole_and_is_not_rounded():
    with pytest.raises(dvrp.InputError, match="takes 6 numbers for 4 nodes, but there are 5"):
        load_instance(tour("LOWER_ROW", "1 2 3 4 5"))
    with pytest.raises(dvrp.InputError, match="leave out --rounding"):
        load_instance(tour("LOWER_ROW", "1 2 3 4 5 6"), Settings(rounding="dimacs"))


@pytest.mark.parametrize(
    ("kind", "leg"),
    [("EUC_2D", 22), ("FLOOR_2D", 21), ("CEIL_2D", 22), ("FLOOR_2D\nSCALE : 10", 21.6), ("EXACT_2D", 468**0.5)],
)
def test_the_edge_weight_type_sets_the_length_of_a_leg(kind, leg):
    problem = Problem(load_instance(copy_of(INSTANCES["crates"], ("EUC_2D", kind))))
    assert problem.distance("1", "0", "2") == problem.travel_time("1", "0", "2", 0) == pytest.approx(leg)


def test_the_rows_of_a_section_go_by_their_numbers():
    assert judged("crates", None, ("2 10 3\n3 18 12\n4 -7 9\n", "4 -7 9\n3 18 12\n2 10 3\n")).conforms


def test_solomons_fleet_may_stand_behind_its_headings():
    edit = ("VEHICLE\nNUMBER     CAPACITY\n   3          10", "VEHICLE NUMBER 3\nCAPACITY 10")
    assert load_instance(copy_of(INSTANCES["shops"], edit)) == load_instance(INSTANCES["shops"])
