"""What no choice of hidden times can change: who carries what, and what the log states about it."""

from tests.completion.search.log import AHEAD_OF, STEPS


def conditions(log):
    """Also notes on each event the `carried` orders and the `capacity` of its vehicle just after it."""
    loads = {name: list(vehicle.get("load", ())) for name, vehicle in log.vehicles.items()}
    requested, waiting, assigned = {order for load in loads.values() for order in load}, set(), {}
    capacities = {name: vehicle.get("capacity") for name, vehicle in log.vehicles.items()}
    yield all(fits(log, loads[name], capacities[name]) for name in loads)
    yield all(is_skilled(log.vehicles[name], log.orders[order]) for name in loads for order in loads[name])
    for event in log.events:
        kind, order, name = event["event"], event.get("order"), event.get("vehicle")
        yield order in (None, *log.orders) and name in (None, *log.vehicles)
        yield name not in log.joins or log.joins[name]["line"] <= event["line"]
        yield all(event.get(key) in (None, *log.places) for key in ("location", "to"))
        yield all(each in log.orders for each in event.get("load", ()))
        if kind in STEPS:
            yield event.get("location") in (None, log.place_of(event))
            yield is_skilled(log.vehicles[name], log.orders[order])
        if kind == "order_request":
            yield order not in requested
            requested.add(order)
            waiting.add(order)
        elif kind in ("order_cancellation", "order_rejection"):
            yield order in waiting
            yield kind != "order_rejection" or "no-rejection" not in log.rules
            waiting.remove(order)
        elif kind == "order_assignment":
            yield order in waiting or order in loads[name]
            assigned[order] = name
        elif kind == "order_pickup":
            yield order in waiting and assigned.get(order, name) == name
            waiting.remove(order)
            loads[name].append(order)
        elif kind == "order_delivery" and "pickup" not in log.orders[order]:
            yield order in waiting and assigned.get(order, name) == name
            waiting.remove(order)
        elif kind == "order_delivery":
            yield order in unloadable(log.vehicles[name], loads[name])
            loads[name].remove(order)
        elif kind == "order_update":
            aboard = any(order in load for load in loads.values())
            yield order in waiting or (aboard and not event["changed"] & AHEAD_OF["pickup"])
        elif kind == "vehicle_update":
            capacities[name] = event.get("capacity", capacities[name])
        if name is not None:
            yield fits(log, loads[name], capacities[name])
            event |= {"carried": list(loads[name]), "capacity": capacities[name]}
    log.waiting, log.loads = waiting, loads
    for vehicle in log.vehicles.values():
        yield from _observed_loads(log, vehicle)
        tasks = sum(event["event"] in STEPS for event in log.of(vehicle))
        yield "route-limit" not in log.rules or tasks <= vehicle.get("max_tasks", tasks)


def is_skilled(vehicle, order):
    return set(order.get("skills", ())) <= set(vehicle.get("skills", ()))


def unloadable(vehicle, load):
    return {"any": load, "lifo": load[-1:], "fifo": load[:1]}[vehicle.get("loading", "any")]


def fits(log, orders, capacity):
    return capacity is None or sum(log.orders[order].get("quantity", 1) for order in orders) <= capacity


def _observed_loads(log, vehicle):
    events, place = log.of(vehicle), vehicle["location"]
    for index, event in enumerate(events):
        place = log.place_of(event) or place
        if "load" in event:
            loads = _loads_on_leaving(log, events[index:], place) if event.get("after_service") else [event["carried"]]
            form = list if event.get("ordered") else sorted
            yield loads is None or form(event["load"]) in map(form, loads)


def _loads_on_leaving(log, events, place):
    """The loads that the vehicle may leave `place` with, or None if the log ends too early to tell."""
    for index, event in enumerate(events):
        if event["event"] in ("service_finish", "vehicle_departure"):
            return [event["carried"]]
        if log.evidence == "orders" and log.place_of(event) not in (None, place):
            return [each["carried"] for each in events[:index]]
    return None
