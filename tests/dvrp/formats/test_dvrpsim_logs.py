"""Text logs and pairs that a live dvrpsim has written."""

import json
from pathlib import Path

import pytest
from dvrpsim.utils.logging import DefaultLoggingCallback

import dvrp
from tests.dvrp.formats.test_dvrpsim import edit
from tests.support.dvrpsim_models import Depot, append_new, at, model_with, move
from tests.support.dvrpsim_sample import text_log

INSTANCE = {
    "locations": [{"id": name, "x": 10 * index, "y": 0} for index, name in enumerate("ABC")],
    "vehicles": [{"id": "v", "location": "A", "capacity": 1}],
    "orders": [{"id": "o", "pickup": "A", "delivery": "B", "release": 0, "pickup_duration": 2}],
    "travel": {"kind": "manhattan"},
}


class Keeping(Depot):
    def decide(self, state):
        return append_new(state)

    def routing_callback(self):
        state = self.get_state()
        decision = self.decide(state)
        (folder := Path(f"pairs/{self.epoch:04}")).mkdir(parents=True)
        (folder / "state.json").write_text(json.dumps(state, indent=1))
        (folder / "decision.json").write_text(json.dumps(decision, indent=1))
        return decision


@pytest.mark.parametrize(
    ("changes", "rounded"),
    [
        ({"simtime_to_str": lambda self, t: f"day 1, {t / 60:.2f} h"}, 0.1),
        ({"simtime_to_str": lambda self, t: f"{t / 60:.1f}"}, 0.1),
        ({"simtime_to_str": lambda self, t: f"Mon | {int(t)}"}, 0.1),
        ({"simtime_to_str": lambda self, t: ""}, 0.1),
        ({"_prefix": property(lambda self: f"\x1b[32m{self.model.env.now:.1f}\x1b[0m | noon |")}, 0.1),
        ({"_prefix": property(lambda self: f"{self.model.env.now:8.3f} |")}, 0.001),
        ({"_prefix": property(lambda self: f"sim | {self.model.env.now} |")}, 1),
    ],
)
def test_a_text_log_with_a_time_format_of_its_own(changes, rounded):
    model = model_with()
    model.log = type("Own", (DefaultLoggingCallback,), changes)(model)
    model.run()
    report = dvrp.validate("dvrp.log", instance=INSTANCE)
    assert (report.verdict, report.rounded, report.metrics["end_time"]) == ("conforms", rounded, 12)
    assert report.rules["travel-time"] == "held"


def test_a_text_log_without_the_time_is_refused():
    Path("dvrp.log").write_text("08:00 | START\n08:00 | <<< routing >>>\n")
    with pytest.raises(dvrp.InputError, match="no column has the simulation time"):
        dvrp.validate("dvrp.log")


def test_integer_ids_and_infinite_limits():
    model_with(depot=Keeping, releases={1: 0, 2: 5}, names=[0, 1], due_date=float("inf"), quantity=None).run()
    report = dvrp.audit("pairs")
    assert ([row.feasible for row in report.decisions], report.violations) == ([True, True], [])
    assert dvrp.validate("dvrp.log").conforms


def updated_before_its_pickup():
    def change():
        model.get_order_by_id("o").pickup_duration = 1
        move(model, "o", pickup="B", delivery="C")

    model = model_with(depot=Keeping, asks=False)
    at(model, 1, change)
    model.run()


@pytest.mark.parametrize("instance", [None, INSTANCE])
def test_what_an_update_changes_is_unchecked_in_the_text_log(instance):
    updated_before_its_pickup()
    report = dvrp.validate("dvrp.log", instance=instance)
    assert report.verdict == "conforms" and not any("not understood" in note for note in report.notes)
    assert {"pickup-location", "delivery-location", "service-time", "capacity"} <= report.unchecked.keys()
    assert report.rules["travel-time"] == "unchecked"  # a trip that is too slow would pass


def test_an_update_that_the_instance_states_is_checked():
    updated_before_its_pickup()
    changes = {"pickup": "B", "delivery": "C", "pickup_duration": 1}
    stated = INSTANCE | {"updates": [{"t": 1, "order": "o", "changes": changes}]}
    report = dvrp.validate("dvrp.log", instance=stated)
    assert (report.verdict, report.rules["delivery-location"]) == ("conforms", "held")
    assert dvrp.validate("pairs", instance=stated).violations == []
    changes["delivery"] = "A"
    assert [each.rule for each in dvrp.validate("dvrp.log", instance=stated).violations] == ["delivery-location"]


def test_an_update_excuses_nothing_that_was_past():
    model = model_with()
    at(model, 5, lambda: move(model, "o"))
    model.run()
    Path("dvrp.log").write_text(Path("dvrp.log").read_text().replace("(A -> B)", "(C -> B)"))
    assert [each.rule for each in dvrp.validate("dvrp.log").violations] == ["pickup-location"]


class Following(Keeping):
    def decide(self, state):
        decision = append_new(state)
        for visit in decision["vehicles"]["v"]["next_visits"]:
            for order in visit.get("delivery_list", ()):
                visit["location"] = state["open_orders"][order]["delivery_location"]
        return decision


@pytest.mark.parametrize("instance", [None, INSTANCE])
def test_an_update_between_two_states(instance):
    model = model_with(depot=Following)
    at(model, 1, lambda: move(model, "o", delivery="C"))
    model.run()
    assert dvrp.validate("pairs", instance=instance).violations == []
    edit("pairs/0002/decision.json", lambda d: d["vehicles"]["v"]["next_visits"][0].update(location="B"))
    assert [each.rule for each in dvrp.validate("pairs", instance=instance).violations] == ["delivery-location"]


def test_a_state_cannot_change_a_pickup_that_was_already_past():
    model_with(depot=Keeping, releases={"o": 0, "p": 3, "q": 4}).run()
    edit("pairs/0003/state.json", lambda state: state["open_orders"]["o"].update(pickup_location="C"))
    assert dvrp.validate("pairs").violations[0].rule == "order-lifecycle"


def test_a_postponed_order_that_a_callback_rejects():
    class Waiting(Keeping):
        def decide(self, state):
            waits = {"status": "postponed", "postponed_until": 9}
            return {"vehicles": {}, "orders": dict.fromkeys(state["open_orders"], waits.copy())}

        def on_order_postponement_expiration(self, order):
            order.reject()
            self.request_for_routing()

    model_with(depot=Waiting).run()
    for log in ("pairs", "dvrp.log"):
        report = dvrp.validate(log)
        assert (report.verdict, report.metrics["rejected"]) == ("conforms", 1)


PARKED = """\
0.0 | START
0.0 | order o is requested (A -> B)
{0:.1f} | v | service is started
{1:.1f} | v | order o is picked up
{1:.1f} | v | service is finished
7.0 | v | departed from A to B
17.0 | v | arrived at B
{2:.1f} | v | service is started
{2:.1f} | v | order o is delivered
{2:.1f} | v | service is finished
{2:.1f} | FINISH
"""


@pytest.mark.parametrize("of_the_vehicle", [False, True])
@pytest.mark.parametrize(("first", "second", "status"), [(5, 22, "held"), (3, 22, "violated"), (5, 20, "violated")])
def test_parking_is_owed_with_and_without_a_logged_arrival(of_the_vehicle, first, second, status):
    parking = {"parking_time": 5}
    instance = INSTANCE | ({"vehicles": [INSTANCE["vehicles"][0] | parking]} if of_the_vehicle else parking)
    report = dvrp.validate(text_log(PARKED.format(first, first + 2, second)), instance=instance)
    assert (report.rules["earliest-service"], report.conforms) == (status, status == "held")
