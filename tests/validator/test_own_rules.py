"""Rules of a user's own that remember, and the examples of them."""

from functools import partial

import pytest

import dvrp
from specs.faults import BARE, BARE_TWO, DONE, ONE
from specs.notation import events, instance, trace
from tests.helpers import ROOT, broken, write
from tests.support.records import OFF, ON


class AtMost:
    """Few pickups."""

    def __init__(self, most=1):
        self.most, self.count = most, 0

    def check(self, state, event):
        self.count += event.event == "order_pickup"

    def at_end(self, state):
        if self.count > self.most:
            return dvrp.Broken(f"{self.count} pickups", vehicle="v", advice="Take prune.")
        return None


def test_a_class_is_made_anew_for_each_run():
    rule = dvrp.rule()(AtMost)
    assert (rule.id, rule.statement) == ("at-most", "Few pickups.")
    assert [dvrp.validate(trace(ONE), rules=[rule]).rules["at-most"] for _ in range(2)] == ["held", "held"]


def test_what_it_finds_at_the_end_has_the_last_line_and_its_advice():
    (found,) = dvrp.validate(trace(BARE_TWO, "orders", p={}), rules=[AtMost]).violations
    assert (found.line, found.message, found.vehicle, found.advice) == (7, "2 pickups", "v", "Take prune.")


def test_a_class_can_be_given_arguments():
    assert dvrp.validate(trace(BARE, "orders"), rules=[partial(AtMost, most=0)]).rules["at-most"] == "violated"


def test_a_live_monitor_asks_for_the_end_at_each_report_and_keeps_nothing_of_it():
    monitor = dvrp.Monitor(instance(p={}), evidence="orders", rules=[AtMost])
    assert [each for event in events(BARE_TWO) for each in monitor.feed(event)] == []
    assert [len(monitor.report().violations) for _ in range(2)] == [1, 1]


def test_a_rule_that_the_log_cannot_show_is_not_asked_at_the_end():
    report = dvrp.validate(trace(BARE_TWO, "orders", p={}), rules=[dvrp.rule(needs="execution")(AtMost)])
    assert (report.verdict, report.rules["at-most"]) == ("conforms", "unchecked")


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ({"check": None}, "needs a method check"),
        ({"finish": lambda self, state: "no"}, "has a method finish, but the hook's name is at_end"),
        ({"__init__": lambda self, limit: None}, 'line 1: rule "mine" failed when it was made: TypeError'),
        ({"at_end": lambda self, state: 1 / 0}, 'line 4: rule "mine" failed at the end of the log: ZeroDivision'),
        ({"at_end": lambda self, state: [False]}, "not True or False"),
    ],
)
def test_a_faulty_class_is_refused(methods, cause):
    rule = type("Mine", (), {"check": lambda self, state, event: None} | methods)
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.validate(trace(BARE, "orders"), rules=[rule])


def test_an_object_is_refused_because_its_memory_would_outlast_the_run():
    with pytest.raises(dvrp.InputError, match="give the class AtMost"):
        dvrp.validate(trace(BARE, "orders"), rules=[AtMost()])


def example(name):
    return f"{ROOT}/examples/rules/{name.replace(':', '.py:')}"


AFTER, APART = example("one_before_another:one_before_another"), example("kept_apart:KeptApart")
BREAK, WINDOWS = example("empty_in_a_break:EmptyInABreak"), example("several_windows:SeveralWindows")
RANGE = example("battery_range:BatteryRange")
IN_TURN = "0 request o; 0 request p; 0 pickup v o; 4 deliver v o; 8 pickup v p; 12 deliver v p"
KINDS = {"o": {"meta": {"kind": "a"}}, "p": {"meta": {"kind": "b"}}, "meta": {"apart": [["a", "b"]]}}
TWO_WINDOWS = {"o": {"meta": {"windows": [[4, 5], [8, 9]]}}}
AND_BACK = f"{DONE}; 4 depart v A; 8 arrive v A"


@pytest.mark.parametrize(
    ("rule", "run", "changes", "lines"),
    [
        (AFTER, IN_TURN, {"p": {"meta": {"after": "o"}}}, []),
        (AFTER, BARE_TWO, {"p": {"meta": {"after": "o"}}}, [5]),
        (APART, IN_TURN, KINDS, []),
        (APART, BARE_TWO, KINDS, [5]),
        (APART, "4 deliver v o; 4 deliver v p", KINDS | {"v": {"load": ["o", "p"]}}, [1]),
        (BREAK, f"{BARE}; 5 {OFF}; 6 {ON}", {}, []),
        (BREAK, f"0 request o; 0 pickup v o; 1 {OFF}; 2 {ON}; 9 deliver v o", {}, [4]),
        (BREAK, f"0 request o; 0 {OFF}; 1 pickup v o; 2 {ON}; 9 deliver v o", {}, [4]),
        (WINDOWS, "0 request o; 0 pickup v o; 8 deliver v o", TWO_WINDOWS, []),
        (WINDOWS, "0 request o; 0 pickup v o; 6 deliver v o", TWO_WINDOWS, [4]),
        (
            WINDOWS,
            '0 request o; 0 pickup v o; 1 change o {"changes": {"meta": {"windows": [[6, 7]]}}}; 8 deliver v o',
            TWO_WINDOWS,
            [5],
        ),
        (WINDOWS, "0 request o; 9 pickup v o", TWO_WINDOWS, []),
        (WINDOWS, "0 request o; 10 pickup v o", TWO_WINDOWS, [3]),
        (RANGE, AND_BACK, {"v": {"meta": {"range": 8}}}, []),
        (RANGE, AND_BACK, {"v": {"meta": {"range": 7}}}, [14]),
        (RANGE, AND_BACK, {"v": {"meta": {"range": 7}}, "B": {"meta": {"charger": True}}}, []),
        (
            RANGE,
            '0 depart v B; 2 turn v {"location": {"x": 2, "y": 0}, "to": "A"}; 4 arrive v A',
            {"v": {"meta": {"range": 3}}, "diversion": True},
            [4],
        ),
    ],
)
def test_the_examples(rule, run, changes, lines):
    report = dvrp.validate(trace(run, "execution" if rule == RANGE else "orders", **changes), rules=[rule])
    name = list(report.rules)[-1]
    assert broken(report) == [(line, name) for line in lines]
    assert report.rules[name] == ("violated" if lines else "held")


def test_an_exploration_refuses_a_rule_that_remembers(cli):
    result = cli("explore", ROOT / "specs/explore/stack.json", "--rule", RANGE)
    assert result.code == 2 and "remembers its run" in result.err


@pytest.mark.parametrize(("run", "advice"), [("0 pickup v o; 6 deliver v o", ["Wait until 8."]), ("10 pickup v o", [])])
def test_explain_gives_the_advice_of_the_rule_and_no_other(cli, run, advice):
    cli("import", write(trace(f"0 request o; {run}", "orders", **TWO_WINDOWS)), "--rule", WINDOWS, "--name", "kept")
    assert cli("explain", "kept", "--json").json["explanation"]["feasible"] == advice


def test_partial_gives_arguments_to_a_class_that_is_a_rule_already():
    @dvrp.rule("at-most", on="order_pickup")
    class AtMost:
        def __init__(self, count):
            self.left = count

        def check(self, state, event):
            self.left -= 1
            return "too many" if self.left < 0 else None

    reports = [dvrp.validate(trace(BARE_TWO, "orders", p={}), rules=[partial(AtMost, count)]) for count in (2, 1)]
    assert [each.rules["at-most"] for each in reports] == ["held", "violated"]
