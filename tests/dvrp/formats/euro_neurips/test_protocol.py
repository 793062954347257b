import pytest

import dvrp
from tests.helpers import broken, read, write
from tests.support.benchmark_logs import EURO, assert_every_command_agrees, assert_shows_what_its_reader_declares

PROTOCOL = EURO / "protocol.jsonl"


@pytest.fixture
def lines():
    return read(PROTOCOL)


def refusal(error):
    return {"observation": None, "reward": -(10**9), "done": True, "info": {"error": error}}


def test_the_protocol_shows_the_same_run_as_the_controllers_output(cli):
    report = dvrp.validate(PROTOCOL)
    assert report.metrics == dvrp.validate(EURO / "controller.out", instance=EURO / "village.txt", seed=3).metrics
    assert_shows_what_its_reader_declares(report)
    assert assert_every_command_agrees(cli, PROTOCOL) == "conforms"


def test_a_fault_is_on_the_line_of_its_step(lines):
    lines[4]["data"][3] *= 2
    assert set(broken(dvrp.validate(write(lines)))) == {(5, "once-only")}


def test_a_reward_is_held_against_its_routes(lines):
    lines[5]["reward"] += 1
    assert broken(dvrp.validate(write(lines))) == [(6, "log-consistency")]


@pytest.mark.parametrize(
    ("key", "value"),
    [("demands", 1), ("service_times", 1), ("time_windows", [0, 9999]), ("must_dispatch", False), ("customer_idx", 0)],
)
def test_an_open_request_may_not_change(lines, key, value):
    lines[3]["observation"]["epoch_instance"][key][1] = value
    assert set(broken(dvrp.validate(write(lines)))) == {(4, "log-consistency")}


def test_an_epochs_matrix_is_that_of_the_instance(lines):
    lines[3]["observation"]["epoch_instance"]["duration_matrix"][0][2] -= 1
    assert broken(dvrp.validate(write(lines))) == [(4, "log-consistency")]


def test_refused_routes_are_judged(lines):
    lines[2]["data"].pop()
    assert broken(dvrp.validate(write([*lines[:3], refusal("")]))) == [(3, "latest-service")]


def test_routes_that_came_too_late_do_not_count(lines):
    report = dvrp.validate(write([*lines[:5], refusal("Time exceeded")]))
    assert (report.verdict, report.metrics["score"]) == ("incomplete", None) and "Time exceeded" in report.unfinished[
        -1
    ]


@pytest.mark.parametrize("kept", [2, 3, 4, 5])
def test_an_exchange_that_ends_early_is_incomplete(lines, kept):
    assert dvrp.validate(write(lines[:kept])).verdict == "incomplete"


@pytest.mark.parametrize(("order", "line"), [("1234", 1), ("013", 3), ("01245", 4), ("0123455", 7), ("0125", 4)])
def test_lines_that_are_missing_or_repeated_are_refused(lines, order, line):
    with pytest.raises(dvrp.InputError) as caught:
        dvrp.validate(write([lines[int(each)] for each in order]))
    assert caught.value.line == line


def test_lists_of_different_lengths_are_refused(lines):
    lines[3]["observation"]["epoch_instance"]["demands"].pop()
    with pytest.raises(dvrp.InputError, match="line 4: demands has"):
        dvrp.validate(write(lines))
