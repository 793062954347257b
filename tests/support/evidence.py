"""Runs with every extension, ways to damage them, and ways to cut them down to weaker evidence."""

import json
from contextlib import suppress
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from dvrp_model import RULES
from tests.completion import lowering
from tests.support.snapshot_logs import snapshot_log
from tests.support.worlds import damaged, random_run

LIMITS = ["latest-service", "shift", "ride-time", "route-limit", "return", "battery"]
#: The seeds whose runs have service requests, windows, skills, stays and required breaks.
WITH_ASPECTS = range(10_000, 20_000)
OPTIONAL = [rule.id for rule in RULES.values() if rule.optional]
STEPS = ("order_pickup", "order_delivery")


@lru_cache(maxsize=8)
def _sound(seed):
    with TemporaryDirectory() as folder:
        made = random_run(seed, Path(folder, "run.jsonl"), extended=seed % 3 > 0, aspects=seed in WITH_ASPECTS)
        return json.dumps(made[1])


def sound_run(seed):
    return json.loads(_sound(seed))


def _some(lines, draw, *kinds):
    """The index of one event of these kinds. Raises IndexError if there is none."""
    return draw.choice([index for index, event in enumerate(lines) if event.get("event") in kinds])


def _record(lines, key, name):
    return [record for record in lines[0]["instance"][key] if record["id"] == name][0]  # noqa: RUF015


def _place(lines, draw):
    return draw.choice(lines[0]["instance"]["locations"])["id"]


def _insert(lines, event):
    """After the events of its instant, so that it comes into no decision."""
    lines.insert(1 + sum(other["t"] <= event["t"] for other in lines[1:]), event)


def _near(t, draw):
    return t + draw.choice([-3, -1, -0.5, 0, 0, 0.5, 1, 3])


def a_break(lines, draw):
    event = lines[_some(lines, draw, "vehicle_departure", "vehicle_arrival", "service_start", "service_finish")]
    update, start = {"event": "vehicle_update", "vehicle": event["vehicle"]}, event["t"] + draw.choice([0, 0.25, 1])
    _insert(lines, update | {"t": start, "on_duty": False})
    if draw.random() < 0.9:
        elsewhere = {"location": _place(lines, draw)} if draw.random() < 0.25 else {}
        _insert(lines, update | {"t": start + draw.choice([0, 0.25, 0.5, 2]), "on_duty": True} | elsewhere)


def an_observation(lines, draw):
    event = lines[_some(lines, draw, "vehicle_departure", "vehicle_arrival", *STEPS)]
    place = event.get("to") or event.get("location") or _place(lines, draw)
    facts = [{"location": place}, {"location": _place(lines, draw)}, {"load": []}, {"charge": draw.choice([1, 2])}]
    facts += [{"load": [event["order"]], "after_service": draw.random() < 0.5}] if "order" in event else []
    seen = {"t": event["t"] + draw.choice([0, 0.5, 2]), "event": "observation", "vehicle": event["vehicle"]}
    _insert(lines, seen | draw.choice(facts))


def an_update(lines, draw):
    event = lines[_some(lines, draw, *STEPS)]
    t = max(0, event["t"] - draw.choice([0, 0.5, 1, 4]))
    changes = [{"quantity": 9}, {"delivery": _place(lines, draw)}, {"pickup": _place(lines, draw)}, {"max_ride": 1}]
    changes += [{"earliest_delivery": t + 2}, {"latest_delivery": t}, {"delivery_duration": 1}]
    if draw.random() < 0.25:
        _insert(lines, {"t": t, "event": "vehicle_update", "vehicle": event["vehicle"], "capacity": draw.randint(0, 2)})
    else:
        _insert(lines, {"t": t, "event": "order_update", "order": event["order"], "changes": draw.choice(changes)})


def a_limit_on_an_order(lines, draw):
    event = lines[_some(lines, draw, *STEPS)]
    side = event["event"].removeprefix("order_")
    limits = [{f"latest_{side}": _near(event["t"], draw)}, {"max_ride": draw.randint(0, 12)}]
    _record(lines, "orders", event["order"]).update(draw.choice(limits))


def a_limit_on_a_vehicle(lines, draw):
    name = lines[_some(lines, draw, "vehicle_arrival")]["vehicle"]
    last = max(event["t"] for event in lines[1:] if event.get("vehicle") == name)
    limits = [{key: max(0, _near(last, draw))} for key in ("available_until", "pickups_until", "max_duration")]
    limits += [{key: draw.uniform(0, last + 9)} for key in ("max_driving", "max_distance")]
    limits += [
        {"end_location": _place(lines, draw)},
        {"end_location": _place(lines, draw), "available_until": last + 5},
    ]
    for limit in draw.sample(limits, draw.randint(1, 2)):
        _record(lines, "vehicles", name).update(limit)


def an_unknown_place(lines, draw):
    if not isinstance(lines[0]["instance"]["travel"].get("times"), dict | list):
        draw.choice(lines[0]["instance"]["locations"])["unknown"] = True


def lower_bounds(lines, draw):
    lines[0]["instance"]["timing"] = "at_least"


def another_time_from_here_on(lines, draw):
    shift, index = draw.choice([-1, -0.5, 0.5, 2]), _some(lines, draw, "vehicle_arrival", "service_start", *STEPS)
    for event in lines[index:]:
        if event.get("vehicle") == lines[index]["vehicle"]:
            event["t"] = max(0, event["t"] + shift)
    lines[1:] = sorted(lines[1:], key=lambda event: event["t"])


def an_early_end(lines, draw):
    del lines[draw.randrange(2, len(lines) + 1) :]


def a_slip(lines, draw):
    lines[:] = damaged(lines, draw)


#: These leave the order of the events as the plans give it, so a log of snapshots can be made of the run.
OF_FACTS = [a_break, an_observation, an_update, a_limit_on_an_order, a_limit_on_a_vehicle, an_unknown_place]
OF_FACTS += [lower_bounds, an_early_end]
DAMAGES = [*OF_FACTS, another_time_from_here_on, a_slip]


def damaged_run(seed, draw):
    """A full trace with a few damages, most of which some run could have, and those damages."""
    lines, damages = sound_run(seed), draw.choices(DAMAGES, k=draw.choice([0, 1, 2, 2, 3]))
    if draw.random() < 0.5:
        an_early_end(lines, draw)
    for damage in damages:
        with suppress(IndexError, ValueError, KeyError):  # this run has nothing of that kind
            damage(lines, draw)
    instance = lines[0]["instance"]
    more = draw.sample(OPTIONAL, draw.choice([0, 0, 1]))
    more += ["break"] if seed in WITH_ASPECTS and draw.random() < 0.4 else []
    instance["constraints"] = sorted({*instance.get("constraints", ()), *draw.sample(LIMITS, 5), *more})
    return lines, damages


def cut_down(full, *, with_snapshots):
    """The same run on each weaker evidence. Updates, breaks and observations stay."""
    execution = [full[0] | {"evidence": "execution"}]
    for event in full[1:]:
        if event["event"] == "decision_enforcement":
            rejected = event["action"].get("reject", ())
            execution += [{"t": event["t"], "event": "order_rejection", "order": order} for order in rejected]
        elif event["event"] != "decision_point" and not event["event"].endswith("expiration"):
            execution.append(event)
    logs = {"execution": execution, "orders": lowering.on_orders(execution)}
    return logs | ({"snapshots": snapshot_log(deepcopy(full))} if with_snapshots else {})
