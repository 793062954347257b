"""A short notation for the runs in `faults/`, `scenarios.py` and the tests.

Events are separated by semicolons or newlines, and each starts with its time:

    request o   cancel o   reject o   expire o   resume v   depart v B   arrive v B   start v   pickup v o
    deliver v o   finish v   point   enforce ACTION   decide ACTION (a point and its enforcement)
    assign v o   at v B   seen v B   update v   restate   snapshot   (the records of logs that show less)
    send ROUTES (a dispatch)   turn v B C (at B, for C)   change o {"changes": {...}}

A JSON object at the end of an event adds fields to it.

An ACTION has `+o` to accept, `-o` to reject, `~o=9` to postpone, and routes such as `v:A+o@5/B-o`: pick o up at A,
leaving for it no earlier than 5, then deliver it at B. A first visit at `^` is the origin visit. A visit that ends
in `&9` has a stay of 9, and with `&9r` that is a rest.
"""

import json
import re
from typing import Any

Json = dict[str, Any]

_EVENTS = {
    "request": ("order_request", "order"),
    "cancel": ("order_cancellation", "order"),
    "reject": ("order_rejection", "order"),
    "assign": ("order_assignment", "vehicle", "order"),
    "expire": ("order_postponement_expiration", "order"),
    "resume": ("departure_postponement_expiration", "vehicle"),
    "depart": ("vehicle_departure", "vehicle", "to"),
    "arrive": ("vehicle_arrival", "vehicle", "location"),
    "start": ("service_start", "vehicle"),
    "pickup": ("order_pickup", "vehicle", "order", "location"),
    "deliver": ("order_delivery", "vehicle", "order", "location"),
    "finish": ("service_finish", "vehicle"),
    "seen": ("observation", "vehicle", "location"),
    "at": ("vehicle_position", "vehicle", "location"),
    "update": ("vehicle_update", "vehicle"),
    "turn": ("vehicle_diversion", "vehicle", "location", "to"),
    "change": ("order_update", "order"),
    "restate": ("restatement",),
    "snapshot": ("state_snapshot",),
    "point": ("decision_point",),
}
_OF_PLANS = ["point", "enforce", "decide", "expire", "resume"]
_OF_MOVES = ["depart", "turn", "arrive", "start", "finish"]


def _number(text: str) -> float:
    return int(text) if re.fullmatch(r"-?\d+", text) else float(text)


def action(text: str) -> Json:
    made: Json = {}
    for word in text.split():
        if word[0] in "+-":
            made.setdefault("accept" if word[0] == "+" else "reject", []).append(word[1:])
        elif word[0] == "~":
            order, until = word[1:].split("=")
            made.setdefault("postpone", {})[order] = _number(until)
        else:
            vehicle, plan = word.split(":")
            visits = [_visit(each) for each in plan.split("/") if each]
            route: Json = {"next": visits}
            if visits and visits[0]["location"].startswith("^"):
                route["origin"] = origin = visits.pop(0)
                origin["location"] = origin["location"][1:]
                if not origin["location"]:
                    del origin["location"]
            made.setdefault("routes", {})[vehicle] = route
    return made


def _visit(text: str) -> Json:
    text, _, stay = text.partition("&")
    work, _, start = text.partition("@")
    visit: Json = {
        "location": re.split(r"[+-]", work)[0],
        "pickups": re.findall(r"\+(\w+)", work),
        "deliveries": re.findall(r"-(\w+)", work),
    }
    if stay:
        visit |= {"stay": _number(stay.removesuffix("r"))} | ({"rest": True} if stay.endswith("r") else {})
    return visit | ({"earliest_start": _number(start)} if start else {})


def events(text: str) -> list[Json]:
    made: list[Json] = []
    for line in filter(str.strip, re.split(r"[;\n]", text)):
        line, brace, more = line.partition("{")
        time, verb, *words = line.split()
        t = _number(time)
        if verb == "decide":
            made.append({"t": t, "event": "decision_point"})
        if verb in ("decide", "enforce"):
            made.append({"t": t, "event": "decision_enforcement", "action": action(" ".join(words))})
        elif verb == "send":
            made.append({"t": t, "event": "dispatch", "routes": action(" ".join(words)).get("routes", {})})
        else:
            name, *keys = _EVENTS[verb]
            made.append({"t": t, "event": name, **dict(zip(keys, words, strict=False))})
        made[-1] |= json.loads(brace + more or "{}")
    return made


def shown(text: str, evidence: str) -> str:
    """A full run that rejects nothing, without the events that this evidence lacks."""
    hidden = {"full": [], "execution": _OF_PLANS, "orders": _OF_PLANS + _OF_MOVES}[evidence]
    lines = [line.strip() for line in re.split(r"[;\n]", text) if line.strip()]
    return "; ".join(line for line in lines if line.split()[1] not in hidden)


def instance(**changes: Any) -> Json:
    """Three places, A to B 4, B to C 3 and A to C 7; vehicles v and w at A; order o from A to B at time 0.

    A change under the id of a place, vehicle or order (o, p, q) adds fields to it. None removes a key.
    """
    places = {"A": {"x": 0, "y": 0}, "B": {"x": 4, "y": 0}, "C": {"x": 4, "y": 3}}
    order = {"pickup": "A", "delivery": "B", "release": 0}
    orders = [name for name in "opq" if name == "o" or name in changes]
    made = {
        "format": "dvrp-instance/1",
        "locations": [{"id": name, **place, **changes.pop(name, {})} for name, place in places.items()],
        "vehicles": [{"id": name, "location": "A", **changes.pop(name, {})} for name in "vw"],
        "orders": [{"id": name, **order, **changes.pop(name, {})} for name in orders],
        "travel": {"kind": "manhattan", "speed": 1},
        "decisions": {"on": ["order_request"]},
    }
    return {key: value for key, value in (made | changes).items() if value is not None}


def trace(text: str, evidence: str = "full", **changes: Any) -> list[Json]:
    return [{"format": "dvrp-trace/1", "instance": instance(**changes), "evidence": evidence}, *events(text)]
