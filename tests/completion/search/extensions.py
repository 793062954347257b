"""The limits on rides, routes and orders on board, and the return. It knows distances only for coordinates."""

from typing import NamedTuple

import z3


class Trip(NamedTuple):
    departure: object
    arrival: object
    length: object


def conditions(log, route):
    if "ride-time" in log.rules:
        yield from _rides(log, route)
    if "latest-service" in log.rules:
        for order in (log.orders[name] for name in log.loads[route.vehicle["id"]]):
            if (by := order.get("latest_delivery")) is not None:
                yield z3.Or(log.end <= by, route.unloading(order, by))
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
