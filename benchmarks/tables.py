"""Tables as an operator exports them, made in the working folder unless they are there already."""

import heapq
import math
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from dvrp_model.travel.points import haversine

#: The limits that the trips keep, but for so many rides at up to 180 km/h.
OPTIONS, TOO_FAST = ("--capacity", 4, "--speed", "60km/h"), 40
_START = datetime(2024, 3, 1)
_TRIPS = (
    "trip_id,vehicle_id,request_time,pickup_time,dropoff_time,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat,passengers"
)


def trips(count: int, *, in_minutes: bool = False) -> Path:
    """Taxis at 25 km/h, with dates and degrees. Every trip has places of its own. A few dozen rides are too fast."""
    path, draw = Path(f"trips-{count}{'-minutes' * in_minutes}.csv"), Random(0)
    if path.exists():
        return path

    def point() -> tuple[float, float]:
        return round(draw.uniform(19.0, 19.1), 6), round(draw.uniform(47.45, 47.55), 6)

    free = [(0, f"cab{number}", point()) for number in range(500)]
    heapq.heapify(free)
    with path.open("w") as out:
        print(_TRIPS, file=out)
        for number in range(count):
            (since, vehicle, at), start, end = heapq.heappop(free), point(), point()
            asked = since + draw.randrange(300)
            pickup = asked + 30 + int(haversine(at, start) * 144)
            is_too_fast = number % (count // TOO_FAST) == count // TOO_FAST // 2
            dropoff = pickup + 30 + int(haversine(start, end) * (20 if is_too_fast else 144))
            heapq.heappush(free, (dropoff, vehicle, end))
            moments = (_START + timedelta(seconds=each) for each in (asked, pickup, dropoff))
            times = (moment.isoformat(" ", "minutes" if in_minutes else "seconds") for moment in moments)
            print(f"t{number}", vehicle, *times, *start, *end, draw.randint(1, 4), sep=",", file=out)
    return path


def tied_trips(count: int) -> Path:
    """Vans with up to four riders at 58 km/h, in quarters of an hour. Each has about four stops at one time."""
    path, draw, rows = Path(f"tied-{count}.csv"), Random(0), list[str]()
    for van in range(count // 50):
        t, here, aboard, left = 0.0, (0.0, 0.0), list[str](), 50
        while left or aboard:
            there = round(draw.uniform(0, 6), 3), round(draw.uniform(0, 6), 3)
            t, here = t + math.dist(here, there) * 3600 / 58 + draw.uniform(0, 5), there
            stop = f"{_START + timedelta(hours=6, seconds=t // 900 * 900)},{here[0]},{here[1]}"
            if left and (not aboard or (len(aboard) < 4 and draw.random() < 0.5)):
                aboard.append(stop)
                left -= 1
            else:
                rows.append(f"t{len(rows)},van{van},{aboard.pop(draw.randrange(len(aboard)))},{stop}")
    heading = "trip,vehicle,pickup_time,pickup_x_km,pickup_y_km,dropoff_time,dropoff_x_km,dropoff_y_km"
    path.write_text("\n".join([heading, *rows, ""]))
    return path


def event_rows(count: int, *, swapped: bool) -> Path:
    """A row for each pickup and delivery. With `swapped`, two rows in the middle change places."""
    rows = [
        f"{number * 2 + late}.5,{kind},o{number},v{number % 20},{number % 7},{late}"
        for number in range(count // 2)
        for late, kind in enumerate(("pickup", "delivery"))
    ]
    if swapped:
        rows[count // 2], rows[count // 2 + 1] = rows[count // 2 + 1], rows[count // 2]
    path = Path(f"events-{count}{'-swapped' * swapped}.csv")
    path.write_text("\n".join(["time,event,order,vehicle,x,y", *rows, ""]))
    return path
