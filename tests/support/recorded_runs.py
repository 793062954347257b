"""A log as the calls of a recorder."""

import dvrp
from tests.completion import lowering

DEPARTURES, ARRIVALS = ("vehicle_departure",), ("vehicle_arrival",)
TRIPS = (*DEPARTURES, *ARRIVALS, "vehicle_diversion")
STARTS, FINISHES = ("service_start",), ("service_finish",)


def recorded(lines, kinds, *out, **options):
    """A log on execution evidence as the calls of a simulator that knows only these kinds of a vehicle's events."""
    instance = dict(lines[0]["instance"])
    orders = {order["id"]: order for order in instance.pop("orders")}
    fields = {key: instance[key] for key in instance.keys() - {"format", "decisions", "noise"}}
    log = dvrp.Recorder(*out, rounded=lines[0].get("rounded", 0), **{"timing": "exact"} | fields | options)
    for event in lines[1:]:
        if event["event"] in kinds or event["event"] not in lowering.MOVES:
            _call(log, event, orders)
    return log


def _call(log, event, orders):
    kind, t, vehicle, order = event["event"], event["t"], event.get("vehicle"), event.get("order")
    if kind == "order_request":
        log.request(t, order, **{k: v for k, v in orders[order].items() if k not in ("id", "release")})
    elif kind in ("order_rejection", "order_cancellation"):
        (log.reject if kind == "order_rejection" else log.cancel)(t, order)
    elif kind == "order_assignment":
        log.assign(t, vehicle, order)
    elif kind == "dispatch":
        log.dispatch(t, {name: route["next"] for name, route in event["routes"].items()})
    elif kind == "order_update":
        log.update(t, order, **event["changes"])
    elif kind in ("order_pickup", "order_delivery"):
        (log.pickup if kind == "order_pickup" else log.delivery)(t, vehicle, order)
    elif kind in DEPARTURES + ARRIVALS:
        (log.depart if "to" in event else log.arrive)(t, vehicle, event.get("to") or event["location"])
    elif kind == "vehicle_diversion":
        log.divert(t, vehicle, event["location"], event["to"])
    elif kind in STARTS + FINISHES:
        getattr(log, kind)(t, vehicle)
    elif "details" in event:
        fields = {k: v for k, v in event["details"].items() if k not in ("id", "location")}
        log.vehicle(vehicle, event["details"]["location"], joins=t, **fields)
    elif "on_duty" in event:
        log.duty(t, vehicle, event["on_duty"])
    else:
        log.observe(t, vehicle, at=event.get("location"), load=event.get("load"))
