"""Writes a run as the three files of a solution, which the benchmark's evaluator reads."""

import os
from contextlib import ExitStack
from pathlib import Path

from msgspec import Struct, field

from dvrp.formats import aspects
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written
from dvrp_model import OrderUpdate, State, VehicleDiversion, VehicleUpdate, initial_state
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import Event, OrderAssignment
from dvrp_model.log.stream import Log
from dvrp_model.timing import place_of
from dvrp_model.values import names, num

from .solution_files import COLUMNS

Cells = tuple[str | float | None, ...]

#: As the evaluator calls the place where a courier comes on duty.
START = "0"


class Bundle(Struct, kw_only=True):
    """The orders that a courier takes at one time."""

    courier: str
    assigned: float
    pickup: float
    orders: list[str] = field(default_factory=list)


class SolutionWriter:
    """Follows a run, and keeps what the files say of it."""

    def __init__(self, state: State) -> None:
        self.state, self._places = state, {place.id for place in state.problem.instance.locations}
        self.moves: dict[str, list[Cells]] = {courier: [] for courier in state.vehicles}
        self.bundles: dict[tuple[str, float], Bundle] = {}
        self.bundle_of: dict[str, Bundle] = {}
        self.dropoffs: dict[str, float] = {}  # in the order in which they happen
        self._assignments: dict[str, tuple[str, float]] = {}  # each order's courier, and since when
        self._set_out: dict[str, float] = {}  # when each courier last left

    def cannot_say(self, event: Event) -> str | None:
        """What the files have no place for. Leaving it out could turn a faulty run into a sound solution."""
        state, problem = self.state, self.state.problem
        if isinstance(event, VehicleDiversion | OrderUpdate | VehicleUpdate):
            return f"the event {event.event}"
        if isinstance(event, ev.DecisionEnforcement):
            visits = (visit for route in event.action.routes.values() for visit in route.next)
            return "`stay`" if any(visit.stay for visit in visits) else None
        if isinstance(event, ev.VehicleEvent) and event.vehicle not in state.vehicles:
            return f"the unknown courier {event.vehicle}"
        if isinstance(event, ev.VehicleDeparture) and event.to is not None and event.to not in self._places:
            return f"a trip to {event.to}, which is no place of the instance"
        if isinstance(event, ev.Step) and event.order not in problem.orders:
            return f"order {event.order}, which the instance does not list"
        if isinstance(event, ev.OrderPickup) and event.order in self.bundle_of:
            return f"a second pickup of order {event.order}"
        if isinstance(event, ev.OrderDelivery) and state.carrier.get(event.order) != event.vehicle:
            return f"a drop-off of order {event.order} by courier {event.vehicle}, who does not carry it"
        return None

    def see(self, event: Event) -> None:
        state = self.state
        if isinstance(event, ev.OrderPickup):
            self._pick_up(event)
        elif isinstance(event, ev.OrderDelivery):
            self.dropoffs[event.order] = event.t
        elif isinstance(event, OrderAssignment):
            self._assign(event.order, event.vehicle, event.t)
        elif isinstance(event, ev.DecisionEnforcement):
            for courier, route in event.action.routes.items():
                for visit in filter(None, (route.origin, *route.next)):
                    for order in visit.pickups:
                        self._assign(order, courier, event.t)
        apply_leniently(state, event)
        if isinstance(event, ev.VehicleDeparture):
            status, moves = state.vehicles[event.vehicle], self.moves[event.vehicle]
            moves.append((event.vehicle, event.t, status.origin.location if moves else START, status.destination))
            self._set_out[event.vehicle] = event.t

    def _assign(self, order: str, courier: str, t: float) -> None:
        if order not in self._assignments or self._assignments[order][0] != courier:
            self._assignments[order] = courier, t

    def _pick_up(self, event: ev.OrderPickup) -> None:
        courier, order = event.vehicle, self.state.problem.orders[event.order]
        # Where the log does not say, the courier was told when setting out.
        self._assign(order.id, courier, min(max(self._set_out.get(courier, 0.0), order.release), event.t))
        since = self._assignments[order.id][1]
        bundle = self.bundles.setdefault((courier, event.t), Bundle(courier=courier, assigned=since, pickup=event.t))
        bundle.assigned = max(bundle.assigned, since)
        bundle.orders.append(order.id)
        self.bundle_of[order.id] = bundle

    def rows(self) -> dict[str, list[Cells]]:
        """Orders that were not picked up are left out: as NaN, the evaluator would count them as on time."""
        problem, turns = self.state.problem, {order: turn for turn, order in enumerate(self.dropoffs)}
        assignments: list[Cells] = [
            (each.assigned, each.pickup, each.courier, *sorted(each.orders, key=lambda o: turns.get(o, len(turns))))
            for each in sorted(self.bundles.values(), key=lambda each: each.assigned)
        ]
        orders: list[Cells] = []
        for order in problem.orders.values():
            if bundle := self.bundle_of.get(order.id):
                ready = (order.earliest_pickup or 0.0) + problem.locations[place_of(order, True)].approach_time
                orders.append(
                    (order.id, order.release, ready, bundle.pickup, self.dropoffs.get(order.id), bundle.courier)
                )
        moves = [move for of_courier in self.moves.values() for move in of_courier]
        return {"assignment": assignments, "order": orders, "courier": moves}


def export_solution(log: Log, out: PathLike, *protected: object) -> None:
    """`out` is a folder. `protected` are the inputs, which must not be overwritten."""
    header, folder = log.header, Path(out)
    if found := aspects.among(aspects.of_instance(header.instance), aspects.ALL):
        raise InputError(f"a meal-delivery solution cannot hold {names(found, 10)}", log.source)
    if header.instance.objective is None or header.instance.objective.kind != "mdrp":
        raise InputError("this is no run on an instance of the meal-delivery benchmark", log.source)
    if header.evidence == "orders" or header.snapshots:
        raise InputError("a meal-delivery solution needs the couriers' moves, which this log lacks", log.source)
    if os.fspath(out) == "-":
        raise InputError("a meal-delivery solution is three files: name their folder with --out")
    if any(isinstance(path, str | os.PathLike) and Path(path).resolve() == folder.resolve() for path in protected):
        raise InputError("this is an input of the command, and would be overwritten", os.fspath(out))
    solution = SolutionWriter(initial_state(header.instance, evidence=header.evidence))
    for batch in log.batches:
        for index, event in enumerate(batch.events):
            if what := solution.cannot_say(event):
                file, line = batch.spot(index)
                raise InputError(f"a meal-delivery solution cannot hold {what}", file or log.source, line)
            solution.see(event)
    texts = {kind: "".join(map(_line, [COLUMNS[kind], *rows])) for kind, rows in solution.rows().items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"this folder cannot be made: {error.strerror}", os.fspath(out)) from None
    with ExitStack() as files:
        for kind, text in texts.items():
            files.enter_context(written(folder / f"solution_info_{kind}s.txt", *protected)).write(text.encode())


def _line(cells: Cells) -> str:
    for cell in cells:
        if isinstance(cell, str) and cell.split() != [cell]:
            raise InputError(f'a meal-delivery solution cannot hold the id "{cell}": spaces part its cells')
    return " ".join("nan" if c is None else c if isinstance(c, str) else num(c) for c in cells) + "\n"
