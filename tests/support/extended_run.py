"""One run with every extension of the model, on each level of evidence.

Vehicle v starts with order o on board, turns for order p, whose delivery then changes, and drives home. Vehicle 7 joins
at a point and serves order 8 between two points. Vehicle w only has a break.
"""

import json

from specs.notation import trace

LEVELS = ("full", "execution", "orders")

_HERE, _THERE = {"x": 1, "y": 2}, {"x": 2.5, "y": 2}
_JOINS = {"details": {"id": 7, "location": {"x": 0, "y": 2}, "capacity": 1, "max_duration": 9, "parking_time": 0}}
_REQUEST = {"details": {"id": 8, "pickup": _HERE, "delivery": _THERE, "release": 3}}
_VISITS = [{"location": _HERE, "pickups": [8]}, {"location": _THERE, "deliveries": [8]}]
_PLAN = {"action": {"accept": [8], "routes": {"7": {"next": _VISITS}}}}

RUN = f"""0 decide v:B-o/A; 0 depart v B
    1 request p; 1 decide +p v:C+p/B-o/A-p; 1 turn v {json.dumps({"location": {"x": 1, "y": 0}, "to": "C"})}
    2 update 7 {json.dumps(_JOINS)}
    3 request 8 {json.dumps(_REQUEST)}; 3 point; 3 enforce {json.dumps(_PLAN)}; 3 depart 7 {json.dumps({"to": _HERE})}
    4 arrive 7 {json.dumps({"location": _HERE})}; 4 start 7; 4 pickup 7 8; 4 finish 7
    4 depart 7 {json.dumps({"to": _THERE})}; 5 update w {{"on_duty": false}}
    5.5 arrive 7 {json.dumps({"location": _THERE})}; 5.5 start 7; 5.5 deliver 7 8; 5.5 finish 7
    7 arrive v C; 7 start v; 7 pickup v p; 7 finish v; 7 depart v B
    8 change p {{"changes": {{"delivery": "B", "due": 9}}}}; 8 decide v:B-o-p/A
    9 update w {{"on_duty": true, "location": "C", "capacity": 5}}; 9 seen v {{"charge": 0.5}}
    10 arrive v B; 10 start v; 11 deliver v o; 11 deliver v p; 11 finish v; 11 depart v A
    15 arrive v A; 15 start v; 15 finish v"""
INSTANCE = {
    "diversion": True,
    "decisions": {"on": ["order_request", "order_update"]},
    "constraints": ["ride-time", "return", "route-limit", "battery"],
    "v": {"load": ["o"], "capacity": 3, "end_location": "A", "max_distance": 14},
    "o": {"max_ride": 10},
    "p": {"pickup": "C", "delivery": "A", "release": 1, "due": 20},
    "B": {"docking_time": 1},
}
_HIDDEN = {"full": (), "execution": ("decision_",)}
_HIDDEN["orders"] = ("decision_", "service_", "vehicle_departure", "vehicle_arrival", "vehicle_diversion")


def extended(evidence="full", edit=("", ""), **changes):
    """`edit` replaces text in the run. A keyword adds to a vehicle, place or order, or sets a field of the instance."""
    assert edit[0] in RUN
    merged = {key: INSTANCE.get(key, {}) | value if len(key) == 1 else value for key, value in changes.items()}
    header, *events = trace(RUN.replace(*edit, 1), evidence, **INSTANCE | merged)
    return [header, *(event for event in events if not event["event"].startswith(_HIDDEN[evidence]))]
