"""The fields of instances, events and headers: what each takes, and what it means where it is left out."""

import importlib
import pkgutil
from typing import Any

import msgspec
import pytest
from msgspec import Struct, structs

import dvrp_model
from dvrp_model import Due, Event, Finding, Instance, OrderChanges, OriginVisit, VehicleStatus
from dvrp_model.bookkeeping import Group, RouteTotals
from dvrp_model.instance import Record
from dvrp_model.log.stream import Header
from specs.notation import events, instance

MODULES = [importlib.import_module(each.name) for each in pkgutil.walk_packages(dvrp_model.__path__, "dvrp_model.")]
STRUCTS = {each for module in MODULES for each in vars(module).values() if isinstance(each, type) and issubclass(each, Struct) and each is not Struct}  # fmt: skip
RECORDS = sorted((each for each in STRUCTS if issubclass(each, Record)), key=lambda each: each.__name__)


def read(**changes):
    return msgspec.convert(instance(**changes), Instance)


def travel(kind, **fields):
    return {"travel": {"kind": kind, **fields}}


def test_only_a_state_and_a_stream_can_be_changed():
    """States share all else, and hand it to the user's rules and policies."""
    changeable = {each.__name__ for each in STRUCTS if not each.__struct_config__.frozen}
    assert changeable == {"Bookkeeping", "State", "Batch", "Log", "RoadMap"}


def test_a_record_refuses_a_key_that_it_does_not_know_and_is_written_without_its_defaults():
    for record in RECORDS:
        assert record.__struct_config__.forbid_unknown_fields and record.__struct_config__.omit_defaults, record


def test_what_may_be_null_is_null_where_it_is_left_out():
    for record in {*RECORDS, Due, Finding, Group, RouteTotals, OriginVisit, VehicleStatus} - {OrderChanges}:
        for field in structs.fields(record):
            if field.type is Any or type(None) in getattr(field.type, "__args__", ()):
                assert field.default is None, (record, field.name)


def test_an_update_states_only_what_it_names_and_null_removes_a_limit():
    assert OrderChanges().stated() == {}
    assert msgspec.convert({"max_ride": None, "quantity": 2}, OrderChanges).stated() == {
        "max_ride": None,
        "quantity": 2,
    }


@pytest.mark.parametrize("kind", ["euclidean", "manhattan", "haversine", "graph"])
def test_the_speed_is_1_where_it_is_left_out(kind):
    assert read(**travel(kind, **({"edges": []} if kind == "graph" else {}))).travel.speed == 1


def test_an_instance_that_states_little_is_the_papers_model():
    made = read(decisions={}, objective={"kind": "mdrp"}, noise={"travel": {"kind": "uniform", "high": 1}})
    (order,), place, decisions = made.orders, made.locations[0], made.decisions
    assert (made.start_time, made.parking_time, made.docking_time, made.timing, made.diversion) == (
        0,
        0,
        0,
        "exact",
        False,
    )
    assert (order.quantity, order.pickup_duration, order.delivery_duration) == (1, 0, 0)
    assert (place.approach_time, place.leave_time, place.depot, place.unknown) == (0, 0, False, False)
    assert (decisions.on, decisions.start, decisions.delay, decisions.after_cancellation) == ((), 0, 0, True)
    assert (made.vehicles[0].loading, made.vehicles[0].load, made.constraints, made.updates) == ("any", (), (), ())
    assert (made.objective.pay_per_order, made.objective.pay_per_hour, made.noise.travel.low) == (0, 0, 0)
    assert msgspec.to_builtins(Instance(vehicles=())) == {"format": "dvrp-instance/1", "locations": (), "vehicles": (), "orders": ()}  # fmt: skip


@pytest.mark.parametrize(
    ("changes", "taken", "refused"),
    [
        (lambda x: {"A": {"docks": x}}, [1, 2.0, 3, 1e9], [0, 1.5, 1e9 + 1]),
        (lambda x: {"o": {"due": x}}, [-1e100, 0, 1e100], [-1.5e100, 1.5e100, "1"]),
        (lambda x: {"o": {"max_ride": x}}, [0, 1e100], [-0.5, 1.5e100]),
        (lambda x: {"o": {"quantity": x}}, [0, [1, 2], {"kg": 1}], [-1, [-1], {"kg": -1}, "1"]),
        (lambda x: {"o": {"group": x}}, ["g"], ["", 1.5]),
        (lambda x: {"o": {"pickup": x}}, ["C"], ["", 1.5]),
        (lambda x: {"v": {"loading": x}}, ["any", "lifo", "fifo"], ["LIFO"]),
        (lambda x: {"timing": x}, ["exact", "at_least"], ["at_most"]),
        (lambda x: {"decisions": {"every": x}}, [0.5, 1e100], [0, 1.5e100]),
        (lambda x: {"decisions": {"delay": x}}, [0, "measured"], [-1, "slow"]),
        (lambda x: {"decisions": {"on": [x]}}, [*(kind.__struct_config__.tag for kind in dvrp_model.TWELVE_EVENTS[:-2]), "arrival_at_depot", "request_while_vehicle_at_depot", "callback", "order_update", "vehicle_update", "vehicle_diversion"], ["decision_point"]),
        (lambda x: {"constraints": [x]}, [rule.id for rule in dvrp_model.RULES.values() if rule.optional], ["capacity"]),
        (lambda x: {"objective": {"kind": x}}, ["icaps", "same-day", "meal-delivery", "mdrp", "driving-time"], ["least"]),
        (lambda x: travel("manhattan", round=x), ["nearest", "up", "down"], ["even"]),
        (lambda x: travel("euclidean", round_distance=x), ["nearest", "up", "down"], ["even"]),
        (lambda x: travel("euclidean", distance_decimals=x), [0, 6], [-1, 7]),
        (lambda x: travel("matrix", times=x), [{"A": {"B": 0}}, [[None]]], [{"A": {"B": -1}}, [[-1]], 3]),
        (lambda x: {"travel": x}, [{"kind": "haversine"}], [{"kind": "air"}, {}, 3]),
        (lambda x: {"noise": {"ready": x}}, [{"kind": "exponential", "mean": 1}, {"kind": "gamma", "shape": 1, "scale": 1}], [{"kind": "normal"}, {"mean": 1}]),
        (lambda x: {"calendar": {"date": x}}, ["2026-03-02", "03-02"], ["2 March", "26-03-02"]),
        (lambda x: {"calendar": {"offsets": [[0, x]]}}, [-86_399.5, 86_399.5], [-86_400, 86_400]),
    ],
)  # fmt: skip
def test_the_values_that_a_field_takes(changes, taken, refused):
    for value in taken:
        read(**changes(value))
    for value in refused:
        with pytest.raises(msgspec.ValidationError):
            read(**changes(value))


@pytest.mark.parametrize(
    ("key", "taken", "refused"),
    [
        ("evidence", ["orders", "execution", "full"], "snapshots"),
        ("estimates", [["travel", "parking", "docking", "loading", "unloading"]], ["waiting"]),
        ("geometry", ["euclidean", "manhattan", "haversine"], "graph"),
        ("rounded", [0, 60], -1),
    ],
)
def test_the_values_that_a_header_takes(key, taken, refused):
    header = {"format": "dvrp-trace/1", "instance": instance()}
    for value in taken:
        msgspec.convert(header | {key: value}, Header)
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert(header | {key: refused}, Header)


def test_a_header_that_states_little_is_that_of_a_full_trace_with_true_times():
    header = msgspec.convert({"format": "dvrp-trace/1", "instance": instance()}, Header)
    assert (header.evidence, header.rounded, header.snapshots, header.ties_to_even) == ("full", 0, False, False)


def test_an_observed_load_is_in_order_and_that_of_the_moment():
    (seen,) = msgspec.convert(events('0 seen v {"load": []}'), list[Event])
    assert (seen.ordered, seen.after_service) == (True, False)
