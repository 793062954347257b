"""Ways to show less of a run, none of which makes a log untrue."""

from fractions import Fraction
from math import ceil, floor

MOVES = ("vehicle_departure", "vehicle_diversion", "vehicle_arrival", "service_start", "service_finish")
UPDATES = ("order_update", "vehicle_update")
PLACINGS = {
    "down": floor,
    "up": ceil,
    "half up": lambda steps: floor(steps + Fraction(1, 2)),
    "half down": lambda steps: ceil(steps - Fraction(1, 2)),
    "up from a quarter": lambda steps: floor(steps + Fraction(3, 4)),
}


def rounded(lines, step, placing):
    def nearby(time):
        # Nine digits, so that 2.9999999999999996 is not rounded down to 2.
        return PLACINGS[placing](Fraction(f"{time:.9f}") / Fraction(str(step))) * step

    return [lines[0] | {"rounded": step}, *(event | {"t": nearby(event["t"])} for event in lines[1:])]


def on_orders(lines):
    return [lines[0] | {"evidence": "orders"}, *(event for event in lines[1:] if event["event"] not in MOVES)]


def on_execution(lines, assignments=False):
    """From a full trace. With `assignments`, each planned pickup becomes one."""
    made, waiting = [lines[0] | {"evidence": "execution"}], set()
    for event in lines[1:]:
        kind, action = event["event"], event.get("action", {})
        if kind in (*MOVES, "order_request", "order_cancellation", "order_pickup", "order_delivery", *UPDATES):
            made.append(event)
        if kind == "order_request":
            waiting.add(event["order"])
        elif kind in ("order_cancellation", "order_pickup"):
            waiting.discard(event["order"])
        for order in action.get("reject", ()):
            if order in waiting:
                waiting.remove(order)
                made.append({"t": event["t"], "event": "order_rejection", "order": order})
        for name, route in action.get("routes", {}).items() if assignments else ():
            visits = [route.get("origin") or {}, *route.get("next", ())]
            for order in (each for visit in visits for each in visit.get("pickups", ()) if each in waiting):
                made.append({"t": event["t"], "event": "order_assignment", "vehicle": name, "order": order})
    return made


def left_out(lines, draw, share):
    """An execution log without some of its trips of no length and its services of nothing."""
    dropped = set()
    for vehicle in lines[0]["instance"]["vehicles"]:
        own = [n for n, e in enumerate(lines) if e.get("vehicle") == vehicle["id"] and e["event"] != "order_assignment"]
        own = [n for n in own if lines[n]["event"] not in ("observation", "vehicle_update")]
        place, last_kept = vehicle["location"], None
        for at in [at for at, n in enumerate(own) if lines[n]["event"] == "vehicle_departure"]:
            trip, service = own[at : at + 2], own[at + 2 : at + 4]
            target = lines[trip[0]]["to"]
            no_service = _instant(lines, service, "service_finish") and draw.random() < share
            no_trip = _instant(lines, trip, "vehicle_arrival") and target == place and draw.random() < share
            # After a logged arrival, this service would count as that arrival's.
            no_trip &= no_service or last_kept != "arrival"
            dropped.update(trip * no_trip + service * no_service)
            last_kept = "service" if not no_service else last_kept if no_trip else "arrival"
            place = target
    return [line for n, line in enumerate(lines) if n not in dropped]


def _instant(lines, pair, ending):
    return len(pair) == 2 and lines[pair[1]]["event"] == ending and lines[pair[0]]["t"] == lines[pair[1]]["t"]


def observed(lines, draw, share, positions):
    """An execution log with true observations. `positions` are records that only order evidence may keep."""
    places = {vehicle["id"]: vehicle["location"] for vehicle in lines[0]["instance"]["vehicles"]}
    loads = {vehicle["id"]: vehicle.get("load", []) for vehicle in lines[0]["instance"]["vehicles"]}
    made = [lines[0]]
    for index, event in enumerate(lines[1:], 1):
        made.append(event)
        kind, name = event["event"], event.get("vehicle")
        if kind in ("vehicle_departure", "vehicle_arrival"):
            places[name] = event.get("location")
        loads |= _after(event, loads)
        if draw.random() >= share:
            continue
        name, next_time = draw.choice(sorted(places)), lines[min(index + 1, len(lines) - 1)]["t"]
        time = draw.choice([event["t"], next_time, min(event["t"] + 0.5, next_time)])
        facts = [{"event": "observation", "load": loads[name], "ordered": True}]
        if places[name]:
            facts.append({"event": "observation", "location": places[name]})
            facts += [{"event": "vehicle_position", "location": places[name]}] * positions
        if places[name] and event.get("vehicle") == name and kind == "service_start":
            leaving = dict(loads)
            for later in lines[index:]:
                if later["event"] == "service_finish" and later["vehicle"] == name:
                    break
                leaving |= _after(later, leaving)
            facts.append(facts[1] | {"load": leaving[name], "after_service": True})
        made.append({"t": time, "vehicle": name} | draw.choice(facts))
    return made


def _after(event, loads):
    if event["event"] == "order_pickup":
        return {event["vehicle"]: [*loads[event["vehicle"]], event["order"]]}
    if event["event"] == "order_delivery":
        return {event["vehicle"]: [order for order in loads[event["vehicle"]] if order != event["order"]]}
    return {}
