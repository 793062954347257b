"""The recorder, on models that use all that dvrpsim lets them."""

from decimal import Decimal
from fractions import Fraction
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
from dvrpsim import Order, Vehicle
from dvrpsim.elements.vehicle import VehicleLoading
from dvrpsim.utils.logging import DefaultLoggingCallback
from dvrpsim.utils.updaters import periodic_updater

import dvrp
from tests.helpers import read
from tests.support.dvrpsim_models import Depot, Van, append_new, at, model_with, move, recorded

STATED = {"travel": {"kind": "manhattan"}, "decisions": {"on": ["order_request"]}}


def events(kind):
    return [line for line in read("run.jsonl")[1:] if line["event"] == kind]


def test_a_plain_model_is_held_to_every_rule_on_time():
    report = recorded(model_with(), **STATED)
    assert (report.verdict, report.unchecked) == ("conforms", {})
    assert recorded(model_with(), travel={"kind": "manhattan", "speed": 2}).rules["travel-time"] == "violated"


def taking(time):
    def procedure(self, *arguments, **options):
        yield self.model.env.medium_timeout(time)

    return procedure


def loading_in(time):
    def procedure(self, order, service_duration=0, check_capacity=True):
        yield from Vehicle._pickup_order(self, order, time)

    return procedure


class Postponing(Depot):
    def routing_callback(self):
        decision = append_new(self.get_state())
        decision["vehicles"]["v"]["next_visits"][0]["earliest_start_time"] = 3
        return decision


@pytest.mark.parametrize("time", [0.5, 50])
@pytest.mark.parametrize(
    ("method", "procedure", "rule"),
    [
        ("_travel", taking, "travel-time"),
        ("_predeparture", taking, "earliest-departure"),
        ("_wait_for_earliest_departure", taking, "earliest-departure"),
        ("_preservice", taking, "earliest-service"),
        ("_wait_for_earliest_service_start", taking, "earliest-service"),
        ("_request_for_service", taking, "dock-capacity"),
        ("_pickup_order", loading_in, "service-time"),
        ("_pickup_order", lambda time: wraps(Vehicle._pickup_order)(loading_in(time)), "service-time"),
    ],
)
def test_an_overridden_procedure_leaves_its_rule_unchecked_be_it_faster_or_slower(method, procedure, rule, time):
    van = type("Own", (Van,), {method: procedure(time)})
    report = recorded(model_with(van=van, depot=Postponing, earliest_pickup_start=8), **STATED)
    assert (report.verdict, report.unchecked[rule]) == ("conforms", f"Own overrides dvrpsim's {method}")
    assert report.metrics["distance"] == 10
    others = {"travel-time", "earliest-departure", "earliest-service", "service-time"} - {rule}
    assert {report.rules[each] for each in others} == {"held"}


def test_a_stated_timing_holds_an_overridden_procedure_to_it():
    van = type("Own", (Van,), {"_pickup_order": loading_in(1)})
    assert [each.rule for each in recorded(model_with(van=van), timing="at_least").violations] == ["service-time"]


def test_a_duration_that_is_drawn_when_the_service_starts():
    class Drawing(Van):
        def on_service_start(self):
            for order in self.current_visit.pickup_list:
                order.pickup_duration = 1

    report = recorded(model_with(van=Drawing), **STATED)
    assert (report.verdict, report.rules["service-time"]) == ("conforms", "unchecked")


class Choosy(Depot):
    def on_order_request(self, order):
        if order.id == "big":
            order.reject()
        else:
            self.request_for_routing()


@pytest.mark.parametrize("stated", [{}, {"travel": STATED["travel"], "decisions": {"on": ["callback"]}}])
@pytest.mark.parametrize("releases", [{"big": 0, "o": 0}, {"big": 0, "o": 5}, {"o": 0, "big": 5}, {"big": 1}])
def test_a_rejection_in_a_callback(releases, stated):
    report = recorded(model_with(depot=Choosy, releases=releases, asks=False), **stated)
    assert (report.verdict, report.metrics["rejected"]) == ("conforms", 1)


def test_a_rejection_in_a_callback_between_periodic_decisions():
    class Periodic(Depot):
        def on_order_request(self, order):
            if order.id == "big":
                order.reject()
                self.all_orders_are_requested.succeed()

    model = model_with(depot=Periodic, releases={"o": 0, "big": 30}, asks=False)
    model.env.process(periodic_updater(model, 7, stop_after_last_order_request=False))
    report = recorded(model, travel=STATED["travel"], decisions={"every": 7}, constraints=["no-rejection"])
    assert [(each.rule, each.t) for each in report.violations] == [("no-rejection", 30)]


def test_decisions_on_orders_in_other_callbacks():
    class Eager(Depot):
        def on_order_request(self, order):
            order.accept() if order.id == "o" else order.postpone(4) if order.id == "p" else None

        def on_routing_start(self):
            super().on_routing_start()
            if (order := self.get_order_by_id("q")) and order.is_open:
                order.reject()

        def routing_callback(self):
            decision = append_new(self.get_state())
            decision["orders"].pop("o", None)
            return decision

    report = recorded(model_with(depot=Eager, releases={"o": 0, "p": 1, "q": 2}, asks=False))
    assert (report.verdict, report.metrics["delivered"], report.metrics["rejected"]) == ("conforms", 2, 1)


def test_an_order_without_a_decision_breaks_the_model():
    class Silent(Depot):
        def routing_callback(self):
            return append_new(self.get_state()) | {"orders": {}}

    assert [each.rule for each in recorded(model_with(depot=Silent)).violations] == ["order-decision"]


def test_an_update_is_recorded_with_its_changes():
    model = model_with(asks=False)
    at(model, 1, lambda: move(model, "o", delivery="C"))
    report = recorded(model, travel=STATED["travel"], decisions={"on": ["order_update"]})
    assert (report.verdict, report.unchecked, report.metrics["distance"]) == ("conforms", {}, 20)
    assert [(each["t"], each["changes"]) for each in events("order_update")] == [(1, {"delivery": "C"})]


def test_an_update_of_what_is_past_is_a_violation():
    model = model_with()
    at(model, 5, lambda: move(model, "o", pickup="C"))
    assert [each.rule for each in recorded(model).violations] == ["order-lifecycle"]


def test_changes_without_a_word_are_seen():
    class Growing(Depot):
        def on_order_request(self, order):
            order.pickup_duration, order.quantity = 5, 2
            self.get_vehicle_by_id("v").capacity = 2

    model = model_with(depot=Growing)
    model.get_vehicle_by_id("v").capacity = 1
    report = recorded(model, **STATED)
    assert (report.verdict, report.rules["service-time"], report.rules["capacity"]) == ("conforms", "held", "held")


def test_a_vehicle_that_joins_and_an_order_that_is_not_logged():
    def join():
        van, order = Van("w"), Order("p")
        van.initial_location = order.pickup_location = order.delivery_location = model.get_location_by_id("C")
        van.current_visit = type(model.get_vehicle_by_id("v").previous_visits[0])()
        van.current_visit.location = van.initial_location
        model.add_vehicle(van)
        model._add_order(order)
        model.request_for_routing()

    model = model_with()
    at(model, 5, join)
    report = recorded(model)
    assert (report.verdict, report.metrics["delivered"], report.metrics["vehicles"]) == ("conforms", 2, 2)
    assert [each["t"] for each in events("vehicle_update")] == [5]


def test_decisions_that_take_time_and_a_cancellation_without_one():
    class Slow(Depot):
        def _simulate_elapsed_routing_time(self, elapsed_seconds):
            yield self.env.low_timeout(3)

        def on_order_cancellation(self, order):
            pass

    model = model_with(depot=Slow, releases={"o": 0, "p": 4}, asks=False)
    at(model, 0, model.request_for_routing)
    at(model, 6, lambda: model.get_order_by_id("p").cancel())
    report = recorded(model)
    assert (report.verdict, report.rules["decision-trigger"]) == ("conforms", "unchecked")


def test_a_model_that_enforces_in_its_own_way_gives_execution_evidence():
    class Own(Depot):
        def _enforce_decision(self, decision):
            from dvrpsim import Visit

            van = self.get_vehicle_by_id("v")
            van.next_visits = [Visit.parse_dict(self, each) for each in decision["vehicles"]["v"]["next_visits"]]
            van.run()

    report = recorded(model_with(depot=Own), **STATED)
    assert (report.verdict, report.evidence, report.rules["travel-time"]) == ("conforms", "execution", "held")


class Counting(DefaultLoggingCallback):
    arrivals = 0

    def on_arrival(self, vehicle):
        self.arrivals += 1


class Passing:
    def __init__(self, logger):
        self.logger = logger

    def __getattr__(self, name):
        return getattr(self.logger, name)


@pytest.mark.parametrize("when", [None, 5])
@pytest.mark.parametrize("logger", [Counting, lambda model: Passing(model.log)])
def test_a_logger_may_be_replaced_at_any_time(logger, when):
    recorded(model_with())
    expected, model = read("run.jsonl"), model_with()
    dvrp.record_dvrpsim(model, "run.jsonl")
    if when is None:
        model.log = logger(model)
    else:
        at(model, when, lambda: setattr(model, "log", logger(model)))
    model.run()
    assert read("run.jsonl") == expected


def test_the_model_still_has_its_own_logger():
    model = model_with()
    model.log = logger = Counting(model)
    dvrp.record_dvrpsim(model, "run.jsonl")
    dvrp.record_dvrpsim(model, "again.jsonl")
    model.log.arrivals = 10
    model.run()
    assert (isinstance(model.log, Counting), logger.arrivals, type(model).__name__) == (True, 12, "Depot")
    assert read("run.jsonl") == read("again.jsonl") and dvrp.validate("run.jsonl").conforms


def test_ids_count_and_not_how_objects_print():
    van = type("Own", (Van,), {"__str__": lambda self: f"van with {len(self.carrying_orders)}"})
    report = recorded(model_with(van=van, releases={1: 0, "1": 0, "": 0}, names=[0, (1, 2), "0"]), **STATED)
    assert (report.verdict, report.metrics["delivered"]) == ("conforms", 3)


@pytest.mark.parametrize(
    ("quantity", "capacity", "status"),
    [
        (Fraction(1, 3), Fraction(1, 2), "held"),
        (np.float32(1), np.int64(1), "held"),
        (Decimal(2), None, "not_applicable"),
        ((2, 5), None, "not_applicable"),
        (1, float("inf"), "not_applicable"),
        (-1, 5, "unchecked"),
        (object(), None, "unchecked"),
    ],
)
def test_any_quantity(quantity, capacity, status):
    model = model_with(quantity=quantity, pickup_duration=np.float64(0.5), due_date=float("inf"))
    model.get_vehicle_by_id("v").capacity = capacity
    report = recorded(model)
    assert (report.verdict, report.rules["capacity"]) == ("conforms", status)


def test_what_the_recorder_cannot_follow_leaves_the_run_alone():
    model = model_with(due_date="noon")
    report = recorded(model)
    assert model.get_order_by_id("o").delivery_time == 12
    assert report.verdict == "incomplete" and "the recorder could not follow" in report.unfinished[-1]


def test_a_file_that_cannot_be_written_is_told_before_the_run_or_else_after_it(capsys):
    model = model_with()
    with pytest.raises(dvrp.InputError, match="cannot be written"):
        dvrp.record_dvrpsim(model, "out/run.jsonl")
    Path("out").mkdir()
    dvrp.record_dvrpsim(model, "out/run.jsonl")
    Path("out").rmdir()
    model.run()
    assert "the trace of this run was not written" in capsys.readouterr().err


def test_a_run_may_end_without_telling_the_logger():
    assert recorded(model_with(depot=type("Own", (Depot,), {"on_simulation_finish": lambda self: None}))).conforms


def step_by_step(model):
    model.on_simulation_start()
    model.env.run()
    model.on_simulation_finish()


@pytest.mark.parametrize("drive", [step_by_step, Depot.run])
def test_a_model_that_is_not_driven_by_its_own_run(drive):
    dvrp.record_dvrpsim(model := model_with(), "run.jsonl", **STATED)
    drive(model)
    assert dvrp.validate("run.jsonl").verdict == "conforms"


def test_such_a_model_leaves_a_trace_when_it_fails():
    dvrp.record_dvrpsim(model := model_with(), "run.jsonl", **STATED)
    at(model, 5, lambda: 1 / 0)
    Depot.run(model)
    assert dvrp.validate("run.jsonl").verdict == "incomplete"


@pytest.mark.parametrize(
    ("t", "status", "distance"), [(1, "held", 40), (5, "unchecked", None), (99, "unchecked", None)]
)
def test_a_place_that_moves_after_a_trip_to_it_has_begun(t, status, distance):
    model = model_with()
    at(model, t, lambda: setattr(model.get_location_by_id("B"), "x", 40))
    report = recorded(model, **STATED)
    assert (report.verdict, report.rules["travel-time"], report.metrics["distance"]) == ("conforms", status, distance)


def test_a_matrix_holds_wherever_the_places_are():
    model = model_with()
    at(model, 99, lambda: setattr(model.get_location_by_id("B"), "x", 40))
    assert recorded(model, travel={"kind": "matrix", "times": {"A": {"B": 10}}}).rules["travel-time"] == "held"


class OneEach(Depot):
    def routing_callback(self):
        trip = lambda o: [{"location": "A", "pickup_list": [o]}, {"location": "B", "delivery_list": [o]}]  # noqa: E731
        return {
            "vehicles": {"v": {"next_visits": trip("o")}, "w": {"next_visits": trip("p")}},
            "orders": {name: {"status": "accepted"} for name in "op"},
        }


def two_vans(docks):
    model = model_with(depot=OneEach, releases={"o": 0, "p": 0})
    van = Van("w")
    van.initial_location = model.get_location_by_id("A")
    van.initial_location.resource = docks and model.create_resource(docks)
    model.add_vehicle(van)
    return model, van.initial_location


@pytest.mark.parametrize(("docks", "later"), [(1, 2), (2, 1), (None, 1)])
def test_docks_that_change_during_the_run(docks, later):
    assert recorded(two_vans(docks)[0], **STATED).unchecked == {}
    model, place = two_vans(docks)
    at(model, 50, lambda: setattr(place, "resource", model.create_resource(later)))
    report = recorded(model, **STATED)
    assert report.verdict == "conforms" and "changes the resource of location A" in report.unchecked["dock-capacity"]


def test_exact_timing_that_the_recorder_gives_up_is_not_held():
    model, place = two_vans(1)
    at(model, 50, lambda: setattr(place, "resource", model.create_resource(2)))
    report = recorded(model, **STATED | {"timing": "exact"})
    assert "changes the resource of location A" in report.unchecked["missed-event"]


def test_a_dock_that_a_process_of_the_model_takes():
    model, place = two_vans(1)
    closure = place.resource.request()
    at(model, 30, lambda: place.resource.release(closure))
    report = recorded(model, **STATED)
    assert report.verdict == "conforms" and "a process of the model's own" in report.unchecked["dock-queue"]


class FirstInFirstOut(Depot):
    def routing_callback(self):
        visits = [{"location": "A", "pickup_list": ["o", "p"]}, {"location": "B", "delivery_list": ["o", "p"]}]
        return {"vehicles": {"v": {"next_visits": visits}}, "orders": {name: {"status": "accepted"} for name in "op"}}


def test_a_loading_rule_that_changes_during_the_run():
    model = model_with(depot=FirstInFirstOut, releases={"o": 0, "p": 0})
    van = model.get_vehicle_by_id("v")
    van.loading_rule = VehicleLoading.LIFO
    at(model, 5, lambda: setattr(van, "loading_rule", VehicleLoading.FIFO))
    report = recorded(model, **STATED)
    assert (report.verdict, list(report.unchecked)) == ("conforms", ["loading-order"])


def test_a_periodic_updater_that_stops_after_the_last_request():
    model = model_with(releases={"o": 5}, asks=False)
    model.env.process(periodic_updater(model, 5))
    at(model, 6, model.all_orders_are_requested.succeed)
    assert recorded(model, decisions={"every": 5, "start": 0, "until": 5}).verdict == "conforms"
