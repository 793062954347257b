"""What an instance states once and for all, though a live dvrpsim model may change it at any time."""

from typing import Any

from .model_objects import Translator
from .overrides import DOCKS


class FixedFacts:
    """Notes each fact whenever dvrpsim acts on it. One that varies leaves its rules `unchecked`."""

    def __init__(self, translator: Translator, unchecked: dict[str, str]) -> None:
        self._translator, self._unchecked = translator, unchecked
        self._first: dict[tuple[str, str], Any] = {}
        self.moved: str | None = None  # it matters only to travel by coordinates

    def see_position(self, place: Any) -> None:
        if place is not None and self._varies("position", self._name(place), self._translator.position(place)):
            self.moved = self.moved or f"the model moves location {place.id} during the run"

    def see_docks(self, place: Any) -> None:
        if place is not None and self._varies("docks", self._name(place), (place.resource, place.capacity)):
            self._leave(DOCKS, f"the model changes the resource of location {place.id} during the run")

    def see_queue(self, place: Any, fleet: Any) -> None:
        """After a vehicle has asked for a dock."""
        requests = [*getattr(place.resource, "users", ()), *getattr(place.resource, "queue", ())]
        if len(requests) > 1 and {*requests} - {vehicle._service_request for vehicle in fleet}:
            self._leave(DOCKS, f"a process of the model's own uses the resource of location {place.id}")

    def see_loading(self, vehicle: Any) -> None:
        if self._varies("loading", self._translator.name("vehicle", vehicle), vehicle.loading_rule):
            self._leave(
                ("loading-order",), f"the model changes the loading rule of vehicle {vehicle.id} during the run"
            )

    def see_the_end(self) -> None:
        """The trace has the places as they are now."""
        for name, place in self._translator.places.items():
            if ("position", name) in self._first:
                self.see_position(place)
            if ("docks", name) in self._first:
                self.see_docks(place)

    def _name(self, place: Any) -> str:
        return self._translator.name("location", place)

    def _varies(self, fact: str, name: str, value: Any) -> bool:
        return bool(self._first.setdefault((fact, name), value) != value)

    def _leave(self, rules: tuple[str, ...], reason: str) -> None:
        for rule in rules:
            self._unchecked.setdefault(rule, reason)
