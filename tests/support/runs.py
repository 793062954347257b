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
THREE = "0 request o; 0 request p; 0 request q"
PQ = {"p": {}, "q": {}}


def state_after(run, evidence="full", **instance):
    return dvrp.replay(trace(run, evidence, **instance))[-1]


def findings(run, text, **instance):
    return dvrp.check_action(state_after(run, **instance), msgspec.convert(action(text), Action))


def created(t, name="q", **more):
    details = {"id": name, "pickup": "A", "delivery": "B", "release": t, **more}
    return f"{t} request {name} {json.dumps({'details': details})}"


def with_rule(rule, **instance):
    return {"constraints": [rule], **instance}
