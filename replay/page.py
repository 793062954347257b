"""The viewer as one HTML file. The states in it are the model's; its script only looks them up and draws them."""

import base64
import hashlib
import math
from collections.abc import Hashable, Iterable
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from dvrp_model import OrderUpdate, VehicleDiversion, VehicleUpdate, Visit
from dvrp_model import events as ev
from dvrp_model.partial.log import Header
from dvrp_model.partial.records import StateSnapshot
from dvrp_model.state import State
from dvrp_model.values import Quantity, total

from .histories import narrate
from .layout import layout
from .walking import Moment, start_of

SCRIPTS = ("data", "dom", "timeline", "map", "state", "lists", "controls")
_ASSETS = Path(__file__).with_name("viewer")


class Numbering(dict[Hashable, int]):
    """Gives each distinct value a number, so that what many states share is written once."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


class Leg(Struct, array_like=True, kw_only=True):
    """A vehicle from one of its changes to the next. Places, lists and visits are given by their numbers."""

    step: int
    t: float
    phase: str
    place: int
    heading: int | None
    load: int
    amount: float
    capacity: Quantity | None
    todo: int
    plan: int
    off_duty: bool
    turned: bool  # whether it begins with a turn
    reaches: int | None = None  # where the trip really ends, which for one that is diverted is not its heading
    arrives: float | None = None


class Film:
    """Each vehicle's and each order's changes, by step. `viewer/data.js` reads them."""

    def __init__(self, start: State) -> None:
        self.problem, self.evidence = start.problem, start.evidence
        self.places, self.orders, self.lists, self.visits, self.files = (Numbering() for _ in range(5))
        self.tracks: dict[str, list[Leg]] = {}
        self.lives: dict[int, list[list[Any]]] = {}
        self.updates: dict[int, list[int]] = {}
        self.events: list[list[Any]] = []
        self.reached = start.t
        self._plans: dict[str, tuple[tuple[Visit, ...], int]] = {}
        for vehicle in start.vehicles:
            self._vehicle(0, start, vehicle)
        for order in start.open:
            self._order(0, start, order, {})

    def see(self, moment: Moment) -> None:
        event, state, changed = moment.event, moment.state, moment.changed()
        self.reached, self.problem = max(self.reached, event.t), state.problem
        self.events.append([self.reached, moment.line, self.files[moment.file], narrate(moment)])
        touched = [getattr(event, "order", None), *moment.accepted, *getattr(event, "delivered", ())]
        if isinstance(event, ev.DecisionEnforcement):
            touched += [*event.action.reject, *event.action.postpone]
        elif isinstance(event, VehicleUpdate) and event.vehicle in state.vehicles:
            changed = [event.vehicle]
        elif isinstance(event, OrderUpdate) and moment.order is not None:
            self.updates.setdefault(self.orders[event.order], []).append(moment.step)
            changed = list(moment.before)  # its carrier, whose load may weigh more or less
        for vehicle in changed:
            self._vehicle(moment.step, state, vehicle, turned=isinstance(event, VehicleDiversion))
            if isinstance(event, ev.DecisionEnforcement | StateSnapshot):
                for each in (state.vehicles[vehicle], moment.before[vehicle]):
                    touched += [
                        *each.load,
                        *each.to_pick_up,
                        *(order for visit in each.next for order in visit.pickups),
                    ]
        planned: dict[str, set[str]] = {}
        for order in dict.fromkeys(each for each in touched if each is not None):
            self._order(moment.step, state, order, planned)

    def _visit(self, location: str, pickups: Iterable[str], deliveries: Iterable[str], start: float | None) -> int:
        return self.visits[self.places[location], self._ids(pickups), self._ids(deliveries), start]

    def _ids(self, orders: Iterable[str]) -> int:
        return self.lists[tuple(self.orders[order] for order in orders)]

    def _vehicle(self, step: int, state: State, vehicle: str, *, turned: bool = False) -> None:
        status = state.vehicles[vehicle]
        if vehicle not in self._plans or self._plans[vehicle][0] is not status.next:
            visits = tuple(self._visit(v.location, v.pickups, v.deliveries, v.earliest_start) for v in status.next)
            self._plans[vehicle] = status.next, self.lists[visits]
        place = status.origin.location
        leg = Leg(
            step=step,
            t=self.reached,
            phase=status.phase,
            place=self.places[place],
            heading=None if status.destination is None else self.places[status.destination],
            load=self._ids(status.load),
            amount=sum(total(order.quantity for name in status.load if (order := state.order(name))).values()),
            capacity=state.capacities[vehicle],
            todo=self._visit(place, status.to_pick_up, status.to_deliver, None),
            plan=self._plans[vehicle][1],
            off_duty=vehicle in state.off_duty,
            turned=turned,
        )
        self.tracks.setdefault(vehicle, []).append(leg)

    def _order(self, step: int, state: State, name: str, planned: dict[str, set[str]]) -> None:
        vehicle = state.carrier.get(name) or state.assigned.get(name)
        if vehicle is not None and vehicle not in planned:
            status = state.vehicles[vehicle]
            planned[vehicle] = {*status.to_pick_up, *(order for visit in status.next for order in visit.pickups)}
        if name in state.closed or name not in state.open:
            standing, vehicle = state.closed.get(name, "unreleased"), None
        elif name in state.carrier:
            standing = "on board"
        elif vehicle is not None and (name in planned[vehicle] or self.evidence != "full"):
            standing = "assigned"
        else:
            standing, vehicle = "postponed" if name in state.postponed else "waiting", None
        life = self.lives.setdefault(self.orders[name], [])
        ends = life[-1][3] if life else None  # a closed order keeps its last places
        if order := state.open.get(name) or (None if life else state.order(name)):
            ends = [self.places[order.pickup], self.places[order.delivery]]
        if not life or life[-1][1:] != [standing, vehicle, ends]:
            life.append([step, standing, vehicle, ends])

    def trips(self) -> dict[tuple[str, str], float]:
        """Give each leg on the road the place and time at which the run has it end, and return the quickest trips."""
        names, quickest = list(self.places), dict[tuple[Any, Any], float]()
        for track in self.tracks.values():
            reaches = arrives = None
            for later, leg in pairwise(reversed(track)):
                if self.evidence == "orders":  # which shows only that it got from one place to the next
                    leg.phase, leg.heading = ("between", later.place) if leg.place != later.place else ("stopped", None)
                if later.phase != "en_route" or later.turned:
                    reaches, arrives = later.place, later.t
                if leg.heading is not None and reaches is not None and arrives is not None:
                    leg.reaches, leg.arrives = reaches, arrives
            if self.evidence == "orders":
                track[-1].phase = "stopped"
            # A new plan cuts a trip into several legs, of which only the first has its whole time.
            for _, legs in groupby(track, key=lambda leg: (leg.place, leg.reaches, leg.arrives)):
                leg = next(legs)
                if leg.reaches is not None and leg.arrives is not None:
                    way = names[leg.place], names[leg.reaches]
                    quickest[way] = min(quickest.get(way, math.inf), leg.arrives - leg.t)
        return quickest


def page(header: Header, moments: Iterable[Moment], report: dict[str, Any]) -> str:
    """`report` is that of an audit."""
    start = start_of(header)
    film, decisions = Film(start), []
    for moment in moments:
        film.see(moment)
        if isinstance(moment.event, ev.DecisionEnforcement):
            decisions.append(moment.step)
    fleet = [
        {
            "id": name,
            "end": None if spec.end_location is None else film.places[spec.end_location],
            "track": film.tracks[name],
        }
        for name, spec in film.problem.vehicles.items()
    ]
    points, mapped = layout(film.problem, [str(place) for place in film.places], film.trips())
    listed = {place.id for place in header.instance.locations}
    data = {
        "report": report,
        "start": start.t,
        "unit": "s" if header.instance.calendar else header.instance.time_unit,
        "calendar": header.instance.calendar,
        "events": film.events,
        "files": list(film.files),
        "places": [[name, *point, name in listed] for name, point in zip(film.places, points, strict=True)],
        "mapped": mapped,
        "vehicles": fleet,
        "orders": [[name, film.lives.get(n, []), film.updates.get(n, [])] for n, name in enumerate(film.orders)],
        "lists": list(film.lists),
        "visits": list(film.visits),
        "decisionSteps": decisions,
    }
    # Without "<", no id can close the element or open a comment.
    text = msgspec.json.encode(_encodable(data)).decode().replace("<", "\\u003c")
    script = "\n".join(['"use strict";', *((_ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    html = (_ASSETS / "page.html").read_text(encoding="utf-8").replace("{{digest}}", digest)
    html = html.replace("{{style}}", (_ASSETS / "style.css").read_text(encoding="utf-8")).replace("{{script}}", script)
    return html.replace("{{data}}", text)


def _encodable(data: dict[str, Any]) -> dict[str, Any]:
    """A file's name may hold bytes that are not text."""
    source = data["report"]["source"].encode(errors="replace").decode()
    return data | {"report": data["report"] | {"source": source}}
