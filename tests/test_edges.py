"""Rules at their edges: at the tolerance, in long plans, and in what only the Python API shows."""

import json
import math

import msgspec
import pytest

import dvrp
from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from dvrp_model import RULES, Action, DecisionPoint, Due, Event, Finding
from dvrp_model.rules import RULES_VERSION
from specs.faults import BARE, DELAY, GROUP, LATER, LOAD, ON_THE_WAY, ONE, P1, PLAN, QUEUE, SLOW, UNLOAD, WINDOW, P
from specs.notation import action, events, trace
from tests.cases import Case
from tests.helpers import broken
from tests.test_records import TO_B, snapshot
from validator.fast.feasibility import surely_feasible, surely_possible

AT_A = "0 depart v A; 0 arrive v A"
TOGETHER = (
    "0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p; 0 depart v A; 0 depart w A; 0 arrive v A; 0 arrive w A"
)
THREE = "0 request o; 0 request p; 0 request q"
PQ = {"p": {}, "q": {}}


def state_after(run, evidence="full", **instance):
    return dvrp.replay(trace(run, evidence, **instance))[-1]


def findings(run, text, **instance):
    return dvrp.check_action(state_after(run, **instance), msgspec.convert(action(text), Action))


def created(t, name="q", **more):
    details = {"id": name, "pickup": "A", "delivery": "B", "release": t, **more}
    return f"{t} request {name} {json.dumps({'details': details})}"


def with_rule(rule, **instance):
    return {"constraints": [rule], **instance}


@pytest.mark.parametrize(
    ("rule", "run", "evidence", "instance"),
    [
        ("postponement", "0 request o; 0 decide ~o=-0.5", "full", {}),
        ("postponement", "0 request o; 0 decide ~o=5; 4.5 expire o; 4.5 decide -o", "full", {}),
        ("earliest-departure", LATER.replace("2 resume v; ", "").replace("@2", "@2.5"), "full", {}),
        ("dock-queue", QUEUE.replace("1 depart w", "0.5 depart w").replace("5 arrive w", "4.5 arrive w").replace("6 start v; 8 finish v; 8 start w; 10 finish w", "6 start w"), "execution", {"B": {"docks": 1}}),
        ("latest-service", BARE, "orders", with_rule("latest-service", o={"latest_delivery": 3.5})),
        ("shift", SLOW, "full", with_rule("shift", v={"pickups_until": 1.5}, **WINDOW)),
        ("missed-event", f"{TOGETHER}; 1.5 start v", "full", {"A": {"docks": 1}, "o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}),
        ("missed-event", "0 request o; 0 point; 15 enforce +o; 15.5 point", "full", {"decisions": {"every": 10, "delay": 15}}),
    ],
)  # fmt: skip
def test_an_error_of_exactly_the_tolerance_is_none(rule, run, evidence, instance):
    within, beyond = (dvrp.validate(trace(run, evidence, **instance), tolerance=each) for each in (0.5, 0.25))
    assert within.violations == [] and beyond.rules[rule] == "violated"


def test_an_event_is_missed_only_past_the_tolerance():
    state, due = state_after(""), Due(0.0, "order_request", None, "o")
    assert [bool(RULES["missed-event"].check(state, DecisionPoint(t), due)) for t in (0, 1e-6, 2e-6)] == [0, 0, 1]


@pytest.mark.parametrize(
    ("run", "text", "instance", "expected"),
    [
        (f"{PLAN}; {LOAD}; 1 point", "+o +o", {}, []),
        (f"{PLAN}; {LOAD}; 1 point", "v:^+o/B-o", {}, [("origin-visit", "v", 0)]),
        (f"{PLAN}; {AT_A}; 0 point", "v:^C+o/B-o", {}, [("origin-visit", "v", 0)]),
        (f"{PLAN}; {LOAD}; 1 point", "v:C/B-o", {}, [("en-route-diversion", "v", 1)]),
        (f"{PLAN}; {AT_A}; 0 point", "v:C/B-o", with_rule("destination-locked"), [("destination-locked", "v", 1)]),
        ("0 request o; 0 point", "-o v:B/C", {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, [("travel-time", "v", 2)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+q+o/A+p", GROUP | {"q": {}}, [("no-split", "v", 2)]),
        (f"{PLAN}; {LOAD}; 1 point", "w: v:B-o/C", with_rule("route-locked"), [("route-locked", "v", 2)]),
        (f"{PLAN}/A; {LOAD}; 1 point", "v:B-o/A/B/A", with_rule("route-locked"), []),
        (f"{THREE}; 0 point", "+o +p +q v:A+o/B-o/A+p/A+q", with_rule("one-bundle", **PQ), [("one-bundle", "v", 4)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+o/A+p+q", with_rule("one-bundle", **PQ), [("one-bundle", "v", 2)]),
        ("0 request o; 0 decide +o w:A+o@9; 0 point", "v:C/A+o w:A+o@9", {}, [("once-only", "v", 2)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p+q/B-o-p-q", {"v": {"loading": "lifo"}, **PQ}, [("loading-order", "v", 2)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+o/B-p-o", {"v": {"loading": "lifo"}, **PQ}, [("same-vehicle", "v", 2)]),
    ],
)  # fmt: skip
def test_a_finding_names_its_vehicle_and_visit(run, text, instance, expected):
    assert [(each.rule, each.vehicle, each.visit) for each in findings(run, text, **instance)] == expected


def test_messages_that_need_an_unusual_run():
    sizes = {"group": "g", "quantity": {"a": 1, "b": 2}}
    split = findings("0 request o; 0 request p; 0 point", "+o +p v:A+o/A+p", **with_rule("no-split", o=sizes, p=sizes))
    assert "all 2 + 4 of it" in split[0].message
    assert findings("0 request o; 0 decide +o; 0 point", "-o")[0].message == "order o is rejected after it was accepted"
    assert dvrp.validate(trace(created(0, delivery="Z"))).violations[0].message.startswith('location "Z"')


def test_a_finding_is_a_value_that_names_nothing_by_default():
    assert {Finding("r", "m")} == {Finding("r", "m", None, None, None, False)}


def test_a_new_or_changed_rule_needs_a_new_version_for_certificates():
    assert (RULES_VERSION, len(RULES)) == (1, 37)


BIG = {"o": {"group": "g", "quantity": 2}, "p": {"group": "g", "quantity": 2}, "constraints": ["no-split"]}
TWO_GROUPS = GROUP | {"q": {"group": "h"}}
LOADING = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p; {AT_A}; 0 start v; 0 pickup v o; 0 point"


@pytest.mark.parametrize(
    ("run", "text", "instance", "feasible"),
    [
        ("0 request o; 0 request p; 0 point", "+o +p v:A+o/B-o/A+p/B-p", P | {"v": {"capacity": 1}}, True),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p/B-o/A+q", PQ | {"v": {"capacity": 3}, "o": {"quantity": 2}, "q": {"quantity": 2}}, True),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p/B-o/A+q", PQ | {"v": {"capacity": 3}, "p": {"quantity": 2}, "o": {"quantity": 1}, "q": {"quantity": 2}}, False),
        ("0 request o; 0 point", "+o v:A+o", {"v": {"capacity": 1}, "o": {"quantity": 1 + 1.5e-9}}, False),
        ("0 request o; 0 point", "+o v:A+o", {"v": {"capacity": 1}, "o": {"quantity": 1 + 0.45e-9}}, True),
        (LOADING, "v:B-o-p", GROUP, True),
        (LOADING.replace("0 point", "0 finish v; 0 depart v A; 0 arrive v A; 0 point"), "v:^+p", GROUP, None),
        ("0 request o; 0 request p; 0 point", "+o +p v:A+o w:A+p", BIG | {"v": {"capacity": 3}, "w": {"capacity": 3}}, True),
        ("0 request o; 0 request p; 0 point", "+o +p v:A+o w:A+p", BIG | {"v": {"capacity": 4}, "w": {"capacity": 4}}, False),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p+q", TWO_GROUPS, True),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+q/A+p", TWO_GROUPS, False),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p/B-o/A+q", PQ | {"v": {"capacity": 3}, "q": {"quantity": 2}}, True),
        (f"{THREE}; 0 decide +o +p +q w:A+p@9; 0 point", "v:A+q+o", GROUP | {"q": {}}, False),
        (f"{THREE}; 0 decide +o +p +q w:A+p@9; 0 point", "v:A+q+o", TWO_GROUPS, False),
        (f"{THREE}; 0 decide +o +p +q w:A+p@9 v:A; {AT_A}; 0 point", "v:^+o", TWO_GROUPS, False),
        (f"{THREE}; 0 decide +o +p +q v:A+o w:A; {LOAD}; 0 depart w A; 0 arrive w A; 0 point", "w:^+p", TWO_GROUPS, False),
        (f"{THREE}; 0 decide +o +p +q v:A+o; {LOAD}; {UNLOAD.replace('4 deliver v o; ', '')}; 4 point", "v:A+p", TWO_GROUPS, False),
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
    assert surely_possible(state, event, state.vehicles[event.vehicle]) == possible


@pytest.mark.parametrize(("latest", "late"), [(1, 0), (0.75, 0.25)])
def test_on_order_evidence_a_service_starts_as_early_as_its_durations_allow(latest, late):
    instance = {"o": {"pickup_duration": 2}, "p": {"pickup_duration": 3, "latest_pickup": latest}}
    report = dvrp.validate(trace("0 request o; 0 request p; 3 pickup v o; 6 pickup v p", "orders", **instance))
    assert report.metrics["lateness"] == late


@pytest.mark.parametrize(
    ("run", "instance", "tick"),
    [
        (f"0 request o; 0 decide -o; {created(12)}", {}, 15),
        (f"0 request o; 0 decide -o; {created(10)}", {}, 10),
        (f"0 request o; 0 decide +o; {created(6)}", {}, 5),
        (f"0 request o; 0 decide -o; {created(6)}", {"p": {"release": 99}}, 5),
    ],
)
def test_no_periodic_decision_is_owed_while_no_order_is_known(run, instance, tick):
    assert state_after(run, decisions={"every": 5}, **instance).next_tick == tick


def test_an_order_that_is_forgotten_and_a_place_that_is_unknown_add_no_time_to_a_service():
    run = f"0 request o; {created(0)}; 0 pickup v o; 0 pickup v q; 4 deliver v q; 4 deliver v o"
    for lines in (run, f"{run} X"):
        assert dvrp.validate(trace(lines, "orders", o={"latest_delivery": 3.5})).metrics["lateness"] == 0.5


def test_a_step_a_rounding_after_the_decision_point_was_not_due_before_it():
    run = f"{PLAN}; {AT_A}; 0 start v; 2 request p; 2 decide -p; 2.0000001 pickup v o"
    assert dvrp.validate(trace(run, o={"pickup_duration": 2}, p={"release": 2})).violations == []


@pytest.mark.parametrize(("steps", "verdict"), [(4, "conforms"), (5, "violates")])
def test_far_from_zero_the_tolerance_is_four_steps_of_a_float(steps, verdict):
    far = 1.5e12
    run = f"1 seen v A; {far + steps * math.ulp(far)} request o; {far + 1} reject o"
    assert dvrp.validate(trace(run, "orders", o={"release": far})).verdict == verdict


def test_only_the_end_of_a_service_frees_a_dock():
    lines = trace(
        TOGETHER.replace("w:A+p", "w:A+p x:B@3") + "; 3 depart x B; 3 start v",
        A={"docks": 1},
        o={"earliest_pickup": 1},
        p={"earliest_pickup": 5},
    )
    lines[0]["instance"]["vehicles"].append({"id": "x", "location": "A"})
    assert broken(judge_log(from_objects(lines, None), Options(plain=True))) == [(11, "missed-event")]


def test_a_vehicle_that_waits_for_an_enforcement_is_missed_after_it():
    run = "0 request o; 0 point; 2 enforce -o v:A/B@4; 2 depart v A; 2 arrive v A; 2 start v; 2.5 request p; 2.5 point"
    lines = trace(
        f"{run}; 3 finish v; 3.5 seen v; 4.5 enforce -p; 5 seen v", p={"release": 2.5}, docking_time=1, **DELAY
    )
    assert [(each.rule, each.vehicle) for each in dvrp.validate(lines).violations] == [("missed-event", "v")]


def test_only_a_vehicle_at_a_depot_makes_a_request_impose_a_decision():
    run = "0 request o; 0 decide -o v:B w:B; 0 depart v B; 0 depart w B; 4 arrive v B; 4 start v; 4 finish v"
    instance = {"p": {"release": 4}, "decisions": {"on": ["request_while_vehicle_at_depot"]}}
    assert state_after(f"{run}; 4 request p", **instance).triggered is None
    assert state_after(f"{run}; 4 depart v A; 8 arrive v A; 8 start v; 8 finish v", **instance).parked == {"v": None}


def test_the_state_keeps_what_happens_during_a_decision():
    state = state_after("0 request o; 0 point; 1 cancel o; 1 request p", **P1, **DELAY)
    assert (state.requested_since["p"].id, state.closed_since["o"].id) == ("p", "o")
    assert state_after(ONE).assigned == {}


def test_a_snapshot_replaces_what_was_known_of_its_vehicles_alone():
    def after(first, stated):
        case = Case(f"0 request o; 0 request p; {first}; 1 {stated}", instance=P, header={"snapshots": True})
        return dvrp.replay(case.trace())[-1]

    assert after("0 pickup v o; 0 pickup w p", snapshot("A")).carrier == {"p": "w"}
    assert after("0 seen v", snapshot("A", "+", TO_B)).assigned == {"o": "v"}


def test_a_due_event_outlives_many_withdrawn_ones():
    replans = "; ".join(f"{t} decide w:B@{9000 + t}" for t in range(1, 3000))
    run = f"0 request o; 0 decide +o v:B@2999.5; {replans}; 3000 point"
    report, monitor = Case(run, instance={"decisions": {"every": 1}}).judged()
    assert [(each.rule, each.vehicle) for each in report.violations] == [("missed-event", "v")]
    assert len(monitor.clock.agenda.heap) < 1100


def test_an_enforcement_restarts_the_vehicles_that_it_held_and_those_that_it_names():
    run = "0 request o; 0 point; 2 enforce +o v:B@4; 3 request p; 3 point; 5 enforce -p w:C; 5 depart v B; 6 seen v"
    report = dvrp.validate(trace(run, p={"release": 3}, **DELAY))
    assert [(each.rule, each.vehicle) for each in report.violations] == [("missed-event", "w")]


def test_a_split_is_stale_only_if_the_group_was_loaded_during_the_decision():
    def stale(before, during, routes):
        run = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p; {before}; 4 point; {during}; 5 enforce {routes}"
        found = dvrp.validate(trace(run, decisions=None, **GROUP)).violations
        return [each.stale for each in found if each.rule == "no-split" and each.t == 5]

    meanwhile, lifted = "4 depart w A", "4 depart v A; 4 arrive v A; 4 start v; 4 pickup v o; 4 finish v"
    assert stale("", lifted, "v: w:A+p") == [True]
    assert stale(LOAD, meanwhile, "w:A+p") == stale(f"{LOAD}; {UNLOAD}", meanwhile, "w:A+p") == [False]


def test_decision_points_that_code_asked_for_leave_their_rule_unchecked():
    run = "0 request o; 0 decide +o" + '; 1 point {"callback": true}; 1 enforce' * 2
    report = dvrp.validate(trace(run, decisions={"on": ["order_request", "callback"]}))
    assert report.unchecked == {
        "decision-trigger": "2 decision point(s) were asked for by code that the log does not show"
    }


def test_long_lists_are_cut():
    header, *_ = trace("")
    header["instance"]["orders"] = [{"id": f"{n}", "pickup": "A", "delivery": "B", "release": 0} for n in range(22)]
    header["instance"]["vehicles"] += [{"id": f"{n}", "location": "A"} for n in range(11)]
    run = "; ".join(f"0 request {n}; 0 depart {n} B" for n in range(11))
    report = dvrp.validate([header | {"evidence": "execution"}, *events(run)])
    assert [line.endswith(" and 1 more") for line in report.unfinished] == [True] * 3


def test_tardiness_adds_up_and_an_icaps_order_is_as_late_as_its_last_item():
    run = f"{PLAN.replace('0 decide +o v:A+o/B-o', '0 request p; 0 decide +o +p v:A+o+p/B-o-p')}; "
    run += (
        f"{LOAD.replace('0 finish', '0 pickup v p; 0 finish')}; {UNLOAD.replace('4 finish', '4 deliver v p; 4 finish')}"
    )
    for group, overtime in (({}, 0.75), ({"group": "g"}, 0.5)):
        lines = trace(run, o={"due": 3.5} | group, p={"due": 3.75} | group, objective={"kind": "icaps"})
        del lines[0]["instance"]["vehicles"][1]
        metrics = dvrp.validate(lines).metrics
        assert (metrics["tardiness"], metrics["overtime"]) == (0.75, overtime)
        assert metrics["score"] == pytest.approx(4 + overtime * 10_000 / 3600)


def test_a_latest_pickup_counts_on_a_vehicles_second_order_too():
    run = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p; {AT_A}; 2 start v; 2 pickup v o; 2 pickup v p"
    assert dvrp.validate(trace(run, p={"latest_pickup": 1}, **WINDOW)).metrics["lateness"] == 1


def test_an_audit_lists_a_changed_route_after_an_unchanged_one():
    rows = dvrp.audit(trace(ON_THE_WAY.replace("-p v:B-o", "-p v:B-o w:C@9"), **P1)).decisions
    assert [row.rerouted for row in rows] == [["v"], ["w"]]


@pytest.mark.parametrize(
    ("given", "needs"),
    [
        ({}, "orders"),
        ({"on": "order_pickup"}, "orders"),
        ({"on": "service_start"}, "execution"),
        ({"on": ["order_request", "vehicle_arrival"]}, "execution"),
        ({"on": "decision_point"}, "full"),
        ({"on": "order_postponement_expiration"}, "full"),
        ({"on": "decision_point", "needs": "orders"}, "orders"),
    ],
)
def test_a_users_rule_needs_the_evidence_that_shows_its_events(given, needs):
    assert dvrp.rule(**given)(lambda state, event: None).needs == needs


def test_a_users_rule_is_named_after_its_function():
    def _no_trips_(state, event):
        """Stay home."""

    class Nameless:
        def __call__(self, state, event): ...

    made = [dvrp.rule()(_no_trips_), dvrp.rule("a", "b")(_no_trips_), dvrp.rule()(Nameless())]
    assert [(each.id, each.statement) for each in made] == [
        ("no-trips", "Stay home."),
        ("a", "b"),
        ("custom", "custom"),
    ]
    with pytest.raises(ValueError, match=r'^unknown event "order_pikup"; did you mean "order_pickup"\?$'):
        dvrp.rule(on="order_pikup")
    with pytest.raises(ValueError, match=r"^needs must be one of orders, execution, full$"):
        dvrp.rule(needs="all")


def test_every_users_rule_sees_its_events():
    rules = [dvrp.rule(kind, on=f"order_{kind}")(lambda state, event: "no") for kind in ("pickup", "delivery")]
    assert broken(dvrp.validate(trace(ONE), rules=rules)) == [(8, "pickup"), (13, "delivery")]
