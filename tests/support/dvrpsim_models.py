"""Small live dvrpsim models: a van at A, places ten apart, and orders from A to B."""

from dvrpsim import Location, Model, Order, Vehicle

import dvrp


def append_new(state):
    new = [o for o in state["open_orders"].values() if o["assigned_vehicle"] is None]
    name, vehicle = next(iter(state["vehicles"].items()))
    visits = [{**visit, "earliest_start_time": None} for visit in vehicle["next_visits"]]
    for o in new:
        visits += [{"location": o["pickup_location"], "pickup_list": [o["id"]]}]
        visits += [{"location": o["delivery_location"], "delivery_list": [o["id"]]}]
    return {"vehicles": {name: {"next_visits": visits}}, "orders": {o["id"]: {"status": "accepted"} for o in new}}


class Van(Vehicle):
    def travel_time(self, origin, destination):
        return abs(origin.x - destination.x)


class Depot(Model):
    def routing_callback(self):
        return append_new(self.get_state())


def model_with(*, van=Van, depot=Depot, releases=None, names="ABC", asks=True, **of_orders):
    model = depot()
    places = [Location(name, x=10 * index, y=0) for index, name in enumerate(names)]
    for place in places:
        model.add_location(place)
    vehicle = van("v")
    vehicle.initial_location = places[0]
    model.add_vehicle(vehicle)
    for name, release in (releases or {"o": 0}).items():
        order = Order(name)
        order.pickup_location, order.delivery_location = places[:2]
        order.release_date, order.pickup_duration = release, 2
        vars(order).update(of_orders)
        model.request_order(order, decision_point_on_request=asks)
    return model


def at(model, t, deed):
    def process():
        yield model.env.medium_timeout(t)
        deed()

    model.env.process(process())


def move(model, order, **places):
    """`Order.update()`, after new places have been set."""
    for side, place in places.items():
        setattr(model.get_order_by_id(order), f"{side}_location", model.get_location_by_id(place))
    model.get_order_by_id(order).update()


def recorded(model, **stated):
    dvrp.record_dvrpsim(model, "run.jsonl", **stated)
    model.run()
    return dvrp.validate("run.jsonl")
