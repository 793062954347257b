"""Numbers as ids, points as places, and bad input in the fields of the extensions."""

import json
from pathlib import Path

import jsonschema
import pytest

import dvrp
from dvrp.verdicts.json_schemas import schema
from specs.faults import BARE, ONE
from specs.faults.extensions import change, update
from specs.notation import instance, trace
from tests.helpers import write

MATRIX = {"kind": "matrix", "times": {"A": {"B": 4}}}
GRAPH = {"kind": "graph", "edges": [{"from": a, "to": b, "time": 4} for a, b in ("AB", "BC")]}
POINT = {"x": 1, "y": 2}


def joins(**details):
    return f"0 {update('x', details={'id': 'x', 'location': 'A'} | details)}"


@pytest.mark.parametrize(
    ("run", "changes", "line", "cause"),
    [
        ("", {"v": {"load": ["oo"]}}, 1, 'names the unknown order "oo"; did you mean "o"?'),
        ("", {"v": {"load": ["o", "o"]}}, 1, "order o is loaded twice"),
        ("", {"v": {"load": ["o"]}, "w": {"load": ["o"]}}, 1, "loaded twice: on vehicle v and on w"),
        ("", {"v": {"end_location": "X"}}, 1, 'ends at the unknown location "X"'),
        ("", {"v": {"max_driving": -1}}, 1, "max_driving"),
        ("", {"diversion": True, "travel": MATRIX}, 1, "a vehicle cannot turn"),
        ("", {"diversion": True, "w": {"travel": MATRIX}}, 1, "a vehicle cannot turn"),
        ("", {"o": {"pickup": POINT}, "travel": MATRIX}, 1, "only where travel goes by coordinates"),
        ("", {"o": {"pickup": {"x": 1, "y": 91}}, "travel": {"kind": "haversine"}}, 1, "y the latitude"),
        ("", {"updates": [{"t": 1, "order": "x", "changes": {}}]}, 1, 'unknown order "x"'),
        ("", {"updates": [{"t": 1, "order": "o"}]}, 1, '"changes"'),
        ("", {"w": {"id": 1.5}}, 1, "whole number"),
        ('0 request {"order": 1.5}', {}, 2, "whole number"),
        ('0 request {"order": true}', {}, 2, "order"),
        ('0 at v {"location": {"x": 1}}', {}, 2, "location"),
        (f"0 request o; 0 {change(release=1)}", {}, 3, "release"),
        (f"0 request o; 0 {change(quantity={'seats': 1})}", {"v": {"capacity": 1}}, 3, 'dimension "seats"'),
        (joins(load=["o"]), {}, 2, "joins with a load"),
        (joins(id="y"), {}, 2, 'have the id "y"'),
        (joins(location="X"), {}, 2, 'unknown location "X"'),
        (joins(travel=MATRIX), {"diversion": True}, 2, "a vehicle cannot turn"),
        ("0 turn v A B", {"diversion": True}, 2, 'needs "evidence"'),
    ],
)
def test_bad_input_is_refused_with_its_line_and_cause(cli, run, changes, line, cause):
    result = cli("validate", write(trace(run, "orders", **changes)))
    assert result.code == 2 and f"run.jsonl, line {line}:" in result.err and cause in " ".join(result.err.split())


def test_a_bad_load_in_an_instance_file_names_its_own_line(cli):
    text = json.dumps(instance(v={"load": ["o", "stray"]}), indent=1)
    Path("i.json").write_text(text)
    result = cli("simulate", "i.json", "--policy", "greedy")
    assert result.code == 2 and f"i.json, line {text[: text.index('stray')].count(chr(10)) + 1}" in result.err


@pytest.mark.parametrize("travel", [MATRIX, GRAPH])
def test_a_point_in_an_event_is_unknown_where_travel_has_no_coordinates(travel):
    run = f"0 at v {json.dumps({'location': POINT})}"
    (found,) = dvrp.validate(trace(run, "orders", travel=travel)).violations
    assert (found.rule, found.line) == ("unknown-id", 2) and "goes by coordinates" in found.message


@pytest.mark.parametrize("number", ["7", "7.0"])
def test_a_whole_number_means_its_text_wherever_an_id_stands(number):
    text = json.dumps(trace(ONE, v={"end_location": "B"}))
    lines = json.loads(text.replace('"v":', '"7":').replace('"v"', number).replace('"o"', "0").replace('"B"', "-1"))
    assert dvrp.validate(lines, strict=True).conforms
    lines[0]["instance"]["vehicles"][0]["capacity"] = 0
    assert [(each.vehicle, each.order) for each in dvrp.validate(lines).violations] == [("7", "0")]


def test_a_point_at_a_listed_location_is_that_location_with_its_times():
    def violations(x):
        lines = trace(BARE.removesuffix(" B"), "orders", o={"delivery": {"x": x, "y": 0}}, B={"parking_time": 1})
        return [each.rule for each in dvrp.validate(lines).violations]

    assert (violations(4), violations(3.99), violations(4.01)) == (["service-time"], [], ["travel-time"])


@pytest.mark.parametrize(
    ("vehicle", "place", "valid"),
    [
        (7, POINT, True),
        ("v", 3, True),
        ("v", "A", True),
        ("v", {"x": -1e100, "y": 1e100}, True),
        (1.5, "A", False),
        ("v", {"x": 1}, False),
        ("v", {"x": "1", "y": 1}, False),
        ("v", {"x": -1.5e100, "y": 0}, False),
        ("v", {"x": 0, "y": 1.5e100}, False),
        ("v", {"x": 0, "y": 0, "z": 0}, False),
    ],
)
def test_the_schema_takes_the_ids_and_places_that_the_reader_takes(vehicle, place, valid):
    event = {"t": 0, "event": "vehicle_departure", "vehicle": vehicle, "to": place}
    assert jsonschema.Draft202012Validator(schema("trace")).is_valid(event) == valid
