"""A repeated or stray event is found after the fast path has taken the events before it. `report` holds both ways equal."""

import pytest

from specs.faults import DURATIONS, GROUP, ONE, SLOW, TIMED, TWO, WINDOW
from specs.notation import shown
from tests.support.cases import case

RUNS = [(ONE, {}), (TWO, GROUP | {"v": {"capacity": 2, "loading": "lifo"}}), (TIMED, DURATIONS), (SLOW, WINDOW | {"A": {"docks": 1}})]  # fmt: skip


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(("run", "changes"), RUNS)
def test_no_event_may_come_twice_or_be_of_an_unknown_vehicle(run, changes, evidence):
    events = shown(run, evidence).split("; ")
    for index, event in enumerate(events):
        for wrong in {event, event.replace(" v", " x")} if "decide" not in event else ():
            made = case("; ".join([*events[: index + 1], wrong]), evidence=evidence, **changes)
            assert made.report().violations[0].line == len(made.trace()), wrong
