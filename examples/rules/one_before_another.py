"""An order with {"meta": {"after": "o1"}} is picked up only once o1 has been delivered."""

import dvrp


@dvrp.rule("one-before-another", on="order_pickup")
def one_before_another(state, event):
    """An order is not picked up before the one that it comes after is delivered."""
    order = state.open.get(event.order)
    first = (order.meta or {}).get("after") if order else None
    if first is not None and state.closed.get(str(first)) != "delivered":
        return dvrp.Broken(
            f"order {order.id} is picked up before order {first} is delivered",
            advice=f"Deliver {first} first, or reject {order.id}.",
        )
    return None
