"""What a drive says of its way: route, trajectory, distance and time, against each other and the network."""

from itertools import pairwise, zip_longest
from math import inf
from typing import NamedTuple

from dvrp.formats.kit.checks import CrossChecks

from ..parsing.cells import Position
from ..parsing.legs import VehicleLeg
from ..parsing.network import TimedNetwork

#: Seconds or metres by which a drive may differ from its edges.
SLACK = 0.01
#: How far off a fraction of an edge is, with its three decimals.
ROUNDED = 0.0005


class Passage(NamedTuple):
    """A `share` of an edge is driven. It has an `error` where it begins or ends on the edge."""

    start: str
    end: str
    share: float
    error: float


def check_route(leg: VehicleLeg, checks: CrossChecks) -> bool:
    """What needs no network. True if the leg has a route that leads from its start to its end."""
    route, origin, whose = leg.route, leg.origin, f"the drive of vehicle {leg.vehicle}"
    if not route:
        return False
    fits = checks.equal(f"the first node of {whose}", ("its route", route[0]), ("start_pos", origin.node))
    fits &= checks.equal(f"the last node of {whose}", ("its route", route[-1]), ("end_pos", leg.destination.node))
    if origin.towards is not None:
        ahead = route[1] if len(route) > 1 else leg.destination.towards
        fits &= checks.equal(f"the next node of {whose}", ("its route", ahead), ("start_pos", origin.towards))
        if len(route) == 1:
            subject = f"the share of its edge in {whose}"
            checks.not_after(subject, ("start_pos", origin.fraction), ("end_pos", leg.destination.fraction))
    if not leg.passed:
        return fits
    for number, (node, other) in enumerate(zip_longest(route, leg.passed), 1):
        if node != other:
            checks.state(f"node {number} of {whose}", ("its route", node), ("its trajectory", other))
            break
    times = leg.passed_at
    checks.within(f"the start of {whose}", ("its trajectory", times[0]), "start_time", (leg.start, leg.start), SLACK)
    last = (leg.end if leg.destination.towards is None else -inf, leg.end)
    checks.within(f"the time at the last node of {whose}", ("its trajectory", times[-1]), "end_time", last, SLACK)
    for node, (before, after) in zip(leg.passed, pairwise(times), strict=False):
        if before > after + SLACK:
            entries = (f"its trajectory at node {node}", before), ("the next entry", after)
            checks.under("time-order").not_after(f"the time of {whose}", *entries)
            break
    return fits


def check_edges(leg: VehicleLeg, network: TimedNetwork, checks: CrossChecks) -> float | None:
    """For a route that fits its leg. Returns the least time that it takes, if the network says."""
    passages, whose = _passages(leg), f"vehicle {leg.vehicle}"
    length = error = 0.0
    for passage in passages:
        if (edge := network.edge(passage.start, passage.end)) is None:
            subject = f"the edge from {passage.start} to {passage.end}"
            checks.under("travel-time").equal(subject, (f"the route of {whose}", "driven"), ("the network", None))
            return None
        length, error = length + passage.share * edge.length, error + passage.error * edge.length
    if leg.distance is not None:
        subject, stated = f"the length of the drive of {whose}", ("driven_distance", leg.distance)
        checks.within(subject, stated, "the network's edges", (length, length), SLACK + error)
    return None if network.untimed else _check_times(leg, passages, network, checks.under("travel-time"))


def _check_times(leg: VehicleLeg, passages: list[Passage], network: TimedNetwork, checks: CrossChecks) -> float:
    """Of the edges that do not fit only the worst is stated, since one wrong time spoils two."""
    timed = leg.passed == leg.route
    spans = pairwise([*leg.passed_at, leg.end]) if timed else [(leg.start, leg.end)] * len(passages)
    least = most = error = worst = 0.0
    misfit = None
    for passage, (since, until) in zip(passages, spans, strict=False):
        low, high = network.times(passage.start, passage.end, since, until)
        blur, low, high = passage.error * high, passage.share * low, passage.share * high
        least, most, error = least + low, most + high, error + blur
        if timed and (off := max(low - (until - since), until - since - high) - blur - SLACK) > worst:
            worst, misfit = off, (passage, until - since, (low, high))
    if misfit is not None:
        passage, took, span = misfit
        subject = f"the time of vehicle {leg.vehicle} on the edge from {passage.start} to {passage.end}"
        checks.within(subject, ("its trajectory", took), "the network", span, 0.0)
    else:
        subject, duration = f"the duration of the drive of vehicle {leg.vehicle}", ("its leg", leg.end - leg.start)
        checks.within(subject, duration, "the network's edges", (least, most), SLACK + error)
    return max(0.0, least - error - SLACK)


def _passages(leg: VehicleLeg) -> list[Passage]:
    origin, destination = leg.origin, leg.destination
    edges = list(pairwise([*leg.route, *([destination.towards] if destination.towards else [])]))
    passages = []
    for index, (start, end) in enumerate(edges):
        begins = origin.towards is not None and index == 0
        ends = destination.towards is not None and index == len(edges) - 1
        share = (destination.fraction if ends else 1.0) - (origin.fraction if begins else 0.0)
        passages.append(Passage(start=start, end=end, share=max(share, 0.0), error=ROUNDED * (begins + ends)))
    return passages


def check_any_way(leg: VehicleLeg, network: TimedNetwork, checks: CrossChecks) -> float | None:
    """For a leg whose own way is not known. Returns the least time that it takes, or None if there is no way."""
    if (least := _least_time(leg, network)) is not None:
        subject, duration = f"the duration of the drive of vehicle {leg.vehicle}", ("its leg", leg.end - leg.start)
        checks.under("travel-time").within(subject, duration, "the quickest way", (least, inf), 0.0)
    return least


def _least_time(leg: VehicleLeg, network: TimedNetwork) -> float | None:
    origin, destination = leg.origin, leg.destination
    if not (network.has(origin) and network.has(destination)):
        return None

    def on_edge(at: Position, share: float) -> float:
        whole = 0.0 if at.towards is None else network.times(at.node, at.towards, leg.start, leg.end)[0]
        return whole * (share - ROUNDED)

    if origin.towards is not None and origin[:2] == destination[:2] and origin.fraction <= destination.fraction:
        time = on_edge(origin, destination.fraction - origin.fraction - ROUNDED)
    elif ways := network.quickest(origin.towards or origin.node, [destination.node], leg.start, leg.end):
        ends = on_edge(origin, 1 - origin.fraction) + on_edge(destination, destination.fraction)
        time = ways[destination.node].time + ends
    else:
        return None
    return max(0.0, time - SLACK)
