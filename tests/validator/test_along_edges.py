import json

import pytest

import dvrp
from dvrp_model.log.errors import InputError

PLACES = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "S": (5, -5), "N": (5, 5)}
ROADS = [("A", "B", 10), ("B", "C", 20), ("C", "S", 50), ("S", "N", 10), ("N", "C", 1)]


def log(events, evidence="orders", fields=(), **travel):
    edges = [{"from": a, "to": b, "time": time, "distance": 2 * time} for a, b, time in ROADS]
    instance = {
        "locations": [{"id": name, "x": x, "y": y} for name, (x, y) in PLACES.items()],
        "vehicles": [{"id": "v", "location": "A"}],
        "orders": [{"id": "o", "pickup": "A", "delivery": "C", "release": 0}],
        "travel": {"kind": "graph", "edges": edges, **travel},
    }
    header = {"format": "dvrp-trace/1", "evidence": evidence, "instance": instance | dict(fields)}
    return [header, {"t": 0, "event": "order_request", "order": "o"}, *events]


def by(t, event, **fields):
    return {"t": t, "event": event, "vehicle": "v", **fields}


def ride(*positions, until=30, **options):
    seen = [by(t, "vehicle_position", location={"x": x, "y": y}) for t, x, y in positions]
    end = [] if until is None else [by(until, "order_delivery", order="o")]
    return log([by(0, "order_pickup", order="o"), *seen, *end], **options)


def trip(*positions, **options):
    seen = [by(t, "observation", location={"x": x, "y": y}) for t, x, y in positions]
    loading = [by(0, "service_start"), by(0, "order_pickup", order="o"), by(0, "service_finish")]
    unloading = [by(30, "service_start"), by(30, "order_delivery", order="o"), by(30, "service_finish")]
    moves = [by(0, "vehicle_departure", to="C"), *seen, by(30, "vehicle_arrival", location="C")]
    return log([*loading, *moves, *unloading], "execution", **options)


def broken(events):
    return [(each.rule, each.line) for each in dvrp.validate(events).violations]


ON_TIME = (2, 2, 0), (7, 7, 0), (10, 10, 0), (14, 10, 2)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("run", [ride, trip])
def test_positions_divide_an_edge_in_proportion(run, directed):
    report = dvrp.validate(run(*ON_TIME, directed=directed))
    assert report.conforms and report.rules["travel-time"] == "held"
    assert report.metrics["distance"] == pytest.approx(60)


def test_a_position_that_comes_too_early_or_too_late_is_found():
    assert broken(ride((1.9, 2, 0))) == [("travel-time", 4)]
    assert broken(ride((3, 2, 0), (7.9, 7, 0), until=40)) == [("travel-time", 5)]
    assert broken(ride((2.1, 2, 0))) == [("travel-time", 5)]
    assert broken(trip((1.9, 2, 0))) == [("log-consistency", 7)]
    assert broken(trip((2.1, 2, 0))) == [("log-consistency", 7), ("travel-time", 8)]


def test_only_a_road_that_leads_both_ways_leads_back():
    back = (4, 4, 0), (6, 2, 0)
    assert broken(ride(*back, until=34)) == []
    assert broken(ride(*back, until=34, directed=True)) == [("travel-time", 5)]


@pytest.mark.parametrize("run", [ride, trip])
def test_a_point_is_on_an_edge_within_a_hundredth_of_its_length(run):
    assert broken(run((2, 2, 0.09))) == []
    report = dvrp.validate(run((2, 2, 0.11)))
    assert report.violations[0].rule == "unknown-id" and "is on no edge" in report.violations[0].message


def test_a_bridge_is_no_junction():
    assert broken(ride((5, 5, 0), until=11)) == [("travel-time", 5)]  # as if it had changed to the road from S to N
    assert broken(ride((4, 5, 0))) == [("travel-time", 4)]
    report = dvrp.validate(ride((5, 5, 0)))
    assert report.conforms and "several roads" in report.unchecked["travel-time"]


def test_a_point_beside_a_junction_is_judged():
    assert dvrp.validate(ride((9.95, 9.95, 0))).rules["travel-time"] == "held"


@pytest.mark.parametrize("rounding", ["up", "down", "nearest"])
def test_the_parts_of_a_trip_are_not_rounded(rounding):
    report = dvrp.validate(ride((2.5, 2.5, 0), round=rounding))
    assert report.conforms and report.rules["travel-time"] != "held"
    assert broken(trip((2.5, 2.5, 0), round=rounding)) == []
    assert broken(ride((2.5, 2.5, 0), until=29, round=rounding)) == [("travel-time", 5)]


def test_nothing_but_a_position_lies_along_an_edge():
    point = {"x": 2, "y": 0}
    assert ("unknown-id", 3) in broken(log([by(2, "order_pickup", order="o", location=point)]))
    with pytest.raises(InputError, match="unknown location"):
        dvrp.validate(log([], fields={"vehicles": [{"id": "v", "location": point}]}))


def test_a_limit_on_distance_counts_the_parts_of_edges():
    def there_and_back(limit):
        vehicles = [{"id": "v", "location": "A", "max_distance": limit}]
        return ride((4, 4, 0), (6, 2, 0), until=34, fields={"vehicles": vehicles, "constraints": ["route-limit"]})

    assert broken(there_and_back(68)) == [] and broken(there_and_back(67)) == [("route-limit", 6)]


@pytest.mark.parametrize("until", [30, 45, None])
def test_a_completion_passes_the_positions_without_stopping(until, tmp_path):
    dvrp.complete(ride(*ON_TIME, until=until), out := tmp_path / "whole.jsonl")
    events = [json.loads(line) for line in out.read_text().splitlines()[1:]]
    assert {each["location"] for each in events if each["event"] == "vehicle_arrival"} <= PLACES.keys()
    assert sum(each["event"] == "observation" for each in events) == 4 and broken(out) == []
