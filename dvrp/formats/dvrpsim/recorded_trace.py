"""Writes what was heard of a dvrpsim model as a trace, with a header that says what cannot be checked."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import msgspec
from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.files.writing import written
from dvrp_model import Action, Decisions, Euclidean, Haversine, Instance, Manhattan
from dvrp_model import events as ev
from dvrp_model.log.records import Event, OrderRejection
from dvrp_model.log.stream import TRACE_FORMAT, Header
from dvrp_model.values import FOREVER

from .listener import Listener
from .overrides import Loosening, is_overridden, unchecked_by_overrides

_OF_DECISIONS = ("decision-trigger", "missed-event", "event-priority")


def write_trace(heard: Listener, stated: dict[str, Any], out: str) -> None:
    """`stated` are the user's fields of the instance."""
    heard.hear("on_end")
    header = _header(heard, stated)
    events = _with_plans(heard) if heard.has_plans else _without_plans(heard.events())
    given: Decisions | None = json_text.convert(stated.get("decisions"), Decisions | None)
    if header.instance.decisions is not None and (given is None or "callback" in given.on):
        # In dvrpsim it is always code that asks for a decision.
        events = (replace(event, callback=True) if isinstance(event, ev.DecisionPoint) else event for event in events)
    loosening = Loosening(header.unchecked)
    header = loosening.header(header)
    with written(out) as stream:
        stream.writelines(msgspec.json.encode(line) + b"\n" for line in chain([header], map(loosening.event, events)))


def _header(heard: Listener, stated: dict[str, Any]) -> Header:
    model, translator, unchecked = heard.model, heard.translator, dict(heard.unchecked)
    if "timing" not in stated:  # which holds the model's own procedures to the stated times too
        unchecked |= unchecked_by_overrides(model.vehicles, translator.places.values())
    loose = unchecked.keys() - {"capacity", "postponement", "latest-service", "loading-order"}
    if loose and stated.get("timing") != "at_least":  # the timing becomes that, under which nothing is late
        unchecked["missed-event"] = unchecked[min(loose)]
    if translator.has_odd_quantities():
        unchecked["capacity"] = "the model has quantities or capacities that an instance cannot state"
    if "capacity" in unchecked:
        unchecked["no-split"] = unchecked["capacity"]
    fields = {"locations": translator.locations(), "vehicles": heard.fleet, "orders": heard.aboard}
    instance: Instance = json_text.convert(fields | stated, Instance)
    if heard.facts.moved and isinstance(instance.travel, Euclidean | Manhattan | Haversine):
        instance, unchecked["travel-time"] = replace(instance, travel=None), heard.facts.moved  # distances too
    decisions = _decisions(heard, instance.decisions)
    if instance.decisions is None and decisions is not None:
        unchecked |= dict.fromkeys(_OF_DECISIONS, "the instance states no `decisions`; give them to the recorder")
    notes = list(heard.notes)
    if not heard.has_plans:
        notes.append("The model enforces its decisions in a way of its own, so the trace has no plans.")
    elif heard.rejects_by_itself or heard.rejected:
        notes.append("The model rejected orders outside its decisions. The trace has each in the next decision.")
    return Header(
        format=TRACE_FORMAT,
        instance=replace(instance, decisions=decisions, timing="at_least" if loose else instance.timing),
        evidence="full" if heard.has_plans else "execution",
        unchecked=unchecked,
        notes=tuple(notes),
        unfinished=heard.unfinished,
    )


def _decisions(heard: Listener, stated: Decisions | None) -> Decisions | None:
    """An instance without `decisions` still means that they take no time, and that one follows each cancellation."""
    takes_time = is_overridden(heard.model, "_simulate_elapsed_routing_time")
    if stated is None:
        own_way = is_overridden(heard.model, "on_order_cancellation")
        if not takes_time and not own_way:
            return None
        return Decisions(on=("callback",), delay="measured" if takes_time else 0.0, after_cancellation=not own_way)
    if (heard.has_callbacks or heard.rejected) and "callback" not in stated.on:
        stated = replace(stated, on=(*stated.on, "callback"))
    return replace(stated, delay="measured") if takes_time and not stated.delay else stated


def _without_plans(events: Iterable[Event]) -> Iterator[Event]:
    return (event for event in events if not isinstance(event, ev.DecisionEnforcement | ev.OrderPostponementExpiration))


def _with_plans(heard: Listener) -> Iterator[Event]:
    """Rejections are in the actions. Those that no decision has followed get one of their own, after their instant."""
    left, undecided = dict(heard.rejected), dict[str, None]()
    t, pending = max(left.values(), default=0.0), False
    for event in chain(heard.events(), [None]):
        if left and not pending and (event is None or event.t > t):
            others = {order: FOREVER for order in undecided if order not in left}
            yield ev.DecisionPoint(t, callback=True)
            yield ev.DecisionEnforcement(t, Action(reject=tuple(left), postpone=others))
            left = {}
        if event is None or isinstance(event, OrderRejection):
            continue
        yield event
        if isinstance(event, ev.OrderRequest):
            undecided[event.order] = None
        elif isinstance(event, ev.OrderCancellation | ev.OrderDelivery):
            undecided.pop(event.order, None)
        elif isinstance(event, ev.DecisionPoint):
            pending = True
        elif isinstance(event, ev.DecisionEnforcement):
            t, pending = max(t, event.t), False
            for order in (*event.action.accept, *event.action.reject):
                undecided.pop(order, None)
