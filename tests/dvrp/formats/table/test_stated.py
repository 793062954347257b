"""What a table states beside its stops: claims, distances, shifts, charges, groups, skills, and its roads."""

from pathlib import Path

import pandas as pd
import pytest

import dvrp
from tests.dvrp.formats.table.tables import judged, rows, said, stops
from tests.helpers import broken

RIDE = "order,vehicle,pickup_time,dropoff_time"
EVENTS = "time,event,order,vehicle"
EIGHT, DAY = 28_800, 86_400


@pytest.mark.parametrize(
    ("heading", "times", "true", "false"),
    [
        ("trip_seconds", "08:00:10,08:10:20", "611", "613"),
        ("trip_seconds", "08:00,08:10", "655", "665"),
        ("Ride Duration (min)", "08:00:10,08:12:30", "12", "13"),
        ("Ride Duration (min)", "08:00:10,08:12:30", "12.3", "12.2"),
        ("Ride Duration (min)", "08:00:10,08:12:30", "12.0", "13.0"),
        ("ride_time", "08:00:10,08:12:30", "00:12:20", "00:12:25"),
        ("ride_time (mm:ss)", "08:00:10,08:12:30", "12:20", "12:25"),
        ("trip_duration", "08:00:10,08:12:30", "12 min", "11 min"),
    ],
)
def test_a_duration_covers_what_would_round_to_it(heading, times, true, false):
    agreed = judged(rows(f"{RIDE},{heading}", f"a,v,{times},{true}"), strict=True)
    assert (agreed.rules["claims"], agreed.checks["claims"]["checked"]) == ("held", 1)
    text = rows(f"{RIDE},{heading}", f"a,v,{times},{false}")
    assert broken(judged(text, strict=True)) == [(2, "claims")]
    assert (judged(text).verdict, list(judged(text).advisories)) == ("conforms", ["claims"])


def rides(heading, *stated):
    lines = (f"{n},v,{100 * n + 5},{100 * n + 45},{100 * n},{own}" for n, own in enumerate(stated))
    return rows(f"order,vehicle,pickup_time (s),dropoff_time (s),request_time (s),{heading}", *lines)


def test_a_wait_is_a_claim_where_most_rows_show_its_meaning():
    assert broken(judged(rides("wait (s)", 5, 5, 5, 30, 5), strict=True)) == [(5, "claims")]


@pytest.mark.parametrize(
    ("heading", "stated", "why"),
    [
        ("ride_time", ["0:40", "0:40", "0:07"], "its unit is not known"),
        ("travel_time (s)", [20, 40, 30], "2 of 3 rows"),
        ("trip_seconds", [45] * 6, "6 of 6 rows"),
        ("trip_seconds,delivery_duration (s)", ["30,10"], "may or may not include the services"),
        ("wait (s),earliest_pickup (s)", ["2,3"], "another time than the request"),
    ],
)
def test_a_duration_in_doubt_claims_nothing(heading, stated, why):
    report = judged(rides(heading, *stated), strict=True)
    assert (report.verdict, report.rules["claims"]) == ("conforms", "not_applicable")
    assert why in said(report)


def test_a_duration_that_cannot_be_read_is_listed_and_holds_no_claim():
    report = judged(rides("trip_seconds", 40, "abc", 40), strict=True)
    assert (report.verdict, report.rules["claims"]) == ("incomplete", "unchecked")
    assert 'line 3: column "trip_seconds" has "abc"' in said(report)
    unserved = rows(f"{RIDE},trip_seconds,status", "a,v,08:00,08:10,600,served", "b,,,,none yet,rejected")
    assert judged(unserved, strict=True).rules["claims"] == "held"


def test_minutes_that_were_cut_off_raise_no_alarm():
    assert judged(rides("ride (min)", 0, 0, 0, 0), strict=True).conforms


def test_false_claims_leave_the_order_of_ties_alone():
    lines = "a,v,0,5,0,0,5.5,0,{}", "b,v,5,9,5,0,8,0,4", "c,v,20,22,8,0,9,0,2"
    text = rows(f"{RIDE},pickup_x,pickup_y,dropoff_x,dropoff_y,ride_time", *lines)
    orders = []
    for stated in (5, 50):
        report = judged(text.format(stated), speed=1, rounded=1, strict=True)
        run = dvrp.replay("table.csv", speed=1, rounded=1)
        orders.append([event.order for event in run.events() if hasattr(event, "location")])
    assert broken(report) == [(2, "claims")]
    assert orders == [list("ababcc")] * 2


@pytest.mark.parametrize(
    ("heading", "times", "enough", "too_slow"),
    [
        ("trip_km", "08:00:00,08:30:00", "61km/h", "59km/h"),
        ("Trip Miles", "08:00:00,08:30:00", "61mph", "61km/h"),
        ("distance", "0,30", 1, 0.9),
    ],
)
def test_the_speed_applies_to_a_ride_s_own_distance(heading, times, enough, too_slow):
    text = rows(f"{RIDE},{heading}", f"a,v,{times},30.1")
    report = judged(text.replace("30.1", "30"), speed=enough)
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "unchecked")
    assert broken(judged(text, speed=too_slow)) == [(2, "travel-time")]


def test_a_distance_without_a_unit_counts_only_when_it_is_named():
    text = rows(f"{RIDE},trip_distance", "a,v,08:00:00,08:30:00,3000")
    assert "it has no unit" in said(judged(text, speed="60km/h"))
    assert not judged(text, speed="60km/h", columns={"distance": "trip_distance"}).conforms


def test_the_start_of_a_service_gets_its_duration():
    text = rows("order,vehicle,pickup_start,delivery_start,pickup_duration,delivery_duration", "a,v,0,10,2,3")
    assert stops(text) == [2, 13]
    with pytest.raises(dvrp.InputError, match="name only one"):
        judged(text, columns={"pickup_start": "pickup_start", "pickup_time": "pickup_start"})


def test_no_pickup_comes_before_the_order_is_ready():
    assert broken(judged(rows(f"{RIDE},ready_at", "a,v,08:00,08:10,07:59", "b,v,08:20,08:30,08:25"))) == [
        (3, "earliest-service")
    ]


def test_a_group_rides_together():
    text = rows(f"{RIDE},party_id", "a,v,0,5,g", "b,{},0,5,g", "c,w,7,9,")
    verdicts = [judged(text.format(each), capacity=4, constraints="no-split").rules["no-split"] for each in "vw"]
    assert verdicts == ["held", "violated"]


def test_each_row_is_held_to_its_own_shift():
    text = rows(
        f"{RIDE},date,shift_start,shift_end",
        "a,v,06:10,{},2026-05-04,06:00,22:00",
        "b,v,23:00,23:30,2026-05-05,22:00,06:00",
    )
    assert judged(text.format("06:30"), strict=True).rules["shift"] == "held"
    assert broken(judged(text.replace("06:10", "21:50").format("22:05"), strict=True)) == [(2, "shift")]


def test_a_break_needs_no_order_and_has_no_work():
    text = rows(EVENTS, "0,pickup,a,v", "1,off_duty,,idle", "20,off_duty,,v", "{}", "{}")
    assert judged(text.format("30,on_duty,,v", "30,delivery,a,v"), strict=True).rules["shift"] == "held"
    assert broken(judged(text.format("25,delivery,a,v", "30,on_duty,,v"), strict=True)) == [(5, "shift")]


def test_the_place_of_a_break_is_a_position():
    text = rows(
        f"{EVENTS},x,y", "2,pickup,a,v,0,0", "5,off_duty,,v,{0},0", "15,on_duty,,v,{0},0", "40,delivery,a,v,9,0"
    )
    report = judged(text.format(3), speed=1, strict=True)
    assert (report.verdict, report.rules["travel-time"], report.rules["shift"]) == ("conforms", "held", "held")
    assert broken(judged(text.format(4), speed=1)) == [(3, "travel-time")]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("charge", (0.5, -0.1, 0.9)),
        ("Battery (%)", (50, 101, 90)),
        ("battery", ("5%", "-1%", "90%")),
        ("SoC", (50, -3, 9)),
    ],
)
def test_a_charge_counts_in_any_row(heading, cells):
    text = rows(f"{EVENTS},{heading}", "0,pickup,a,v,{}", "5,plugged_in,,v,{}", "9,delivery,a,v,{}").format(*cells)
    assert broken(judged(text, strict=True)) == [(3, "battery")]


def test_a_price_is_no_charge():
    report = judged(rows(f"{RIDE},charge", "a,v,0,5,12.50"), strict=True)
    assert report.conforms
    assert "it is no share" in said(report)


def test_skills_count_where_those_of_the_vehicles_are_known():
    text = rows(f"{RIDE},skills", "a,v,0,5,lift", "b,v,6,9,lift; cold", "c,v,10,12,")
    assert (judged(text).verdict, judged(text).rules["skills"]) == ("conforms", "unchecked")
    assert broken(judged(text, instance={"vehicles": [{"id": "v", "skills": ["lift"]}]})) == [(3, "skills")]
    assert judged(rows(f"{RIDE},skills,vehicle_skills", "a,v,0,5,lift,cold lift")).rules["skills"] == "held"


def test_other_rows_do_not_lend_a_vehicle_a_skill():
    text = rows(f"{RIDE},skills,vehicle_skills", "a,v,0,5,cold,cold", "b,v,6,9,{},lift")
    assert judged(text.format("lift")).rules["skills"] == "held"
    assert broken(judged(text.format("crane"))) == [(3, "skills")]
    with pytest.raises(dvrp.InputError, match='needs "cold", which vehicle v lacks in this row') as refusal:
        judged(text.format("cold"))
    assert refusal.value.line == 3


def test_deliveries_only():
    text = rows("stop_id,order,van,delivered_at,x,y,tw_end,demand", "1,a,v,10,0,0,20,2", "2,b,v,20,8,0,15,2")
    with pytest.raises(dvrp.InputError, match="deliveries only, give --aboard"):
        judged(text)
    assert broken(judged(text, aboard=True, speed=1, strict=True)) == [(3, "latest-service")]
    assert broken(judged(text, aboard=True, speed=0.5)) == [(3, "travel-time")]
    assert judged(text, aboard=True, capacity=3).rules["capacity"] == "violated"
    assert judged(rows(EVENTS, "3,delivery,a,v", "4,lunch,,v"), aboard=True).conforms


def test_a_delivery_that_is_requested_later_was_not_on_board():
    text = rows("order,courier,request_time,delivery_time", "a,v,0,10", "b,v,15,30")
    report = judged(text, aboard=True, capacity=1)
    assert (report.verdict, report.rules["capacity"], report.metrics["delivered"]) == ("conforms", "unchecked", 2)


def test_aboard_does_not_hide_a_likely_pickup():
    with pytest.raises(dvrp.InputError, match='"departure" for pickup_time'):
        judged(rows("order,van,departure,delivery_time", "a,v,0,10"), aboard=True)


@pytest.mark.parametrize(
    ("pattern", "cells", "expected"),
    [
        ("%d %H:%M:%S", "30 23:55:00,01 00:10:00", [DAY - 300, DAY + 600]),
        ("%Hh%M", "08h00,08h30", [EIGHT, EIGHT + 1800]),
        ("%H%M", "0800,0830", [EIGHT, EIGHT + 1800]),
        ("%y/%m/%d %H.%M", "26/02/01 08.00,26/02/02 08.00", [EIGHT, DAY + EIGHT]),
        ("%j|%H:%M%z", "060|09:00+0100,060|08:30+0000", [EIGHT, EIGHT + 1800]),
    ],
)
def test_any_spelling_of_times_can_be_named(pattern, cells, expected):
    assert stops(rows(RIDE, f"1015,v,{cells}"), time_format=pattern) == expected


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("%Q", "no pattern"), ("%H %H", "no pattern"), ("%a %H", "needs a day"), ("%H-%M", '"08-05"')],
)
def test_a_time_format_that_cannot_serve_is_refused(pattern, words):
    with pytest.raises(dvrp.InputError, match=words):
        judged(rows(RIDE, "a,v,08h00,08h30"), time_format=pattern)


@pytest.mark.parametrize(
    ("pattern", "cells", "minutes"),
    [("%H.%M", ["8.05,8.30", "8.40,9.00"], [485, 510, 520, 540]), ("%H%M", ["0005,0130"], [5, 90])],
)
def test_times_that_became_numbers_get_their_zeros_back(pattern, cells, minutes):
    text = rows(RIDE, *(f"o{n},v,{own}" for n, own in enumerate(cells)))
    assert stops(text, time_format=pattern) == [60 * own for own in minutes]
    saved = pd.read_csv("table.csv")
    assert dvrp.validate(saved, time_format=pattern).metrics == judged(text, time_format=pattern).metrics
    assert stops(saved.to_csv(index=False), time_format=pattern) == [60 * own for own in minutes]


def test_a_time_that_may_have_lost_a_zero_is_refused():
    with pytest.raises(dvrp.InputError, match="lost the last zero"):
        judged(rows(RIDE, "a,v,8.15,8.3"), time_format="%H.%M")


NODES = f"{RIDE},origin,destination"
EDGES = [{"from": 1, "to": 2, "time": 4}, {"from": 2, "to": 3, "time": 6}, {"from": 3, "to": 2, "time": 6}]


@pytest.fixture(params=["network", "network and fleet", "graph", "matrix"])
def roads(request):
    pd.DataFrame(EDGES).to_csv("edges.csv", index=False)
    matrix = {"kind": "matrix", "times": [[0, 4, 10], [4, 0, 6], [10, 6, 0]]}
    return {
        "network": {"network": "edges.csv"},
        "network and fleet": {"network": "edges.csv", "instance": {"vehicles": [{"id": "v"}, {"id": "unseen"}]}},
        "graph": {"instance": {"travel": {"kind": "graph", "edges": EDGES}}},
        "matrix": {"instance": {"locations": [{"id": n} for n in (1, 2, 3)], "travel": matrix}},
    }[request.param]


def test_roads_give_a_table_of_nodes_its_travel(roads):
    text = rows(NODES, "a,v,0,10,1,3", "b,v,{},30,2,3")
    assert judged(text.format(16), capacity=1, **roads).rules["travel-time"] == "held"
    assert broken(judged(text.format(15), **roads)) == [(3, "travel-time")]


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (",1,2\n1,0,10\n2,10,0", {"time_unit": "min"}),
        ("from,to,time\n1,2,10", {"time_unit": "min"}),
        ("from,to,travel_time\n1,2,10", {"time_unit": "min"}),
        ("from,to,time\n1,2,600", {"time_unit": "s"}),
        ("minutes,1,2\n1,0,10\n2,10,0", {}),
        ("time (min),1,2\n1,0,10\n2,10,0", {}),
        ("from,to,time_min\n1,2,10", {}),
        ("from,to,Travel Time (s)\n1,2,600", {"time_unit": "min"}),
        ("u,v,travel_time\n1,2,600", {}),
    ],
)
def test_a_heading_or_the_option_states_the_unit_of_a_network(network, options):
    Path("roads.csv").write_text(network)
    text = rows(NODES, "a,v,08:00:00,{},1,2")
    report = judged(text.format("08:10:00"), network="roads.csv", **options)
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "held")
    assert ("no effect" in said(report)) == ("(s)" in network)
    assert broken(judged(text.format("08:09:59"), network="roads.csv", **options)) == [(2, "travel-time")]


@pytest.mark.parametrize("network", [",1,2\n1,0,10\n2,10,0", "from,to,time\n1,2,10", "from,to,travel_time\n1,2,10"])
@pytest.mark.parametrize("times", ["08:00,08:01", "2026-05-04 08:00,2026-05-04 08:01", "1777881600,1777881660"])
def test_the_unit_of_a_network_is_not_guessed_beside_clock_times(network, times):
    Path("roads.csv").write_text(network)
    report = judged(rows(NODES, f"a,v,{times},1,2"), network="roads.csv")
    assert report.conforms and "give --time-unit" in report.unchecked["travel-time"]
    Path("roads.csv").write_text(network.replace("10", "600"))  # too long for the ride, in whichever unit
    assert broken(judged(rows(NODES, f"a,v,{times},1,2"), network="roads.csv")) == [(2, "travel-time")]


def test_an_unknown_node_is_named_with_its_line(roads):
    with pytest.raises(dvrp.InputError, match='"7" is no node') as refusal:
        judged(rows(NODES, "a,v,0,10,1,3", "b,v,20,30,2,7"), **roads)
    assert refusal.value.line == 3
    with pytest.raises(dvrp.InputError, match="no column has the nodes"):
        judged(rows(RIDE, "a,v,0,10"), **roads)


def test_an_instance_may_have_orders_and_no_vehicles():
    order = {"id": "a", "pickup": 1, "delivery": 2, "release": 0, "quantity": 2}
    instance = {"locations": [{"id": 1}, {"id": 2}], "orders": [order]}
    assert broken(judged(rows(NODES, "a,v,0,10,1,2"), instance=instance, capacity=1)) == [(2, "capacity")]


def test_a_mapping_a_frame_a_certificate_and_the_store_carry_it_all(cli):
    text = rows("order,van,Beginn,Ende,Fertig,trip_minutes,trip_km", "a,v,08h00,08h30,08h10,30,3")
    Path("table.csv").write_text(text)
    options = ["--time-format", "%Hh%M", "--speed", "50km/h"]
    options += [f"--column={pair}" for pair in ("pickup_start=Beginn", "delivery_time=Ende", "ready=Fertig")]
    cli("inspect", "table.csv", *options, "--out", "table.toml")
    report = dvrp.validate("table.csv", mapping="table.toml")
    assert broken(report) == [(2, "earliest-service")]
    assert broken(dvrp.validate(pd.read_csv("table.csv"), mapping="table.toml")) == broken(report)
    cli("validate", "table.csv", *options, "--certificate", "table.json")
    assert cli("verify", "table.json", "table.csv", "--json").json["verified"]
    cli("import", "table.csv", *options, "--name", "kept")
    assert dvrp.validate("kept").rules == report.rules


def test_days_of_an_unknown_month_do_not_say_how_long_its_last_night_is():
    heading = "order,van,Pickup - Day of Month,pickup_time,Delivery - Day of Month,delivery_time"
    report = judged(rows(heading, "a,v,30,23:50,1,00:10", "b,v,3,08:00,3,08:10", "c,v,4,08:00,4,08:10"))
    assert report.verdict == "incomplete"
    assert "seems to be in the next month" in said(report)
