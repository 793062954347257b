"""Faults in runs that use the extensions of the model."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..notation import shown
from .fault import Fault, on
from .runs import LOAD, ONE, P1, PLAN, UNLOAD


def levels(fault: Fault, **at: str) -> Iterator[Fault]:
    """A fault in a full run, and the same on each lesser evidence for which `at` names the first offending event."""
    yield fault
    for evidence, event in at.items():
        yield replace(
            fault, name=f"{fault.name}-{evidence}", run=shown(fault.run, evidence), at=event, evidence=evidence
        )


def visit(left: float, arrived: float, place: str, *steps: str) -> str:
    """A trip of `v`, and a service that takes no time."""
    return "; ".join([f"{left} depart v {place}", arrival(arrived, place, *steps)])


def arrival(t: float, place: str, *steps: str) -> str:
    return "; ".join(f"{t} {each}" for each in (f"arrive v {place}", "start v", *steps, "finish v"))


def change(**changes: Any) -> str:
    return f"change o {json.dumps({'changes': changes})}"


def update(vehicle: str, **fields: Any) -> str:
    return f"update {vehicle} {json.dumps(fields)}"


def at_point(x: float, y: float) -> str:
    return json.dumps({"location": {"x": x, "y": y}, "to": "A"})


def turning(t: float, turn: str, back: float) -> str:
    """`v` leaves for C, is called back at time 1, and turns at `t`."""
    return f"0 request o; 0 decide -o v:C; 0 depart v C; 1 request p; 1 decide -p v:A; {t} turn v {turn}; {arrival(back, 'A')}"


def on_execution(fault: Fault) -> Iterator[Fault]:
    """`levels` for `turning`, whose actions reject the orders."""
    yield fault
    run = shown(
        fault.run.replace("0 decide -o v:C", "0 reject o").replace("1 decide -p v:A", "1 reject p"), "execution"
    )
    yield replace(fault, name=f"{fault.name}-execution", run=run, evidence="execution")


UNLOADING = f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 6 deliver v o; 6 finish v"
ROUND_TRIP = f"0 request o; 0 decide +o v:A+o/B-o/A; {LOAD}; {UNLOAD}; {visit(4, 8, 'A')}"
CLAIMED = f'{ONE}; 4 restate {{"subject": "a ride", "sources": ["the summary", "the events"], "values": [4, 4], "rule": "claims"}}'
CHARGED = f'{ONE}; 4 seen v {{"charge": 0}}'
ABOARD = f"0 decide v:B-o; 0 depart v B; {UNLOAD}"
STACKED = f"0 decide v:B-p-o; {visit(0, 4, 'B', 'deliver v p', 'deliver v o')}"
PARKS = f"{PLAN}; {LOAD}; 4 arrive v B; 5 start v; 5 deliver v o; 5 finish v"
DOCKS = f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 5 deliver v o; 5 finish v"
LATE = f"0 request o; 0 decide +o v:A+o@2/B-o; {visit(2, 2, 'A', 'pickup v o')}; {visit(2, 6, 'B', 'deliver v o')}"
CHANGED = f"{PLAN}; {LOAD}; 1 {change(due=9)}; {UNLOAD}"
REDIRECTED = (
    f"{PLAN}; {LOAD}; 1 {change(delivery='C')}; 1 decide v:B/C-o; {arrival(4, 'B')}; {visit(4, 7, 'C', 'deliver v o')}"
)
HEAVIER = LATE.replace("; 2 depart v A", f"; 1 {change(quantity=2)}; 1 decide; 2 depart v A")
JOINED = f"""0 request o; 0 decide +o; 1 {update("x", details={"id": "x", "location": "B"})}; 1 decide x:A+o/B-o
    {visit(1, 5, "A", "pickup v o").replace(" v", " x")}; {visit(5, 9, "B", "deliver v o").replace(" v", " x")}"""
SMALLER = f"0 {update('v', capacity=1)}; 0 decide; 1 request o; 1 decide +o v:A+o/B-o; {visit(1, 1, 'A', 'pickup v o')}; {visit(1, 5, 'B', 'deliver v o')}"
ELSEWHERE = f"{ONE}; 4 {update('v', on_duty=False)}; 5 {update('v', on_duty=True, location='C')}"
CANCELLED = f"0 request o; 0 decide +o v:A+o@2; 1 cancel o; {visit(2, 2, 'A')}"

RIDE = {"delivery_duration": 2}
HOME = {"end_location": "A"}
TURNS = P1 | {"diversion": True}
STRAIGHT = TURNS | {"travel": {"kind": "euclidean"}}
#: C is one degree east of A on the equator, which takes 4.
GLOBE = TURNS | {
    "B": {"x": 0, "y": 1},
    "C": {"x": 1, "y": 0},
    "travel": {"kind": "haversine", "speed": 111.19508023353292 / 4},
}
ROADS = TURNS | {"travel": {"kind": "graph", "edges": [{"from": a, "to": b, "time": t} for a, b, t in (("A", "J", 2), ("J", "B", 2), ("B", "C", 3), ("A", "K", 2), ("K", "C", 6))]}}  # fmt: skip
UPDATES = {"decisions": {"on": ["order_request", "order_update", "vehicle_update"]}}
QUIET = {"decisions": {"on": ["order_request"], "after_cancellation": False}}
BY_BLOCKS, BY_AIR = turning(1, at_point(0.5, 0.5), 2), turning(1, at_point(0.8, 0.6), 2)
BY_GLOBE, BY_ROAD = turning(1, at_point(0.25, 0), 2), turning(2, "J A", 4)

# fmt: off
OF_THE_EXTENSIONS = [
    # Limits
    *levels(Fault("ride-time", "too-long", UNLOADING, {"o": RIDE | {"max_ride": 3.99}}, "4 start v", on("ride-time", o=RIDE | {"max_ride": 4})),
            execution="6 deliver v o", orders="6 deliver v o"),
    *levels(Fault("ride-time", "starting-load", ABOARD, {"start_time": -0.01, "decisions": None}, "4 start v", on("ride-time", o={"max_ride": 4}, v={"load": ["o"]})),
            execution="4 deliver v o", orders="4 deliver v o"),
    *levels(Fault("return", "too-late", ROUND_TRIP, {"v": HOME | {"available_until": 7.99}}, "4 arrive v B", on("return", v=HOME | {"available_until": 8})),
            execution="4 arrive v B", orders="4 deliver v o"),
    *(each for key in ("max_duration", "max_driving", "max_distance") for each in levels(
        Fault("route-limit", key.removeprefix("max_"), ONE, {"v": {key: 3.99}}, "4 arrive v B", on("route-limit", v={key: 4})),
        execution="4 arrive v B", orders="4 deliver v o")),
    *levels(Fault("battery", "flat", CHARGED, (": 0}", ": -0.01}"), "-0.01}", on("battery")), execution="-0.01}", orders="-0.01}"),
    Fault("battery", "overfull", CHARGED.replace(": 0}", ": 1}"), (": 1}", ": 1.01}"), "1.01}", on("battery")),
    *levels(Fault("claims", "duration", CLAIMED, ("[4, 4]", "[5, 4]"), '"claims"}', on("claims")), execution='"claims"}', orders='"claims"}'),

    # A starting load
    *levels(Fault("capacity", "starting-load", ABOARD, {"v": {"load": ["o"], "capacity": 0.99}}, "", {"v": {"load": ["o"], "capacity": 1}}),
            execution="", orders=""),
    *levels(Fault("loading-order", "starting-load", STACKED, {"v": {"load": ["p", "o"], "loading": "lifo"}}, "v:B-p-o", {"p": {}, "v": {"load": ["o", "p"], "loading": "lifo"}}),
            execution="4 deliver v p", orders="4 deliver v p"),
    *levels(Fault("order-lifecycle", "starting-load-requested", ABOARD, ("4 deliver", "4 request o; 4 deliver"), "4 request o", {"v": {"load": ["o"]}}),
            execution="4 request o", orders="4 request o"),
    Fault("planned-delivery", "starting-load", ABOARD, (" v:B-o", ""), "0 decide", on("planned-delivery", v={"load": ["o"]})),
    Fault("decision-trigger", "starting-load-twice", ABOARD, ("0 depart v B", "0 depart v B; 0 point; 0 enforce"), "0 point", {"v": {"load": ["o"]}}),

    # Service times by vehicle and by location
    *levels(Fault("earliest-service", "parking-of-location", PARKS, {"B": {"parking_time": 1.01}}, "5 start v", {"B": {"parking_time": 1}}), execution="5 start v"),
    *levels(Fault("service-time", "docking-of-location", DOCKS, {"B": {"docking_time": 1.01}}, "5 deliver v o", {"B": {"docking_time": 1}}),
            execution="5 deliver v o", orders="5 deliver v o"),
    *levels(Fault("earliest-service", "parking-of-vehicle", ONE, {"v": {"parking_time": 0.01}}, "0 start v", {"v": {"parking_time": 0}, "A": {"parking_time": 1}, "parking_time": 2}),
            execution="0 start v"),
    *levels(Fault("service-time", "docking-of-vehicle", ONE, {"v": {"docking_time": 0.01}}, "0 pickup v o", {"v": {"docking_time": 0}, "A": {"docking_time": 1}, "docking_time": 2}),
            execution="0 pickup v o", orders="0 pickup v o"),
    Fault("service-time", "parking-of-location-orders", shown(PARKS, "orders"), {"B": {"parking_time": 1.01}}, "5 deliver v o", {"B": {"parking_time": 1}}, "orders"),

    # Diversion
    *on_execution(Fault("travel-time", "turn-too-far", BY_BLOCKS, ('"y": 0.5', '"y": 0.51'), '"A"}', TURNS)),
    *on_execution(Fault("travel-time", "turn-off-the-blocks", BY_BLOCKS, ('"x": 0.5', '"x": -0.5'), '"A"}', TURNS)),
    *on_execution(Fault("travel-time", "turn-off-the-line", BY_AIR, ('0.8, "y": 0.6', '0.6, "y": 0.8'), '"A"}', STRAIGHT)),
    *on_execution(Fault("travel-time", "turn-too-near", BY_GLOBE, ("0.25", "0.24"), '"A"}', GLOBE)),
    *on_execution(Fault("travel-time", "turn-off-the-path", BY_ROAD, ("J A", "K A"), "turn v K A", ROADS)),
    *on_execution(Fault("travel-time", "fast-after-a-turn", BY_AIR, ("2 arrive", "1.99 arrive"), "1.99 arrive v A", STRAIGHT)),
    Fault("missed-event", "turn", BY_AIR, (f"1 turn v {at_point(0.8, 0.6)}", f"2 turn v {at_point(1.6, 1.2)}"), '"A"}', STRAIGHT),
    Fault("missed-event", "turn-at-the-next-node", BY_ROAD, ("2 turn v J", "4 turn v B"), "turn v B A", ROADS),
    Fault("plan-adherence", "turn-for-elsewhere", BY_ROAD, ("J A", "J B"), "turn v J B", ROADS),
    Fault("plan-adherence", "turn-without-an-action", ONE, ("4 arrive", "4 turn v B B; 4 arrive"), "turn v B B", {"diversion": True}),
    Fault("plan-adherence", "no-turn", BY_ROAD, ("2 turn v J A; ", ""), "4 arrive v A", ROADS | {"timing": "at_least"}),
    Fault("vehicle-phase", "turn-at-rest", ONE, ("4 start", "4 turn v B C; 4 start"), "turn v B C", {"diversion": True}),
    Fault("en-route-diversion", "turn-for-nowhere", BY_AIR, ("-p v:A", "-p v:"), "-p v:", STRAIGHT),
    Fault("en-route-diversion", "turn", f"0 request o; 0 reject o; 0 depart v C; 4 turn v B A; {arrival(8, 'A')}", {"diversion": False}, "turn v B A", {"diversion": True}, "execution"),

    # Updates
    *levels(Fault("order-lifecycle", "update-of-the-past", CHANGED, ('"due": 9', '"quantity": 9'), "9}}"), execution="9}}", orders="9}}"),
    *levels(Fault("order-lifecycle", "update-after-delivery", CHANGED, ("4 deliver v o", f"4 deliver v o; 4 {change(due=8)}"), "8}}"), execution="8}}", orders="8}}"),
    *levels(Fault("earliest-service", "updated-window", CHANGED.replace('"due": 9', '"earliest_delivery": 4'), (": 4}", ": 4.01}"), "4 start v"),
            execution="4 deliver v o", orders="4 deliver v o"),
    *levels(Fault("capacity", "updated-quantity", HEAVIER, {"v": {"capacity": 1.99}}, "1 decide", UPDATES | {"v": {"capacity": 2}}),
            execution="2 pickup v o", orders="2 pickup v o"),
    Fault("delivery-location", "plan-overtaken", REDIRECTED, (" v:B/C-o", ""), "1 decide", UPDATES),
    Fault("missed-event", "decision-after-update", REDIRECTED, ("1 decide v:B/C-o; ", ""), "4 arrive v B", UPDATES),
    *levels(Fault("capacity", "lowered", SMALLER, (": 1}", ": 0.99}"), "v:A+o/B-o", UPDATES | {"o": {"release": 1}, "v": {"capacity": 2}}),
            execution="1 pickup v o", orders="1 pickup v o"),
    *levels(Fault("travel-time", "after-joining", JOINED, ('"location": "B"', '"location": "C"'), "5 arrive x A", UPDATES),
            execution="5 arrive x A", orders="5 pickup x o"),
    Fault("unknown-id", "before-joining", JOINED, ("0 decide +o", "0 decide +o x:"), "+o x:", UPDATES),
    *levels(Fault("log-consistency", "joins-twice", JOINED, ("9 deliver x o", f"9 deliver x o; 9 {update('x', details={'id': 'x', 'location': 'C'})}"), '"C"}}', UPDATES),
            execution='"C"}}', orders='"C"}}'),
    *levels(Fault("log-consistency", "elsewhere-on-duty", ELSEWHERE, ("false", "true"), '"C"}'), execution='"C"}'),
    Fault("travel-time", "elsewhere-on-duty", shown(ELSEWHERE, "orders"), ("false", "true"), '"C"}', evidence="orders"),

    # Cancellations without a decision point
    Fault("missed-event", "decision-after-cancellation", CANCELLED, {"decisions": {"on": ["order_request"]}}, "2 depart v A", QUIET),
    Fault("decision-trigger", "after-cancellation", CANCELLED, ("1 cancel o", "1 cancel o; 1 point; 1 enforce v:A@2"), "1 point", QUIET),
]
# fmt: on
