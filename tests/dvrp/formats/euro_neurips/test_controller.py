import json
from pathlib import Path

import pytest

import dvrp
from tests.helpers import broken
from tests.support.benchmark_logs import (
    EURO,
    INSTANCES,
    assert_every_command_agrees,
    assert_shows_what_its_reader_declares,
    copy_of,
)

VILLAGE = EURO / "village.txt"


def judged(*edits, log="controller.out", instance=VILLAGE, **options):
    return dvrp.validate(copy_of(EURO / log, *edits), instance=instance, **(options or {"seed": 3}))


def test_the_examples_conform_with_the_cost_that_the_controller_printed():
    dynamic, static = judged(), judged(log="static.out", static=True)
    assert (dynamic.verdict, dynamic.metrics["score"], dynamic.metrics["delivered"]) == ("conforms", 27304, 45)
    assert (static.verdict, static.metrics["score"], static.metrics["delivered"]) == ("conforms", 4195, 4)
    assert_shows_what_its_reader_declares(dynamic)


@pytest.mark.parametrize(
    ("edits", "rules"),
    [
        ([("[16]", "[-20]")], {"unknown-id", "latest-service"}),
        ([("[16]", "[0, 16]")], {"unknown-id"}),
        ([("[45]", "[45, 45]")], {"once-only"}),
        ([("[39]", "[39], [4]")], {"once-only"}),
        ([("[16], ", "")], {"latest-service"}),
        ([(", [45]", "")], {"latest-service"}),
        ([("[16], ", ""), ("[45]", "[45], [16]")], {"latest-service"}),
        ([(", [45]", ""), ("[16]", "[16], [45]")], {"earliest-service"}),
        ([("[4, 6, 9], [23, 28], [37, 41]", "[4, 6, 9, 23, 28, 37, 41]")], {"capacity", "latest-service"}),
    ],
)
def test_a_planted_fault_is_found_on_the_line_of_the_routes(edits, rules):
    found = {rule for line, rule in broken(judged(*edits)) if line == 4}
    assert found - {"same-vehicle"} == rules  # which of two vehicles delivers first decides on that one


def test_a_printed_cost_that_differs_is_reported_and_is_not_the_score():
    report = judged(("27304", "27303"))
    assert (broken(report), report.metrics["score"]) == ([(2, "log-consistency")], 27304)
    assert "seed" not in report.violations[0].message


def test_a_late_return_is_found():
    instance = copy_of(VILLAGE, ("1 0 10800", "1 0 8000"))
    assert {rule for _, rule in broken(judged(log="static.out", instance=instance, static=True))} == {"return", "shift"}


def test_routes_on_lines_of_their_own_are_named_so():
    assert set(broken(judged(("[45], ", "\n\n[45, 45],\n")))) == {(6, "once-only")}


def test_a_refused_epoch_is_incomplete_and_has_its_penalty():
    Path("run").write_text('Cost of solution: 1000000000\nSolution:\n{"0": null}\n')
    report = dvrp.validate("run", instance=VILLAGE, seed=3)
    assert (report.verdict, report.metrics["score"]) == ("incomplete", None)
    assert "refused the routes of epoch 0" in report.unfinished[-1]


@pytest.mark.parametrize(("cost", "static", "cause"), [(10**9, True, "give --static"), (2 * 10**9, False, "leave out")])
def test_the_penalty_of_a_refused_run_tells_whether_it_was_static(cost, static, cause):
    instance = copy_of(VILLAGE, ("1 0 10800", "1 0 14400"), ("5 7200 7900", "5 10800 11500"))  # epochs 0 to 2
    Path("run").write_text(f'Cost of solution: {cost}\nSolution:\n{{"0": null}}\n')
    assert dvrp.validate("run", instance=instance, static=static).verdict == "incomplete"
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.validate("run", instance=instance, static=not static)


def test_a_solvers_own_lines_may_surround_the_output():
    assert judged(("------ C", "epoch 0\nRoute 1: 2 3\n------ C"), ("]]}", "]]}\nreal 0m4s")).conforms


def test_where_no_seed_fits_the_first_violation_asks_about_it():
    report = judged(("27304", "99999"), seed=4)
    assert "did this run have --seed 4" in report.violations[0].message and len(report.violations) > 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": None}, "give --seed 3"),
        ({"static": True}, "leave out --static"),
        ({"log": "static.out", "seed": None}, "give --static"),
        ({"static": True, "seed": 3}, "either --seed or --static"),
        ({"seed": -1}, "zero or more"),
        ({"rounding": "dimacs"}, "leave out --rounding"),
        ({"instance": INSTANCES["shops"]}, "is not the instance of this log"),
        ({"instance": None}, "with --instance"),
    ],
)
def test_a_wrong_call_is_not_blamed_on_the_solver(options, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        judged(**options)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("27304", "many", 2, "not a number"),
        ("Solution:\n", "", 3, '"Solution:" is missing'),
        ("]]}\n", "]", 4, "cut off"),
        ("[16]", "[1.5]", 4, "1.5"),
        ('"1"', '"0"', 4, "stands twice"),
        ('"1"', '"one"', 4, "not the number of an epoch"),
        ('"1"', '"2"', 4, "the instance has 0 to 1"),
        ("]]}\n", "]]}\nSolution:\n", 5, "holds 2 runs"),
    ],
)
def test_damaged_output_is_refused_at_its_line(old, new, line, cause):
    with pytest.raises(dvrp.InputError, match=cause) as caught:
        judged((old, new))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("log", "edit", "option", "verdict"),
    [
        ("controller.out", ("", ""), "--seed=3", "conforms"),
        ("controller.out", ("[16], ", ""), "--seed=3", "violates"),
        ("static.out", ("", ""), "--static", "conforms"),
    ],
)
def test_every_command_gives_the_same_verdict(cli, log, edit, option, verdict):
    assert assert_every_command_agrees(cli, copy_of(EURO / log, edit), "--instance", VILLAGE, option) == verdict


@pytest.mark.slow
def test_real_runs_have_the_official_cost_and_the_checkers_misses_are_found(shared):
    folder = shared / "logs/euro-neurips"
    missed = {"negative_ids.out": {"unknown-id", "latest-service"}, "served_twice.out": {"once-only"}}
    for name, run in json.loads((folder / "expected.json").read_text()).items():
        for log, expected in {"controller.out": run, **run["other_outputs"]}.items():
            options = {"static": True} if "static" in log else {"seed": run["instance_seed"]}
            report = dvrp.validate(folder / name / log, instance=folder / name / run["instance"], **options)
            assert {each.rule for each in report.violations} == missed.get(log, set())
            assert report.conforms == (not expected["violations"])
            assert report.metrics["moving"] == expected["counted"]["cost"]
        recorded = dvrp.validate(folder / name / "protocol.jsonl.gz")
        assert (recorded.verdict, recorded.metrics["score"]) == ("conforms", run["official_cost"])
    assert dvrp.validate(folder / "toy_n12/static_protocol.jsonl").metrics["score"] == 7565
