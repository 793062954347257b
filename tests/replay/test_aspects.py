"""Service requests, several windows, skills, required breaks, limits on tasks and stays in what is shown of a run."""

# ruff: noqa: E501

from copy import deepcopy

import pytest

import dvrp
from specs.notation import trace
from tests.helpers import lowered, read, write
from tests.replay.test_extended_explanations import explained
from tests.support.aspect_run import BREAK, aspect_run, with_aspects
from tests.support.extended_run import LEVELS

OFF, ON = '{"on_duty": false}', '{"on_duty": true}'
SERVICE = {"pickup": None}


def changed(evidence, v=None, o=None):
    lines = aspect_run()
    lines[0]["instance"]["vehicles"][0] |= v or {}
    lines[0]["instance"]["orders"][0] |= o or {}
    return lines if evidence == "full" else lowered(lines, evidence)


# fmt: off
CHANGES = {
    "skills": ({"v": {"skills": ["gas"]}}, "skills", "needs the skill <b>ramp, and vehicle v has gas. No vehicle has all it needs", "order o is requested"),
    "short": ({"v": {"breaks": [BREAK | {"duration": 7}]}}, "break", "Its break from 6 to 11 is 2 too short.", "vehicle v goes off duty"),
    "early": ({"v": {"breaks": [BREAK | {"earliest": 7}]}}, "break", "at least 5 from 7 to 8, or be done by 8. Its break from 6 to 11 starts 1 too early.", "vehicle v comes on duty"),
    "loaded": ({"v": {"breaks": [BREAK | {"max_load": 0}]}}, "break", "Its break from 6 to 11 has 1 on board.", "vehicle v goes off duty"),
    "two": ({"v": {"breaks": [BREAK | {"earliest": 0}] * 2}}, "break", "counts for another required break", "vehicle v goes off duty"),
    "tasks": ({"v": {"max_tasks": 2}}, "route-limit", "has done 2 of its max_tasks 2 before this", "vehicle v does service request p at B"),
    "late": ({"o": {"delivery_windows": [[0, 1], [2, 14]]}}, "latest-service", "has to start from 0 to 1 or 2 to 14.", "vehicle v picks up order o"),
    "gap": ({"o": {"delivery_windows": [[0, 10], [22, 25]]}}, "earliest-service", "that delivers order o has to start from 0 to 10 or 22 to 25.", "vehicle v picks up order o"),
}
# fmt: on


@pytest.mark.parametrize("evidence", LEVELS)
@pytest.mark.parametrize("name", CHANGES)
def test_a_fault_has_its_causes_its_advice_and_a_small_trace(cli, name, evidence):
    changes, rule, advice, cause = CHANGES[name]
    lines = changed(evidence, **changes)
    if name == "late":  # so that waiting is no fault
        lines[0]["instance"]["timing"] = "at_least"
    found = explained(cli, lines)
    assert found["violation"]["rule"] == rule
    assert advice in " ".join(found["feasible"])
    assert cause in " ".join(row["text"] for row in found["causes"])
    small = read("small.jsonl")[0]["instance"]
    assert [vehicle["id"] for vehicle in small["vehicles"]] == ["v"]
    assert "q" not in [order["id"] for order in small["orders"]]


def test_in_a_gap_the_vehicle_is_told_when_it_can_start(cli):
    found = explained(cli, changed("full", o={"delivery_windows": [[0, 10], [22, 25]]}))
    assert found["feasible"][-1] == "Vehicle v has to wait, and can start at 22."


def test_a_service_in_a_window_that_starts_before_the_request_is_not_told_to_wait_for_a_window(cli):
    order = SERVICE | {"delivery": "A", "release": 2, "delivery_windows": [[0, 5], [8, 9]]}
    found = explained(cli, trace("1 start v; 2 request o; 2 deliver v o", "execution", o=order, timing="at_least"))
    assert found["feasible"] == ["The service has to start after order o is requested, and after its last update."]


def test_a_refused_action_is_repaired_with_a_vehicle_that_has_the_skill():
    action = {"accept": ["o", "p"], "routes": {"w": {"next": [{"location": "B", "deliveries": ["p"]}]}}}
    advice = dvrp.explain(dvrp.simulate(with_aspects(), lambda _: action, name="run").name)["explanation"]["feasible"]
    assert "It has to go to a vehicle that has all it needs: v." in advice
    assert "puts order p at the end of the plan of vehicle v" in advice[-1]


def test_a_starting_load_needs_its_skills(cli):
    found = explained(cli, trace("", "orders", o={"skills": ["a"]}, v={"load": ["o"]}, w={"skills": ["a"]}))
    assert found["feasible"][-1] == "It has to go to a vehicle that has all it needs: w."


def test_a_stay_that_is_cut_short(cli):
    lines = trace("0 decide v:B/C; 0 depart v B; 4 arrive v B; 4 start v; 4 finish v; 6 depart v C", decisions=None)
    lines[2]["action"]["routes"]["v"]["next"][0]["stay"] = 5
    lines[0]["instance"]["orders"] = []
    found = explained(cli, lines)
    assert "stays at B for 5 after its service finish at 4, so it cannot leave before 9" in found["feasible"][0]
    texts = [row["text"] for row in found["causes"]]
    assert "decision: plans vehicle v: B stay 5 > C" in texts
    assert "vehicle v finishes service at B, and stays until 9" in texts


def test_the_small_trace_of_a_missed_break_keeps_the_break_that_was_too_short(cli):
    run = f"5 update v {OFF}; 6 update v {ON}; 6 depart v B; 10 arrive v B"
    explained(cli, trace(run, "execution", v={"breaks": [BREAK]}, constraints=["break"]))
    assert [event.get("on_duty") for event in read("small.jsonl")[1:3]] == [False, True]


def test_the_small_trace_of_too_many_service_requests_has_no_other_vehicle(cli):
    run = "0 request o; 0 request p; 0 request q; 4 deliver v o; 4 deliver w q; 4 deliver v p"
    explained(
        cli, trace(run, "orders", o=SERVICE, p=SERVICE, q=SERVICE, v={"max_tasks": 1}, constraints=["route-limit"])
    )
    assert [order["id"] for order in read("small.jsonl")[0]["instance"]["orders"]] == ["o", "p"]


@pytest.mark.parametrize(
    ("run", "advice"),
    [
        ("0 request o; 4 pickup v o", "is a service request, and has no pickup"),
        ("0 request o; 7 deliver v o C", "as one delivery at B"),
        ("0 request o; 5 deliver v o", "has to fit the sum in the message"),
        ('0 request o; 1 change o {"changes": {"pickup": "A"}}', "no update may give it pickup"),
    ],
)
def test_advice_on_a_service_request(cli, run, advice):
    found = explained(cli, trace(run, "orders", o=SERVICE | {"delivery_duration": 2}))
    assert advice in " ".join(found["feasible"])


def test_the_tables():
    run = dvrp.replay(aspect_run())
    visits = [(row["location"], row["stay"], row["rest"], row["load"], row["departure"]) for row in run.visits()]
    assert visits == [("A", 0, False, 1, 0), ("B", 5, True, 1, 11), ("C", 3, False, 0, None)]
    row = run.orders()[1]
    assert [row[key] for key in ("pickup", "picked_up", "delivered", "on_board")] == [None, None, 6, None]
    assert (row["waiting_for_vehicle"], row["loading"]) == (4, 2)
    assert dvrp.replay(changed("orders")).orders()[1]["waiting_for_vehicle"] == 6


def test_runs_differ_at_the_decision_that_plans_another_stay():
    lines = aspect_run()
    other = deepcopy(lines)
    next(line for line in other if "action" in line)["action"]["routes"]["v"]["next"][-1]["stay"] = 4
    first = dvrp.diff(lines, other)["first_decision"]
    assert first["a"]["text"].endswith("B (-p) rest 5 > C (-o) stay 3") and first["b"]["text"].endswith("stay 4")


def test_an_update_of_the_windows_is_told(cli):
    run = '0 request o; 1 change o {"changes": {"delivery_windows": [[1, 2], [5, 6]]}}'
    told = cli("replay", write(trace(run, "orders")), "--order", "o").out
    assert "delivery_windows from (none) to (1 to 2 or 5 to 6)" in told


def test_the_text_of_states_and_of_the_report(cli):
    path = write(aspect_run())
    early, resting, after = (" ".join(cli("replay", path, "--at", t).out.split()) for t in (1, 7, 30))
    assert "p (service) B 0 gas planned for v" in early and "<b>ramp - 0 to 10 or 20 to 25 on board of v" in early
    assert "rests until 11" in resting and "until" not in after
    checked = [
        line.split()[0] for line in cli("validate", path).out.splitlines() if "  held " in line or "  violated " in line
    ]
    assert {"skills", "break"} <= set(checked)
    assert ["service", "2", "33%"] in map(str.split, cli("explain", path, "--order", "p").out.splitlines())


def test_the_plots_show_a_stay_until_its_end():
    run = dvrp.replay(aspect_run())
    bars = {drawn.get_label(): drawn.get_paths() for drawn in run.plot_timeline().axes[0].collections}
    spans = {name: [tuple(path.get_extents().intervalx) for path in bars[name]] for name in ("resting", "staying")}
    assert spans == {"resting": [(6, 11)], "staying": [(20, 23)]}
    assert len(run.plot_routes().axes[0].collections[0].get_segments()) == 2
