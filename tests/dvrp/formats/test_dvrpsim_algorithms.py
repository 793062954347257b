"""An algorithm for dvrpsim meets under our simulator what it meets under dvrpsim."""

import random
import shlex
import sys
from copy import deepcopy
from pathlib import Path
from types import ModuleType

import pytest

import dvrp
from examples import dvrpsim_adapter
from specs.notation import instance
from tests.helpers import DVRPSIM_ALGORITHM, read
from tests.support.dvrpsim_models import append_new


@pytest.fixture
def under_ours(monkeypatch):
    def run(algorithm, made, **options):
        monkeypatch.setitem(sys.modules, "algorithms", module := ModuleType("algorithms"))
        module.routing = algorithm
        return dvrp.simulate(made, "dvrpsim:algorithms:routing", **options)

    return run


class Whimsical:
    """Decides by chance, leaves orders undecided, and keeps notes wherever dvrpsim lets it."""

    def __init__(self, seed):
        self.draw, self.seen = random.Random(seed), []

    def __call__(self, state):
        state.pop("static", None)
        self.seen.append(deepcopy(state))
        now, draw = state["time"], self.draw
        plans = {name: vehicle["next_visits"] for name, vehicle in state["vehicles"].items()}
        for visit in (visit for plan in plans.values() for visit in plan):
            visit["aux"]["seen"] = visit["aux"].get("seen", 0) + 1
        orders = {}
        for name, order in state["open_orders"].items():
            order["aux"].pop("cancel_at", None)
            order["aux"]["seen"] = {now}
            if order["assigned_vehicle"] is not None:
                continue
            choice = draw.choice(["accepted", "ACCEPTED", "rejected", "postponed", "planned"])
            if choice != "planned":
                orders[name] = {"status": choice, "postponed_until": now + draw.uniform(1, 9), "why": object()}
            if choice not in ("rejected", "postponed"):
                notes = {"aux": {"planned": now}, "departure_time": 7}
                plans[draw.choice(sorted(plans))] += [
                    {"location": order["pickup_location"], "pickup_list": {name: 0}.keys(), **notes},
                    {"location": order["delivery_location"], "delivery_list": (name,), "aux": {"set": {1}}},
                ]
        return {"vehicles": {name: {"next_visits": plan} for name, plan in plans.items()}, "orders": orders}


def day(seed):
    draw = random.Random(seed)
    places = [{"id": f"L{n}", "x": draw.randint(0, 20), "y": draw.randint(0, 20), "docks": 1} for n in range(5)]
    orders = [
        {
            "id": f"o{n}",
            "pickup": draw.choice(places)["id"],
            "delivery": draw.choice(places)["id"],
            "release": 6 * n + draw.randint(0, 5),
            "pickup_duration": draw.uniform(1, 3),
            "delivery_duration": draw.randint(1, 4),
            "earliest_delivery": 6 * n + draw.randint(0, 40),
        }
        for n in range(12)
    ]
    vehicles = [{"id": f"v{n}", "location": f"L{n}", "capacity": 2} for n in range(3)]
    decisions = {"on": ["order_request", "service_finish"]}
    return {
        "locations": places,
        "vehicles": vehicles,
        "orders": orders,
        "travel": {"kind": "euclidean"},
        "decisions": decisions,
    }


def rounded(value):
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items() if key != "cancel_at"}
    if isinstance(value, list | set):
        return list(map(rounded, value))
    return round(value, 6) if isinstance(value, float) else value


@pytest.mark.parametrize("seed", range(8))
def test_each_state_is_the_one_that_dvrpsim_shows(under_ours, seed):
    ours, theirs, model = Whimsical(seed), Whimsical(seed), dvrpsim_adapter.build(day(seed), [])
    model.routing_callback = lambda: theirs(model.get_state())
    model.run()
    assert under_ours(ours, day(seed)).report.conforms
    assert len(ours.seen) > 12 and rounded(ours.seen) == rounded(theirs.seen)


def test_whole_numbers_are_integers_and_a_pickup_time_is_the_orders_own(under_ours):
    seen = []
    made = instance(o={"pickup_duration": 2, "delivery_duration": 5}, p={"release": 8})
    assert under_ours(lambda state: seen.append(state) or append_new(state), made).report.conforms
    shown = seen[-1]["open_orders"]["o"]
    assert repr([seen[-1]["time"], shown["quantity"], shown["pickup_time"]]) == "[8, 1, 2]"


def test_aux_follows_its_visit_while_a_decision_takes_time(under_ours):
    def routing(state):
        seen.append(state["vehicles"]["v"]["current_visit"])
        if state["time"]:
            return {"vehicles": {"v": {"next_visits": []}}, "orders": {"p": {"status": "rejected"}}}
        visits = [{"location": place, "aux": {"n": n}} for n, place in enumerate("AB")]
        return {"vehicles": {"v": {"next_visits": visits}}, "orders": {"o": {"status": "rejected"}}}

    seen, decisions = [], {"on": ["order_request"], "delay": 3}
    assert under_ours(routing, instance(p={"release": 5}, q={"release": 20}, decisions=decisions)).stopped
    assert (seen[-1]["location"], seen[-1]["aux"]) == ("B", {"n": 1})


def test_an_order_that_is_planned_and_never_accepted_may_still_be_rejected(under_ours):
    def routing(state):
        if state["time"] == 0:
            return append_new(state) | {"orders": {}}
        orders = {name: {"status": "accepted" if name == "o" else "rejected"} for name in state["open_orders"]}
        return {"vehicles": {"v": {"next_visits": state["vehicles"]["v"]["next_visits"][:1]}}, "orders": orders}

    report = under_ours(routing, instance(p={}, q={"release": 1})).report
    assert (report.verdict, report.metrics["delivered"], report.metrics["rejected"]) == ("conforms", 1, 2)


@pytest.mark.parametrize("until", [None, -1, float("inf")])
def test_an_order_that_is_left_alone_stays_open(under_ours, until):
    orders = {} if until is None else {"o": {"status": "postponed", "postponed_until": until}}
    result = under_ours(lambda state: {"vehicles": {}, "orders": orders}, instance(), out="run.jsonl")
    assert (result.report.verdict, read("run.jsonl")[-1]["t"]) == ("incomplete", 0)
    assert "order o is open" in result.stopped


def test_integer_ids_and_a_delivered_order_that_is_accepted_again(under_ours):
    def routing(state):
        order = int(next(iter(state["open_orders"])))
        visits = [{"location": 0, "pickup_list": [order]}, {"location": 1, "delivery_list": [order]}]
        return {"vehicles": {7: {"next_visits": visits}}, "orders": {o: {"status": "accepted"} for o in {1, order}}}

    made = {
        "locations": [{"id": n, "x": n, "y": 0} for n in (0, 1)],
        "vehicles": [{"id": 7, "location": 0}],
        "orders": [{"id": n, "pickup": 0, "delivery": 1, "release": 9 * n} for n in (1, 2)],
        "travel": {"kind": "manhattan"},
    }
    assert under_ours(routing, made).report.conforms


FILES = "through_files('state.json', 'decision.json')"


@pytest.mark.parametrize(
    ("parameters", "body"),
    [
        ("state, verbose=False", "return routing(state)"),
        ("state, config='config.json', output=None, *, seed=1, **more", "return routing(state)"),
        ("state=None", "return routing(state)"),
        ("*given", "return routing(*given)"),
        ("a, b, verbose=False", "through_files(a, b)"),
        ("state_file, decision_file=None", "through_files(state_file, decision_file)"),
        ("a='in/state.json', b='out/decision.json'", "through_files(a, b)"),
        ("state_file", "return routing(json.loads(pathlib.Path(state_file).read_text()))"),
        ("", FILES),
        ("verbose=False", f"assert not verbose; {FILES}"),
    ],
)
def test_a_function_is_called_as_its_parameters_ask(parameters, body):
    Path("own.py").write_text(f"{DVRPSIM_ALGORITHM}\nimport pathlib\ndef call({parameters}):\n    {body}\n")
    result = dvrp.simulate(instance(), "dvrpsim:own.py:call")
    assert (result.stopped, result.report.verdict) == (None, "conforms")


def test_a_method_of_an_object_is_named_with_a_dot():
    router = "class Router:\n    def route(self, state):\n        return routing(state)\nrouter = Router()\n"
    Path("own.py").write_text(f"{DVRPSIM_ALGORITHM}\n{router}")
    assert dvrp.simulate(instance(), "dvrpsim:own.py:router.route").report.conforms
    for wrong in ("router.rout", "ruoter.route"):
        with pytest.raises(dvrp.InputError, match=f'has no function "{wrong}"; did you mean "router.route"'):
            dvrp.simulate(instance(), f"dvrpsim:own.py:{wrong}")


def test_a_function_that_needs_more_is_refused(under_ours):
    with pytest.raises(dvrp.InputError, match='needs "model"'):
        under_ours(lambda state, decision, model: None, instance())


def test_a_program_that_has_written_its_decision_may_exit_as_it_likes():
    Path("own.py").write_text(f"{DVRPSIM_ALGORITHM}    sys.exit(1)\n")
    command = shlex.join([sys.executable, "own.py", "{state}", "{decision}"])
    assert dvrp.simulate(instance(), f"dvrpsim:{command}").report.conforms
