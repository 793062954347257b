"""An instance that contradicts itself is refused, with the path to the offending value."""

import msgspec
import pytest

from dvrp_model import Instance
from dvrp_model.soundness import InvalidInstance, check_instance
from specs.notation import instance

JOINS = {"t": 0, "vehicle": {"id": "x", "location": "A"}}
CHANGE = {"t": 0, "order": "o", "changes": {}}
ROWS = [[0, 1, 2]] * 3
SLOW = {"timing": "at_least"}


def factors(*starts):
    return {"kind": "manhattan", "factors": [{"from": start, "factor": 2} for start in starts]}


def graph(*ways, **edge):
    return {"kind": "graph", "edges": [{"from": a, "to": b, **edge} for a, b in ways]}


def matrix(times, distances=None):
    return {"travel": {"kind": "matrix", "times": times, "distances": distances}}


def joining(**details):
    return JOINS | {"vehicle": JOINS["vehicle"] | details}


def noise(kind, low):
    return {"noise": {kind: {"kind": "uniform", "low": low, "high": 1}}}


def check(changes):
    check_instance(msgspec.convert(instance(**changes), Instance))


@pytest.mark.parametrize(
    ("sound", "unsound", "path", "words"),
    [
        ({}, {"C": {"id": "A"}}, "locations 2 id", 'duplicate location id "A"'),
        ({}, {"w": {"id": "v"}}, "vehicles 1 id", 'duplicate vehicle id "v"'),
        ({"p": {}}, {"p": {"id": "o"}}, "orders 1 id", 'duplicate order id "o"'),
        ({"w": {"location": "(1, 2)"}}, {"w": {"location": "X"}}, "vehicles 1 location", "starts at the unknown"),
        ({"w": {"end_location": "C"}}, {"w": {"end_location": "X"}}, "vehicles 1 end_location", "ends at the unknown"),
        ({"o": {"pickup": "(1, 2)"}}, {"o": {"pickup": "b"}}, "orders 0 pickup", 'did you mean "B"'),
        ({"o": {"delivery": "(1, 2)"}}, {"o": {"delivery": "X"}}, "orders 0 delivery", "unknown location"),
        ({"v": {"available_from": 2, "available_until": 2}}, {"v": {"available_from": 2, "available_until": 1.5}}, "vehicles 0", "ends before it starts"),
        ({"start_time": 1, "v": {"load": ["o"]}}, {"start_time": 0.5}, "orders 0 release", "before the run starts"),
        ({"w": {"load": ["o"]}}, {"w": {"load": ["o", "x"]}}, "vehicles 1 load 1", "unknown order"),
        ({"v": {"load": ["o"]}}, {"v": {"load": ["o"]}, "w": {"load": ["o"]}}, "vehicles 1 load 0", "loaded twice"),
        ({"v": {"capacity": {"kg": 1}}, "w": {"capacity": 1}}, {"v": {"capacity": {"kg": 1}}}, "orders 0", "plain quantity"),
        ({"o": {"quantity": {"kg": 1}}}, {"o": {"quantity": {"kg": 1}}, "v": {"capacity": 1}}, "orders 0", 'dimension "kg"'),
        ({"o": {"quantity": [1, 1]}, "v": {"capacity": [1]}, "updates": [joining(capacity=[1, 1])]}, {"o": {"quantity": [1, 1]}, "v": {"capacity": [1]}}, "orders 0", 'dimension "1"'),
        (noise("travel", 1) | SLOW, noise("travel", 1), "noise", "at_least"),
        *((noise(kind, 1) | SLOW, noise(kind, 1.5) | SLOW, "noise", "low above high") for kind in ("travel", "service", "ready")),
        ({"updates": [CHANGE]}, {"updates": [CHANGE, CHANGE | {"t": -0.5}]}, "updates 1", "before the run starts"),
        ({"updates": [JOINS]}, {"updates": [JOINS, JOINS]}, "updates 1", "duplicate vehicle"),
        ({}, {"updates": [joining(id="w")]}, "updates 0", "duplicate vehicle"),
        ({}, {"updates": [joining(location="X")]}, "updates 0 vehicle location", "unknown location"),
        ({}, {"updates": [joining(load=["o"])]}, "updates 0 vehicle", "joins with a load"),
        *(({}, {"updates": [update]}, "updates 0", "has either") for update in (JOINS | CHANGE, JOINS | {"order": "o"}, JOINS | {"changes": {}}, {"t": 0}, {"t": 0, "changes": {}}, {"t": 0, "order": "o"})),
        ({}, {"updates": [CHANGE | {"order": "x"}]}, "updates 0", "unknown order"),
        *(({"updates": [CHANGE | {"changes": {key: "C"}}]}, {"updates": [CHANGE | {"changes": {key: "X"}}]}, "updates 0 changes", "unknown location") for key in ("pickup", "delivery")),
        ({}, {"v": {"capacity": 1}, "updates": [CHANGE | {"changes": {"quantity": {"kg": 1}}}]}, "updates 0 changes", "dimension"),
        (matrix(ROWS), matrix(ROWS) | {"diversion": True}, "diversion", "cannot turn"),
        ({"travel": {"kind": "euclidean"}, "diversion": True}, {"travel": {"kind": "euclidean", "round_distance": "up"}, "diversion": True}, "diversion", "cannot turn"),
        ({"travel": factors(1, 2)}, {"travel": factors(1, 1)}, "travel factors", "rising order"),
        ({"w": {"travel": factors(1, 2)}}, {"w": {"travel": factors(2, 1)}}, "vehicles 1 travel factors", "rising order"),
        (matrix([[0, 1]] * 2) | {"C": {"unknown": True}}, matrix(ROWS[:2]), "travel times", "3 rows of 3"),
        (matrix(ROWS, ROWS), matrix(ROWS, [*ROWS[:2], [0, 1]]), "travel distances", "3 rows of 3"),
        (matrix({"A": {"B": 1}}), matrix({"A": {"X": 1}}), "travel times A", 'unknown location "X"'),
        (matrix({"B": {}}), matrix({"X": {}}), "travel times X", 'unknown location "X"'),
        ({"travel": graph("AB", "CB", distance=0)}, {"travel": graph("AB", "CB")}, "travel edges 0", "a time or a distance"),
        ({"travel": graph("AB", time=1), "C": {"unknown": True}}, {"travel": graph("AB", time=1)}, "travel edges", "touches the location C"),
        ({"travel": graph(), "B": {"unknown": True}, "C": {"unknown": True}}, {"travel": graph(), "C": {"unknown": True}}, "travel edges", "touches the location A, B"),
        ({"A": {"unknown": True, "x": None}}, {"A": {"unknown": True}, "B": {"x": None}}, "locations 1", "needs x and y"),
        ({"travel": None, "C": {"y": None}}, {"C": {"y": None}}, "locations 2", "needs x and y"),
        ({"travel": {"kind": "haversine"}, "C": {"x": 170, "y": -90}}, {"travel": {"kind": "haversine"}, "C": {"y": -90.5}}, "locations 2 y", "latitude"),
    ],
)  # fmt: skip
def test_an_unsound_instance_next_to_a_sound_one(sound, unsound, path, words):
    check(sound)
    with pytest.raises(InvalidInstance, match=words) as refusal:
        check(unsound)
    assert " ".join(map(str, refusal.value.path)) == path
