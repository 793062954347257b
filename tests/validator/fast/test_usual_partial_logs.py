"""A sound log without plans takes the fast path too, and so do the limits of any log."""

import pytest

from specs.faults import DURATIONS, LOAD, ONE, PLAN, SLOW, TIMED, TWO, UNLOAD, WINDOW, P
from specs.notation import shown
from tests.support.cases import case
from tests.support.runs import stop

SHIFT = {"constraints": ["shift"]}
TIGHT = {"earliest_pickup": 0, "latest_pickup": 0, "earliest_delivery": 4, "latest_delivery": 4, "max_ride": 4}
AGAIN = f"0 request o; 0 request p; 0 decide +o +p v:A+o/B-o/A+p/B-p; {LOAD}; {UNLOAD}; 4 depart v A; {stop(8, 'v', 'A', 'pickup p')}; 8 depart v B; {stop(12, 'v', 'B', 'deliver p')}"  # fmt: skip
QUEUE = "0 request o; 0 decide +o v:B w:B@1; 0 depart v B; 1 depart w B; 4 arrive v B; 4 start v; 5 arrive w B; 7 finish v; 7 start w; 10 finish w"  # fmt: skip

WITHOUT_DURATIONS = [
    (ONE, {}),
    (ONE, {"travel": None}),
    (ONE, {"C": {"unknown": True}}),
    (ONE, {"o": TIGHT, "strict": True}),
    (ONE, {"v": {"available_from": 0, "available_until": 4, "pickups_until": 0}, **SHIFT}),
    (ONE, {"w": {"available_from": 9}, **SHIFT}),
    (ONE, {"B": {"x": 3}, "timing": "at_least"}),
    (ONE.replace("deliver v o", "deliver v o B"), {}),
    (SLOW, WINDOW),
    (TWO, {"v": {"capacity": 2, "loading": "lifo"}, **P}),
    (TWO.replace("-p-o", "-o-p").replace("v p; 4 deliver v o", "v o; 4 deliver v p"), {"v": {"capacity": 2, "loading": "fifo"}, **P}),
    (AGAIN, {"v": {"capacity": 1}, "constraints": ["one-bundle"], **P}),
]  # fmt: skip
WITH_DURATIONS = [
    (TIMED, DURATIONS),
    (TIMED, {"timing": "at_least"}),
    (TIMED, DURATIONS | SHIFT | {"v": {"available_until": 9, "pickups_until": 3}}),
    (QUEUE, {"B": {"docks": 1}, "docking_time": 3}),
    (QUEUE.replace("7 finish v; 7 start w; 10", "5 start w; 7 finish v; 8"), {"B": {"docks": 2}, "docking_time": 3}),
]


def slow_events(run, evidence, changes):
    made = case(shown(run, evidence), evidence=evidence, **changes)
    assert made.report().violations == []
    return [made.trace()[line - 1]["event"] for line in made.judged()[1].slow]


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(("run", "changes"), WITHOUT_DURATIONS + WITH_DURATIONS)
def test_every_move_of_a_sound_run_takes_the_fast_path(run, changes, evidence):
    assert set(slow_events(run, evidence, changes)) <= (
        {"decision_enforcement"} if "one-bundle" in str(changes) else set()
    )


def test_an_assignment_takes_the_fast_path():
    assert slow_events(ONE.replace("0 decide", "0 assign w o; 0 assign v o; 0 decide"), "execution", {}) == []


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(
    ("run", "slow"),
    [
        (f"{PLAN}; 0 seen w; {LOAD}; {UNLOAD}", ["observation"]),
        (f"{PLAN}; 0 seen w A; {LOAD}; {UNLOAD}", ["observation"]),
    ],
)
def test_a_record_about_one_vehicle_slows_no_other(run, slow, evidence):
    assert slow_events(run, evidence, SHIFT) == slow
