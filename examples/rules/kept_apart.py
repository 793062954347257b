"""Orders have a {"meta": {"kind": "food"}}, and the instance lists {"meta": {"apart": [["food", "chemicals"]]}}."""

import dvrp


@dvrp.rule("kept-apart", on="order_pickup")
class KeptApart:
    """Orders of kinds that must be kept apart do not ride together."""

    def at_start(self, state):
        self.pairs = [set(pair) for pair in (state.problem.instance.meta or {}).get("apart", ())]
        for vehicle, status in state.vehicles.items():
            for index, order in enumerate(status.load):
                yield from self.clashes(state, vehicle, order, status.load[:index])

    def check(self, state, event):
        if event.vehicle in state.vehicles:
            others = [order for order in state.vehicles[event.vehicle].load if order != event.order]
            yield from self.clashes(state, event.vehicle, event.order, others)

    def clashes(self, state, vehicle, order, others):
        for other in others:
            if {kind(state, order), kind(state, other)} in self.pairs:
                message = f"order {order} ({kind(state, order)}) rides with {other} ({kind(state, other)})"
                yield dvrp.Broken(message, vehicle, order, advice=f"Deliver {other} first, or use another vehicle.")


def kind(state, name):
    order = state.open.get(name)
    return (order.meta or {}).get("kind") if order else None
