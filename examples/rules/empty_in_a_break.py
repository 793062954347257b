"""A break lasts from a `vehicle_update` with "on_duty": false to the next with true."""

import dvrp


@dvrp.rule("empty-in-a-break", on=["vehicle_update", "order_pickup"])
class EmptyInABreak:
    """A vehicle carries nothing during a break."""

    def __init__(self):
        self.since = {}  # the start of each vehicle's break

    def check(self, state, event):
        if event.event == "order_pickup":
            aboard = [event.order]
        elif event.on_duty is False and event.vehicle not in self.since and event.vehicle in state.vehicles:
            self.since[event.vehicle], aboard = event.t, state.vehicles[event.vehicle].load
        else:
            aboard = []
            if event.on_duty:
                self.since.pop(event.vehicle, None)
        for order in aboard if event.vehicle in self.since else ():
            message = f"vehicle {event.vehicle} carries order {order} in its break from {self.since[event.vehicle]:g}"
            yield dvrp.Broken(message, order=order)
