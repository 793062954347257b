"""RidePy's lines as events, with a restatement wherever two of them say different things."""

from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from dvrp.formats.reader import restated
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.log.records import Event, Observation, OrderRejection, Restatement, VehiclePosition

from .lines import Line, Place
from .parameters import General, Space


class Translation:
    def __init__(self, general: General | None, space: Space) -> None:
        self._general, self._space = general, space
        self.places: dict[str, Place] = {}
        self.starts: dict[str, str] = {}
        self.orders: dict[str, Order] = {}
        self.legs: set[tuple[str, str]] = set()
        self.ended: set[str] = set()
        self.unplaced: list[str] = []  # vehicles that may have been between two nodes at the end
        self._names: dict[Place, str] = {}  # so that 0 and 0.0 are one place
        self._at: dict[str, str] = {}  # each vehicle's last stop
        self._answers: dict[str, str] = {}
        self._to_serve: set[str] = set()
        self._repositions = False

    def events(self, line: Line) -> Iterator[Event] | None:
        """None for a line of an unknown kind."""
        translate = {
            "VehicleStateBeginEvent": self._begin,
            "VehicleStateEndEvent": self._end,
            "RequestSubmissionEvent": self._submission,
            "RequestAcceptanceEvent": self._acceptance,
            "RequestRejectionEvent": self._rejection,
            "PickupEvent": self._step,
            "DeliveryEvent": self._step,
            "InternalEvent": self._internal,
        }.get(line.event_type)
        return translate(line) if translate else None

    def _place(self, place: Any) -> str:
        name = self._names.setdefault(place, ", ".join(map(repr, place)) if isinstance(place, tuple) else str(place))
        self.places[name] = place
        return name

    def _move(self, vehicle: str, place: str) -> None:
        if (start := self._at.get(vehicle, place)) != place:
            self.legs.add((start, place))
        self._at[vehicle] = place

    def _begin(self, line: Line) -> Iterator[Event]:
        t, vehicle, place = line.timestamp, str(line.vehicle_id), self._place(line.location)
        if vehicle in self.starts:
            yield from _twice(line, f"vehicle {vehicle}", "begun", vehicle=vehicle)
        self.starts.setdefault(vehicle, place)
        self._move(vehicle, place)
        yield Observation(t, vehicle, location=place)
        yield from restated(t, f"the start of vehicle {vehicle}", ("this line", t), ("every run", 0.0), vehicle=vehicle)
        if (general := self._general) is not None:
            stated = (general.initial_locations or {}).get(vehicle, general.initial_location)
            if stated is not None:
                places = ("this line", place), ("the parameters", self._place(stated))
                yield from restated(t, f"the first place of vehicle {vehicle}", *places, vehicle=vehicle)

    def _end(self, line: Line) -> Iterator[Event]:
        t, vehicle, place = line.timestamp, str(line.vehicle_id), self._place(line.location)
        may_move, last = self._to_serve or self._repositions, self._at.get(vehicle, place)
        if may_move and self._space.has_nodes and place != last:
            self.unplaced.append(vehicle)
            yield Observation(t, vehicle)
        else:
            self._move(vehicle, place)
            yield VehiclePosition(t, vehicle, place)
        if not may_move:  # an idle vehicle stays where it is
            places = ("its end event", place), ("its last stop", last)
            yield from restated(t, f"the last place of vehicle {vehicle}", *places, vehicle=vehicle)
        if vehicle in self.ended:
            yield from _twice(line, f"vehicle {vehicle}", "ended", vehicle=vehicle)
        elif not self.ended:
            yield from self._against_the_parameters(t)
        self.ended.add(vehicle)

    def _against_the_parameters(self, t: float) -> Iterator[Restatement]:
        if (general := self._general) is None:
            return
        if general.n_reqs is not None:
            counts = ("the log", float(len(self.orders))), ("the parameters", float(general.n_reqs))
            yield from restated(t, "the number of requests", *counts)
        if general.t_cutoff is not None and t > general.t_cutoff:
            yield from restated(t, "the end of the run", ("the log", t), ("t_cutoff", general.t_cutoff))

    def _submission(self, line: Line) -> Iterator[Event]:
        name, pickup, delivery = str(line.request_id), self._place(line.origin), self._place(line.destination)
        order = Order(id=name, pickup=pickup, delivery=delivery, release=line.timestamp)
        self.orders.setdefault(name, replace(order, **line.limits()))
        yield ev.OrderRequest(line.timestamp, name)

    def _acceptance(self, line: Line) -> Iterator[Event]:
        t, name = line.timestamp, str(line.request_id)
        yield from self._answer(line, "accepted")
        if (order := self.orders.get(name)) is None:
            yield from restated(t, f"request {name}", ("its acceptance", "made"), ("the submissions", None), order=name)
            return
        self._to_serve.add(name)
        for end, place in (("pickup", line.origin), ("delivery", line.destination)):
            if place is not None:
                places = ("its acceptance", self._place(place)), ("its submission", getattr(order, end))
                yield from restated(t, f"the {end} place of request {name}", *places, order=name)
        self.orders[name] = _as_promised(order, line.limits())

    def _rejection(self, line: Line) -> Iterator[Event]:
        yield OrderRejection(line.timestamp, str(line.request_id))
        yield from self._answer(line, "rejected")

    def _answer(self, line: Line, answer: str) -> Iterator[Restatement]:
        """RidePy answers each request once, at the time of its submission."""
        t, name = line.timestamp, str(line.request_id)
        if name in self._answers and not answer == self._answers[name] == "rejected":  # which the model objects to
            yield from _twice(line, f"request {name}", self._answers[name], order=name)
        elif name in self.orders:
            times = ("its answer", t), ("its submission", self.orders[name].release)
            yield from restated(t, f"the time of request {name}", *times, order=name)
        self._answers.setdefault(name, answer)

    def _step(self, line: Line) -> Iterator[Event]:
        t, vehicle, name = line.timestamp, str(line.vehicle_id), str(line.request_id)
        pickup, order = line.event_type == "PickupEvent", self.orders.get(name)
        if order is not None:
            self._move(vehicle, order.pickup if pickup else order.delivery)
        yield (ev.OrderPickup if pickup else ev.OrderDelivery)(t, vehicle, name)
        if pickup:
            answers = ("its pickup", "accepted"), ("the answers so far", self._answers.get(name, "not accepted"))
            yield from restated(t, f"request {name}", *answers, order=name)
        else:
            self._to_serve.discard(name)
        if vehicle in self.ended:
            yield from restated(t, f"vehicle {vehicle}", ("this line", "at work"), ("an earlier one", "ended"))

    def _internal(self, line: Line) -> Iterator[Event]:
        """A stop of the dispatcher's own, of which the log has only the vehicle and the time."""
        self._repositions = True
        yield Observation(line.timestamp, str(line.vehicle_id))


def _twice(line: Line, subject: str, already: str, **about: Any) -> Iterator[Restatement]:
    statements = ("this line", f"not yet {already}"), ("an earlier one", already)
    return restated(line.timestamp, subject, *statements, **about)


def _as_promised(order: Order, promised: dict[str, float]) -> Order:
    """What was asked for and what was promised both hold. A promise outside the wish replaces it."""
    limits: dict[str, Any] = {}
    for end in ("pickup", "delivery"):
        earliest, latest = f"earliest_{end}", f"latest_{end}"
        opens = max((t for t in (getattr(order, earliest), promised.get(earliest)) if t is not None), default=None)
        closes = min((t for t in (getattr(order, latest), promised.get(latest)) if t is not None), default=None)
        if opens is not None and closes is not None and opens > closes:
            opens, closes = promised.get(earliest), promised.get(latest)
        limits |= {earliest: opens, latest: closes}
    return replace(order, **limits)
