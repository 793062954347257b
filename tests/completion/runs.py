"""Conforming simulated runs under limits that leave no slack, and the partial logs that show them."""

from copy import deepcopy
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import dvrp
from tests.completion import lowering
from tests.helpers import read
from tests.support.worlds import CONSTRAINTS, RandomPolicy, random_instance

OPTIONAL = [*CONSTRAINTS, "no-rejection"]


def tight_run(seed, halves=False):
    """A full trace with every optional rule on that it keeps. With `halves`, all times are whole or half units."""
    instance = random_instance(seed, noise=not halves)
    if halves:
        instance["travel"].pop("round", None)
        instance["travel"] |= {"kind": "manhattan"} if instance["travel"]["kind"] == "euclidean" else {}
    elif seed % 5 == 0:
        spread = {"kind": "exponential", "mean": 0.3}
        instance |= {"timing": "at_least", "noise": {"travel": spread, "service": spread}}
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.jsonl")
        dvrp.simulate(instance, RandomPolicy(seed) if seed % 3 else "insertion", seed=seed, out=path)
        lines = read(path)
    _tighten(lines)
    broken = {each.rule for each in dvrp.validate(lines, constraints=OPTIONAL).violations}
    assert broken <= set(OPTIONAL) - {"latest-service", "shift"}, (seed, broken)
    lines[0]["instance"]["constraints"] = [rule for rule in OPTIONAL if rule not in broken]
    return lines


def _tighten(lines):
    orders, vehicles = ({each["id"]: each for each in lines[0]["instance"][key]} for key in ("orders", "vehicles"))
    starts, began = {}, {}
    for event in lines[1:]:
        kind, name = event["event"], event.get("vehicle")
        if kind == "vehicle_departure":
            vehicles[name]["available_from"] = began.setdefault(name, event["t"])
        elif kind == "service_start":
            starts[name] = event["t"]
        elif kind == "service_finish":
            vehicles[name]["available_until"] = event["t"]
        elif kind == "order_pickup":
            orders[event["order"]]["latest_pickup"] = starts[name]
            vehicles[name]["pickups_until"] = event["t"]
        elif kind == "order_delivery":
            orders[event["order"]]["latest_delivery"] = starts[name]


def lowerings(full, seed):
    """Pairs of a description and a partial log of the run."""
    draw = Random(seed)
    for evidence in ("execution", "orders"):
        for records in (False, True):
            lines = deepcopy(lowering.on_execution(full, assignments=records))
            if records:
                lines = lowering.observed(lines, draw, 0.3, positions=evidence == "orders")
            lines = lowering.on_orders(lines) if evidence == "orders" else lowering.left_out(lines, draw, 0.7 * records)
            name = evidence + ", records" * records
            yield name, lines
            yield (
                f"{name}, at_least",
                [lines[0] | {"instance": lines[0]["instance"] | {"timing": "at_least"}}, *lines[1:]],
            )
            for placing in ("down", "up", "half up"):
                step = draw.choice([0.1, 0.5, 1, 2, 5, 60])
                yield f"{name}, rounded {placing} to {step}", lowering.rounded(lines, step, placing)
