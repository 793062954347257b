"""The example's request and response, and a way to write small calls of our own."""

import json
from copy import deepcopy
from pathlib import Path

import dvrp
from tests.helpers import ROOT

FOLDER = ROOT / "examples/logs/vroom"
REQUEST, RESPONSE, CALLS = (FOLDER / name for name in ("request.json", "response.json", "calls.jsonl"))


def example():
    return json.loads(REQUEST.read_text()), json.loads(RESPONSE.read_text())


def saved(request, response):
    """The arguments that name them, each with one value on a line."""
    Path("request.json").write_text(json.dumps(request, indent=1))
    Path("response.json").write_text(json.dumps(response, indent=1))
    return "response.json", "--instance", "request.json"


def judged(request, response, **options):
    return dvrp.validate(response, instance=request, **options)


def rules(request, response, **options):
    return {violation.rule for violation in judged(request, response, **options).violations}


def numbers_in(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, (*path, key))
    elif isinstance(value, int):
        yield path


def with_added(response, path, amount):
    part = response = deepcopy(response)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] += amount
    return response


def small(jobs, steps, **vehicle):
    """There are three places, 100 apart, and job N is at place N. A step is a type, an id, an arrival and a wait."""
    request = {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0} | vehicle],
        "jobs": [{"id": id, "location_index": id} | job for id, job in enumerate(jobs, 1)],
        "matrices": {"car": {"durations": [[0, 100, 100], [100, 0, 100], [100, 100, 0]]}},
    }
    request["vehicles"][0] = {key: value for key, value in request["vehicles"][0].items() if value is not None}
    listed = []
    for text in steps.split(";"):
        kind, *numbers = text.split()
        keys = ("arrival",) if kind in ("start", "end") else ("id", "arrival", "waiting_time")
        listed.append({"type": kind, **dict(zip(keys, map(int, numbers), strict=False))})
    return request, {"code": 0, "unassigned": [], "routes": [{"vehicle": 1, "steps": listed}]}
