"""Pairs of days that agree up to a moment, and differ after it in all that they can."""

from itertools import pairwise
from math import dist
from random import Random

MOMENT = 100
TRAVELS = ("euclidean", "rows", "by id", "own matrix", "spurs", "through", "turning")


def day(seed, future, travel, *, one_list=False):
    """The future has a seed of its own. With `one_list` all days list the same places, and use different ones."""
    past, later = Random(seed), Random(f"{seed} {future}")

    def place(name, draw):
        extra = draw.choice([{}, {"docks": 1}, {"approach_time": 1}, {"parking_time": 2}, {"meta": {"door": name}}])
        return {"id": name, "x": draw.randrange(50), "y": draw.randrange(50), **extra}

    def orders(prefix, places, count, draw, earliest, latest):
        ends = ([each["id"] for each in draw.sample(places, 2)] for _ in range(count))
        return [
            {"id": f"{prefix}{n}", "pickup": a, "delivery": b, "release": draw.randrange(earliest, latest)}
            for n, (a, b) in enumerate(ends)
        ]

    depot, known = {"id": "depot", "x": 25, "y": 25, "depot": True}, [place(f"P{n}", past) for n in range(8)]
    source = past if one_list else later
    secret = [place(f"secret{n}", source) for n in range(source.randrange(4, 9))]
    places = [depot, *known, *secret]
    later.shuffle(places)
    made = {
        "name": f"secret day {future}",
        "meta": {"secret": future},
        "locations": places,
        "vehicles": [{"id": name, "location": "depot"} for name in "vw"],
        "orders": [
            *orders("o", known, 6, past, 1, MOMENT - 10),
            *orders("late", [*secret, *known[:2]], later.randrange(1, 6), later, MOMENT + 1, 2 * MOMENT),
        ],
        "travel": {"kind": "euclidean", "meta": {"secret": future}},
        "updates": [
            {"t": MOMENT + 1, "order": "o0", "changes": {"delivery": secret[0]["id"]}},
            {"t": MOMENT + 2, "vehicle": {"id": "secret van", "location": secret[1]["id"]}},
        ][: future % 3],
    }

    def far(a, b):
        return round(dist((a["x"], a["y"]), (b["x"], b["y"])) + (a is not b), 1)

    rows = [[far(a, b) for b in places] for a in places]
    if travel == "rows":
        made["travel"] = {"kind": "matrix", "times": rows, "distances": rows}
    elif travel == "by id":
        made["travel"] = {"kind": "matrix", "times": {a["id"]: {b["id"]: far(a, b) for b in places} for a in places}}
    elif travel == "own matrix":
        joining = {"id": "early van", "location": "P7", "travel": {"kind": "matrix", "times": rows}}
        made["vehicles"][1]["travel"] = joining["travel"]
        made["updates"].append({"t": 20, "vehicle": joining})
        made["decisions"] = {"on": ["order_request", "order_update", "vehicle_update"]}
    elif travel == "spurs":
        edges = [{"from": "junction", "to": each["id"], "distance": far(depot, each) + 1} for each in places]
        made["travel"] = {"kind": "graph", "edges": edges}
    elif travel == "through":  # the hidden places lie on the way between two others
        road = [each["id"] for each in (depot, *known)]
        edges = [{"from": a, "to": b, "distance": 16} for a, b in pairwise(road[1:])]
        chain = ["depot", *(each["id"] for each in secret), "P0"]
        lengths = [*[1] * len(secret), 16 - len(secret)]
        edges += [{"from": a, "to": b, "distance": d} for (a, b), d in zip(pairwise(chain), lengths, strict=True)]
        made["travel"] = {"kind": "graph", "edges": edges}
    elif travel == "turning":
        made["diversion"] = True
    return made
