import shutil
from pathlib import Path

import pytest

import dvrp

from .runs import LEGS, NETWORK, USERS, change, configure, drop, example, found, judged, read, write


def arrive_at(t):
    """The second drive of vehicle 0, which starts on an edge, ends at another time than 90.5."""
    change(LEGS, 4, end_time=t, trajectory=f"7:60;8:{t - 0.5};2:{t}")


@pytest.mark.parametrize(
    ("line", "cells", "fault"),
    [
        (7, {"trajectory": "2:120.5;5:140.5;3:200.5"}, "on the edge from 2 to 5: 20 in its trajectory, but 30"),
        (7, {"trajectory": "2:120.5;6:150.5;3:200.5"}, "5 in its route, but 6 in its trajectory"),
        (7, {"trajectory": "2:120.5;5:150.5"}, "3 in its route, but missing in its trajectory"),
        (7, {"trajectory": "2:125.5;5:155.5;3:205.5"}, "125.5 in its trajectory, but 120.5 in start_time"),
        (7, {"route": "2;3", "trajectory": "2:120.5;3:200.5"}, "the edge from 2 to 3"),
        (7, {"route": "2;5;6;3", "trajectory": ""}, "travel-time"),
        (7, {"route": "5;3"}, "the first node"),
        (7, {"route": "2;5;6"}, "the last node"),
        (4, {"route": "7;2"}, "the next node"),
        (3, {"end_pos": "7;8;0.500"}, "the length of the drive"),
        (7, {"driven_distance": 699}, "699 in driven_distance, but 700"),
        (9, {"end_time": 290, "trajectory": "3:230.5;4:290"}, "travel-time"),
    ],
)
def test_a_drive_is_held_to_its_edges(line, cells, fault):
    example()
    change(LEGS, line, **cells)
    assert fault in "\n".join(found())


def test_the_rounded_fraction_of_an_edge_is_allowed_for():
    example()
    arrive_at(90.475)
    assert found() == []
    arrive_at(90.45)
    assert found()[0].startswith("travel-time")


@pytest.mark.parametrize("without", [(), ("trajectory",), ("route",)])
def test_a_drive_that_is_slower_than_its_edges_breaks_the_travel_time(without):
    example()
    drop(LEGS, *without)
    edges = NETWORK / "base/edges.csv"
    edges.write_text(edges.read_text().replace("1,7,500,50", "1,7,500,45"))
    assert [(each.rule, each.line) for each in judged().violations] == [("travel-time", 3)]


def test_a_drive_without_a_route_is_held_to_the_quickest_way():
    example()
    arrive_at(90.45)
    drop(LEGS, "route", "trajectory")
    assert [(each.rule, each.line) for each in judged().violations] == [("travel-time", 4), ("travel-time", 4)]
    assert "4 drives have no route" in judged().notes[1]


def test_no_direct_route_leads_through_a_node_that_is_only_for_stopping():
    example()
    with (NETWORK / "base/edges.csv").open("a") as edges, (NETWORK / "base/nodes.csv").open("a") as nodes:
        edges.write("2,9,1,1\n9,3,1,1\n")
        nodes.write("9,True,0,0\n")
    assert found() == []


def test_without_the_network_a_trajectory_is_still_held_to_its_leg():
    example(network_name="elsewhere")
    assert "--network" in judged().unchecked["travel-time"]
    change(LEGS, 7, trajectory="2:120.5;5:250.5;3:200.5")
    assert "250.5 in its trajectory at node 5" in found()[0]


@pytest.mark.parametrize("path", ["data", "data/networks", "data/networks/town", "data/networks/town/base/edges.csv"])
def test_the_network_can_be_named(path):
    example()
    shutil.move("log/data", "elsewhere")
    Path("far").mkdir()
    shutil.move("elsewhere", "far/data")
    assert judged().rules["travel-time"] == "unchecked"
    assert judged(network=f"far/{path}").rules["travel-time"] == "held"


def test_a_folder_that_is_no_network_is_refused():
    example()
    with pytest.raises(dvrp.InputError, match="no FleetPy network"):
        judged(network="log")


def slow_base_times():
    """The last drive, from 230.5 to 300, is at half the time of its edge."""
    edges = NETWORK / "base/edges.csv"
    edges.write_text(edges.read_text().replace("3,4,600,69.5", "3,4,600,139"))


def edge_times(folder, time):
    (NETWORK / folder).mkdir(exist_ok=True)
    (NETWORK / folder / "edges_td_att.csv").write_text(f"from_node,to_node,edge_tt\n3,4,{time}\n")


@pytest.mark.parametrize("where", ["in the results", "above them", "named"])
def test_a_numbered_folder_has_the_edge_times_from_then_on(where):
    example()
    slow_base_times()
    edge_times("120", 100)
    edge_times("180", 69.5)
    options = {"network": NETWORK} if where == "named" else {}
    if where == "above them":
        shutil.move("log/data", "data")
    report = judged(**options)
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "held")
    assert "change 2 times" in report.notes[1] and "not constant" in "".join(report.notes)
    configure(time_step=120)  # no step falls on 180
    assert found(**options)[0].startswith("travel-time")


@pytest.mark.parametrize(("factor", "verdict"), [(0.4, "conforms"), (0.5, "conforms"), (0.6, "violates")])
def test_a_drive_across_a_change_is_held_to_the_range(factor, verdict):
    example(nw_dynamic_f="day.csv")
    slow_base_times()
    (NETWORK / "day.csv").write_text(f"simulation_time,travel_time_factor\n240,{factor}\n")
    assert judged().verdict == verdict


def test_a_dynamics_file_may_name_folders():
    example(nw_dynamic_f="day.csv")
    slow_base_times()
    (NETWORK / "day.csv").write_text("simulation_time,travel_time_folder\n180,noon\n")
    assert "lacks noon/edges_td_att.csv" in judged().unchecked["travel-time"]
    edge_times("noon", 69.5)
    assert (judged().verdict, judged().rules["travel-time"]) == ("conforms", "held")


@pytest.mark.parametrize("parameters", [{"nw_dynamic_f": "lost.csv"}, {"network_type": "NetworkTTMatrix"}])
def test_where_times_are_not_known_lengths_are_still_checked(parameters):
    example(**parameters)
    slow_base_times()
    assert (judged().verdict, judged().rules["travel-time"]) == ("conforms", "unchecked")
    change(LEGS, 7, driven_distance=699)
    assert "699 in driven_distance" in found()[0]


def test_the_drives_of_a_traffic_simulator_are_not_held_to_the_network():
    example(sim_env="SUMOcontrolledSim")
    change(LEGS, 7, route="2;3")
    assert judged().verdict == "conforms" and "traffic simulator" in judged().unchecked["travel-time"]


def add_drives(*drives):
    """Of vehicle 1, which stands at node 4 from 360 on. Each is a start, an end, and the times of both."""
    legs = read(LEGS)
    for start, end, since, until in drives:
        cells = {"start_pos": start, "end_pos": end, "start_time": since, "end_time": until}
        legs.append({"operator_id": 0, "vehicle_id": 1, "status": "reposition"} | cells)
    write(LEGS, legs)


def test_a_drive_that_is_only_as_fast_as_an_earlier_one_is_held_to_its_own_time():
    example(nw_dynamic_f="day.csv")
    (NETWORK / "day.csv").write_text("simulation_time,travel_time_factor\n420,2\n")
    with (NETWORK / "base/edges.csv").open("a") as edges:
        edges.write("4,9,100,10\n9,4,100,10\n")
    there, back = ("4;-1;-1", "9;-1;-1"), ("9;-1;-1", "4;-1;-1")
    add_drives((*there, 360, 370), (*back, 370, 380), (*there, 480, 500))
    assert (found(), judged().rules["travel-time"]) == ([], "held")
    change(LEGS, 14, end_time=490)
    assert [(each.rule, each.line) for each in judged().violations] == [("travel-time", 14)]


@pytest.mark.parametrize("end", ["99;-1;-1", "4;99;0.500", "9;-1;-1"])
def test_a_drive_without_a_route_needs_a_way(end):
    example()
    with (NETWORK / "base/edges.csv").open("a") as edges:
        edges.write("9,4,100,10\n")
    add_drives(("4;-1;-1", end, 360, 900))
    assert judged().verdict == "violates"


def test_a_closed_edge_and_a_request_without_a_way_are_read():
    example()
    with (NETWORK / "base/edges.csv").open("a") as edges:
        edges.write("2,9,100,inf\n")
    change(USERS, 2, end="9;-1;-1", direct_route_travel_time="inf", direct_route_distance="inf")
    assert (judged().verdict, judged().metrics["rejected"]) == ("conforms", 1)
