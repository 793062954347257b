"""Makes a static benchmark instance dynamic, by releasing a share of its orders during the run."""

from math import floor, inf
from random import Random

from msgspec.structs import replace

from dvrp_model import Instance, Order, Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.timing import closes, opens, place_of
from dvrp_model.travel import Roads
from dvrp_model.values import TOLERANCE, excess


def is_classic(instance: Instance) -> bool:
    """Whether it was read from a classic benchmark's file, and is still static."""
    return isinstance(instance.meta, dict) and "classic" in instance.meta and "dynamism" not in instance.meta


def with_dynamism(instance: Instance, share: float | None, seed: int) -> Instance:
    """Each order has a stream of draws of its own, so a larger share adds to the late orders of a smaller one."""
    if share is None:
        return instance
    if not isinstance(share, int | float) or not 0 <= share <= 1:
        raise InputError(f"dynamism is a share from 0 to 1, not {share}")
    if not is_classic(instance) or instance.travel is None or not instance.vehicles:
        cause = "the option dynamism is for static instances of Li and Lim, Solomon, VRPLIB and Cordeau"
        raise InputError(f"{cause}; leave out --dynamism")
    roads, vehicle = Roads(instance.travel, instance.locations), instance.vehicles[0]  # all vehicles are alike
    start = max(instance.start_time, vehicle.available_from or 0.0)
    servable = [order for order in instance.orders if _can_be_served(order, vehicle, roads)]
    horizon = start + max((_round_trip(order, vehicle, roads) for order in servable), default=0.0)
    draws = []
    for order in servable:
        latest = _latest_departure(order, vehicle, roads)
        latest = horizon if latest == inf else latest
        if latest > start:
            stream = Random(repr((seed, "release", order.id)))
            draws.append((stream.random(), order.id, latest - stream.random() * (latest - start)))
    count = floor(share * len(instance.orders) + 0.5)
    releases = {name: release for _, name, release in sorted(draws)[:count]}
    return replace(
        instance,
        orders=tuple(replace(order, release=releases.get(order.id, order.release)) for order in instance.orders),
        meta=instance.meta | {"dynamism": float(share)},
    )


def _legs(order: Order, vehicle: Vehicle, roads: Roads) -> tuple[float, float, float]:
    """From the depot to the pickup, on to the delivery, and home."""
    first = place_of(order, pickup=True)
    return (
        roads.base(vehicle.location, first),
        roads.base(first, order.delivery),
        roads.base(order.delivery, vehicle.end_location or order.delivery),
    )


def _round_trip(order: Order, vehicle: Vehicle, roads: Roads) -> float:
    return sum(_legs(order, vehicle, roads)) + order.pickup_duration + order.delivery_duration


def _latest_departure(order: Order, vehicle: Vehicle, roads: Roads) -> float:
    """The last moment at which a vehicle can leave the depot, serve this order alone, and be back in time."""
    return _latest_starts(order, vehicle, roads)[0] - _legs(order, vehicle, roads)[0]


def _latest_starts(order: Order, vehicle: Vehicle, roads: Roads) -> tuple[float, float]:
    """Of its pickup and of its delivery."""
    _, across, home = _legs(order, vehicle, roads)
    delivery = min(
        _or_never(closes(order, pickup=False)), _or_never(vehicle.available_until) - home - order.delivery_duration
    )
    return min(_or_never(closes(order, pickup=True)), delivery - across - order.pickup_duration), delivery


def _can_be_served(order: Order, vehicle: Vehicle, roads: Roads) -> bool:
    """Alone, by a vehicle that leaves at the last moment. That one waits least, so its ride and route are shortest."""
    out, across, home = _legs(order, vehicle, roads)
    pickup, delivery = _latest_starts(order, vehicle, roads)
    wait = max(0.0, opens(order, pickup=False) - (pickup + order.pickup_duration + across))
    amounts = (
        ((vehicle.available_from or 0.0) + out, pickup),
        (opens(order, pickup=True), pickup),
        (opens(order, pickup=False), delivery),
        (across + wait, order.max_ride),
        (_round_trip(order, vehicle, roads) + wait, vehicle.max_duration),
        (out + across + home, vehicle.max_distance),
    )
    in_limits = all(amount <= _or_never(limit) + TOLERANCE for amount, limit in amounts)
    return in_limits and (order.pickup is None or not excess(order.quantity, vehicle.capacity))


def _or_never(deadline: float | None) -> float:
    return inf if deadline is None else deadline
