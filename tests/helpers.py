import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("DVRP_SHARED", ROOT.parent / "shared"))
EXAMPLE = ROOT / "dvrp" / "data" / "worked_example.jsonl"
COMMAND = [sys.executable, "-m", "dvrp"]


def needs(what):
    """A test that lacks something is skipped, except in CI, which must have it all."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def read(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def write(lines, path="run.jsonl"):
    Path(path).write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


def broken(report):
    return [(each.line, each.rule) for each in report.violations]


def lowered(lines, evidence):
    """A full trace as a log with less evidence would have it."""
    kept = {"order_request", "order_cancellation", "order_pickup", "order_delivery", "order_update", "vehicle_update"}
    if evidence == "execution":
        kept |= {"vehicle_departure", "vehicle_arrival", "service_start", "service_finish", "vehicle_diversion"}
    made = [lines[0] | {"evidence": evidence}]
    for event in lines[1:]:
        if event["event"] in kept:
            made.append(event)
        for order in event.get("action", {}).get("reject", ()):
            if not any(each.get("order") == order and each["event"] == "order_cancellation" for each in made[1:]):
                made.append({"t": event["t"], "event": "order_rejection", "order": order})
    return made


DAY = ROOT / "examples/icaps/day"
DVRPSIM_ALGORITHM = """
import json, sys

def routing(state):
    new = [o for o in state["open_orders"].values() if o["assigned_vehicle"] is None]
    visits = state["vehicles"]["v"]["next_visits"]
    for o in new:
        visits += [{"location": o["pickup_location"], "pickup_list": [o["id"]]}]
        visits += [{"location": o["delivery_location"], "delivery_list": [o["id"]]}]
    vehicles = {"v": {"next_visits": visits}, "w": {"next_visits": None}}
    return {"vehicles": vehicles, "orders": {o["id"]: {"status": "accepted"} for o in new}}

def through_files(state, decision):
    with open(state) as given, open(decision, "w") as answer:
        json.dump(routing(json.load(given)), answer)

if __name__ == "__main__":
    through_files(*sys.argv[1:])
"""
