import bz2
import gzip
import lzma
import shutil
import tracemalloc
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.registry import open_log
from dvrp.formats.settings import Settings
from tests.support.example_logs import assert_conforms_and_shows_what_its_reader_declares

from .runs import LEGS, NETWORK, USERS, change, configure, drop, example, found, judged, read, write

#: The file, the line, its new cells, and part of a violation that follows.
FAULTS = [
    (LEGS, 10, {"vehicle_id": 1}, "same-vehicle"),
    (LEGS, 10, {"vehicle_id": 9}, "unknown-id"),
    (LEGS, 4, {"operator_id": 1}, "the operator of vehicle 0: 1 in this leg, but 0"),
    (LEGS, 4, {"vehicle_type": "bus"}, "the type of vehicle 0: bus"),
    (LEGS, 4, {"status": "waiting"}, "the start of a waiting leg"),
    (LEGS, 5, {"status": "route"}, "some in its lists, but none in a route leg"),
    (LEGS, 2, {"status": "boarding"}, "none in its lists, but some in a boarding leg"),
    (LEGS, 2, {"status": "route"}, "59 in its leg, but 0 in a drive that goes nowhere"),
    (LEGS, 5, {"locked": "False"}, "the lock on a leg"),
    (LEGS, 9, {"start_time": 220}, "time-order"),
    (LEGS, 2, {"end_time": -61}, "time-order"),
    (LEGS, 10, {"end_time": 329}, "service-time"),
    (LEGS, 9, {"start_pos": "5;-1;-1"}, "5 in the start of this leg, but 3 in the end of the last"),
    (LEGS, 10, {"end_pos": "1;-1;-1"}, "4 in the start of a boarding leg, but 1 in its end"),
    (LEGS, 2, {"start_pos": "9;-1;-1", "end_pos": "9;-1;-1"}, "the place 9"),
    (LEGS, 5, {"driven_distance": 10}, "the length of a leg"),
    (LEGS, 4, {"start_soc": 0.99}, "0.99 in the start of this leg, but 0.894"),
    (LEGS, 9, {"end_soc": 0.88}, "but 0.87795 in start_soc less"),
    (LEGS, 10, {"end_soc": 0.9}, "0.9 in end_soc, but 0.87795 in start_soc"),
    (LEGS, 11, {"end_soc": 0.6}, "but 0.55 in start_soc plus"),
    (LEGS, 11, {"charging_power": 100}, "but 0.6 in start_soc plus"),
    (LEGS, 6, {"charging_power": 50}, "the charging power"),
    (LEGS, 6, {"charging_unit": "0-0"}, "the socket of vehicle 1"),
    (LEGS, 7, {"occupancy": 2}, "2 in occupancy, but 3"),
    (LEGS, 7, {"rq_on_board": "0", "occupancy": 2}, "(differing: p_0)"),
    (LEGS, 8, {"rq_on_board": "p_0;1", "occupancy": 2}, "how often vehicle 0 carries request 0"),
    (LEGS, 8, {"rq_boarding": "1;p_0"}, "once-only"),
    (LEGS, 8, {"rq_boarding": "1;2"}, "order-lifecycle"),
    (LEGS, 8, {"rq_alighting": "0;p_0"}, "delivery-location"),
    (USERS, 2, {"request_id": 3}, "requested a second time"),
    (USERS, 3, {"number_passenger": 3}, "capacity"),
    (USERS, 3, {"number_passenger": 1}, "3 in occupancy, but 2"),
    (USERS, 6, {"rq_time": 240}, "assigned-open"),
    (USERS, 2, {"rq_time": 660}, "660 in rq_time, which is after 600"),
    (USERS, 2, {"rq_time": -60}, "0 in the start in 00_config.json"),
    (USERS, 6, {"earliest_pickup_time": 201}, "earliest-service"),
    (USERS, 6, {"start": "5;-1;-1"}, "pickup-location"),
    (USERS, 6, {"dropoff_location": "1;-1;-1"}, "delivery-location"),
    (USERS, 2, {"end": "9;-1;-1"}, "the place 9"),
    (USERS, 3, {"direct_route_travel_time": 90}, "90 in 1_user-stats.csv, but 80 in the network"),
    (USERS, 3, {"direct_route_distance": 650}, "650 in 1_user-stats.csv, but 700 in the network"),
    (USERS, 3, {"offers": "0:"}, "a refusal in its offers"),
    (USERS, 3, {"offers": ""}, "missing in its offers"),
    (USERS, 2, {"offers": "0:|4:"}, "operator 4"),
    (USERS, 3, {"offers": "0:t_wait:-5;fare:120"}, "-5 in t_wait"),
    (USERS, 4, {"offers": "0:t_wait:5;t_drive:-1"}, "-1 in t_drive"),
    (USERS, 3, {"fare": 100}, "100 in its row, but 120 in its offer"),
    (USERS, 3, {"fare": ""}, "missing in its row, but 120 in its offer"),
    (USERS, 2, {"fare": 100}, "the fare of request 2"),
    (USERS, 2, {"decision_time": 60}, "which is after 60 in decision_time"),
    (USERS, 3, {"decision_time": 120}, "which is after 90.5 in pickup_time"),
    (USERS, 3, {"chosen_operator_id": 1}, "1 in chosen_operator_id"),
    (USERS, 3, {"operator_id": 1}, "the pickup operator of request 0"),
    (USERS, 2, {"operator_id": 0}, "a row without a vehicle"),
    (USERS, 6, {"vehicle_id": 1}, "the pickup vehicle of request 1"),
    (USERS, 4, {"vehicle_id": 1, "operator_id": 0}, "the pickup vehicle of request 3"),
    (USERS, 6, {"pickup_time": 30}, "the pickup time of request 1"),
    (USERS, 6, {"dropoff_time": ""}, "the drop-off time of request 1"),
]


@pytest.mark.parametrize(("file", "line", "cells", "fault"), FAULTS)
def test_a_wrong_cell_is_found(file, line, cells, fault):
    example()
    change(file, line, **cells)
    assert fault in "\n".join(found())


def test_our_log_conforms_and_shows_what_the_table_of_formats_says():
    assert_conforms_and_shows_what_its_reader_declares("fleetpy")
    report = judged()
    assert (report.evidence, report.metrics["moving"], report.metrics["service"]) == ("execution", 240, 90)
    assert report.notes[0].startswith("1 drive ends on an edge")


def test_a_violation_has_the_file_and_line_of_its_leg():
    example()
    change(LEGS, 7, occupancy=2)
    assert [(each.file, each.line, each.t) for each in judged().violations] == [(LEGS, 7, 120.5)]


def test_persons_and_parcels_have_their_own_capacities():
    example()
    Path("log/data/vehicles/van.csv").write_text("maximum_passengers,9\n")
    first = judged().violations[0]
    assert (first.rule, first.order) == ("capacity", "p_0")


def test_without_the_vehicle_type_capacity_is_unchecked():
    example()
    Path("log/data/vehicles/van.csv").rename("van.csv")
    assert (judged().verdict, judged().rules["capacity"]) == ("conforms", "unchecked")
    assert judged(fleet=["van.csv"]).rules["capacity"] == "held"


def test_the_legs_may_have_the_full_name_of_their_type():
    example()
    Path("log/data/vehicles/van.csv").write_text("vtype_name_full,big van\nmaximum_passengers,2\nmaximum_parcels,1\n")
    write(LEGS, [row | {"vehicle_type": "big van"} for row in read(LEGS)])
    assert found() == []


def test_two_vehicles_cannot_charge_at_one_socket():
    example()
    leg = {"vehicle_id": 0, "start_time": 330, "start_soc": 0.87795, "end_soc": 0.92795, "end_time": 510}
    write(LEGS, [*read(LEGS), read(LEGS)[-1] | leg])
    assert ["socket 0-0 is free: 360" in each for each in found()] == [True]
    change(LEGS, 12, charging_unit="0-1")
    assert found() == []


def test_an_empty_battery_is_an_advisory():
    example()
    for line, after in ((2, -0.04), (6, -0.04), (11, 0.01)):
        change(LEGS, line, start_soc=-0.04, end_soc=after)
    assert (judged().verdict, judged().advisories["battery"]) == ("conforms", 1)
    assert found(constraints=["battery"])[0].startswith("battery: the charge of vehicle 1 is -0.04")


def test_a_vehicle_that_is_out_of_service_is_off_duty():
    example()
    assert judged(constraints=["shift"]).rules["shift"] == "held"
    change(LEGS, 5, status="out_of_service")
    assert judged(constraints=["shift"]).rules["shift"] == "violated"


def test_what_is_not_checked_is_named():
    example(op_fleet_composition={"van": 3})
    change(LEGS, 2, toll=3, status="cleaning")
    change(USERS, 2, utility=1)
    Path("log/final_state.csv").write_text("vehicle_id\n0\n")
    report = judged()
    notes = "\n".join(report.notes)
    assert report.verdict == "conforms"
    for words in ("utility", "legs toll", "t_wait", "files final_state.csv", "cleaning", "op_fleet_composition"):
        assert words in notes


def test_legs_with_only_the_needed_columns_are_execution_evidence():
    example()
    drop(LEGS, "status", "locked", "driven_distance", "start_soc", "end_soc", "occupancy", "route", "trajectory")
    report = judged(constraints=["battery"])
    assert (report.verdict, report.evidence, report.rules["battery"]) == ("conforms", "execution", "unchecked")


def test_without_the_config_its_limits_are_unchecked():
    example()
    Path("log/00_config.json").unlink()
    report = judged(constraints=["latest-service", "ride-time"])
    assert {"travel-time", "service-time", "latest-service", "ride-time"} <= report.unchecked.keys()


def test_without_the_legs_the_users_table_is_order_evidence():
    example()
    Path("log", LEGS).unlink()
    report = judged()
    assert (report.verdict, report.evidence, report.rules["travel-time"]) == ("conforms", "orders", "held")
    assert report.metrics["delivered"] == 3 and "There are no legs" in report.notes[0]
    change(USERS, 3, dropoff_time=150)
    assert found()[0].startswith("travel-time")


def test_only_an_operator_that_served_nobody_may_lack_its_file():
    example()
    write(
        "2_vehicle_types.csv",
        [*read("2_vehicle_types.csv"), {"operator_id": 1, "vehicle_id": 0, "vehicle_type": "van"}],
    )
    assert (judged().verdict, judged().metrics["vehicles"]) == ("conforms", 3)
    change(USERS, 3, operator_id=1)
    with pytest.raises(dvrp.InputError, match=r"2-1_op-stats\.csv is missing"):
        judged()


@pytest.mark.parametrize(("ending", "compress"), [("gz", gzip.compress), ("xz", lzma.compress), ("bz2", bz2.compress)])
def test_every_file_may_be_compressed(ending, compress):
    example(nw_dynamic_f="day.csv")
    (NETWORK / "day.csv").write_text("simulation_time,travel_time_factor\n540,2\n")
    before = judged()
    for path in [each for each in Path("log").rglob("*") if each.is_file()]:
        Path(f"{path}.{ending}").write_bytes(compress(path.read_bytes()))
        path.unlink()
    for report in (judged(), judged(network=NETWORK, fleet=["log/data/vehicles"])):
        assert (report.rules, report.metrics, report.notes) == (before.rules, before.metrics, before.notes)


def test_an_archive_holds_its_data_folder():
    example()
    assert dvrp.validate(shutil.make_archive("run", "zip", ".", "log")).rules == judged().rules


@pytest.mark.parametrize("fault", [{}, {"end_time": 290}, {"occupancy": 9}])
def test_an_export_has_the_same_verdict(cli, fault):
    example()
    change(LEGS, 9, **fault)
    assert cli("export", "log", "--out", "run.jsonl").code == 0
    trace, log = dvrp.validate("run.jsonl"), judged()
    assert (trace.verdict, trace.rules, trace.advisories) == (log.verdict, log.rules, log.advisories)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"end_time": "soon"}, "which is not a number"),
        ({"end_pos": "7;8;1.5"}, "neither NODE"),
        ({"trajectory": "1:0;7"}, 'column "trajectory"'),
    ],
)
def test_a_damaged_cell_is_refused_with_its_line(cells, cause):
    example()
    change(LEGS, 3, **cells)
    with pytest.raises(dvrp.InputError, match=cause) as refusal:
        judged()
    assert refusal.value.line == 3


def test_a_limit_that_is_no_number_is_refused():
    example()
    configure(op_max_wait_time="long")
    with pytest.raises(dvrp.InputError, match='"op_max_wait_time" must be a number'):
        judged()


def test_memory_does_not_follow_the_number_of_legs():
    example()
    legs = read(LEGS)
    idle = legs[0] | {"start_soc": 0.55, "end_soc": 0.55, "remark": "x" * 2000}

    def peak(count):
        write(LEGS, [*legs, *(idle | {"start_time": t, "end_time": t + 1} for t in range(400, 400 + count))])
        tracemalloc.start()
        try:
            with open_log("log", Settings()) as log:
                assert sum(1 for _ in log.events()) > 2 * count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(4500) < peak(1500) + 300_000


@pytest.mark.parametrize(
    ("parameters", "lines"),
    [
        ({"op_add_boarding_time": 10}, [8]),
        ({"op_add_boarding_time": 10, "op_reservation_module": "RollingHorizon"}, [8]),
        ({"op_add_boarding_time": 10, "op_const_boarding_time": 20}, []),
        ({"op_add_boarding_time": 10, "op_parcel_add_boarding_time": 1}, [5, 8, 10]),
        ({"op_parcel_add_boarding_time": 10}, []),
    ],
)
def test_each_further_request_adds_to_a_stop(parameters, lines):
    """All stops take 30 s. Line 8 has two persons' requests, and lines 5 and 10 a person's and a parcel."""
    example(**parameters)
    report = judged()
    assert [each.line for each in report.violations] == lines
    assert (report.rules["service-time"] == "held") == (not lines)


def test_a_module_for_reservations_may_leave_out_the_added_time():
    example(op_add_boarding_time=10, op_reservation_module="ContinuousBatchRevelationReservation")
    report = judged()
    assert report.conforms and "1 stop lacks the op_add_boarding_time" in report.unchecked["service-time"]


@pytest.mark.parametrize(
    ("start", "end", "words"), [(0, 600, None), (-10, 590, None), (0, 620, "600 to 560"), (-10, 600, "590 to 540")]
)
def test_a_note_says_when_fleetpys_clock_goes_back(start, end, words):
    example(start_time=start, end_time=end)
    notes = [note for note in judged().notes if "clock goes back" in note]
    assert [f"from {words} at" in note for note in notes] == ([True] if words else [])


@pytest.mark.parametrize(("cell", "cause"), [("soon", "not a number"), ("600,x" + ",x" * 40, "cells")])
def test_a_bad_row_far_down_a_long_table_of_legs_has_its_own_line(cell, cause):
    example()
    legs = read(LEGS)
    idle = [legs[0] | {"start_time": t, "end_time": t + 1, "remark": "x" * 2000} for t in range(400, 700)]
    idle[280]["start_time"] = "BAD"
    write(LEGS, [*legs, *idle])
    path = Path("log", LEGS)
    path.write_text(path.read_text().replace("BAD", cell))
    with pytest.raises(dvrp.InputError, match=cause) as refusal:
        judged()
    assert (refusal.value.file, refusal.value.line) == (f"log/{LEGS}", len(legs) + 282)


@pytest.mark.parametrize("ending", [b"\r", b"\r\n"])
def test_the_legs_are_read_once_however_their_lines_end(ending):
    example()
    clean, path = judged(), Path("log", LEGS)
    path.write_bytes(ending.join(path.read_bytes().splitlines()) + ending)
    assert (judged().verdict, judged().metrics) == ("conforms", clean.metrics)
