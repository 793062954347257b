"""What the classes and constants of the model and the validator declare must agree with how they are used."""

import importlib
import pkgutil
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import msgspec
import pytest
from msgspec import NODEFAULT, UNSET, Struct, structs

import dvrp_model
import validator
from dvrp._validator import Options, Report, judge_log
from dvrp_model import RULES, VehicleStatus, initial_state
from dvrp_model.closed_orders import Outcome
from dvrp_model.log.records import RestatedRule
from dvrp_model.log.stream import Header, Log
from specs.faults import BARE, MOVED, ONE, P1
from tests.support.cases import case
from tests.support.records import restate
from tests.support.runs import state_after

PACKAGES = [dvrp_model, validator]
MODULES = PACKAGES + [
    importlib.import_module(found.name)
    for package in PACKAGES
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
]
STRUCTS = {
    kind
    for module in MODULES
    for kind in vars(module).values()
    if isinstance(kind, type) and issubclass(kind, Struct) and kind is not Struct
}


def allows_none(annotation):
    if get_origin(annotation) in (Union, UnionType, Annotated):
        return any(map(allows_none, get_args(annotation)))
    return annotation in (Any, NoneType)


def test_every_name_that_a_package_exports_exists():
    for module in MODULES:
        assert [name for name in getattr(module, "__all__", ()) if not hasattr(module, name)] == []


def test_a_field_is_none_by_default_exactly_if_it_may_be_none():
    for kind in STRUCTS:
        for field in structs.fields(kind):
            if field.default is not NODEFAULT and field.default is not UNSET:
                assert (field.default is None) == allows_none(field.type), (kind, field.name)


def test_what_the_copies_of_a_monitor_share_cannot_be_changed():
    """A trial of a tie copies a monitor, and with it only the records that can change."""
    of_a_monitor = {
        kind for kind in STRUCTS if kind.__module__.startswith(("validator.completion", "validator.options"))
    }
    changeable = {kind.__name__ for kind in of_a_monitor if not kind.__struct_config__.frozen}
    assert changeable == {"PendingQueueViolation", "LeastRoute"}


@pytest.mark.parametrize(
    "run",
    [
        case(MOVED, audit=True, **P1),
        case("0 request o"),
        case(ONE, v={"capacity": 0}, audit=True),
        case(BARE, evidence="orders", header={"rounded": 1, "reported": {"score": 3}}, o={"delivery_duration": 0.5}),
    ],
)
def test_a_report_is_of_the_types_that_it_declares(run):
    report = run.report()
    assert msgspec.convert(report.to_dict(), Report).to_dict() == report.to_dict()


def test_a_report_in_json_has_the_names_of_the_manual_and_leaves_out_what_says_nothing():
    assert case(MOVED, audit=True, **P1).report().to_dict()["decisions"][1]["moved"] == [{"order": "o", "from": "w", "to": "v"}]  # fmt: skip
    (violation,) = case(ONE, v={"capacity": 0}).report().to_dict()["violations"]
    assert set(violation) == {"rule", "line", "t", "vehicle", "order", "message", "step"}


@pytest.mark.parametrize("run", ["", "0 depart v B", "0 depart v B; 4 arrive v B", "0 start v"])
def test_so_is_a_vehicles_status(run):
    status = state_after(run, "execution").vehicles["v"]
    assert msgspec.convert(msgspec.to_builtins(status), VehicleStatus) == status


def test_so_are_the_outcomes_of_orders():
    closed = state_after(f"0 request p; 0 request q; 0 reject p; 0 cancel q; {BARE}", "orders", p={}, q={}).closed
    assert set(closed.values()) == set(get_args(Outcome))


@pytest.mark.parametrize("number", range(len(get_args(RestatedRule))))
def test_a_restatement_that_disagrees_breaks_the_rule_that_it_names(number):
    rule = get_args(RestatedRule)[number]
    report = case(f"0 {restate(2, 1, rule=rule)}", evidence="orders", strict=True).report()
    assert rule in RULES and [violation.rule for violation in report.violations] == [rule]


def test_by_default_a_run_has_full_evidence_true_times_and_no_options():
    header = case("").records[0]
    state = initial_state(header.instance)
    assert (state.evidence, state.rounded, state.tolerance) == ("full", 0, 1e-6)
    report = judge_log(Log(header=Header("dvrp-trace/1", header.instance), batches=()), Options())
    assert (report.source, report.format, report.decisions, report.rounded) == ("<events>", "trace", None, 0)


def test_records_that_could_not_be_read_are_skips_of_every_rule_that_has_facts():
    whole, part = (case(ONE, header={"passed_over": count}).report() for count in (0, 3))
    for rule, status in whole.rules.items():
        if status == "held":
            assert (part.rules[rule], part.checks[rule]) == ("unchecked", whole.checks[rule] | {"skipped": 3})
            assert part.unchecked[rule].startswith("3 records")
        else:
            assert (part.rules[rule], part.checks[rule]) == (status, whole.checks[rule])
    with pytest.raises(msgspec.ValidationError):
        case(ONE, header={"passed_over": -1}).report()
