"""Drives dvrpsim through a scenario of the conformance kit: a decision log comes in, and a trace goes out.

    dvrp certify -- python examples/dvrpsim_adapter.py

It builds a model from dvrpsim's own parts and passes each action on as it is, so what it finds is dvrpsim's.
"""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from dvrpsim import Location, Model, Order, Vehicle
from dvrpsim.elements.vehicle import VehicleLoading
from dvrpsim.utils.logging import LoggingCallback
from dvrpsim.utils.order_providers import order_provider

import dvrp

Json = dict[str, Any]


class Silent(LoggingCallback):
    def _configure_logger(self) -> None:
        pass

    def warning(self, msg: str) -> None:
        pass


class Truck(Vehicle):
    def travel_time(self, origin: Location, destination: Location) -> float:
        travel = self.aux["travel"]
        if travel["kind"] == "matrix":
            return travel["times"][origin.id][destination.id]
        dx, dy = origin.x - destination.x, origin.y - destination.y
        return (abs(dx) + abs(dy) if travel["kind"] == "manhattan" else math.hypot(dx, dy)) / travel.get("speed", 1)

    def _service(self) -> Iterator[Any]:
        if self.aux["docking_time"]:  # as the paper's supplement does it
            yield self.model.env.medium_timeout(self.aux["docking_time"])
        yield from super()._service()


class Replaying(Model):
    """Its n-th decision point gets the n-th action."""

    def __init__(self, triggers: Iterable[str], actions: Iterable[Json]) -> None:
        super().__init__()
        self.triggers, self.actions = set(triggers), iter(actions)

    def _init_logger(self) -> None:
        self.log = Silent(self)

    def routing_callback(self) -> Json:
        return decision(next(self.actions), self.env.now)

    def happened(self, event: str) -> None:
        if event in self.triggers:
            self.request_for_routing()

    def on_order_request(self, order: Order) -> None:
        self.happened("order_request")
        if order.aux["cancel_at"] is not None and order.aux["cancel_at"] >= self.env.now:
            self.env.process(self.cancel(order))

    def cancel(self, order: Order) -> Iterator[Any]:
        yield self.env.medium_timeout(order.aux["cancel_at"] - self.env.now)
        if order.is_open and order.can_be_rejected_or_canceled:
            order.cancel()

    def tick(self, rule: Json) -> Iterator[Any]:
        yield self.env.medium_timeout(rule.get("start", 0))
        while self.env.now <= rule.get("until", math.inf):
            yield self.env.timeout(0, priority=4)  # after the ordinary events of the instant
            if self.all_orders_are_requested.triggered and not any(self.open_orders):
                return
            self.request_for_routing()
            yield self.env.medium_timeout(rule["every"])

    def on_vehicle_arrival(self, vehicle: Vehicle) -> None:
        self.happened("vehicle_arrival")

    def on_vehicle_service_finish(self, vehicle: Vehicle) -> None:
        self.happened("service_finish")


def decision(action: Json, now: float) -> Json:
    def visit(given: Json) -> Json:
        lists = {"pickup_list": given.get("pickups"), "delivery_list": given.get("deliveries")}
        return {"location": given.get("location"), "earliest_start_time": given.get("earliest_start"), **lists}

    orders = {order: {"status": "accepted"} for order in action.get("accept", ())}
    orders |= {order: {"status": "rejected"} for order in action.get("reject", ())}
    for order, until in action.get("postpone", {}).items():  # its clock may be a rounding ahead of the log's
        orders[order] = {"status": "postponed", "postponed_until": now if math.isclose(until, now) else until}
    vehicles = {
        name: {
            "current_visit": route.get("origin") and visit(route["origin"]),
            "next_visits": [*map(visit, route["next"])],
        }
        for name, route in action.get("routes", {}).items()
    }
    return {"orders": orders, "vehicles": vehicles}


def unsupported(header: Json) -> str | None:
    if extension := header.get("meta", {}).get("extension"):
        return f"dvrpsim has the paper's model, without the extension {extension}"
    instance = header["instance"]
    decisions = instance["decisions"]
    if decisions.get("delay"):
        return "dvrpsim raises an error when a trigger comes during a decision"
    if other := set(decisions.get("on", ())) - {"order_request", "vehicle_arrival", "service_finish"}:
        return f"this adapter has no trigger {min(other)}"
    if instance.get("parking_time") or any(
        p.get("approach_time") or p.get("leave_time") for p in instance["locations"]
    ):
        return "dvrpsim has no such time of its own"
    for travel in (vehicle.get("travel", instance["travel"]) for vehicle in instance["vehicles"]):
        if travel["kind"] not in ("manhattan", "euclidean", "matrix") or travel.get("factors") or travel.get("round"):
            return "this adapter has plain travel times only"
    return "dvrpsim has no ready times of its own" if any("ready" in order for order in instance["orders"]) else None


def build(instance: Json, actions: Iterable[Json]) -> Model:
    model = Replaying(instance["decisions"].get("on", ()), actions)
    for given in instance["locations"]:
        resource = model.create_resource(given["docks"]) if "docks" in given else None
        model.add_location(Location(given["id"], resource, x=given.get("x"), y=given.get("y")))
    for given in instance["vehicles"]:
        truck = Truck(given["id"])
        truck.initial_location, truck.capacity = model.get_location_by_id(given["location"]), given.get("capacity")
        truck.loading_rule = VehicleLoading[given.get("loading", "any").replace("any", "none").upper()]
        truck.aux = {"travel": given.get("travel", instance["travel"]), "docking_time": instance.get("docking_time", 0)}
        model.add_vehicle(truck)
    orders = []
    for given in instance["orders"]:
        orders.append(order := Order(given["id"]))
        order.pickup_location, order.delivery_location = map(
            model.get_location_by_id, (given["pickup"], given["delivery"])
        )
        order.release_date, order.quantity, order.due_date = (
            given["release"],
            given.get("quantity", 1),
            given.get("due"),
        )
        order.earliest_pickup_start = given.get("earliest_pickup")
        order.earliest_delivery_start = given.get("earliest_delivery")
        order.pickup_duration, order.delivery_duration = (
            given.get("pickup_duration", 0),
            given.get("delivery_duration", 0),
        )
        order.aux["cancel_at"] = given.get("cancel_at")
    model.env.process(order_provider(model, orders))
    if "every" in instance["decisions"]:
        model.env.process(model.tick(instance["decisions"]))
    return model


def main() -> None:
    header, *lines = map(json.loads, sys.stdin)
    if reason := unsupported(header):
        print(json.dumps({"unsupported": reason}))
        return
    model = build(header["instance"], (line["action"] for line in lines))
    dvrp.record_dvrpsim(model, "-")
    model.run()


if __name__ == "__main__":
    main()
