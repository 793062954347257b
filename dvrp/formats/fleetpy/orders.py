"""Makes an order of each request, with the limits that the config gives it."""

import math

from dvrp_model import Order

from .parsing.config import Config, Operator
from .parsing.network import TimedNetwork
from .parsing.users import WINDOW_END, Request


class Orders:
    """`unlimited` are the requests whose operator limits rides, and whose direct time is not known."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.unlimited: list[str] = []

    def order(self, request: Request, network: TimedNetwork | None) -> Order:
        operator = self._config.operator(request.operator or next(iter(request.offers), "0"))
        least_wait = operator.number("op_parcel_earliest_pickup_time" if request.is_parcel else "op_min_wait_time")
        earliest = request.row.optional("earliest_pickup_time")
        opens = max(request.t + max(least_wait or 0.0, 0.0), request.t if earliest is None else earliest)
        if request.is_parcel:
            latest_pickup = _after(request.t, operator.number("op_parcel_latest_pickup_time"))
            latest_delivery, max_ride = _after(request.t, operator.number("op_parcel_latest_dropoff_time")), None
        else:
            latest_pickup, latest_delivery = self._latest_pickup(request, operator, opens), None
            max_ride = self._max_ride(request, operator, network)
        return Order(
            id=request.id,
            pickup=request.pickup.place,
            delivery=request.delivery.place,
            release=request.t,
            quantity={"parcels" if request.is_parcel else "persons": request.size},
            earliest_pickup=opens if opens > request.t else earliest,
            latest_pickup=latest_pickup,
            latest_delivery=latest_delivery,
            max_ride=max_ride,
        )

    def _latest_pickup(self, request: Request, operator: Operator, opens: float) -> float | None:
        """A window that was offered takes the place of the other limits when the user books."""
        if (promised := request.offered(request.operator, WINDOW_END)) is not None:
            return promised
        own = self._own_limit(request, "user_max_wait_time") or None  # FleetPy takes 0 for no limit
        return _after(opens, min((wait for wait in (operator.longest_wait(), own) if wait is not None), default=None))

    def _own_limit(self, request: Request, key: str) -> float | None:
        """Only these classes of travellers tell the operator their limits."""
        return self._config.number(key) if "IndividualConstraint" in request.kind else None

    def _max_ride(self, request: Request, operator: Operator, network: TimedNetwork | None) -> float | None:
        direct, start, end = request.direct_time, request.pickup.node, request.delivery.node
        if direct is None or (request.pickup, request.delivery) != (request.start, request.end):  # the user walks
            way = network.quickest(start, [end]).get(end) if network and network.is_static else None
            direct = None if way is None else way.time
        ride = operator.longest_ride(1.0 if direct is None else direct)
        # Such a traveller's own limit takes the place of the operator's.
        if (percent := self._own_limit(request, "user_max_detour_time_factor")) is not None:
            ride = (100 + percent) * ((direct or 0.0) + (operator.boarding_time(parcel=False) or 0.0)) / 100
        if ride is not None and direct is None and request.vehicle is not None:
            self.unlimited.append(request.id)
        if ride is None or direct is None:
            return None
        boards = request.picked_up or 0.0
        return min(max(0.0, math.ceil(boards + ride) - boards), 1e100)  # FleetPy rounds the latest drop-off up


def _after(t: float, wait: float | None) -> float | None:
    return None if wait is None else min(t + wait, 1e100)
