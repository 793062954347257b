"""A decision log's times are matched to the derived ones within the tolerance, and a line can state `callback`."""

import pytest

import dvrp
from tests.helpers import ROOT, broken, read, write

INSTANCE = {
    "locations": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 1, "y": 1}],
    "vehicles": [{"id": "v", "location": "A"}],
    "orders": [{"id": "a", "pickup": "A", "delivery": "B", "release": 0}],
    "travel": {"kind": "euclidean"},
}
PLAN = {
    "accept": ["a"],
    "routes": {"v": {"next": [{"location": "A", "pickups": ["a"]}, {"location": "B", "deliveries": ["a"]}]}},
}


def log(trigger, *later):
    header = {"format": "dvrp-decisions/1", "instance": INSTANCE | {"decisions": {"on": ["order_request", trigger]}}}
    return write([header, {"t": 0, "action": PLAN}, *({"action": {}} | each for each in later)])


@pytest.mark.parametrize("last", [{"t": 1.414}, {"t": 1.42}, {"t": 1.414, "enforced": 1.414}])
def test_a_rounded_time_is_the_derived_one_within_the_tolerance(last):
    path = log("service_finish", {"t": 0}, last)
    assert dvrp.validate(path).verdict == "violates"
    assert dvrp.validate(path, tolerance=0.01).conforms
    assert list(dvrp.replay(path, tolerance=0.01).events())[-1].t == pytest.approx(2**0.5)


def test_a_stored_derivation_cannot_be_held_to_a_smaller_tolerance(cli):
    cli("import", log("service_finish", {"t": 0}, {"t": 1.414}), "--name", "run", "--tolerance", 0.01)
    assert cli("validate", "run").code == 0
    assert cli("diff", "run", "run.jsonl", "--tolerance", 0.01).code == 0
    assert cli("validate", "run", "--tolerance", 1e-6).code == 2


def test_a_callback_needs_the_line_and_the_instance_to_state_it():
    report = dvrp.validate(log("callback", {"t": 1, "callback": True}))
    assert (report.verdict, report.rules["decision-trigger"]) == ("conforms", "unchecked")
    assert broken(dvrp.validate(log("callback", {"t": 1}))) == [(3, "decision-trigger")]
    unforeseen = log("order_cancellation", {"t": 1, "callback": True})
    assert broken(dvrp.validate(unforeseen)) == [(3, "decision-trigger")]


@pytest.mark.parametrize(("digits", "tolerance"), [(12, 1e-6), (3, 0.001)])
def test_the_decisions_of_a_run_with_callbacks_give_that_run(digits, tolerance):
    def on_delivery(simulation, event):
        return event.event == "order_delivery"

    dvrp.simulate(ROOT / "examples/town.json", "insertion", callbacks=[on_delivery], out="trace.jsonl")
    header, *events = read("trace.jsonl")
    points = [each for each in events if each["event"] == "decision_point"]
    actions = [each["action"] for each in events if each["event"] == "decision_enforcement"]
    assert any(each.get("callback") for each in points)
    lines = [
        {"t": round(point["t"], digits), "action": action, "callback": point.get("callback", False)}
        for point, action in zip(points, actions, strict=True)
    ]
    path = write([{"format": "dvrp-decisions/1", "instance": header["instance"]}, *lines])
    assert dvrp.validate(path, tolerance=tolerance).conforms
    assert dvrp.diff("trace.jsonl", path, tolerance=tolerance)["same"]
