"""SUMO's outputs in CSV and Parquet."""

from pathlib import Path

import pytest

import dvrp

from .runs import CONFIG, OUTPUTS, ROUTES, STOPS, TRIPS, copied, notes

HEADINGS = [
    "personinfo_id;personinfo_depart;ride_waitingTime;ride_vehicle;ride_depart;ride_routeLength;ride_timeLoss",
    "id,depart,waitingTime,vehicle,depart,arrival,routeLength,timeLoss",
    "stopinfo_id;stopinfo_initialPersons;stopinfo_loadedPersons;stopinfo_unloadedPersons",
    "person_id;person_depart;person_ride_from;person_ride_to;person_ride_arrivalPos;person_ride_lines",
    "vehicle_id\tvehicle_depart\troute_edges",
    "performance_clockBegin;performance_realTimeFactor",
    "Stops of run 3\n\nID;INITIALPERSONS;LOADEDPERSONS;UNLOADEDPERSONS",
]


@pytest.mark.parametrize("headings", HEADINGS)
@pytest.mark.parametrize("name", ["out.csv", "out.xml"])
@pytest.mark.parametrize("is_folder", [False, True])
def test_a_table_of_sumo_is_refused_by_name(headings, name, is_folder):
    Path("run").mkdir()
    Path("run", name).write_text(f"{headings}\n1;2\n")
    with pytest.raises(dvrp.InputError, match=rf"SUMO's CSV output is not read \({name}\); let SUMO write XML"):
        dvrp.validate("run" if is_folder else f"run/{name}")


@pytest.mark.parametrize("path", ["run", "run/out.parquet"])
def test_parquet_is_refused_by_name(path):
    import pyarrow as arrow
    from pyarrow import parquet

    Path("run").mkdir()
    parquet.write_table(arrow.table(dict.fromkeys(HEADINGS[0].split(";"), range(50_000))), "run/out.parquet")
    with pytest.raises(dvrp.InputError, match="SUMO's Parquet output is not read"):
        dvrp.validate(path)


@pytest.mark.parametrize(("without", "name"), [(OUTPUTS, CONFIG), ([TRIPS, ROUTES], ""), ([], "rides.csv")])
def test_a_run_whose_rides_are_in_a_table_is_refused_by_name(without, name):
    run = copied(without=without)
    (run / "rides.csv").write_text(HEADINGS[0])
    with pytest.raises(dvrp.InputError, match=r"SUMO's CSV output is not read \(rides.csv\)"):
        dvrp.validate(run / name)


def test_a_table_beside_the_xml_is_passed_over():
    run = copied()
    (run / STOPS).write_text(HEADINGS[2])
    report = dvrp.validate(run)
    assert (report.verdict, f"are not XML: {STOPS}" in notes(report)) == ("conforms", True)


def test_another_table_with_some_of_those_headings_is_read():
    Path("trips.csv").write_text("order,vehicle,pickup_time,dropoff_time,waitingTime,routeLength\na,v,1,2,1,5\n")
    assert dvrp.validate("trips.csv").metrics["delivered"] == 1
