"""Each fault is found after the fast path has taken the events before it. `report` holds both ways equal."""

import pytest

from specs.faults import DURATIONS, FAULTS, GROUP, ONE, SLOW, TIMED, TWO, WINDOW
from specs.notation import shown
from tests.support.cases import Case, case

RUNS = [(ONE, {}), (TWO, GROUP | {"v": {"capacity": 2, "loading": "lifo"}}), (TIMED, DURATIONS), (SLOW, WINDOW | {"A": {"docks": 1}})]  # fmt: skip


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")
def test_a_fault_and_its_near_miss_get_the_same_report_either_way(fault):
    changes = fault.edit if isinstance(fault.edit, dict) else {}
    assert Case(fault.run, fault.evidence, fault.instance).report().violations == []
    assert Case(fault.text(), fault.evidence, fault.instance | changes).report().rules[fault.rule] == "violated"


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(("run", "changes"), RUNS)
def test_no_event_may_come_twice_or_be_of_an_unknown_vehicle(run, changes, evidence):
    events = shown(run, evidence).split("; ")
    for index, event in enumerate(events):
        for wrong in {event, event.replace(" v", " x")} if "decide" not in event else ():
            made = case("; ".join([*events[: index + 1], wrong]), evidence=evidence, **changes)
            assert made.report().violations[0].line == len(made.trace()), wrong
