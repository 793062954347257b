"""The fast path says "surely fine" of the usual action or step, and never of a faulty one."""

import msgspec
import pytest

from dvrp_model import Action, Event
from specs.faults import (
    GROUP,
    LOAD,
    P,
)
from specs.notation import action, events
from tests.support.runs import (
    AT_A,
    PQ,
    THREE,
    created,
    findings,
    state_after,
    stop,
    with_rule,
)
from validator.fast.plans import PlanShortcut, surely_feasible

BIG = {"o": {"group": "g", "quantity": 2}, "p": {"group": "g", "quantity": 2}, "constraints": ["no-split"]}
TWO_GROUPS = GROUP | {"q": {"group": "h"}}
LOADING = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p; {AT_A}; 0 start v; 0 pickup v o"
LOADED = f"{THREE}; 0 decide +o +p +q v:A+o+p; {AT_A}; 0 start v; 0 pickup v o; 0 pickup v p; 0 finish v"


@pytest.mark.parametrize(
    ("run", "text", "instance", "feasible"),
    [
        ("0 request o; 0 request p; 0 point", "+o +p v:A+o/B-o/A+p/B-p", P | {"v": {"capacity": 1}}, True),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p/B-o/A+q", PQ | {"v": {"capacity": 3}, "o": {"quantity": 2}, "q": {"quantity": 2}}, True),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p/B-o/A+q", PQ | {"v": {"capacity": 3}, "p": {"quantity": 2}, "o": {"quantity": 1}, "q": {"quantity": 2}}, False),
        ("0 request o; 0 point", "+o v:A+o", {"v": {"capacity": 1}, "o": {"quantity": 1 + 1.5e-9}}, False),
        ("0 request o; 0 point", "+o v:A+o", {"v": {"capacity": 1}, "o": {"quantity": 1 + 0.45e-9}}, True),
        (f"{LOADING}; 0 point", "v:B-o-p", GROUP, True),
        (f"{LOADING}; 0 finish v; {AT_A}; 0 point", "v:^+p", GROUP, None),
        ("0 request o; 0 request p; 0 point", "+o +p v:A+o w:A+p", BIG | {"v": {"capacity": 3}, "w": {"capacity": 3}}, True),
        ("0 request o; 0 request p; 0 point", "+o +p v:A+o w:A+p", BIG | {"v": {"capacity": 4}, "w": {"capacity": 4}}, False),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p+q", TWO_GROUPS, True),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+q/A+p", TWO_GROUPS, False),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p/B-o/A+q", PQ | {"v": {"capacity": 3}, "q": {"quantity": 2}}, True),
        (f"{THREE}; 0 decide +o +p +q w:A+p@9; 0 point", "v:A+q+o", GROUP | {"q": {}}, False),
        (f"{THREE}; 0 decide +o +p +q w:A+p@9; 0 point", "v:A+q+o", TWO_GROUPS, False),
        (f"{THREE}; 0 decide +o +p +q w:A+p@9 v:A; {AT_A}; 0 point", "v:^+o", TWO_GROUPS, False),
        (f"{THREE}; 0 decide +o +p +q v:A+o w:A; {LOAD}; 0 depart w A; 0 arrive w A; 0 point", "w:^+p", TWO_GROUPS, False),
        (f"{THREE}; 0 decide +o +p +q v:A+o; {LOAD}; {stop(4, 'v', 'B')}; 4 point", "v:A+p", TWO_GROUPS, False),
        (f"{THREE}; {created(0, 'r', group='h')}; 0 decide +o +p +q +r v:A+o+p+q w:A+r@9; {AT_A}; 0 start v; 0 pickup v o; 0 point", "v:B", TWO_GROUPS, False),
    ],
)  # fmt: skip
def test_the_quick_reading_of_an_action_agrees_with_the_rules(run, text, instance, feasible):
    sure = surely_feasible(state_after(run, **instance), msgspec.convert(action(text), Action))
    assert sure == (not findings(run, text, **instance)) and feasible in (None, sure)


ON_BOARD = "0 request o; 0 request p; 0 pickup v o; 0 pickup v p"
AT_B = f"0 request o; {LOAD}; 4 arrive v B; 4 start v"


@pytest.mark.parametrize(
    ("run", "step", "evidence", "instance", "possible"),
    [
        (AT_B, "deliver v o", "execution", {}, True),
        (f"0 request o; {AT_A}; 0 start v", "pickup v o A", "execution", with_rule("one-bundle"), True),
        ("0 request o", "pickup w o", "orders", {"w": {"location": "C", "capacity": 1}}, True),
        (ON_BOARD, "deliver v o", "orders", P, True),
        (ON_BOARD, "deliver v p", "orders", P, True),
        (f"{THREE}; 0 pickup v o; 0 pickup v p; 0 pickup v q", "deliver v p", "orders", PQ | {"v": {"loading": "lifo"}}, False),
        ("0 request o; 0 request p; 0 pickup v o", "pickup v p", "orders", P, True),
        ("0 request o; 0 request p; 0 pickup v o", "pickup v p", "orders", with_rule("one-bundle", **P), False),
        ("0 request o", "pickup v o", "orders", {"v": {"capacity": 0}, "o": {"quantity": 0}}, True),
    ],
)  # fmt: skip
def test_the_quick_reading_of_a_step(run, step, evidence, instance, possible):
    state, event = state_after(run, evidence, **instance), msgspec.convert(events(f"4 {step}")[0], Event)
    assert PlanShortcut(state)(event) == possible


@pytest.mark.parametrize(
    ("loading", "plan", "feasible"),
    [
        *(("any", "B-p-o", True), ("any", "B-o-o", False), ("any", "B-q", False), ("any", "A+q/B-q-o", True)),
        *(("lifo", "B-p-o", True), ("lifo", "B-o-p", False), ("lifo", "B-p-o-q", False), ("lifo", "B-p/A+q/B-q-o", True)),
        *(("fifo", "B-o-p", True), ("fifo", "B-p-o", False), ("fifo", "B-o-p-q", False), ("fifo", "B-o/A+q/B-p-q", True)),
    ],
)  # fmt: skip
def test_the_quick_reading_of_the_order_of_unloading(loading, plan, feasible):
    run, instance = f"{LOADED}; 0 point", PQ | {"v": {"loading": loading}}
    sure = surely_feasible(state_after(run, **instance), msgspec.convert(action(f"v:{plan}"), Action))
    assert sure == feasible == (not findings(run, f"v:{plan}", **instance))


@pytest.mark.parametrize("capacity", [2, 3])
def test_the_load_on_board_counts_against_a_new_pickup(capacity):
    state = state_after(f"{LOADED}; 0 point", v={"capacity": capacity}, **PQ)
    assert surely_feasible(state, msgspec.convert(action("v:A+q"), Action)) == (capacity == 3)


@pytest.mark.parametrize(("loading", "plan"), [("lifo", "B-q-p/B-o"), ("lifo", "B-q/B-p-o"), ("fifo", "B-o/B-p-q")])
def test_the_quick_reading_unloads_a_part_of_a_long_load(loading, plan):
    state = state_after(f"{THREE}; 0 point", v={"loading": loading}, **PQ)
    assert surely_feasible(state, msgspec.convert(action(f"+o +p +q v:A+o+p+q/{plan}"), Action))


@pytest.mark.parametrize(("place", "feasible"), [("(1, 2)", True), ("X", False)])
def test_the_quick_reading_knows_points_as_places(place, feasible):
    routes = {"v": {"next": [{"location": place}]}}
    sure = surely_feasible(state_after("0 point"), msgspec.convert({"routes": routes}, Action))
    assert sure == feasible


@pytest.mark.parametrize("visit", ["A+o+q", "A+q+o"])
def test_an_order_of_no_group_hides_no_split(visit):
    state = state_after(f"{THREE}; 0 point", **GROUP, q={})
    assert not surely_feasible(state, msgspec.convert(action(f"+o +p +q v:{visit}"), Action))
    assert surely_feasible(state, msgspec.convert(action(f"+o +p +q v:{visit}+p"), Action))
