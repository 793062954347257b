"""A town's roads as OSMnx writes them, and logs on them, made in the working folder unless they are there already."""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from random import Random

Corner = tuple[int, int]
#: No road takes longer.
SLOWEST = 20
_KEYS = (("x", "node"), ("y", "node"), ("length", "edge"), ("travel_time", "edge"))


def town(side: int) -> Path:
    """A grid with a road each way between neighbours, each with a time and a length of its own."""
    path, draw = Path(f"town-{side}.graphml"), Random(0)
    if path.exists():
        return path
    corners = list(product(range(side), repeat=2))
    with path.open("w") as out:
        print('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">', file=out)
        for key, kind in _KEYS:
            print(f'<key id="{key}" for="{kind}" attr.name="{key}" attr.type="string"/>', file=out)
        print('<graph edgedefault="directed">', file=out)
        for x, y in corners:
            print(f'<node id="{_id((x, y))}"><data key="x">{x}</data><data key="y">{y}</data></node>', file=out)
        for x, y in corners:
            for end in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
                if 0 <= min(end) <= max(end) < side:
                    length, time = draw.uniform(80, 120), draw.uniform(6, SLOWEST)
                    data = f'<data key="length">{length:.3f}</data><data key="travel_time">{time:.1f}</data>'
                    print(f'<edge source="{_id((x, y))}" target="{_id(end)}" id="0">{data}</edge>', file=out)
        print("</graph></graphml>", file=out)
    return path


def _id(corner: Corner) -> int:
    return 1_000_000 + 1000 * corner[0] + corner[1]


def _walk(side: int, reach: int, draw: Random) -> Iterator[tuple[int, Corner]]:
    """Times and corners, each up to `reach` blocks along either axis from the one before."""
    t, here = 0, (draw.randrange(side), draw.randrange(side))
    while True:
        yield t, here
        x, y = (draw.randint(max(0, each - reach), min(side - 1, each + reach)) for each in here)
        t, here = t + 1 + SLOWEST * (abs(x - here[0]) + abs(y - here[1])), (x, y)


def trips(side: int, count: int, reach: int) -> Path:
    """Those of 200 taxis. The empty way to each trip is as long as the trip."""
    path, draw = Path(f"trips-{side}-{count}-{reach}.csv"), Random(0)
    walks = [_walk(side, reach, draw) for _ in range(200)]
    rows = ["order,vehicle,pickup_time,dropoff_time,origin,destination"]
    for number in range(count):
        (pickup, start), (dropoff, end) = next(walks[number % 200]), next(walks[number % 200])
        rows.append(f"t{number},cab{number % 200},{pickup},{dropoff},{_id(start)},{_id(end)}")
    path.write_text("\n".join([*rows, ""]))
    return path


def positions(side: int, count: int) -> Path:
    """A trace of one vehicle that is seen all over the town."""
    path, walk = Path(f"positions-{side}-{count}.jsonl"), _walk(side, side, Random(0))
    instance = {"vehicles": [{"id": "cab", "location": _id(next(walk)[1])}]}
    lines = [{"format": "dvrp-trace/1", "evidence": "orders", "instance": instance}]
    for _, (t, corner) in zip(range(count), walk, strict=False):
        lines.append({"t": t, "event": "vehicle_position", "vehicle": "cab", "location": _id(corner)})
    path.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    return path
