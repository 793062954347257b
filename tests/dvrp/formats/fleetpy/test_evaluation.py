import shutil
from functools import partial
from pathlib import Path

import pytest

import dvrp
from tests.support.claims import assert_claims_nothing, assert_false_claim

from .runs import LEGS, USERS, change, example, judged

EVALUATION = Path("log/standard_eval.csv")
TRUE = {
    "number users": "3.0",
    "number travelers": "4.0",
    "waiting time": "107.16666666666667",
    "travel time": "139.66666666666666",
    "total vkm": "2.205",
    "% empty vkm": "41.04308390022676",
}


def evaluate(changed=(), heading=",MoD_0"):
    rows = (f"{name},{cell}\n" for name, cell in (TRUE | dict(changed)).items())
    EVALUATION.write_text(f"{heading}\n{''.join(rows)}")


def test_a_true_evaluation_holds_and_changes_no_metric():
    example()
    metrics = judged().metrics
    evaluate({"total vkm": "2.2", "occupancy": "99"})
    report = judged(constraints=["claims"])
    assert (report.verdict, report.rules["claims"], report.metrics) == ("conforms", "held", metrics)


@pytest.mark.parametrize(("line", "name"), list(enumerate(TRUE, 2)))
def test_each_figure_is_compared_whatever_the_tolerance(line, name):
    example()
    evaluate({name: float(TRUE[name]) + 0.01})
    assert name in assert_false_claim(partial(judged, tolerance=2), file=EVALUATION.name, line=line)


@pytest.mark.parametrize("text", ["\tMoD_0\ntotal vkm\t2.3\n", ";mod 0\ntotal vkm;2,3\n", "MoD_0,\n2.3,total vkm\n"])
def test_an_evaluation_that_was_saved_again_is_compared(text):
    example()
    EVALUATION.write_text(text)
    assert_false_claim(judged, file=EVALUATION.name, line=2)


def test_a_false_claim_survives_an_export(cli):
    example()
    evaluate({"number users": "2.0"})
    cli("export", "log", "--out", "trace.jsonl")
    message = assert_false_claim(partial(dvrp.validate, "trace.jsonl"))
    assert message == "number users of operator 0: 2.0 in standard_eval.csv, but 3 in the run"


@pytest.mark.parametrize("key", ["evaluation_int_start", "evaluation_int_end"])
def test_an_evaluation_period_in_the_config_claims_nothing(key):
    example(**{key: 30})
    evaluate({"number users": "1.0"})
    assert_claims_nothing(judged, "evaluation period")


@pytest.mark.parametrize(
    "part",
    [
        {"number users": "2.0", "modal split rq": "1.0", "number travelers": "3.0", "modal split": "1.0"},
        {"total vkm": "1.605"},  # without the drive after the last request
    ],
)
def test_a_period_that_only_the_figures_show_claims_nothing(part):
    example()
    evaluate(part)
    assert_claims_nothing(judged, "a part of the run")


def test_another_operator_or_folder_or_an_unknown_period_claims_nothing():
    example()
    evaluate(heading=",MoD_1")
    assert_claims_nothing(judged, "operator 1")
    evaluate()
    Path("log/old").mkdir()
    shutil.move(EVALUATION, "log/old")
    assert_claims_nothing(judged, "another folder")
    evaluate()
    Path("log/00_config.json").unlink()
    assert_claims_nothing(judged, "is not known")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"", "empty"),
        (b",MoD_0\n", "none of the figures"),
        (b"\x1f\x8b\x08broken", ""),
        (b",MoD_0\nnumber users,9.0\ntotal vkm,far\n", "not a number (line 3)"),
        (b",MoD_0\nnumber users,3.0\nwaiting time,10", "cut off"),
    ],
)
def test_a_damaged_evaluation_claims_nothing(text, words):
    example()
    EVALUATION.write_bytes(text)
    assert_claims_nothing(judged, words)


def test_figures_that_the_log_does_not_give_are_named():
    example()
    Path("log", LEGS).unlink()
    change(USERS, 6, dropoff_time="")
    evaluate()
    report = judged()
    assert "claims" not in report.advisories
    assert "exactly: travel time of operator 0, total vkm of operator 0, % empty vkm" in "".join(report.notes)


def test_fleetpys_own_evaluations_hold_and_each_edit_is_found(shared):
    found = sorted((shared / "logs/fleetpy").glob("*/standard_eval.csv"))
    assert {dvrp.validate(file.parent, constraints=["claims"]).rules["claims"] for file in found} == {"held"}
    shutil.copytree(shared / "logs/fleetpy/example_pool_irsonly_sc_1", "log", copy_function=shutil.copyfile)
    rows = dict(line.split(",") for line in EVALUATION.read_text().splitlines())
    for name in TRUE:
        edited = rows | {name: float(rows[name]) - 1}
        EVALUATION.write_text("".join(f"{key},{cell}\n" for key, cell in edited.items()))
        assert name in assert_false_claim(judged)
