"""The viewer as one HTML file. The states in it are the model's; its script only looks them up and draws them."""

import base64
import hashlib
import math
from collections.abc import Hashable, Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec

from dvrp_model import VehicleStatus, Visit
from dvrp_model import events as ev
from dvrp_model.partial.log import Header
from dvrp_model.partial.records import StateSnapshot
from dvrp_model.state import State
from dvrp_model.values import total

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


class Film:
    """Each vehicle's and each order's changes, by step. `viewer/data.js` names the columns."""

    def __init__(self, start: State) -> None:
        self.problem, self.evidence = start.problem, start.evidence
        self.places, self.orders, self.lists, self.visits, self.files = (Numbering() for _ in range(5))
        self.tracks: dict[str, list[list[Any]]] = {vehicle: [] for vehicle in start.vehicles}
        self.lives: dict[int, list[list[Any]]] = {}
        self.ends: dict[int, list[int]] = {}
        self.events: list[list[Any]] = []
        self.reached = start.t
        self._plans: dict[str, tuple[tuple[Visit, ...], int]] = {}
        for vehicle, status in start.vehicles.items():
            self._vehicle(0, start, vehicle, status)

    def see(self, moment: Moment) -> None:
        event, state = moment.event, moment.state
        self.reached = max(self.reached, event.t)
        self.events.append([self.reached, moment.line, self.files[moment.file], narrate(moment)])
        touched = [getattr(event, "order", None), *moment.accepted, *getattr(event, "delivered", ())]
        if isinstance(event, ev.DecisionEnforcement):
            touched += [*event.action.reject, *event.action.postpone]
        for vehicle in moment.changed():
            status = state.vehicles[vehicle]
            self._vehicle(moment.step, state, vehicle, status)
            if isinstance(event, ev.DecisionEnforcement | StateSnapshot):
                for each in (status, moment.before[vehicle]):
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

    def _vehicle(self, step: int, state: State, vehicle: str, status: VehicleStatus) -> None:
        if vehicle not in self._plans or self._plans[vehicle][0] is not status.next:
            visits = tuple(self._visit(v.location, v.pickups, v.deliveries, v.earliest_start) for v in status.next)
            self._plans[vehicle] = status.next, self.lists[visits]
        amount = sum(total(order.quantity for name in status.load if (order := state.order(name))).values())
        place = status.origin.location
        todo = self._visit(place, status.to_pick_up, status.to_deliver, None)
        heading = None if status.destination is None else self.places[status.destination]
        row = [step, self.reached, status.phase, self.places[place], heading, self._ids(status.load), amount, todo]
        self.tracks[vehicle].append([*row, self._plans[vehicle][1], None])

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
        if not life or life[-1][1:] != [standing, vehicle]:
            life.append([step, standing, vehicle])
        if order := state.order(name):
            self.ends.setdefault(self.orders[name], [self.places[order.pickup], self.places[order.delivery]])

    def trips(self) -> dict[tuple[str, str], float]:
        """Give each row on the road the time at which the run has it arrive, and return the quickest trips."""
        names, quickest = list(self.places), dict[tuple[Any, Any], float]()
        for track in self.tracks.values():
            arrives = None
            for later, row in pairwise(reversed(track)):
                if self.evidence == "orders":  # which shows only that it got from one place to the next
                    row[2], row[4] = ("between", later[3]) if row[3] != later[3] else ("stopped", None)
                if later[2] != "en_route":
                    arrives = later[1]
                if row[4] is not None and arrives is not None:
                    row[9] = arrives
                    way = names[row[3]], names[row[4]]
                    quickest[way] = (
                        min(quickest.get(way, math.inf), arrives - row[1]) if later[3] == row[4] else math.inf
                    )
            if self.evidence == "orders":
                track[-1][2] = "stopped"
        return quickest


def page(header: Header, moments: Iterable[Moment], report: dict[str, Any]) -> str:
    """`report` is that of an audit."""
    start = start_of(header)
    film, decisions = Film(start), []
    for moment in moments:
        film.see(moment)
        if isinstance(moment.event, ev.DecisionEnforcement):
            decisions.append(moment.step)
    points, mapped = layout(film.problem, [str(place) for place in film.places], film.trips())
    data = {
        "report": report,
        "start": start.t,
        "unit": header.instance.time_unit,
        "events": film.events,
        "files": list(film.files),
        "places": [[name, *point] for name, point in zip(film.places, points, strict=True)],
        "mapped": mapped,
        "vehicles": [
            {"id": name, "capacity": start.capacities[name], "track": track} for name, track in film.tracks.items()
        ],
        "orders": [[name, film.ends.get(n), film.lives.get(n, [])] for n, name in enumerate(film.orders)],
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
