"""Faults in our own log, each with the rule that must be reported."""

import pytest

import dvrp
from tests.support.example_logs import edited
from tests.support.matsim_logs import OLD, added, changed, doubled, dropped, retimed, without

TWICE = "log-consistency"
OF_ANY_VERSION = {
    "link too fast, drive slow enough": ([retimed(163, 161, " link\"")], "travel-time"),
    "last link too fast": ([retimed(121, 120, '"bus"')], "travel-time"),
    "slower network": ([("network", 'freespeed="10"', 'freespeed="9"')], "travel-time"),
    "links do not join": ([("network", 'id="ca" from="c"', 'id="ca" from="b"')], "travel-time"),
    "link not in the network": ([changed(62, "entered link", '"ca"', '"zz"')], "unknown-id"),
    "request off the network": ([changed(8, "submitted", 'toLink="bc"', 'toLink="zz"')], "unknown-id"),
    "link skipped": ([dropped(62, " link\"")], TWICE),
    "left another link": ([changed(163, "left link", '"ca"', '"bc"')], TWICE),
    "link left and entered apart": ([retimed(163, 162, "left link")], TWICE),
    "no left link": ([dropped(163, "left link")], TWICE),
    "enters traffic elsewhere": ([changed(40, "enters traffic", '"ab"', '"ca"')], TWICE),
    "another driver": ([changed(40, "enters traffic", 'person="bus"', 'person="p1"')], TWICE),
    "driver stays in": ([dropped(121, "PersonLeavesVehicle")], TWICE),
    "departs elsewhere": ([changed(40, '"departure"', '"ab"', '"ca"')], TWICE),
    "activity elsewhere": ([changed(121, "actstart", '"bc"', '"ca"')], TWICE),
    "activity twice": ([doubled(121, "actstart")], TWICE),
    "activity never ends": ([dropped(151, "actend")], TWICE),
    "time goes back": ([("events", 'time="163.0"', 'time="140.0"')], "time-order"),
    "short stop": ([("config", '"30.0"', '"00:00:31"')], "service-time"),
    "short pickup": ([("config", '"20.0"', '"21"')], "service-time"),
    "short drop-off": ([("config", '"10.0"', '"11"')], "service-time"),
    "overload": ([changed(50, "submitted", 'load="1"', 'load="2"')], "capacity"),
    "small bus": ([("fleet", '"3"', '"2"')], "capacity"),
    "wrong origin": ([changed(50, "submitted", 'fromLink="bc"', 'fromLink="ca"')], "pickup-location"),
    "wrong destination": ([changed(50, "submitted", 'toLink="ca"', 'toLink="ab"')], "delivery-location"),
    "before the window": ([changed(5, "submitted", '"30.0"', '"41.0"')], "earliest-service"),
    "other vehicle delivers": ([changed(252, '"p3"', '"bus"', '"cab"')], "same-vehicle"),
    "submitted twice": ([doubled(50, "submitted")], "order-lifecycle"),
    "rejected on board": ([added(163, 'type="PassengerRequest rejected" request="r2"')], "order-lifecycle"),
    "scheduled after rejection": ([added(20, 'type="PassengerRequest scheduled" request="r0" vehicle="bus"')], "assigned-open"),
    "scheduled elsewhere": ([changed(51, "scheduled", '"bus"', '"cab"')], TWICE),
    "scheduled on no vehicle": ([changed(51, "scheduled", '"bus"', '"tram"')], "unknown-id"),
    "scheduled for another": ([changed(51, "scheduled", '"p3"', '"p0"')], TWICE),
    "scheduled in another mode": ([changed(51, "scheduled", '"drt"', '"taxi"')], TWICE),
    "never scheduled": ([dropped(51, "scheduled")], TWICE),
    "one of a group stays home": ([dropped(40, '"p2"'), dropped(252, '"p2"')], TWICE),
    "one of a group boards later": ([retimed(40, 151, '"p2"')], "pickup-location"),
    "one of a group gets off early": ([retimed(252, 121, '"p1"')], "delivery-location"),
    "gets on in mid-drive": ([retimed(151, 100, '"p3"')], "vehicle-phase"),
    "gets off in a stay": ([retimed(334, 340, '"p4"')], "vehicle-phase"),
    "rider departs elsewhere": ([changed(50, '"departure"', '"bc"', '"ab"')], TWICE),
    "rejected rider departs elsewhere": ([changed(8, '"departure"', '"ca"', '"ab"')], TWICE),
    "rider never departs": ([dropped(50, '"departure"')], TWICE),
    "rider was taken out": ([added(62, 'type="stuckAndAbort" person="p3"')], TWICE),
    "driver was taken out": ([added(41, 'type="stuckAndAbort" person="bus"')], TWICE),
    "driver was taken out in the last stay": ([added(342, 'type="stuckAndAbort" person="cab"')], TWICE),
    "vehicle was taken out": ([added(41, 'type="vehicle aborts" vehicle="bus" link="bc"')], TWICE),
    "rider was taken out on board": ([added(163, 'type="stuckAndAbort" person="p3"'), without("arrival")], TWICE),
    "scheduled after the pickup": ([retimed(51, 152, "scheduled")], TWICE),
    "scheduled before the submission": ([retimed(51, 49, "scheduled")], "assigned-open"),
    "rider arrives elsewhere": ([changed(334, '"arrival"', '"bc"', '"ab"')], TWICE),
    "rider arrives later": ([retimed(334, 340, '"arrival"')], TWICE),
}  # fmt: skip
OF_NEW_VERSIONS = {
    "task elsewhere": ([changed(121, "dvrpTaskStarted", '"bc"', '"ca"')], TWICE),
    "task of another driver": ([changed(121, "dvrpTaskStarted", 'person="bus"', 'person="cab"')], TWICE),
    "task in another mode": ([changed(121, "dvrpTaskStarted", '"drt"', '"taxi"')], TWICE),
    "task index jumps": ([("events", 'taskType="STOP" taskIndex="3"', 'taskType="STOP" taskIndex="9"')], TWICE),
    "another task ends": ([changed(151, "dvrpTaskEnded", '"STOP"', '"PICKUP"')], TWICE),
    "task never ends": ([dropped(151, "dvrpTaskEnded")], TWICE),
    "task starts late": ([retimed(121, 125, "dvrpTaskStarted")], TWICE),
    "stay with riders": ([("events", '"STOP" taskIndex="3"', '"STAY" taskIndex="3"')], "vehicle-phase"),
    "no arrival": ([dropped(121, '"arrival"')], "vehicle-phase"),
    "empty drive with a rider": ([("events", "OCCUPIED_DRIVE", "EMPTY_DRIVE")], TWICE),
    "occupied drive without one": ([("events", "EMPTY_DRIVE", "OCCUPIED_DRIVE")], TWICE),
    "picked up twice": ([doubled(151, "picked up")], "once-only"),
    "never submitted": ([dropped(50, "submitted")], "unknown-id"),
    "a stranger gets on": ([changed(151, '"p3"', '"p3"', '"p9"')], TWICE),
    "a stranger gets off": ([changed(252, '"p3"', '"p3"', '"p9"')], TWICE),
    "only one kind of boarding": ([dropped(252, "PersonLeavesVehicle", '"p3"')], TWICE),
    "never waits": ([dropped(50, "waiting")], TWICE),
    "waits later": ([retimed(50, 55, "waiting")], TWICE),
    "another waits": ([changed(50, "waiting", '"p3"', '"p0"')], TWICE),
    "larger in the file": ([("fleet", '"3"', '"4"')], TWICE),
    "capacity shrinks": ([added(163, 'type="DvrpVehicleCapacityChanged" vehicleId="bus" newCapacity="2"')], "capacity"),
    "capacity of no vehicle": ([changed(0, "Capacity", '"cab"', '"tram"')], "unknown-id"),
    "shift never starts": ([dropped(10, "shift started")], "shift"),
    "only another has a shift": ([without("DRT shift"), ("fleet", "</vehicles>", '<vehicle id="van" start_link="ab"/>\\g<0>'), ("events", "WAIT_FOR_SHIFT", "STAY"), added(5, 'type="DRT shift started" vehicle="van" mode="drt"')], "shift"),
    "shift not assigned": ([changed(0, "shift assigned", '"early"', '"late"')], TWICE),
    "another shift ends": ([changed(403, "shift ended", '"early"', '"late"')], TWICE),
    "shift ends elsewhere": ([changed(403, "shift ended", '"ab"', '"ca"')], TWICE),
    "break never starts": ([dropped(282, "break started")], TWICE),
    "drives in the break": ([retimed(342, 403, "break ended")], "shift"),
    "break apart from its task": ([retimed(282, 290, "break started")], TWICE),
    "shift before its time": ([("shifts", 'start="10"', 'start="11"')], "shift"),
    "shift of another vehicle": ([("shifts", 'id="early"', 'id="early" designatedVehicleId="cab"')], TWICE),
    "rides in a charging task": ([("events", '"STOP" taskIndex="3"', '"CHARGING" taskIndex="3"'), changed(121, "actstart", "DrtBusStop", "Charging"), changed(151, "actend", "DrtBusStop", "Charging")], "vehicle-phase"),
    "cancelled, but served": ([added(6, 'type="PassengerRequest rejected" request="r1" cause="canceled"')], ("order-lifecycle", "assigned-open")),
    "shift in two vehicles": ([added(10, 'type="DRT shift assigned" shift_id="early" vehicle="van"'), added(10, 'type="DRT shift started" mode="drt" shift_id="early" vehicle="van" link="ab"')], TWICE),
    "shift worked again": ([added(403, 'type="DRT shift assigned" shift_id="early" vehicle="bus"'), added(600, 'type="DRT shift started" shift_id="early" vehicle="bus"')], TWICE),
    "short break": ([("shifts", '"60"', '"61"')], "shift"),
    "after t_1": ([("fleet", '"600" capacity', '"400" capacity')], "shift"),
}  # fmt: skip


def assert_found(report, rule):
    assert {each.rule for each in report.violations} & set(rule if isinstance(rule, tuple) else [rule])


@pytest.mark.parametrize("name", OF_ANY_VERSION | OF_NEW_VERSIONS)
def test_a_fault_is_found_on_execution_evidence(name):
    edits, rule = (OF_ANY_VERSION | OF_NEW_VERSIONS)[name]
    assert_found(edited("matsim", *edits), rule)


@pytest.mark.parametrize("name", OF_ANY_VERSION)
def test_a_fault_is_found_on_order_evidence(name):
    edits, rule = OF_ANY_VERSION[name]
    assert_found(edited("matsim", *edits, OLD), rule)


def test_a_fast_link_is_reported_once_with_its_numbers_and_can_be_waived():
    edits = OF_ANY_VERSION["link too fast, drive slow enough"][0]
    (found,) = edited("matsim", *edits).violations
    assert (found.rule, found.vehicle, found.t) == ("travel-time", "cab", 161)
    assert found.message.endswith("end of link ca: 162 in the network, which is after 161 in the events")
    assert edited("matsim", *edits, ignore=["travel-time"]).conforms


@pytest.mark.parametrize("name", ["last link too fast", "a stranger gets off", "short stop", "drives in the break"])
def test_the_export_and_a_journal_on_disk_give_the_same_violations(cli, monkeypatch, name):
    edits = (OF_ANY_VERSION | OF_NEW_VERSIONS)[name][0]
    report = edited("matsim", *edits)
    monkeypatch.setattr("dvrp.formats.files.spool.CHUNK", 1)
    assert edited("matsim", *edits) == report
    cli("export", "log", "--out", "trace.jsonl")
    exported = dvrp.validate("trace.jsonl")
    assert [each.message for each in exported.violations] == [each.message for each in report.violations]
    assert exported.rules == report.rules
