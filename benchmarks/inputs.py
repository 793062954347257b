"""The benchmarks' input, made in the working folder unless it is there already."""

import gzip
import json
import math
import os
import re
from pathlib import Path
from random import Random

import msgspec
from msgspec.structs import replace

import dvrp as api
from dvrp_model import Action, Route, State, Visit
from dvrp_model.instance import Matrix

from .measuring import dvrp

ROOT = Path(__file__).resolve().parent.parent
LOGS = Path(os.environ.get("DVRP_SHARED", ROOT.parent / "shared")) / "logs"

_IDS = re.compile(rb'( (?:person|vehicle|vehicleId|dvrpVehicle|dvrpVehicleId|driver|request|shift_id|id)="[^"]*)"')


def simulated(instance: Path, policy: str, name: str) -> Path:
    path = Path(f"{name}.jsonl")
    if not path.exists():
        dvrp("simulate", instance, "--policy", policy, "--out", path, "--db", "runs.db", "--name", name)()
    return path


def generated(orders: int, vehicles: int, *options: object) -> Path:
    """A trace of `greedy` on a random instance. Its run is in `runs.db` under the trace's stem."""
    name = "-".join(str(each).strip("-").replace(".", "_") for each in ("random", orders, vehicles, *options))
    dvrp("generate", "--orders", orders, "--vehicles", vehicles, *options, "--out", f"{name}.json")()
    return simulated(Path(f"{name}.json"), "greedy", name)


def events_in(trace: Path) -> int:
    with trace.open("rb") as lines:
        return sum(1 for _ in lines) - 1


def matsim_copies(folder: Path, copies: int) -> Path:
    """A real run with each vehicle, person and request there several times: the same mix of events, but more."""
    made = Path(f"{folder.name}-{copies}")
    if not made.exists():
        made.mkdir()
        for source in folder.glob("*.xml*"):
            opened = gzip.open if source.suffix == ".gz" else open
            with opened(source, "rb") as lines, (made / source.name.removesuffix(".gz")).open("wb") as out:
                for line in lines:
                    many = line.lstrip().startswith((b"<event ", b"<vehicle "))
                    out.writelines([_IDS.sub(rb'\1#%d"' % n, line) for n in range(copies)] if many else [line])
    return made / "output_events.xml"


def _dithering(state: State) -> Action:
    """Postpones each order once. Then it plans the order with a delayed departure and three empty visits."""
    places, plans = list(state.problem.locations), {name: each.next for name, each in state.vehicles.items()}
    orders = [state.open[name] for name in state.undecided]
    postpone = {order.id: order.release + 2 for order in orders if state.t < order.release + 2}
    ripe, routes = [order for order in orders if order.id not in postpone], {}
    for order in ripe:
        vehicle, draw = min(plans, key=lambda name: len(plans[name])), Random(order.id)
        plans[vehicle] += (
            Visit(draw.choice(places), earliest_start=state.t + 1),
            Visit(order.pickup, pickups=(order.id,)),
            Visit(draw.choice(places)),
            Visit(order.delivery, deliveries=(order.id,)),
            Visit(draw.choice(places)),
        )
        routes[vehicle] = Route(plans[vehicle])
    return Action(accept=tuple(order.id for order in ripe), postpone=postpone, routes=routes)


def dithered(orders: int) -> Path:
    """A trace with postponed orders and departures, and many empty visits."""
    path = Path(f"dithered-{orders}.jsonl")
    if not path.exists():
        instance = api.generate(orders=orders, vehicles=20)
        fleet = api.generate(orders=orders, vehicles=100).vehicles  # enough for the detours
        assert api.simulate(replace(instance, vehicles=fleet), _dithering, out=path).report.conforms
    return path


def lowered(trace: Path, evidence: str) -> Path:
    """The same run with less evidence. It has no rejections or updates."""
    path, kept = trace.with_suffix(f".{evidence}.jsonl"), {"order_request", "order_pickup", "order_delivery"}
    if evidence == "execution":
        kept |= {"vehicle_departure", "vehicle_arrival", "service_start", "service_finish"}
    header, *events = trace.read_text().splitlines()
    events = [line for line in events if json.loads(line)["event"] in kept]
    path.write_text("\n".join([json.dumps(json.loads(header) | {"evidence": evidence}), *events, ""]))
    return path


def with_matrix(places: int) -> Path:
    """An instance whose travel times are a full matrix, to two decimals."""
    path = Path(f"matrix-{places}.json")
    if not path.exists():
        instance = api.generate(orders=200, vehicles=10, locations=places)
        points = [(each.x, each.y) for each in instance.locations]
        times = tuple(tuple(round(math.dist(start, end), 2) for end in points) for start in points)
        path.write_bytes(msgspec.json.encode(replace(instance, travel=Matrix(times=times))))
    return path
