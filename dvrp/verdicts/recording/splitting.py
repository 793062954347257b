"""Splits the pickups and deliveries of one stay at a place into services, so that as few rules break as can be."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from dvrp_model.values import TOLERANCE


class Step(NamedTuple):
    """A pickup or a delivery at `t`. Its service may start from `opens` to `closes`."""

    t: float
    is_pickup: bool
    duration: float
    opens: float
    closes: float


class Stop(NamedTuple):
    """The stated times at a place. `entering` passes between a service's start and its first step's."""

    parking: float
    entering: float
    leaving: float
    exact: bool


class Service(NamedTuple):
    first: int
    last: int
    start: float


#: Steps that cannot be, services that are late, and services.
Cost = tuple[int, int, int]


def split(steps: Sequence[Step], stop: Stop, since: float) -> list[Service]:
    """`since` is the vehicle's last event before these."""
    best: list[tuple[Cost, Service]] = []  # for the steps up to each one, with the last of their services
    for last in range(len(steps)):
        found: tuple[Cost, Service] = (len(steps) * 3, 0, 0), Service(last, last, steps[last].t)
        opens, closes, misfits = -inf, inf, 0
        for first in range(last, -1, -1):
            step = steps[first]
            opens, closes = max(opens, step.opens), min(closes, step.closes)
            if first < last:
                if step.is_pickup and not steps[first + 1].is_pickup:
                    break
                misfits += not _takes(steps[first + 1].t - step.t, steps[first + 1].duration, stop)
                if misfits > found[0][0]:
                    break
            parked = (steps[first - 1].t + stop.leaving if first else since) + stop.parking
            lead, earliest = stop.entering + step.duration, max(parked, opens)
            start = step.t - lead if stop.exact or not lead else min(step.t - lead, max(closes, earliest))
            before = best[first - 1][0] if first else (0, 0, 0)
            too_early, late = start < earliest - TOLERANCE, start > closes + TOLERANCE
            if (cost := (before[0] + misfits + too_early, before[1] + late, before[2] + 1)) < found[0]:
                # Where there was too little time, the step is at fault, and not an event that nobody has logged.
                found = cost, Service(first, last, min(step.t, max(start, parked)))
        best.append(found)
    services = [best[-1][1]]
    while services[-1].first:
        services.append(best[services[-1].first - 1][1])
    return services[::-1]


def _takes(time: float, stated: float, stop: Stop) -> bool:
    """As on order evidence, a step of no stated duration takes no time, or nothing could ever be late."""
    return time >= stated - TOLERANCE and (time <= stated + TOLERANCE or (stated > 0 and not stop.exact))
