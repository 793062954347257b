"""Pieces of small runs, and what the model says after one."""

import json

import msgspec

import dvrp
from dvrp_model import Action
from specs.notation import action, trace

AT_A = "0 depart v A; 0 arrive v A"
TOGETHER = (
    "0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p; 0 depart v A; 0 depart w A; 0 arrive v A; 0 arrive w A"
)
BOTH = "0 request o; 0 request p"
THREE = "0 request o; 0 request p; 0 request q"
PQ = {"p": {}, "q": {}}


def plan(t):
    """Order o is requested, and vehicle v is given the plan to take it from A to B."""
    return f"{t} request o; {t} decide +o v:A+o/B-o"


def stop(t, vehicle, place, *work):
    """An arrival and a service that takes no time, with work such as "pickup o"."""
    steps = [f"{t} {verb} {vehicle} {order}" for verb, order in map(str.split, work)]
    return "; ".join([f"{t} arrive {vehicle} {place}", f"{t} start {vehicle}", *steps, f"{t} finish {vehicle}"])


def load(t, orders="o"):
    """Vehicle v picks up orders at A, where it stands, and leaves for B."""
    return f"{t} depart v A; {stop(t, 'v', 'A', *(f'pickup {order}' for order in orders))}; {t} depart v B"


def unload(t, orders="o"):
    """Vehicle v arrives at B and delivers orders."""
    return stop(t, "v", "B", *(f"deliver {order}" for order in orders))


def state_after(run, evidence="full", **instance):
    return dvrp.replay(trace(run, evidence, **instance))[-1]


def findings(run, text, **instance):
    return dvrp.check_action(state_after(run, **instance), msgspec.convert(action(text), Action))


def created(t, name="q", **more):
    details = {"id": name, "pickup": "A", "delivery": "B", "release": t, **more}
    return f"{t} request {name} {json.dumps({'details': details})}"


def with_rule(rule, **instance):
    return {"constraints": [rule], **instance}
