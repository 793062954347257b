"""More evidence never finds less ("Evidence" in specs/model.md)."""

from random import Random

import pytest

import dvrp
from dvrp._validator import completion
from dvrp_model import events as ev
from dvrp_model.rules.table import ON_EVENTS
from tests.completion.lowering import PLACINGS, rounded
from tests.support.caches import clear_caches
from tests.support.evidence import OF_FACTS, STEPS, WITH_ASPECTS, cut_down, damaged_run, sound_run

#: Pairs of a weaker and a stronger log.
PAIRS = [("orders", "execution"), ("orders", "full"), ("execution", "full"), ("snapshots", "full")]


def report_on(lines):
    try:
        return dvrp.validate(lines)
    except dvrp.InputError:  # a damage may leave no log at all
        return None


def has_a_slow_step_of_no_duration(lines):
    """The law's first exception: on order evidence such a step takes no time."""
    instance, last = lines[0]["instance"], {}
    orders = {order["id"]: order for order in instance["orders"]}
    for event in lines[1:]:
        if event["event"] in STEPS:
            duration = orders.get(event["order"], {}).get(f"{event['event'].removeprefix('order_')}_duration")
            if not duration and event["t"] > last.get(event["vehicle"], event["t"]):
                return instance.get("timing") == "at_least"
        if event["event"] in (*STEPS, "service_start"):
            last[event["vehicle"]] = event["t"]
    return False


def breaches(seed, tries):
    """The pairs of logs of which only the weaker violates."""
    for number in range(tries):
        draw = Random(f"{seed} {number}")
        full, damages = damaged_run(seed, draw)
        if report_on(full[:1]) is None:  # the instance is impossible
            continue
        logs = {"full": full} | cut_down(full, with_snapshots=set(damages) <= set(OF_FACTS))
        if draw.random() < 0.3:
            step, placing = draw.choice([0.1, 1, 5]), draw.choice(list(PLACINGS))
            logs = {name: rounded(lines, step, placing) for name, lines in logs.items()}
        reports = {name: report_on(lines) for name, lines in logs.items()}
        for weaker, stronger in PAIRS:
            less, more = reports.get(weaker), reports[stronger]
            if less is None or more is None or not less.violations or more.violations:
                continue
            if not (weaker == "orders" and has_a_slow_step_of_no_duration(full)):
                yield number, weaker, stronger, less.violations[0], logs


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(16), *WITH_ASPECTS[:8]])
def test_a_log_that_violates_when_it_is_cut_down_violates_as_it_is(seed):
    assert [breach[:4] for breach in breaches(seed, 20)] == []


def false_alarms(seed):
    full = sound_run(seed)
    if seed % 2:
        del full[Random(seed).randrange(2, len(full) + 1) :]
    for name, lines in ({"full": full} | cut_down(full, with_snapshots=True)).items():
        for step, placing in [(None, ""), *zip([0.1, 1, 5, 1, 5], Random(seed).sample(list(PLACINGS), 5), strict=True)]:
            log = rounded(lines, step, placing) if step else lines
            if violations := dvrp.validate(log).violations:
                yield name, step, placing, violations[0], log


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(16), *WITH_ASPECTS[:8]])
def test_a_true_run_raises_no_alarm_however_it_is_cut_short_cut_down_and_rounded(seed):
    assert [alarm[:4] for alarm in false_alarms(seed)] == []


def without_rows(monkeypatch, *rules):
    for kind, groups in ON_EVENTS.items():
        kept = (tuple(row for row in rows if row.rule not in rules) for rows in groups)
        monkeypatch.setitem(ON_EVENTS, kind, type(groups)(*kept))


@pytest.mark.slow
@pytest.mark.parametrize("check", ["latest times in full traces", "the completion of full traces"])
def test_the_law_fails_when_a_check_is_taken_out(monkeypatch, request, check):
    request.addfinalizer(clear_caches)
    if check == "latest times in full traces":
        without_rows(monkeypatch, *(row.rule for row in ON_EVENTS[ev.ServiceStart].rules if row.rule.optional))
    else:
        monkeypatch.setattr(completion.Completion, "_see_in_full_trace", lambda *_: None)
    clear_caches()
    assert any(breach for seed in range(60) for breach in breaches(seed, 20))
