"""Sharing long plans and loads changes no trace of the simulator, and no state or report of the validator."""

from random import Random

import pytest
from msgspec.structs import asdict

import dvrp
from dvrp._validator import Monitor, Options
from dvrp.formats.native.trace import from_objects
from dvrp_model import Action, Route, Visit
from dvrp_model.log.stream import Batch
from dvrp_model.plans import route_without
from tests.helpers import read
from tests.support.long_lists import share_from
from tests.support.worlds import damaged

pytestmark = pytest.mark.parametrize("seed", range(12))


def crowded(draw):
    """Vehicles that queue at one dock with long lists, while orders come, change and are cancelled."""
    orders = [
        {"id": f"o{n}", "pickup": draw.choice("AAB"), "delivery": draw.choice("BCC"), "release": draw.choice([0, 0, 9])}
        | {"pickup_duration": draw.choice([0, 1]), "delivery_duration": draw.choice([0, 1])}
        | draw.choice([{}, {}, {}, {"cancel_at": 9.5 + draw.randrange(30)}, {"earliest_pickup": draw.randrange(40)}])
        for n in range(50)
    ]
    return {
        "locations": [{"id": place, "x": n, "y": 0, "docks": draw.choice([1, 1, 2])} for n, place in enumerate("ABC")],
        "vehicles": [{"id": f"v{n}", "location": "A", "loading": draw.choice(["any", "fifo"])} for n in range(5)],
        "orders": orders,
        "travel": {"kind": "euclidean"},
        "updates": draw.choice([[], [], [{"t": 30.5, "order": "o7", "changes": {"delivery_duration": 2}}]]),
    }


def in_bulk(state):
    """Gives each vehicle a share of the new orders, one visit for each place. Cancelled orders leave the plans."""
    orders, routes = list(state.undecided.values()), {}
    for index, (name, status) in enumerate(state.vehicles.items()):
        visits = list(status.next)
        for pickup, delivery in ("AB", "AC", "BB", "BC"):
            ids = tuple(
                o.id for o in orders[index :: len(state.vehicles)] if o.pickup + o.delivery == pickup + delivery
            )
            visits += [Visit(pickup, pickups=ids), Visit(delivery, deliveries=ids)] * bool(orders)
        routes[name] = route_without(status, Route(tuple(visits)), state.cancelled)
    return Action(accept=tuple(state.undecided), routes=routes)


def simulated(seed, size, monkeypatch):
    share_from(size, monkeypatch)
    result = dvrp.simulate(crowded(Random(seed)), in_bulk, out="run.jsonl")
    assert (result.stopped, result.report.verdict) == (None, "conforms")
    return read("run.jsonl")


def test_the_simulator_writes_the_same_trace(seed, monkeypatch):
    assert simulated(seed, 1, monkeypatch) == simulated(seed, 2, monkeypatch) == simulated(seed, 1000, monkeypatch)


def test_the_fast_path_has_the_state_and_the_report_of_the_plain_rules(seed, monkeypatch):
    draw, sound = Random(seed), simulated(seed, 1, monkeypatch)
    for lines in (sound, *(damaged(sound, draw) for _ in range(6))):
        log = from_objects(lines, None)
        events = [event for batch in log.batches for event in batch.events]
        fast, plain = (Monitor(log.header, Options(plain=each, audit=True)) for each in (False, True))
        for start in range(0, len(events), size := draw.choice([7, 50, 1000])):
            for monitor in (fast, plain):
                monitor.feed(Batch(events[start : start + size], range(start + 2, start + size + 2)))
            assert asdict(fast.state) | {"problem": None} == asdict(plain.state) | {"problem": None}
        assert fast.report() == plain.report()
