"""The updates of orders in dvrpsim's text log, which says when they happen and not what they change."""

from typing import Any, NamedTuple

from dvrp_model import Instance, Order, OrderChanges, OrderUpdate
from dvrp_model.values import dimensions

#: The rules that an unknown change to the pickup, or to the delivery, can make or break.
_OF_BOTH = ("earliest-service", "latest-service", "service-time")
_RULES = {
    "pickup": ("pickup-location", "capacity", "no-split", *_OF_BOTH),
    "delivery": ("delivery-location", "ride-time", *_OF_BOTH),
}


class Service(NamedTuple):
    line: int
    vehicle: str
    place: str | None  # None where the vehicle starts


class Updates:
    """Follows the first reading of the log, to learn where each updated order was served in the end."""

    def __init__(self) -> None:
        self._updates: list[tuple[int, float, str]] = []
        self._at: dict[str, str] = {}
        self._serving: dict[str, Service] = {}
        self._served: dict[tuple[str, str], Service] = {}
        self._closed: set[str] = set()

    def see(self, line: int, t: float, kind: str, words: tuple[Any, ...]) -> None:
        if kind == "update" and words[0] not in self._closed:  # after that it bears on nothing
            self._updates.append((line, t, words[0]))
        elif kind == "arrival":
            self._at[words[0]] = words[1]
        elif kind == "service":
            self._serving[words[0]] = Service(line, words[0], self._at.get(words[0]))
        elif kind in _RULES and words[0] in self._serving:
            self._served.setdefault((words[1], kind), self._serving[words[0]])
        if kind in ("delivery", "rejection", "cancellation"):
            self._closed.add(words[-1])

    def events(self, instance: Instance, step: float) -> tuple[dict[int, OrderUpdate], list[str]]:
        """The event of each update's line, and the rules that updates leave unchecked.

        An update is the instance's, if that has one for the order then. Any other is given the changes that ask least.
        """
        orders, starts = {each.id: each for each in instance.orders}, {v.id: v.location for v in instance.vehicles}
        foreseen = list(instance.updates)
        events, unchecked = {}, list[str]()
        for line, t, name in self._updates:
            changes: dict[str, Any] = {}
            stated = next((each for each in foreseen if each.order == name and abs(each.t - t) <= step), None)
            if stated is not None and stated.changes is not None:
                foreseen.remove(stated)
                changes = stated.changes.stated()
            elif name in orders:
                for side, rules in _RULES.items():
                    service = self._served.get((name, side))
                    if service is None or service.line > line:  # it still lies ahead
                        changes |= _lifted(orders[name], side)
                        unchecked += rules
                        if service is not None and (place := service.place or starts.get(service.vehicle)):
                            changes[side] = place
            events[line] = OrderUpdate(t, name, OrderChanges(**changes))
        return events, unchecked


def _lifted(order: Order, side: str) -> dict[str, Any]:
    """The changes that lift all limits on the pickup or on the delivery."""
    changes: dict[str, Any] = {f"earliest_{side}": None, f"latest_{side}": None, f"{side}_duration": 0.0}
    if side == "delivery":
        return changes | {"max_ride": None}
    nothing = dict.fromkeys(dimensions(order.quantity), 0.0)
    return changes | {"ready": None, "quantity": 0.0 if "" in nothing else nothing}
