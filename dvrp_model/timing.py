"""How long trips, services and rides take."""

import math

from .instance import Order


def opens(order: Order, pickup: bool) -> float:
    """When an order lets the service start that picks it up or delivers it."""
    earliest = order.earliest_pickup if pickup else order.earliest_delivery
    if pickup and order.ready is not None and (earliest is None or earliest < order.ready):
        return order.ready
    return -math.inf if earliest is None else earliest
