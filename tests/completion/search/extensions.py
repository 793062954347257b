"""The limits on rides, routes and orders on board, and the return. It knows distances only for coordinates."""

from itertools import permutations
from typing import NamedTuple

import z3

from tests.completion.search.duty import WORK
from tests.completion.search.ledger import fits


class Trip(NamedTuple):
    departure: object
    arrival: object
    length: object


def conditions(log, route):
    if "ride-time" in log.rules:
        yield from _rides(log, route)
    if "latest-service" in log.rules:
        for order in (log.orders[name] for name in log.loads[route.vehicle["id"]]):
            if (by := order.get("delivery_windows", [[order.get("latest_delivery")]])[-1][-1]) is not None:
                yield z3.Or(log.end <= by, route.unloading(order, by))
    if "break" in log.rules:
        yield from _required_breaks(log, route)
    trips = [*route.trips, *route.trip_under_way()]
    if "return" in log.rules and "end_location" in route.vehicle:
        last = yield from _return(route)
        trips = [*route.trips, *route.trip_under_way(to_its_end=True), *last] if last else trips
    if "route-limit" in log.rules and trips:
        amounts = {
            "max_duration": trips[-1].arrival - trips[0].departure,
            "max_driving": sum(trip.arrival - trip.departure for trip in trips),
            "max_distance": sum(trip.length for trip in trips),
        }
        yield from (amount <= route.vehicle[key] for key, amount in amounts.items() if key in route.vehicle)


def _required_breaks(log, route):
    """For true times. Hidden work is left out, since the rule is unchecked where that could owe a break."""
    taken, began, events = [], None, log.of(route.vehicle)
    for event in events:
        if event.get("on_duty") is False and began is None:
            began = event["t"]
        elif event.get("on_duty") and began is not None:
            taken, began = [*taken, (began, event["t"], event["carried"])], None
        if event["event"] in WORK:
            yield _has_rested(log, route.vehicle, taken, event["t"])
    if log.exact and began is None and getattr(route, "phase", None) in ("en route", "serving"):
        yield _has_rested(log, route.vehicle, taken, log.events[-1]["t"])


def _has_rested(log, vehicle, taken, t):
    owed = [required for required in vehicle.get("breaks", ()) if required["latest"] < t]
    return any(
        all(
            required["earliest"] <= start <= required["latest"]
            and end - start >= required["duration"]
            and fits(log, load, required.get("max_load"))
            for required, (start, end, load) in zip(owed, chosen, strict=True)
        )
        for chosen in permutations(taken, len(owed))
    )


def _rides(log, route):
    boarded = dict.fromkeys(route.vehicle.get("load", ()), log.start)
    for step in route.steps:
        if step.kind == "pickup":
            boarded[step.order["id"]] = step.event["time"]
            continue
        since = boarded.pop(step.order["id"])
        if "max_ride" in step.order:
            yield step.start_for_limits <= since + step.order["max_ride"]
    for name, since in boarded.items():
        if "max_ride" in (order := log.orders[name]):
            by = since + order["max_ride"]
            yield z3.Or(log.end <= by, route.unloading(order, by))


def _return(route):
    """Returns the trip home, if one is still to come."""
    home, until = route.vehicle["end_location"], route.vehicle.get("available_until")
    terms, place, free, leaving = route.way_home()
    moves = [trip for trip in route.trips if trip.length]
    if not (moves or leaving):
        return []
    if place == home and not leaving:
        yield until is None or moves[-1].arrival <= until
        return []
    takes = route.travel.time(place, home, free)
    yield from (*terms, until is None or free + takes <= until)
    return [Trip(free, free + takes, route.travel.direct(place, home))]
