"""The engine comes to an end on a plan that cannot be carried out."""

import msgspec
import pytest

from dvrp.engine.event_queue import Engine
from dvrp.engine.noise import NoiseModel
from dvrp_model import Action, Instance
from specs.notation import action, instance


def carried_out(text, **changes):
    """What follows an action, as far as it is a step or an arrival."""
    events = []

    def emit(event):
        events.append(event)
        assert len(events) < 100, "the engine goes on for ever"

    engine = Engine.of(msgspec.convert(instance(**changes), Instance), NoiseModel(None, 0), emit)
    engine.tolerate_faults()
    engine.run()
    engine.decision_point(0)
    engine.decide(msgspec.convert(action(text), Action), 0)
    engine.enforce()
    engine.deciding = False
    engine.run()
    assert not engine.is_busy()
    shown = [each for each in events if each.event in ("order_pickup", "order_delivery", "vehicle_arrival")]
    return " ".join(getattr(each, "order", None) or each.location for each in shown)


@pytest.mark.parametrize(
    ("text", "done"),
    [
        ("+o v:A+x+o/B-o", "A o B o"),
        ("+o v:A+o/B-x-o-y+z", "A o B o"),
        ("+o v:A+x/B-x", "A B"),
        ("+o v:A+o+o/B-o-o", "A o o B o o"),
        ("+o v:B-o/A+o", "B o A o"),
        ("-o v:A+o/B-o", "A o B o"),
        ("+o v:A+o/nowhere/B-o w:B", "A o B"),
        ("+o nobody:A+o/B-o", ""),
    ],
)
def test_what_cannot_be_done_is_left_undone(text, done):
    assert carried_out(text) == done


def test_an_order_that_is_not_yet_requested_is_passed_over():
    assert carried_out("+o v:A+p+o/B-o", p={"release": 99}) == "A o B o"


def test_a_vehicle_stays_on_a_road_that_leads_nowhere():
    assert carried_out("+o v:A+o/C/B-o", travel={"kind": "matrix", "times": {"A": {"B": 4}}}) == "A o"
