"""The section "Extensions" of `specs/model.md`, for the naive checker. `run` is its state before the event."""

from math import inf

OF_THE_PICKUP = {"pickup", "quantity", "ready", "earliest_pickup", "latest_pickup", "pickup_duration"}


def broken(run, event):
    """What needs no particular phase: limits and updates."""
    t, kind, name = event["t"], event["event"], event.get("vehicle")
    v, limits = run.vehicles.get(name), []
    if kind == "observation" and not 0 <= event["charge"] <= 1:
        limits.append("battery")
    elif kind == "service_start" and any(rides_too_long(run, order, t) for order in v["at"]["deliveries"]):
        limits.append("ride-time")
    elif kind in ("vehicle_arrival", "vehicle_diversion"):
        length = run.ways.time(v["at"]["location"], event["location"])
        limits += ["route-limit"] * drives_too_much(run.fleet[name], [*v["trips"], (v["since"], t, length)])
        limits += ["return"] * (length > 0 and cannot_return(run, name, event["location"], t))
    elif kind == "order_update":
        yield from broken_by_change(run, event["order"], event["changes"])
    elif kind == "vehicle_update" and v is not None:
        yield from broken_by_update(run, event)
    yield from (rule for rule in limits if rule in run.constraints)


def broken_at_the_end(run):
    found = set()
    for name, v in run.vehicles.items():
        unloading = v["at"]["deliveries"] if v["phase"] == "serving" else ()
        riding = [order for order in v["load"] if order not in unloading]
        if any(rides_too_long(run, order, run.t) for order in riding):
            found.add("ride-time")
        if any(run.t > run.orders[order].get("latest_delivery", inf) for order in riding):
            found.add("latest-service")
        if v["phase"] in ("en_route", "serving") and busy_until(run, name) > run.fleet[name].get(
            "available_until", inf
        ):
            found.add("shift")
        here, moving = v["at"]["location"], v["phase"] == "en_route"
        so_far = run.t - v["since"] if moving and not run.ways.roads else 0  # the speed is 1
        if moving and drives_too_much(run.fleet[name], [*v["trips"], (v["since"], run.t, so_far)]):
            found.add("route-limit")
        if "return" in run.constraints and (home := way_home(run, name)) and drives_too_much(run.fleet[name], home):
            found.add("route-limit")
        if moving and v["to"] != here:
            ways_on = [(v["to"], run.eta(name))]
            if run.instance.get("diversion"):
                ways_on = [(place, run.t) for place in run.ways.on_the_way(here, v["to"], run.t - v["since"])]
        else:
            away = here != run.fleet[name].get("end_location") and any(length for _, _, length in v["trips"])
            ways_on = [(here, run.t)] * away
        if ways_on and all(cannot_return(run, name, place, t) for place, t in ways_on):
            found.add("return")
    return found & set(run.constraints)


def busy_until(run, name):
    v = run.vehicles[name]
    if v["phase"] != "serving":
        return run.t
    work = sum(run.orders[order].get("delivery_duration", 0) for order in v["at"]["deliveries"])
    work += sum(run.orders[order].get("pickup_duration", 0) for order in v["at"]["pickups"])
    return max(run.t, v["since"] + run.stop_time("docking_time", name) * v["fresh"] + work)


def way_home(run, name):
    """The trips of a vehicle that is away, and one more from the last place that it has reached."""
    v, home = run.vehicles[name], run.fleet[name].get("end_location")
    here, moving = v["at"]["location"], v["phase"] == "en_route"
    has_left = (moving and v["to"] != here) or (here != home and any(length for _, _, length in v["trips"]))
    if home is None or not has_left or (takes := run.ways.time(here, home)) == inf:
        return []
    leaves = v["since"] if moving else run.t
    return [*v["trips"], (leaves, leaves + takes, takes)]


def rides_too_long(run, order, until):
    return until - run.boarded.get(order, until) > run.orders[order].get("max_ride", inf)


def drives_too_much(vehicle, trips):
    return (
        trips[-1][1] - trips[0][0] > vehicle.get("max_duration", inf)
        or sum(end - departure for departure, end, _ in trips) > vehicle.get("max_driving", inf)
        or sum(length for _, _, length in trips) > vehicle.get("max_distance", inf)
    )


def cannot_return(run, name, place, t):
    vehicle = run.fleet[name]
    home = vehicle.get("end_location")
    return home is not None and t + run.ways.time(place, home) > vehicle.get("available_until", inf)


def broken_by_turn(run, event):
    v = run.vehicles[event["vehicle"]]
    start, turn = v["at"]["location"], event["location"]
    if not run.instance.get("diversion"):
        yield "en-route-diversion"
    if event["to"] != v["next"][0]["location"] or event["to"] == v["to"]:
        yield "plan-adherence"
    behind, ahead = run.ways.time(start, turn), run.ways.time(turn, v["to"])
    if behind + ahead != run.ways.time(start, v["to"]) or behind != event["t"] - v["since"]:
        yield "travel-time"


def broken_by_deed(run, event):
    """A planned pickup or delivery, which an update may have overtaken."""
    name, order = event["vehicle"], event["order"]
    v, end = run.vehicles[name], event["event"].removeprefix("order_")
    if run.orders[order][end] != v["at"]["location"]:
        yield f"{end}-location"
    if end == "pickup" and weight(run, [*v["load"], order]) > run.fleet[name].get("capacity", inf):
        yield "capacity"


def weight(run, orders):
    return sum(run.orders[each].get("quantity", 1) for each in orders)


def broken_by_change(run, order, changes):
    changed = {key for key, value in changes.items() if value != ({"quantity": 1} | run.orders[order]).get(key)}
    unloading = any(v["phase"] == "serving" and order in v["at"]["deliveries"] for v in run.vehicles.values())
    past = changed - {"due", "meta"} if unloading else changed & OF_THE_PICKUP if run.started(order) else set()
    if run.status[order] != "open" or past:
        yield "order-lifecycle"


def broken_by_update(run, event):
    v, vehicle = run.vehicles[event["vehicle"]], run.fleet[event["vehicle"]]
    if weight(run, v["load"]) > event.get("capacity", inf):
        yield "capacity"
    elsewhere = event.get("location") not in (None, v["at"]["location"])
    if event.get("details", vehicle) != vehicle or (elsewhere and (v["phase"] != "idle" or v["load"] or v["trips"])):
        yield "log-consistency"
