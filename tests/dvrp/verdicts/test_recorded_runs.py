"""Random runs as the calls of a recorder: a true one never violates, and any one has a single verdict."""

from random import Random

import pytest

import dvrp
from tests.completion import lowering
from tests.completion.generator import Family, random_log
from tests.completion.schedules import tight_log
from tests.support.recorded_runs import ARRIVALS, DEPARTURES, FINISHES, STARTS, TRIPS, recorded

#: Which of a vehicle's movements and services the simulator logs.
DETAILS = [(), ARRIVALS, DEPARTURES, STARTS + FINISHES, TRIPS, TRIPS + STARTS, TRIPS + FINISHES, lowering.MOVES]
FEATURES = [
    (),
    ("breaks",),
    ("groups", "matrix"),
    ("updates", "own times"),
    ("joins", "fleet", "turns"),
    ("rides", "routes", "return"),
    ("docks", "factors"),
    ("breaks", "updates", "rides", "groups", "fleet"),
    ("windows", "services", "breaks"),
    ("skills", "tasks", "services"),
    ("required", "breaks"),
]


def true_run(features, seed):
    """None if the schedule breaks a rule, or if a step of no stated duration takes time, which only services excuse."""
    lines = tight_log(Random(f"{features} {seed}"), set(features))
    if any(dvrp.validate(log).violations for log in (lines, lowering.on_orders(lines))):
        return None
    return lines


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("features", FEATURES, ids=", ".join)
def test_a_true_run_never_violates(features, rounded):
    runs = {seed: lines for seed in range(8) if (lines := true_run(features, seed))}
    assert len(runs) >= 2
    for seed, lines in runs.items():
        draw = Random(seed)
        if rounded:
            lines = lowering.rounded(lines, draw.choice([0.5, 1, 2]), draw.choice(sorted(lowering.PLACINGS)))
        for kinds in DETAILS:
            log = recorded(lines, kinds, raise_on_violation=draw.random() < 0.5)
            assert not log.report.violations, (seed, kinds, log.report)
        cut = lines[: draw.randint(2, len(lines))]
        if not any(dvrp.validate(log).violations for log in (cut, lowering.on_orders(cut))):
            assert not recorded(cut, TRIPS).report.violations, (seed, len(cut))


def test_a_recorder_its_file_and_the_stored_run_have_one_verdict():
    store, verdicts = dvrp.Store(), set()
    for seed, features in enumerate(FEATURES * 4):
        draw = Random(seed)
        lines = random_log(Family("execution", (*features, *["rounded"] * (seed % 3 == 0))), seed)
        options = draw.choice([{}, {"strict": True, "constraints": []}, {"constraints": ["one-bundle"]}])
        log = recorded(lines, draw.choice(DETAILS), "run.jsonl", sort=draw.random() < 0.2, **options)
        log.close()
        store.add(log, f"calls {seed}"), store.add("run.jsonl", f"file {seed}")
        for run in ("run.jsonl", f"calls {seed}", f"file {seed}"):
            report = dvrp.validate(run)
            assert (report.verdict, report.violations) == (log.report.verdict, log.report.violations), (seed, run)
            assert report.rules == log.report.rules, (seed, run)
        verdicts.add(log.report.verdict)
    assert verdicts == {"conforms", "violates", "incomplete"}


@pytest.mark.parametrize("features", FEATURES, ids=", ".join)
def test_derived_services_hide_nothing_that_the_orders_show(features):
    for seed in range(15):
        lines = random_log(Family("execution", features), seed)
        if recorded(lines, ()).report.violations:
            assert recorded(lines, TRIPS).report.violations, seed


@pytest.mark.parametrize("kinds", DETAILS, ids=str)
def test_any_call_that_goes_back_in_time_violates(kinds):
    lines = next(lines for seed in range(20) if (lines := true_run((), seed)))
    calls = [event for event in lines[1:] if event["event"] in kinds or event["event"] not in lowering.MOVES]
    for index, event in enumerate(calls[:-1]):
        damaged = [lines[0], *calls[:index], event | {"t": calls[-1]["t"] + 100}, *calls[index + 1 :]]
        assert recorded(damaged, kinds).report.rules["time-order"] == "violated", event
        with pytest.raises(AssertionError):
            recorded(damaged, kinds, raise_on_violation=True)


@pytest.mark.parametrize("seed", [155, 169, 186, 194])
def test_a_service_that_rounding_puts_on_either_side_of_a_break_is_not_blamed(seed):
    draw = Random(seed)
    step, placing = draw.choice([0.5, 1, 2]), draw.choice(sorted(lowering.PLACINGS))
    assert not recorded(lowering.rounded(true_run(("breaks",), seed), step, placing), TRIPS).report.violations
