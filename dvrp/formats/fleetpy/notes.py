"""What a report says of the parts of a run that are not checked, or only in part."""

from collections import Counter
from collections.abc import Iterable, Iterator

from dvrp.formats.files.rows import key
from dvrp.formats.kit.side_files import find_near
from dvrp_model.values import counted, names, num

from .checks.legs import LegChecks
from .parsing.config import CONFIG, Config
from .parsing.fleet import TYPES, Fleet
from .parsing.legs import LEGS, NEEDED
from .parsing.network import TimedNetwork
from .parsing.run import FleetpyRun
from .parsing.users import USERS, WINDOW_END
from .translation import FleetpyTranslator, Movements

_OF_USERS = (
    *("request_id", "rq_type", "number_passenger", "rq_time", "earliest_pickup_time", "start", "end"),
    *("pickup_location", "dropoff_location", "direct_route_travel_time", "offers", "decision_time"),
    *("chosen_operator_id", "operator_id", "vehicle_id", "pickup_time", "dropoff_time", "fare"),
)
_OF_LEGS = (*NEEDED, "vehicle_type", "status", "locked", "driven_distance", "occupancy", "start_soc", "end_soc")
_ESTIMATES = {name: f"{name} (but for its sign)" for name in ("t_wait", "t_drive")}
_OF_OWN_DRIVING = ("route", "trajectory", "charging_power", "charging_unit")


def notes_on(translator: FleetpyTranslator) -> Iterator[str]:
    run, moves = translator.run, translator.moves
    yield from on_the_clock(run.config)
    if not run.leg_files:
        yield f"There are no legs ({LEGS}), so the pickups and deliveries are those of {USERS}."
    yield from on_drives(moves, translator.legs, run.network)
    if run.network is not None:
        yield from on_direct_routes(translator.uncompared, run.network)
    yield from on_fleet(run.fleet, run.config)
    yield on_unused_parts(run, moves)
    yield from run.users.table.notes


def on_unused_parts(run: FleetpyRun, moves: Movements) -> str:
    users, fleet, config, network = run.users, run.fleet, run.config, run.network
    beside = find_near(run.source, users.table.file, ["*.csv"])
    of_users = _other(users.table.headings, (*_OF_USERS, *(["direct_route_distance"] if network else [])))
    terms = dict.fromkeys(name for request in users.requests for offer in request.offers.values() for name in offer)
    parts = {
        f"in {USERS}": of_users,
        "in its offers": [_ESTIMATES.get(name, name) for name in terms if name not in ("fare", WINDOW_END)],
        "in the legs": _other(moves.headings, (*_OF_LEGS, *(() if config.is_coupled else _OF_OWN_DRIVING))),
        f"in {TYPES}": _other(fleet.headings, ("operator_id", "vehicle_id", "vehicle_type")),
        "the files": [file.base for file in beside if file.name not in run.source.digests],
    }
    listed = [f"{where} {names(found, 20)}" for where, found in parts.items() if found]
    always = "costs, the demand files, and the parameters of the dispatcher and of the users' choice"
    return f"Not used: {'; '.join([*listed, always])}."


def _other(headings: Iterable[str], used: Iterable[str]) -> list[str]:
    known = {"", *map(key, used)}
    return [heading for heading in headings if key(heading) not in known]


def on_the_clock(config: Config) -> Iterator[str]:
    """After its last step, FleetPy finishes the vehicles' work from one `time_step` before `end_time`."""
    start, end, step = (config.number(key) for key in ("start_time", "end_time", "time_step"))
    if start is None or end is None or step is None or step <= 0 or not (rest := (end - start) % step):
        return
    yield (
        f"The run's length is no multiple of its time_step, {num(step)}. So FleetPy's clock goes back from "
        f"{num(end - rest)} to {num(end - step)} at the end, and a leg that is under way then may be too short or end "
        f"before it starts. With an end_time of {num(end - rest + step)} that does not happen."
    )


def on_drives(moves: Movements, legs: LegChecks, network: TimedNetwork | None) -> Iterator[str]:
    if moves.ending_on_edges:
        yield (
            f"{counted(moves.ending_on_edges, 'drive', 'ends|end')} on an edge, where the vehicle got a new plan. "
            "FleetPy does not log the destination that it gave up, so such a drive counts as a trip to that point."
        )
    if moves.unknown_statuses:
        yield (
            f"{counted(moves.unknown_statuses.total(), 'leg', 'has|have')} a status that is not known. Such a leg "
            f"is read by its places and requests: {names(moves.unknown_statuses)}."
        )
    if network is None:
        yield "Without the network, routes, distances and direct routes are not compared with its edges."
        return
    if network.untimed is None and network.changes:
        yield (
            f"Travel times change {counted(len(network.changes), 'time')} during the run. An edge that is driven "
            "across a change, or in a drive without a trajectory that has one, is held to the range of its times."
        )
    if legs.unrouted:
        held = "" if network.untimed else " Each is held only to the time of the quickest way."
        drives = counted(legs.unrouted, "drive", "has|have")
        yield f"{drives} no route, so the distance of such a drive is not compared with the network.{held}"
    if network.untimed is None and legs.times and not legs.unrouted:
        yield "FleetPy drives at exactly the times of the edges, so a slower drive breaks travel-time too."


def on_direct_routes(left_out: int, network: TimedNetwork) -> Iterator[str]:
    if left_out:
        why = "the search for them would take too long" if network.has_nodes else "the network has no nodes.csv"
        why = why if network.is_static else "travel times are not constant"
        yield f"For {counted(left_out, 'request')}, the direct route is not compared with the network: {why}."


def on_fleet(fleet: Fleet, config: Config) -> Iterator[str]:
    """A dispatcher may make its own fleet, so a difference is no fault."""
    for operator in fleet.operators:
        planned = config.operator(operator).values.get("op_fleet_composition")
        found = Counter(kind.name for name, kind in fleet.types.items() if fleet.operator_of[name] == operator)
        if isinstance(planned, dict) and {kind: count for kind, count in planned.items() if count} != found:
            yield f"The fleet of operator {operator} in {TYPES} is not the op_fleet_composition of {CONFIG}."
