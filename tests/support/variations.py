"""Small runs with random edits to their events, their instance and the options."""

import json
import re
from dataclasses import replace

from dvrp_model import RULES
from specs.faults import FAULTS, LOAD, PLAN, UNLOAD
from specs.faults.extensions import at_point, change, update
from specs.scenarios import SCENARIOS
from tests.support.cases import OWN, Case
from tests.support.records import RECORDS, restate
from tests.support.runs import TOGETHER, load, plan, unload

ORDER = {"id": "q", "pickup": "A", "delivery": "B", "release": 0}
FIELDS = {
    "opq": {
        "quantity": [0, 0.5, 2, {"seats": 1}],
        "group": ["g", "g", "h"],
        "pickup": "ABC",
        "delivery": "ABC",
        **dict.fromkeys(
            ("release", "due", "cancel_at", "ready", "earliest_pickup", "latest_pickup"), (0, 0.5, 1, 2, 4)
        ),
        **dict.fromkeys(("earliest_delivery", "latest_delivery"), (0, 3.5, 4, 4.5, 6)),
        **dict.fromkeys(("pickup_duration", "delivery_duration"), (0.5, 2)),
        "max_ride": [0, 3.5, 4, 6],
    },
    "vvw": {
        "capacity": [0, 1, 1, 2, 3, {"seats": 1}],
        "loading": ["lifo", "fifo"],
        "location": "BC",
        "travel": [{"kind": "manhattan", "speed": 2}],
        **dict.fromkeys(("available_from", "available_until", "pickups_until"), (0, 0.5, 2, 3.5, 4, 9)),
        **dict.fromkeys(("max_duration", "max_driving", "max_distance"), (0, 3.5, 4, 8)),
        **dict.fromkeys(("parking_time", "docking_time"), (0, 0, 0.5)),
        "end_location": "AB",
        "load": [["o"]],
    },
    "ABC": {"docks": [1, 1, 2], "depot": [True], "approach_time": [0.5, 2], "leave_time": [1], "x": [3.5, 4.5]}
    | dict.fromkeys(("parking_time", "docking_time"), (0, 0.5)),
}
TRIGGERS = ["vehicle_arrival", "service_finish", "departure_postponement_expiration", "arrival_at_depot"]
TRIGGERS += ["request_while_vehicle_at_depot", "callback", "order_pickup"]
TRIGGERS += ["order_update", "vehicle_update", "vehicle_diversion"]
INSTANCES = [
    *({"constraints": [rule.id]} for rule in RULES.values() if rule.optional),
    *({"decisions": {"on": ["order_request", each]}} for each in TRIGGERS),
    *({"decisions": {"on": [each]}} for each in TRIGGERS[4:6]),
    *({"decisions": {"on": ["order_request"], "delay": each}} for each in (0.5, 2, "measured")),
    *({"decisions": {"on": ["order_request"], "every": each}} for each in (1, 2, 4)),
    *({"decisions": each} for each in (None, {"every": 5, "until": 5}, {"every": 1, "delay": 2}, {"every": 4, "start": 1})),
    *({"travel": each} for each in (None, {"kind": "matrix", "times": {"A": {"B": 4}, "B": {"C": 3}}})),
    *({"objective": {"kind": each, "pay_per_order": 3, "pay_per_hour": 50}} for each in ("icaps", "same-day", "meal-delivery", "mdrp")),
    *({key: value} for key, value in (("timing", "at_least"), ("parking_time", 0.5), ("docking_time", 0.5), ("start_time", -1))),
    {"timing": "at_least"},
    *[{"diversion": True}, {"decisions": {"on": ["order_request"], "after_cancellation": False}}] * 2,
]  # fmt: skip
OPTIONS = [*[{"tolerance": 0}, {"tolerance": 0.5}, {"audit": True}] * 6, {"tolerance": -1}, {"ignore": ["shifts"]}]
OPTIONS += [
    {"ignore": [each]} for each in ("plan-adherence", "vehicle-phase", "unknown-id", "event-priority", "capacity")
]
OPTIONS += [{"strict": True}] * 6
OPTIONS += [{"rules": [each]} for each in OWN]
HEADERS = [
    {"rounded": 0.5},
    {"unfinished": "cut", "notes": ["a note"]},
    {"unchecked": {"capacity": "unsaid", "x": "y"}},
]
HEADERS += [{"reported": {"distance": 9}}, {"snapshots": True}]
EXTRA = [
    "decide",
    "point",
    "enforce",
    "cancel o",
    "cancel p",
    "request p",
    "expire o",
    "resume v",
    "seen v A",
    "reject o",
]
EXTRA += ["depart w B", "arrive w B", "start w", "pickup w o", "deliver v p", "assign w o", "at v C", restate(1, 2)]
EXTRA += [
    'point {"callback": true}',
    f"request q {json.dumps({'details': ORDER})}",
    'seen v {"meta": {"stopped": "so"}}',
]
EXTRA += [f"request o {json.dumps({'details': ORDER | {'id': 'o', **more}})}" for more in ({}, {"due": 1})]
EXTRA += [f"point {json.dumps({'meta': {'stopped': 'so', 'refused_action': {'accept': [each]}}})}" for each in "ox"]
EXTRA += ["turn v B C", f"turn v {at_point(1, 0)}", 'seen v {"charge": 2}']
EXTRA += [change(quantity=2), change(delivery="C"), change(ready=0), change(max_ride=1), change(latest_delivery=1)]
EXTRA += [update("v", capacity=0.5), update("v", on_duty=False), update("v", on_duty=True, location="C")]
EXTRA += [update("x", details={"id": "x", "location": "A", "max_distance": 1})]
EDITS = [
    ("+o", "-o"),
    ("+p", "-p"),
    ("-p", "+p"),
    ("-p", "~p=1"),
    ("+o ", "~o=1 "),
    ("+o ", "+o +o "),
    ("/", "/C/"),
    ("/", "@1/"),
]
EDITS += [
    ("-o", ""),
    ("+o", ""),
    ("v:", "v:^"),
    ("v:", "w:"),
    ("v:", "w:A+p v:"),
    ("-o", "-o/A+p/B-p"),
    ("v o", "v o A"),
    ("v o", "v o B"),
]
EDITS += [("v A", "v"), ("v B", "v"), ("+o+p", "+o/A+p"), (" v:", " w:B v:"), ("-o", "-o/A")]  # fmt: skip

AWAY = f"0 request o; 0 request p; 0 decide +o +p v:A+o/B-o/A+p@9/B-p; {LOAD}"
SLOWLY = {"decisions": {"on": ["order_request"], "delay": 2}, "p": {"release": 5}}
STALE = f"0 request o; 0 point; 2 enforce +o v:A+o/B-o; {load(2)}; 5 request p; 5 point"
GROUP = {"o": {"group": "g"}, "p": {"group": "g"}, "constraints": ["no-split"]}
MORE = [
    Case(f"{STALE}; {unload(6)}; 7 enforce -p v:B-o w:C-o", instance=SLOWLY),
    Case(f"{TOGETHER}; 1 start v; 1 pickup v o; 1 finish v; 5 start w", instance={"A": {"docks": 1}, "o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}),
    Case(f"{PLAN}; {LOAD}; 4 request p; 4 decide -p; {unload(4.5)}", instance={"p": {"release": 4}, "B": {"x": 4.5}}, options={"tolerance": 0.5}),
    Case(f"{AWAY}; 1 cancel p; 1 decide v:B-o/A; {UNLOAD}", instance={"p": {}, "constraints": ["route-locked"]}),
    Case("0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-o-p; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 1 decide v:B-o-p; 2 pickup v p", instance=GROUP | {"p": {"group": "g", "pickup_duration": 2}, "decisions": {"every": 1}}),
    Case("0 request o; 0 decide +o v:A+o@9/B-o; 1 request p; 1 decide +p w:A+p@9", instance=GROUP | {"p": {"group": "g", "release": 1}}),
    Case("0 request o; 0 point; 2 enforce +o v:A+o/B-o; 2 depart v A; 2 arrive v A; 2 request p; 2 point; 3 start v; 3 pickup v o; 4 enforce +p v:^+o+p", instance=GROUP | SLOWLY | {"o": {"group": "g", "ready": 3}, "p": {"group": "g", "release": 2}}),
    Case("0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 4 deliver v o; 6 deliver v p", "orders", {"p": {"delivery_duration": 2, "latest_delivery": 3}, "o": {"delivery_duration": 1}, "constraints": ["latest-service"]}),
    Case(f"{plan(1.7e12)}; {load(1.7e12)}; {unload(1.7e12 + 4.0005)}", instance={"o": {"release": 1.7e12}}),
    Case(PLAN, log={"source": "file", "format": "decisions", "notes": ["read"], "unjudged": [[7, 2], [8, 3]]}, options={"audit": True}),
]  # fmt: skip


def bases():
    for fault in FAULTS:
        yield Case(fault.run, fault.evidence, fault.instance)
        yield Case(fault.text(), fault.evidence, fault.instance | (fault.edit if isinstance(fault.edit, dict) else {}))
    yield from (Case(each.run, instance=each.instance) for each in SCENARIOS)
    yield from (case for case, _ in RECORDS)
    yield from MORE * 3


def edited(run, draw):
    lines = [line.strip() for line in re.split("[;\n]", run)]
    index, kind = draw.randrange(len(lines)), draw.randrange(9)
    time = lines[index].split()[0]
    if kind == 0 and len(lines) > 1:
        del lines[index]
    elif kind in (1, 2):
        lines.insert(max(0, index + draw.randint(-2, 2)), lines[index] if kind == 1 else lines.pop(index))
    elif kind == 3:
        shift = draw.choice([-2, -0.5, 0.5, 0.5, 30])
        for at in range(index, draw.choice([index + 1, len(lines)])):
            lines[at] = f"{float(lines[at].split()[0]) + shift} {lines[at].split(' ', 1)[1]}".replace(".0 ", " ", 1)
    elif kind == 4:
        ids = draw.choice(["ABCX", "vwx", "opx"])
        lines[index] = re.sub(rf"\b{draw.choice(ids[:2])}\b", draw.choice(ids), lines[index], count=1)
    elif kind in (5, 6):
        lines.insert(index + 1, f"{time} {draw.choice(EXTRA)}")
    elif kind == 7:
        del lines[index + 1 :]
    elif fitting := [
        (at, edit) for at, line in enumerate(lines) for edit in EDITS if edit[0] in line and "{" not in line
    ]:
        at, edit = draw.choice(fitting)
        lines[at] = lines[at].replace(*edit, 1)
    return "; ".join(lines)


def varied(case, draw):
    run, instance, evidence = case.run, dict(case.instance), case.evidence
    for _ in range(draw.choice([0, 0, 1, 1, 2])):
        run = edited(run, draw)
    for _ in range(draw.choice([0, 1, 1, 2, 3])):
        if draw.random() < 0.45:
            instance |= draw.choice(INSTANCES)
        else:
            ids, known = draw.choice(list(FIELDS.items()))
            whose, key = (
                draw.choice([each for each in ids if each not in "pq" or each in instance]),
                draw.choice(list(known)),
            )
            instance[whose] = instance.get(whose, {}) | {key: draw.choice(known[key])}
    if evidence == "full" and draw.random() < 0.2:
        evidence = draw.choice(["execution", "orders"])
        lacking = "decide|enforce" + "|depart|arrive|start|finish" * (evidence == "orders")
        run = "; ".join(line for line in re.split("[;\n] *", run) if not re.match(rf"\S+ ({lacking})\b", line))
    options = case.options | (draw.choice(OPTIONS) if draw.random() < 0.5 else {})
    header = case.header | (draw.choice(HEADERS) if draw.random() < 0.06 else {})
    return replace(case, run=run, evidence=evidence, instance=instance, options=options, header=header)
