"""Service requests, several windows, skills, limits on tasks, stays and required breaks. `specs/faults/` has more."""

import pickle

import msgspec
import pytest

import dvrp
from dvrp_model import Order, Vehicle, Visit
from specs.faults import LOAD, ONE, PLAN
from specs.faults.aspects import AT_A, OFF, ON, RESTED, RESTS, SERVED, SERVICE, STAYS, WAITS, needs_a_break
from specs.faults.extensions import change, visit
from specs.notation import shown, trace
from tests.completion.witnesses import completion_of
from tests.support.snapshot_logs import snapshot_log
from tests.validator.reference.readings import second_reading

EVIDENCE = ["full", "execution", "orders"]


def judged(text, evidence="full", **changes):
    """The report, with which the reference checker must agree, on the log or on its completion."""
    lines = trace(shown(text, evidence), evidence, **changes)
    report = dvrp.validate(lines)
    if evidence != "orders":
        assert second_reading(lines).word == report.verdict
    if not report.violations:
        completion_of(lines)
    return report


def broken(text, evidence="full", **changes):
    return {violation.rule for violation in judged(text, evidence, **changes).violations}


def rounded(lines, step=1):
    return [lines[0] | {"rounded": step}, *lines[1:]]


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_service_request_takes_no_room_and_holds_no_rule_on_loads(evidence):
    report = judged(
        SERVED.replace("deliver v o", "deliver v o B"), evidence, v={"capacity": 0, "loading": "lifo"}, **SERVICE
    )
    assert report.conforms and report.rules["delivery-location"] == report.rules["once-only"] == "held"
    assert {report.rules[rule] for rule in ("capacity", "loading-order", "same-vehicle", "pickup-location")} == {
        "not_applicable"
    }


def test_a_service_request_does_not_disturb_the_loading_order():
    text = f"0 request o; 0 request p; 0 decide +o +p v:A+o/B-p-o; {LOAD}; 4 arrive v B; 4 start v; 4 deliver v p; 4 deliver v o; 4 finish v"
    assert judged(text, p={"pickup": None}, v={"loading": "lifo"}).conforms


@pytest.mark.parametrize(
    ("text", "evidence", "rules"),
    [
        ("0 request o; 5 deliver v o; 6 deliver w o", "orders", {"once-only"}),
        ("0 request o; 0 assign w o; 5 deliver v o", "orders", {"log-consistency"}),
        ("0 request o; 0 assign v o; 5 deliver v o", "orders", set()),
        ("0 request o; 1 cancel o; 5 deliver v o", "orders", {"assigned-open", "order-lifecycle"}),
        (f"0 request o; 1 {change(pickup='A')}; 5 deliver v o", "orders", {"order-lifecycle"}),
        (f"0 request o; 1 {change(delivery_duration=0.5)}; 4.5 deliver v o", "orders", set()),
        (SERVED.replace("5 deliver", f"4.5 {change(delivery_duration=2)}; 6 deliver").replace("5 finish", "6 finish"), "full", {"order-lifecycle"}),
        ("0 request o; 0 decide +o v:B-o@9; 1 cancel o; 1 decide", "full", {"assigned-open"}),
        ("0 request o; 0 decide +o v:B-o@9; 1 request p; 1 decide -p w:B-o@9", "full", {"once-only"}),
        ("0 request o; 0 decide +o v:B-o@9; 1 request p; 1 decide -p v: w:B-o@9", "full", set()),
    ],
)  # fmt: skip
def test_the_life_of_a_service_request(text, evidence, rules):
    others = {"p": {"release": 1}} if "request p" in text else {}
    assert broken(text, evidence, **SERVICE, **others) == rules


@pytest.mark.parametrize(("step", "rules"), [(7, set()), (6.5, {"earliest-service"})])
def test_a_service_request_starts_after_its_request(step, rules):
    assert broken(f"6 request o; {step} deliver v o", "orders", o=SERVICE["o"] | {"release": 6}) == rules


@pytest.mark.parametrize("at", ["4 start v", "5 deliver v o"])
def test_snapshots_follow_a_service_request_through_its_service(at):
    text = SERVED.replace(at, f"{at}; {at[0]} request p; {at[0]} decide -p").replace("5 finish", "6 finish")
    lines = trace(text, p={"release": int(at[0])}, B={"leave_time": 1}, **SERVICE)
    assert dvrp.validate(lines).conforms and dvrp.validate(snapshot_log(lines)).conforms


BOTH = "0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-o-p; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 pickup v p; 0 finish v; 0 depart v B; 4 arrive v B"


@pytest.mark.parametrize(
    ("start", "rules"), [(5, {"earliest-service"}), (7, {"earliest-service"}), (9, set()), (9.5, {"missed-event"})]
)
def test_a_service_waits_until_all_its_orders_have_an_open_window(start, rules):
    windows = {"o": {"delivery_windows": [[5, 6], [9, 12]]}, "p": {"delivery_windows": [[0, 4], [7, 10]]}}
    assert broken(f"{BOTH}; {start} start v", **windows) == rules


def test_a_vehicle_that_gets_its_dock_between_two_windows_waits_for_the_next():
    text = """0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p; 0 depart v A; 0 arrive v A; 0 start v; 0 depart w A; 0 arrive w A
        3 pickup v o; 3 finish v; 5 start w"""
    changes = {"A": {"docks": 1}, "o": {"pickup_duration": 3}, "p": {"pickup_windows": [[0, 2], [5, 6]]}}
    assert broken(text, **changes) == set() and broken(text.replace("5 start", "3 start"), **changes) == {
        "earliest-service"
    }


def test_an_update_gives_new_windows():
    text = f"{PLAN}; {LOAD}; 1 {change(delivery_windows=[[0, 3], [6, 7]])}; 4 arrive v B; 4 start v; 4 deliver v o"
    assert all(broken(text, evidence) == {"earliest-service"} for evidence in EVIDENCE)


@pytest.mark.parametrize(("closes", "status"), [(6.2, "unchecked"), (8, "held")])
def test_a_rounded_start_near_the_end_of_a_window_is_unchecked(closes, status):
    lines = trace(shown(WAITS, "execution"), "execution", o={"delivery_windows": [[0, closes], [20, 30]]})
    assert dvrp.validate(rounded(lines)).rules["earliest-service"] == status


def test_a_snapshot_shows_a_start_between_two_windows():
    text = WAITS.replace("6 finish v", "6 finish v; 7 request p; 7 decide -p")
    lines = snapshot_log(trace(text, p={"release": 7}, o={"delivery_windows": [[0, 5], [6.5, 9]]}))
    assert "earliest-service" in {violation.rule for violation in dvrp.validate(lines).violations}


def test_skills_bind_a_starting_load_and_an_order_that_comes_with_details():
    assert broken("0 deliver v o", "orders", o={"skills": ["ramp"], "delivery": "A"}, v={"load": ["o"]}) == {"skills"}
    details = '{"details": {"id": "q", "pickup": "A", "delivery": "B", "release": 0, "skills": ["ramp"]}}'
    assert broken(f"0 request q {details}; 0 request o; 0 decide +q -o v:A+q/B-q") == {"skills"}
    assert judged(ONE).rules["skills"] == "not_applicable"


def test_order_evidence_holds_a_limit_on_tasks_alone():
    for limits, status in (({}, "held"), ({"max_distance": 9}, "unchecked")):
        assert (
            judged(ONE, "orders", v={"max_tasks": 2} | limits, constraints=["route-limit"]).rules["route-limit"]
            == status
        )


def test_no_decision_ends_a_stay_and_the_vehicle_leaves_when_it_is_over():
    text = f"0 request o; 0 decide +o v:A+o&2/B-o; {AT_A}; 1 request p; 1 decide -p v:B-o"
    leaving = {t: broken(f"{text}; {t} depart v B", p={"release": 1}) for t in (1, 2, 3)}
    assert leaving == {1: {"earliest-departure"}, 2: set(), 3: {"missed-event"}}


def test_a_snapshot_shows_a_stay_that_is_cut_short():
    lines = trace(STAYS.replace("&2", "&3") + "; 7 request p; 7 decide -p", p={"release": 7})
    assert "stay 3" in dvrp.validate(snapshot_log(lines)).violations[0].message


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_break_that_is_taken_is_held_and_one_that_is_not_owed_is_no_fault(evidence):
    assert judged(RESTS, evidence, **RESTED).rules["break"] == "held"
    done_before = judged(ONE, evidence, constraints=["break"], **needs_a_break(latest=4))
    assert done_before.conforms and done_before.rules["break"] == "not_applicable"


def test_a_break_is_an_advisory_until_strict():
    lines = trace(ONE, **needs_a_break())
    assert (
        dvrp.validate(lines).advisories == {"break": 1}
        and dvrp.validate(lines, strict=True).rules["break"] == "violated"
    )


@pytest.mark.parametrize(
    ("text", "rules"), [(RESTS, {"break"}), (RESTS.replace(f"2 {ON}", f"1 {ON}; 1 {OFF}; 2 {ON}"), set())]
)
def test_each_break_counts_once_and_for_the_one_that_it_fits(text, rules):
    """The first break fits both, and the second only the one that is listed first."""
    required = [{"duration": 1, "earliest": 0, "latest": 1}, {"duration": 1, "earliest": 0, "latest": 0}]
    assert broken(text, "execution", v={"breaks": required}, constraints=["break"]) == rules


def test_a_rest_that_is_logged_too_is_one_break():
    twice = {"breaks": needs_a_break(latest=2)["v"]["breaks"] * 2}
    assert broken(RESTS, v=twice, constraints=["break"]) == {"break"}


def test_a_rest_that_is_not_logged_is_a_break_in_the_completion():
    lines = trace(STAYS.replace("&2", "&2r"), **RESTED)
    assert [(event["t"], event["on_duty"]) for event in completion_of(lines) if "on_duty" in event] == [
        (0, False),
        (2, True),
    ]


def test_a_break_that_the_vehicle_drives_through_holds_nothing():
    text = f"{PLAN}; {LOAD}; 1 {OFF}; 3 {ON}; 4 arrive v B; 4 start v; 4 deliver v o; 4 finish v"
    assert all(judged(text, evidence, **RESTED).rules["break"] == "unchecked" for evidence in EVIDENCE)


def test_hidden_work_and_rounded_times_leave_a_break_unchecked():
    assert (
        judged(ONE, "orders", constraints=["break"], B={"leave_time": 1}, **needs_a_break(latest=4)).rules["break"]
        == "unchecked"
    )
    assert (
        dvrp.validate(rounded(trace(shown(RESTS, "execution"), "execution", **RESTED), 0.5)).rules["break"]
        == "unchecked"
    )


def test_a_trip_that_is_under_way_at_the_end_owes_the_break():
    assert broken(f"{PLAN}; {LOAD}; 2 seen v", **RESTED) == {"break"}
    assert (
        broken(
            f"0 request o; 0 decide +o v:B; {visit(0, 4, 'B')}; 9 seen v",
            constraints=["break"],
            **needs_a_break(latest=4),
        )
        == set()
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"o": {"delivery_windows": [[0, 5], [4, 9]]}}, "overlap or are out of order: one opens at 4, before 5"),
        ({"o": {"pickup_windows": [[5, 0]]}}, "runs backwards, from 5 to 0"),
        ({"o": {"pickup_windows": [[0, 5]], "latest_pickup": 3}}, "give one or the other"),
        ({"o": {"pickup": None, "ready": 3}}, "service request, which cannot have `ready`"),
        ({"o": {"pickup": None}, "v": {"load": ["o"]}}, "never on board"),
        ({"orders": [{"id": "o", "pickup": "A", "release": 0}]}, "delivery"),
        ({"orders": [{"id": "o", "delivery": "A"}]}, "release"),
        (needs_a_break(earliest=2), "cannot fit: its window runs backwards"),
        ({"v": needs_a_break()["v"] | {"available_from": 2}}, "before the shift starts at 2"),
        ({"v": needs_a_break()["v"] | {"available_until": 1.5}}, "after the shift ends at 1.5"),
        ({"v": {"breaks": needs_a_break()["v"]["breaks"] * 2}}, "cannot fit one after the other"),
        ({"v": {"max_tasks": 1.5}}, "max_tasks"),
        ({"v": {"skills": "ramp"}}, "skills"),
    ],
)
def test_an_instance_that_contradicts_itself_is_refused(changes, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.validate(trace("", **changes))


def test_an_order_still_takes_its_first_four_fields_by_position():
    assert Order("o", "A", "B", 3) == Order(id="o", pickup="A", delivery="B", release=3)
    with pytest.raises(TypeError, match="release"):
        Order("o", "A", "B")


@pytest.mark.parametrize("start", [4, 9])
def test_a_vehicle_whose_rounded_arrival_is_at_the_end_of_a_window_starts_or_waits(start):
    text = f"{PLAN}; {LOAD}; 4 arrive v B; {start} start v; {start} deliver v o; {start} finish v"
    assert dvrp.validate(
        rounded(trace(text, B={"x": 4.4}, o={"delivery_windows": [[0, 4.2], [9, 9]]}), 0.5)
    ).conforms == (start == 9)
    assert dvrp.validate(trace(text, o={"delivery_windows": [[0, 4.2], [9, 9]]}), tolerance=0.5).conforms


def test_a_record_without_the_aspects_is_written_without_them_after_it_has_gone_to_another_process():
    written = msgspec.json.encode(pickle.loads(pickle.dumps([Order("o", "A", "B", 3), Vehicle("v", "A"), Visit("A")])))
    assert not any(
        key in written for key in (b"prize", b"fixed_cost", b"stay", b"rest", b"skills", b"windows", b"breaks")
    )


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_rest_ends_when_the_vehicle_comes_on_duty(evidence):
    sooner = RESTS.replace(f"2 {ON}", f"1 {ON}")
    assert broken(sooner, evidence, **RESTED) == {"break"}
    assert not broken(sooner, evidence, constraints=["break"], **needs_a_break(duration=1))


@pytest.mark.parametrize("rest_of_the_run", ["", "; 5.5 arrive v B; 5.5 start v; 5.5 deliver v o; 5.5 finish v"])
@pytest.mark.parametrize(("duration", "rules"), [(2, {"break"}), (1.5, set())])
def test_a_rest_ends_when_the_vehicle_leaves(duration, rules, rest_of_the_run):
    text = f"0 request o; 0 decide +o v:A+o&2r/B-o; {AT_A}; 1.5 depart v B{rest_of_the_run}"
    lines = trace(text, timing="at_least", constraints=["break"], **needs_a_break(duration=duration))
    report = dvrp.validate(lines, ignore=["earliest-departure"])
    assert {violation.rule for violation in report.violations} == rules
    assert second_reading(lines, ignore=["earliest-departure"]).word == report.verdict
