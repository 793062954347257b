"""One fault has one name in every format, and a rule that a format holds can be broken in its files."""

import re

import pytest

from tests.support.matsim_logs import added, changed, doubled, retimed, without
from tests.support.sample_logs import SAMPLES, judged, written

LEGS, USERS = "op-stats", "user-stats"
TRIPS, STOPS, DEMAND = "tripinfo", "stops.xml", "demand"
SUMO_RIDES = {
    "unknown-id": [(TRIPS, '"cab1" depart="20', '"ghost" depart="20')],
    "order-lifecycle": [
        (
            TRIPS,
            '(?s)(<personinfo id="single".*?<ride ).*?(/>.*?</personinfo>)',
            r'\g<0>\1waitingTime="50" vehicle="NULL" depart="-1" arrival="50"\2',
        )
    ],
    "assigned-open": [(TRIPS, '"single" depart="0.00"', '"single" depart="25.00"')],
    "same-vehicle": [(TRIPS, 'arrival="127.00"', 'arrival="10.00"')],
    "once-only": [(TRIPS, '(?s)<personinfo id="single".*?</personinfo>', r"\g<0>\g<0>")],
    "log-consistency": [(TRIPS, 'duration="107', 'duration="100')],
}
FLEETPY_USERS = {
    "order-lifecycle": [(USERS, r"\n2,", r"\n3,")],
    "assigned-open": [(USERS, "1,60,60,", "1,240,60,")],
    "capacity": [("van.csv", "passengers,2", "passengers,1")],
    "earliest-service": [(USERS, "1,60,60,", "1,60,201,")],
}

#: For each sample and rule, the edits that break the rule.
FAULTS = {
    "decisions": {
        "unknown-id": [("run", '"w": ', '"x": ')],
        "time-order": [("run", '"t": 1', '"t": -1')],
        "assigned-open": [("run", r'ies": \["o"\]|ups": \["o"\]', lambda found: found[0].replace('"o"', '"p"'))],
        "pickup-location": [("run", '"pickup": "A"', '"pickup": "C"')],
        "delivery-location": [("run", '"delivery": "B"', '"delivery": "C"')],
        "same-vehicle": [("run", r'"pickups": \["p"\]', '"pickups": []')],
        "once-only": [("run", r'"pickups": \["p"', r'\g<0>, "o"')],
        "capacity": [("run", '"capacity": 2', '"capacity": 0.5')],
        "missed-event": [("run", '"t": 1', '"t": 2')],
        "decision-trigger": [("run", r'.*"t": 1.*\n', r'\g<0>{"t": 2, "action": {}}\n')],
        "postponement": [("run", r'"accept": \["p"\]', '"postpone": {"p": 0}')],
        "order-decision": [("run", r'"accept": \["p"\]', '"accept": []')],
        "acceptance-final": [("run", r'"accept": \["p"\]', r'\g<0>, "reject": ["o"]')],
        "origin-visit": [("run", '"w": {', r'\g<0>"origin": {}, ')],
        "en-route-diversion": [("run", '"w": {', r'"v": {"next": [{"location": "C"}]}, \g<0>')],
    },
    "vroom": {
        "unknown-id": [("response", '"id": 2(.*)"job": 2', r'"id": 9\1"job": 9')],
        "time-order": [("response", '"arrival": 1940', '"arrival": 1900')],
        "order-lifecycle": [("response", '{"id": 3, .*?}', r"\g<0>, \g<0>")],
        "pickup-location": [("response", '"location_index": 2, "id": 4', '"location_index": 1, "id": 4')],
        "delivery-location": [("response", '"location_index": 3, "id": 5', '"location_index": 1, "id": 5')],
        "same-vehicle": [("response", '.*"type": "pickup".*\n', "")],
        "once-only": [("response", '.*"type": "delivery".*\n', r"\g<0>\g<0>")],
        "capacity": [("request", r'"capacity": \[4', '"capacity": [3')],
        "skills": [("request", r'"skills": \[1\], ', "")],
        "earliest-service": [("request", "600, 900]]", "601, 900]]")],
        "travel-time": [("request", r"\[\[0, 600,", "[[0, 601,")],
        "service-time": [("request", '"setup": 60', '"setup": 61')],
        "log-consistency": [("response", '"distance": 6000', '"distance": 6001')],
        "latest-service": [("request", "2400, 3000", "2400, 2459")],
        "shift": [("request", "0, 7200", "1, 7200")],
        "return": [("request", "0, 7200", "0, 3219")],
        "break": [("request", "1200, 1500", "1201, 1500")],
    },
    "dvrpsim": {
        "unknown-id": [("run.log", "arrived at B", "arrived at Z")],
        "time-order": [("run.log", r"1\.3( .*service is started)", r"0.5\1")],
        "release-time": [("instance", '"release": 0', '"release": 1')],
        "order-lifecycle": [("run.log", ".*is requested.*\n", r"\g<0>\g<0>")],
        "assigned-open": [("run.log", "(?s)(INFO[^\n]*is requested[^\n]*\n)(.*picked up\n)", r"\2\1")],
        "pickup-location": [
            ("instance", '"location": "Road to Rome"', '"location": "C"'),
            ("run.log", "from Road to Rome", "from C"),
            ("run.log", r"1\.3", "1.0"),
        ],
        "delivery-location": [("run.log", "(to|at) B\n", r"\1 C\n"), ("run.log", r"1\.3", "2.3")],
        "same-vehicle": [("run.log", ".*picked up\n", "")],
        "once-only": [("run.log", ".*picked up\n", r"\g<0>\g<0>")],
        "capacity": [("instance", '"release": 0', '"release": 0, "quantity": 2')],
        "earliest-service": [("instance", '"release": 0', '"release": 0, "earliest_delivery": 5')],
        "travel-time": [("run.log", r"1\.3", "1.0")],
        "vehicle-phase": [("run.log", ".*arrived at B\n", "")],
        "service-time": [("instance", '"release": 0', '"release": 0, "delivery_duration": 5')],
        "log-consistency": [("run.log", "from Road to Rome", "from C")],
    },
    "dvrpsim-decisions": {
        "unknown-id": [("0001/decision", '"v"', '"x"')],
        "time-order": [("0003/state", '"time": 20', '"time": 0.5')],
        "release-time": [("state.json", '"release_date": 1,', '"release_date": 0.5,')],
        "assigned-open": [("0001/decision", r'(_list": \[\s+)"o"', r'\1"q"')],
        "pickup-location": [("0003/decision", '"location": "A"', '"location": "C"')],
        "delivery-location": [("0003/decision", '"location": "B"', '"location": "C"')],
        "same-vehicle": [("0003/decision", r'("pickup_list": \[)\s+"q"', r"\1")],
        "once-only": [("0003/decision", r'("pickup_list": \[)\s+"q"', r'\1"q", "q"')],
        "postponement": [("0003/decision", '"accepted"', '"postponed", "postponed_until": 5')],
        "order-decision": [("0003/decision", r'"q": \{[^}]*\}', "")],
        "acceptance-final": [("0002/decision", r'"p": \{', r'"o": {"status": "rejected"}, \g<0>')],
        "origin-visit": [("0002/decision", r'"v": \{', r'\g<0>"current_visit": {"location": "A"},')],
        "en-route-diversion": [("0002/decision", r'"next_visits": \[', r'\g<0>{"location": "C"},')],
        "log-consistency": [("0002/state", '"EN_ROUTE"', '"IDLE"')],
    },
    "icaps": {
        "unknown-id": [("0001/output_destination", '"F2"', '"F9"')],
        "time-order": [("0003/vehicle_info", "1798158588", "1798158700")],
        "release-time": [("_items", "1798161966", "1798161961")],
        "assigned-open": [("0001/output_route", '"0002-3"', '"0010-1"')],
        "pickup-location": [
            ("day/orders", "420,F2", "420,F1"),
            ("_items", '("order_id": "0002",[^}]*"pickup_factory_id": )"F2"', r'\1"F1"'),
        ],
        "delivery-location": [("0003/output_route", '"F5"', '"F4"')],
        "same-vehicle": [("0003/output_destination", '"0001-2"', '"0003-2"')],
        "once-only": [("0003/output_route", '"0002-2"', '"0002-1"')],
        "capacity": [("day/vehicle_info", ",6,", ",1,"), ("vehicle_info.json", '"capacity": 6', '"capacity": 1')],
        "loading-order": [("0003/output_route", r'("0002-3")(,\s+)("0002-2")', r"\3\2\1")],
        "travel-time": [("run/", "1798158588", "1798158587")],
        "service-time": [("run/", "1798160868", "1798160867"), ("run/", "1798161948", "1798161947")],
        "dock-capacity": [("factory_info", r"(F1,.*),\d+", r"\1,1")],
        "dock-queue": [("factory_info", r"(F1,.*),\d+", r"\1,1"), ("vehicle_info.json", "1798160160", "1798163100")],
        "plan-adherence": [("vehicle_info.json", '"cur_factory_id": "F2"', '"cur_factory_id": "F3"')],
        "missed-event": [("run/", "1798160868", "1798160869")],
        "decision-trigger": [("0003/vehicle_info", "1798158600", "1798158590")],
        "en-route-diversion": [("0003/output_destination", '"F2"', '"F3"')],
        "log-consistency": [("0003/vehicle_info", '"capacity": 6', '"capacity": 7')],
        "planned-delivery": [("0003/output_route", r'"0002-3",\s+', "")],
        "no-split": [
            ("0001/output_destination", r',\s+"0002-3"', ""),
            (
                "0001/output_route",
                r'"V_2": \[',
                r'\g<0>{"factory_id": "F2", "pickup_item_list": ["0002-3"], '
                '"delivery_item_list": [], "arrive_time": 0},',
            ),
        ],
        "destination-locked": [("0003/output_destination", '"F5"', '"F4"')],
    },
    "mdrp": {
        "unknown-id": [("info_couriers", "c1 30 r1 o3", "c1 30 r1 o9")],
        "time-order": [("info_couriers", "c1 16", "c1 9")],
        "assigned-open": [("assignments", "9 28", "1 28")],
        "pickup-location": [("info_couriers", "o2 r1\nc1 30 r1", "o2 o1\nc1 30 o1"), ("info_orders", "28 32", "28 34")],
        "delivery-location": [("info_couriers", "30 r1 o3", "30 r1 o2"), ("info_orders", "28 32", "28 37")],
        "same-vehicle": [("info_orders", "28 32", "nan 32")],
        "once-only": [("assignments", "c1 o3", "c1 o3 o1")],
        "earliest-service": [("day/orders", "r1\t8", "r1\t9"), ("info_orders", "0 8 8", "0 9 8")],
        "travel-time": [("info_orders", "8 8 15", "8 8 13")],
        "service-time": [("info_couriers", "16 o1", "15.5 o1")],
        "log-consistency": [("assignments", "28 c1", "28 c2")],
        "shift": [("day/couriers", "0\t60", "0\t27")],
        "one-bundle": [("info_orders", "5 8 19", "5 8 40")],
    },
    "euro-neurips": {
        "unknown-id": [("controller", r"\[16\]", "[16, 999]")],
        "assigned-open": [  # a customer whose window opens later makes more epochs
            ("village", r"(?s)(TIME_WINDOW_SECTION\s+1\s+)\d+\s+\d+\s+2\s+\d+\s+\d+", r"\g<1>0 40000\n2 20000 30000"),
            ("controller", r"\[16\]", "[16], " + str(list(range(46, 200)))),
        ],
        "earliest-service": [("controller", r"\[16\](.*)\[45\], ", r"[16], [45]\1")],
        "once-only": [("controller", r"\[45\]", "[45, 16]")],
        "capacity": [("village", r"CAPACITY\s*:\s*\d+", "CAPACITY : 1")],
        "log-consistency": [("controller", "27304", "27305")],
        "latest-service": [("controller", r"\[16\], (.*)\[45\]", r"\1[45], [16]")],
        "shift": [("controller", r"\], \[", ", ")],
        "return": [("controller", r"\], \[", ", ")],
    },
    "solomon": {
        "unknown-id": [(".sol", "3 4 5", "3 4 5 9")],
        "once-only": [(".sol", "3 4 5", "3 4 5 1")],
        "capacity": [(".sol", "\nRoute 2 :", "")],
        "latest-service": [(".sol", "1 2", "2 1")],
        "shift": [(".txt", " 150 ", " 80 ")],
        "return": [(".txt", " 150 ", " 80 ")],
    },
    "li-lim": {
        "unknown-id": [(".sol", "5 6", "5 6 9")],
        "same-vehicle": [(".sol", " 4(\n.*)", r"\1 4")],
        "once-only": [(".sol", "5 6", "5 6 1 2")],
        "capacity": [(".sol", "1 2 3 4", "1 3 2 4")],
        "latest-service": [(".sol", "1 2 3 4", "3 4 1 2")],
        "shift": [(".txt", "\t200\t", "\t80\t")],
        "return": [(".txt", "\t200\t", "\t80\t")],
    },
    "cordeau": {
        "unknown-id": [(".sol", "3 6", "3 6 9")],
        "same-vehicle": [(".sol", "3 6", "6 3")],
        "once-only": [(".sol", "3 6", "3 6 1 4")],
        "capacity": [(".txt", "90 3 30", "90 2 30")],
        "latest-service": [(".sol", "(?s)1 2 4 5.*", "3 6 1 2 4 5\n")],
        "shift": [(".txt", "(?m)^(0 .*)480", r"\g<1>210")],
        "ride-time": [(".txt", "90 3 30", "90 3 5")],
        "return": [(".txt", "(?m)^(0 .*)480", r"\g<1>210")],
        "route-limit": [(".txt", "90 3 30", "20 3 30")],
    },
    "matsim": {
        "unknown-id": [changed(51, "scheduled", '"bus"', '"tram"')],
        "time-order": [("events", 'time="163.0"', 'time="140.0"')],
        "order-lifecycle": [doubled(50, "submitted")],
        "assigned-open": [added(20, 'type="PassengerRequest scheduled" request="r0" vehicle="bus"')],
        "pickup-location": [changed(50, '"p3"', 'ink="bc"', 'ink="ca"')],
        "delivery-location": [changed(50, "submitted", 'toLink="ca"', 'toLink="ab"')],
        "same-vehicle": [changed(252, '"p3"', '"bus"', '"cab"')],
        "once-only": [doubled(151, '"p3"')],
        "capacity": [changed(50, "submitted", 'load="1"', 'load="2"')],
        "earliest-service": [changed(5, "submitted", '"30.0"', '"41.0"')],
        "travel-time": [("network", 'freespeed="10"', 'freespeed="9"')],
        "vehicle-phase": [retimed(151, 100, '"p3"')],
        "service-time": [("config", '"30.0"', '"31"')],
        "log-consistency": [changed(51, "scheduled", '"bus"', '"cab"')],
        "shift": [("fleet", 't_1="600"', 't_1="200"')],
    },
    "matsim-legs": {
        "assigned-open": [("legs", "50.0;50.0;p3", "160.0;50.0;p3")],
        "same-vehicle": [("legs", "343.0;91.0", "250.0;-2.0")],
        "once-only": [("legs", ".*;r4;.*\n", r"\g<0>\g<0>")],
        "capacity": [("legs", "(.*;)p2(;.*\n)", r"\g<0>\1p5\2")],
        "earliest-service": [("legs", "600;200;500", "600;260;500")],
        "log-consistency": [("legs", "343.0;91.0", "343.0;90.0")],
    },
    "sumo": SUMO_RIDES
    | {
        "time-order": [(STOPS, 'ended="62.00"', 'ended="2.00"')],
        "pickup-location": [(DEMAND, 'departPos="100"', 'departPos="111"')],
        "delivery-location": [(DEMAND, 'to="CD"', 'to="DA"')],
        "capacity": [(DEMAND, 'personCapacity="2"', 'personCapacity="1"')],
        "travel-time": [("ring.net", 'speed="10.00"', 'speed="5.00"')],
    },
    "sumo, tripinfo alone": SUMO_RIDES,
    "ridepy": {
        "unknown-id": [("jsonl", '"request_id": 1, "vehicle_id": 0', '"request_id": 1, "vehicle_id": 7')],
        "time-order": [("jsonl", '"timestamp": 1.2', '"timestamp": 0.9')],
        "order-lifecycle": [("jsonl", ".*Rejection.*\n", r"\g<0>\g<0>")],
        "assigned-open": [("jsonl", '"request_id": 1, "vehicle_id"', '"request_id": 2, "vehicle_id"')],
        "same-vehicle": [("jsonl", '(1.5, "request_id": 1, "vehicle_id": )0', r"\g<1>1")],
        "once-only": [("jsonl", ".*PickupEvent.*\n", r"\g<0>\g<0>")],
        "capacity": [("params", '"seat_capacity": 2', '"seat_capacity": 1')],
        "earliest-service": [("jsonl", '"pickup_timewindow_min": 0.5', '"pickup_timewindow_min": 0.9')],
        "travel-time": [("jsonl", '"timestamp": 1.2', '"timestamp": 1.1')],
        "log-consistency": [("jsonl", '(RejectionEvent", "timestamp": )0.7', r"\g<1>0.75")],
    },
    "fleetpy": FLEETPY_USERS
    | {
        "unknown-id": [(LEGS, "0,1,van,charging", "0,9,van,charging")],
        "time-order": [(LEGS, "-60,-1,", "-60,-61,")],
        "pickup-location": [(USERS, "60,60,3;(.*)69.5,600", r"60,60,2;\g<1>149.5,1300")],
        "delivery-location": [(USERS, "2;-1;-1,3;-1;-1,80,700", "2;-1;-1,4;-1;-1,149.5,1300")],
        "same-vehicle": [(LEGS, "3,0;p_0,", "3,0,")],
        "once-only": [(LEGS, "4,1,0,", "4,1;p_0,0,")],
        "travel-time": [(LEGS, "230.5,300,(.*)4:300", r"230.5,290,\g<1>4:290")],
        "vehicle-phase": [(LEGS, "boarding,True,90.5", "route,True,90.5")],
        "service-time": [("config", '"op_const_boarding_time": 30', '"op_const_boarding_time": 31')],
        "log-consistency": [(LEGS, "p_0;1,2,,,", "p_0;1,3,,,")],
    },
    "fleetpy, without legs": FLEETPY_USERS
    | {
        "unknown-id": [(USERS, ",0,0,200.5", ",0,9,200.5")],
        "same-vehicle": [(USERS, "200.5,300,100", "200.5,200,100")],
        "once-only": [(USERS, "\n1,Basic.*", r"\g<0>\g<0>")],
        "travel-time": [(USERS, "90.5,200.5,", "90.5,100,")],
    },
}
#: Too quick a drive, an overload, a wrong place and too short a stop. Their edits above change nothing else.
PLAIN_FAULTS = ("travel-time", "capacity", "pickup-location", "delivery-location", "service-time")


@pytest.mark.parametrize("sample", SAMPLES)
def test_each_rule_that_a_sample_holds_has_a_fault_above(request, sample):
    report = judged(request, sample)
    assert not report.violations
    assert {rule for rule, status in report.rules.items() if status == "held"} <= FAULTS[sample].keys()


@pytest.mark.parametrize(("sample", "rule"), [(sample, rule) for sample, faults in FAULTS.items() for rule in faults])
def test_a_fault_has_the_name_that_it_has_in_a_trace(request, sample, rule):
    found = [violation.rule for violation in judged(request, sample, *FAULTS[sample][rule]).violations]
    assert rule in found
    if rule in PLAIN_FAULTS:
        assert found[0] == rule and "log-consistency" not in found


@pytest.mark.parametrize(
    ("sample", "edits", "rules"),
    [
        ("sumo, tripinfo alone", [(TRIPS, "(?s)<tripinfo id.*</tripinfo>", "")], {"unknown-id", "time-order"}),
        ("fleetpy, without legs", [], {"pickup-location", "delivery-location", "time-order"}),
        ("matsim", [without("DrtRequest submitted")], {"order-lifecycle", "assigned-open"}),
        ("solomon", [], {"same-vehicle", "assigned-open", "order-lifecycle"}),
    ],
)
def test_what_a_reader_has_to_derive_is_unchecked(request, sample, edits, rules):
    assert rules <= judged(request, sample, *edits).unchecked.keys()


def travel_in(cli, request, sample, *edits):
    path, _ = written(request, sample, *edits)
    header = cli("export", path).out.partition("\n")[0]
    return re.search('"travel":{.*?}}', header)[0]


@pytest.mark.parametrize(
    ("sample", "edit"),
    [
        ("sumo", (STOPS, 'started="118.00"', 'started="30.00"')),
        ("matsim", retimed(121, 100, '"bus"')),
        ("fleetpy", *FAULTS["fleetpy"]["travel-time"]),
    ],
)
def test_a_drive_that_is_too_quick_does_not_change_the_instance(cli, request, sample, edit):
    assert judged(request, sample, edit).rules["travel-time"] == "violated"
    assert travel_in(cli, request, sample, edit) == travel_in(cli, request, sample)
