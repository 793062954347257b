"""Records a live dvrpsim model as a full trace. It only listens: it calls nothing that could change the run."""

import os
import shutil
import tempfile
from typing import Any

import msgspec

from dvrp.formats.files import json_text
from dvrp.formats.files.writing import written
from dvrp_model import Action, Instance, Location, Order, Origin, Route, Vehicle, Visit
from dvrp_model import events as ev
from dvrp_model.partial.log import TRACE_FORMAT, Header

UNKNOWN = "(unknown to dvrpsim)"
#: A vehicle that overrides one of these may take longer than its orders state.
_PROCEDURES = (
    *("_predeparture", "_travel", "_preservice", "_service", "_pickup_order", "_deliver_order"),
    *("_wait_for_earliest_departure", "_wait_for_earliest_service_start", "_request_for_service"),
)


def record_dvrpsim(model: Any, out: str | os.PathLike[str], **instance: Any) -> None:
    """Attach to a dvrpsim `Model` before its `run`, at whose end the trace is written.

    Keywords are fields of the instance that the model keeps in its code: `travel`, `decisions`, `docking_time`, ...
    """
    json_text.convert({"locations": (), "vehicles": (), "orders": ()} | instance, Instance)
    recorder = _Recorder(model, model.log, instance)
    run, process = model.run, model._process_decision

    def recorded_run(*arguments: Any, **options: Any) -> Any:
        try:
            return run(*arguments, **options)
        finally:
            recorder.write(out)

    def recorded_process(raw: Any) -> Any:
        decision = process(raw)
        recorder.add(ev.DecisionEnforcement, _action(decision))
        return decision

    # Subclasses override the model's callbacks without passing them on. The logger is always called.
    model.log, model.run, model._process_decision = recorder, recorded_run, recorded_process


def _id(thing: Any) -> str:
    return UNKNOWN if thing is None else str(thing.id)


def _limit(value: Any) -> Any:
    """An infinite limit is none."""
    return None if value is None or abs(value) > 1e100 else value


def _visit(visit: Any) -> Visit:
    pickups, deliveries = tuple(map(_id, visit.pickup_list)), tuple(map(_id, visit.delivery_list))
    return Visit(
        location=_id(visit.location), pickups=pickups, deliveries=deliveries, earliest_start=visit.earliest_start_time
    )


def _action(decision: dict[str, Any]) -> Action:
    def having(status: str) -> dict[str, Any]:
        chosen = decision["orders"].items()
        return {
            _id(order): choice.get("postponed_until") for order, choice in chosen if choice["status"].name == status
        }

    routes = {}
    for vehicle, given in decision["vehicles"].items():
        current, ahead = (given or {}).get("current_visit"), (given or {}).get("next_visits")
        if current is not None or ahead is not None:
            at = None if current is None else _visit(current)
            origin = (
                None
                if at is None
                else Origin(at.pickups, at.deliveries, at.location if at.location != UNKNOWN else None)
            )
            routes[_id(vehicle)] = Route(tuple(map(_visit, vehicle.next_visits if ahead is None else ahead)), origin)
    postponed = {order: until for order, until in having("POSTPONED").items() if until is not None}
    return Action(accept=tuple(having("ACCEPTED")), reject=tuple(having("REJECTED")), postpone=postponed, routes=routes)


class _Recorder:
    """Stands in for the model's logger, and passes every call on to it."""

    def __init__(self, model: Any, logger: Any, instance: dict[str, Any]) -> None:
        self._model, self._logger, self._instance = model, logger, instance
        self._events = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[str, Any] = {}
        self._notes: set[str] = set()
        self._unfinished: str | None = "dvrpsim did not reach the end of the run"

    def __getattr__(self, name: str) -> Any:
        passed_on, own = getattr(self._logger, name), getattr(type(self), f"_{name}", None)
        if own is None:
            return passed_on

        def both(*arguments: Any, **options: Any) -> Any:
            own(self, *arguments, *options.values())
            return passed_on(*arguments, **options)

        return both

    def add(self, kind: Any, *fields: Any) -> None:
        plain: Any = json_text.convert(kind(self._model.env.now, *fields), Any)
        self._events.write(msgspec.json.encode(plain) + b"\n")

    def _place(self, location: Any) -> str:
        self._places.setdefault(_id(location), location)
        return _id(location)

    def _on_order_request(self, order: Any) -> None:
        details = Order(
            id=_id(order),
            pickup=self._place(order.pickup_location),
            delivery=self._place(order.delivery_location),
            release=order.release_date,
            quantity=order.quantity or 0.0,
            due=_limit(order.due_date),
            earliest_pickup=_limit(order.earliest_pickup_start),
            latest_pickup=_limit(order.latest_pickup_start),
            earliest_delivery=_limit(order.earliest_delivery_start),
            latest_delivery=_limit(order.latest_delivery_start),
            pickup_duration=order.pickup_duration or 0.0,
            delivery_duration=order.delivery_duration or 0.0,
            group=None if order.original_id == order.id else str(order.original_id),
        )
        self.add(ev.OrderRequest, _id(order), details)

    def _on_order_update(self, order: Any) -> None:
        self._notes.add("The model updated orders during the run. They are judged as they were requested.")

    def _on_order_cancellation(self, order: Any) -> None:
        self.add(ev.OrderCancellation, _id(order))

    def _on_order_postponement_expiration(self, order: Any) -> None:
        self.add(ev.OrderPostponementExpiration, _id(order))

    def _on_order_pickup(self, order: Any) -> None:
        self.add(ev.OrderPickup, _id(order.pickup_vehicle), _id(order))

    def _on_order_delivery(self, order: Any) -> None:
        self.add(ev.OrderDelivery, _id(order.pickup_vehicle), _id(order))

    def _on_departure(self, vehicle: Any) -> None:
        self.add(ev.VehicleDeparture, _id(vehicle), _id(vehicle.next_location))

    def _on_arrival(self, vehicle: Any) -> None:
        self.add(ev.VehicleArrival, _id(vehicle), _id(vehicle.current_location))

    def _on_service_start(self, vehicle: Any) -> None:
        self.add(ev.ServiceStart, _id(vehicle))

    def _on_service_finish(self, vehicle: Any) -> None:
        self.add(ev.ServiceFinish, _id(vehicle))

    def _on_routing_start(self) -> None:
        self.add(ev.DecisionPoint)

    def _on_simulation_finish(self) -> None:
        self._unfinished = None

    def write(self, out: str | os.PathLike[str]) -> None:
        fleet = list(self._model.vehicles)
        vehicles = [
            Vehicle(
                id=_id(vehicle),
                location=self._place(vehicle.initial_location),
                capacity=_limit(vehicle.capacity),
                loading=vehicle.loading_rule.name.lower().replace("none", "any"),
            )
            for vehicle in fleet
        ]
        places = {_id(location): location for location in self._model.locations} | self._places
        locations = [
            Location(name) if at is None else Location(id=name, x=at.x, y=at.y, docks=at.capacity)
            for name, at in places.items()
        ]
        standard = all(getattr(v, name).__module__.startswith("dvrpsim.") for v in fleet for name in _PROCEDURES)
        fields = {
            "locations": locations,
            "vehicles": vehicles,
            "orders": (),
            "timing": "exact" if standard else "at_least",
        }
        header = Header(
            TRACE_FORMAT,
            json_text.convert(fields | self._instance, Instance),
            notes=tuple(self._notes),
            unfinished=self._unfinished,
        )
        with self._events, written(out) as stream:
            stream.write(msgspec.json.encode(header) + b"\n")
            self._events.seek(0)
            shutil.copyfileobj(self._events, stream)
