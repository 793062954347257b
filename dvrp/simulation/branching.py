"""What if: a run that shares its past with another, up to a decision point."""

import math
import time
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from msgspec.json import encode
from msgspec.structs import replace

from dvrp.engine.event_queue import Engine
from dvrp.engine.noise import NoiseModel, public_instance
from dvrp.engine.updates import UpdateEvent, event_of
from dvrp_model import Event, Instance, Order, OrderUpdate, VehicleUpdate, check_state, initial_state
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Header
from dvrp_model.state import EN_ROUTE

from .starting import runnable
from .stepping import Simulation


class Branch(Simulation):
    """The parent's later orders, cancellations, order updates and new vehicles still come. All else is made anew."""

    _header: Header
    _past: list[Event]
    _future: list[Event]

    def __init__(
        self, header: Header, parent: Iterable[Event], source: str, decision: int, *, seed: int, **options: Any
    ) -> None:
        if header.evidence != "full" or header.snapshots:
            raise InputError("this log does not show both plans and execution, so no run can go on from it", source)
        events = list(parent)
        points = [index for index, event in enumerate(events) if isinstance(event, ev.DecisionPoint)]
        if not isinstance(decision, Integral) or not 1 <= decision <= len(points):
            raise InputError(
                f"decision {decision!r} is out of range: this run has the decisions 1 to {len(points)}", source
            )
        self._header, self._past, self._future = (
            header,
            events[: points[decision - 1] + 1],
            events[points[decision - 1] + 1 :],
        )
        self._past[-1] = replace(self._past[-1], meta=None)  # where the parent was stopped, this run is not
        super().__init__(header.instance, seed=seed, _source=source, **options)
        self._outputs.origin |= {"parent": source, "parent_decision": decision}
        for event in self._past:
            self._outputs.add(event)
        self._past = self._future = []  # a fork would copy them
        self._decisions, self._shown = decision, self.state
        self._asked_at = time.perf_counter()

    def _prepare(self, instance: Instance, noise: NoiseModel) -> tuple[Header, Engine]:
        if instance.objective is not None and instance.objective.kind == "icaps" and instance.decisions is not None:
            instance = replace(instance, decisions=replace(instance.decisions, until=None))  # that was the parent's end
        whole = runnable(instance, noise, callbacks=bool(self._callbacks))
        state = initial_state(public_instance(whole))
        orders: dict[str, Order] = {order.id: order for order in whole.orders}
        for event in (*self._past, *self._future):
            if isinstance(event, ev.OrderRequest) and event.details is not None:
                orders.setdefault(event.order, event.details)
        planned_cancellations = {
            event.order: event.t for event in self._future if isinstance(event, ev.OrderCancellation)
        }
        engine = Engine(state, noise, self._emit)
        engine.expect(order for order in whole.orders if order.id not in state.open)
        for event in self._past:
            engine.recall(event, orders)
            if self._sight is not None:
                self._sight.follow(event, state)
        if self._sight is not None:
            self._sight.take_over(state)
        places = state.problem.locations
        lost = [
            v
            for v, s in state.vehicles.items()
            if s.origin.location not in places or (s.phase == EN_ROUTE and s.eta in (None, math.inf))
        ]
        if fault := next(
            (each.message for each in check_state(state)), lost and f"vehicle {lost[0]} has no way to go on"
        ):
            raise InputError(f"the state at this decision is infeasible ({fault}); choose an earlier one")
        engine.planned_cancellations = {
            name: t for name, t in planned_cancellations.items() if name in orders and orders[name].cancel_at is None
        }
        engine.resume(orders[name] for name in state.open)
        coming = [order for order in orders.values() if not state.knows(order.id)]
        engine.add_orders(sorted(coming, key=lambda order: order.release))
        planned = [event_of(update) for update in whole.updates if update.t > state.t]
        for update in planned:
            engine.add_update(update)
        for update in self._updates_only_logged(planned):
            engine.add_update(update, is_news=True)  # the parent may have made it just before a service
        # What the parent left unstated stays so, or its past might not fit.
        stated = replace(whole, decisions=None) if instance.decisions is None else whole
        return replace(self._header, instance=stated, notes=(), unfinished=None, reported={}), engine

    def _updates_only_logged(self, planned: list[UpdateEvent]) -> list[UpdateEvent]:
        """The parent's later updates, without those that its instance has planned."""
        logged: list[UpdateEvent] = []
        for event in self._future:
            if isinstance(event, OrderUpdate):
                logged.append(event)
            elif isinstance(event, VehicleUpdate) and event.details is not None:
                logged.append(replace(event, on_duty=None))  # only a plan's rests are simulated
        known = {encode(replace(event, meta=None)) for event in planned}
        return [event for event in logged if encode(replace(event, meta=None)) not in known]
