import pytest

import dvrp
from specs.faults import LOAD, ONE, PLAN, UNLOAD
from specs.notation import events, trace
from tests.helpers import broken


def test_a_report_in_mid_run_does_not_disturb_a_monitor():
    header, *events = trace(f"{PLAN}; {LOAD}; 4 request p; 4 decide -p; {UNLOAD}", p={"release": 4})
    monitor = dvrp.Monitor(header["instance"])
    verdicts = [(monitor.feed(event), monitor.report().verdict)[1] for event in events]
    assert verdicts == ["incomplete"] * 12 + ["violates"] * 4  # until the arrival, it might be a rounding later
    assert broken(monitor.report()) == [(11, "event-priority")]


@pytest.mark.parametrize("options", [{"tolerance": -1}, {"tolerance": float("inf")}, {"ignore": ["capacty"]}])
def test_a_wrong_option_is_refused(options):
    with pytest.raises(dvrp.InputError):
        dvrp.validate(trace(ONE), **options)


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        ("", {}, "never requested: o"),
        ("0 request o; 0 decide +o", {}, "still open: o"),
        ("0 request o; 0 decide -o v:B@5", {}, "work left: v"),
        ("0 request o; 0 cancel o; 0 point", {}, "not enforced"),
        (ONE, {"decisions": {"on": ["order_request", "order_delivery"]}}, "decision point is due at 4"),
    ],
)
def test_an_unfinished_log_is_incomplete(text, changes, words):
    report = dvrp.validate(trace(text, **changes))
    assert report.verdict == "incomplete"
    assert words in " ".join(report.unfinished)


def test_long_lists_are_cut():
    header, *_ = trace("")
    header["instance"]["orders"] = [{"id": f"{n}", "pickup": "A", "delivery": "B", "release": 0} for n in range(22)]
    header["instance"]["vehicles"] += [{"id": f"{n}", "location": "A"} for n in range(11)]
    run = "; ".join(f"0 request {n}; 0 depart {n} B" for n in range(11))
    report = dvrp.validate([header | {"evidence": "execution"}, *events(run)])
    assert [line.endswith(" and 1 more") for line in report.unfinished] == [True] * 3
