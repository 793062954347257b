"""What the files of a run cannot show, and which further file or option would show it."""

from collections.abc import Iterator
from math import inf

from dvrp_model import Instance
from dvrp_model.values import names

from .reading.run_files import STATISTICS, STOPS, TRIPINFO, VEHROUTE
from .riders import missing_riders
from .steps import Rule
from .translation import Translation

UNCHECKED = {
    "release-time": "a ride's release time is the time of its own request",
    "no-rejection": "SUMO logs nothing as a rejection",
    "shift": "SUMO's taxis have no shifts; device.taxi.end only ends their dispatch",
    "battery": "the battery output is not read",
}
_ROUTE_FILES = "the route and additional files (where the run names them, or --fleet)"
_UNSEEN = "most teleports cannot be seen from times"


def unchecked(found: Translation, instance: Instance) -> dict[str, str]:
    reasons = dict(UNCHECKED)
    if blind := [each.id for each in instance.vehicles if each.capacity is None]:
        needs = f"its type from --{TRIPINFO}.write-unfinished, and " if found.run.has_all_demand else ""
        reasons["capacity"] = f"no file has the capacity of {names(blind, 3)}; it needs {needs}{_ROUTE_FILES}"
    if not found.run.has_all_demand:
        reasons["no-split"] = f"the groups are in {_ROUTE_FILES}"
    rules: tuple[Rule, ...] = "pickup-location", "delivery-location"
    reasons |= {rule: reason for rule in rules if (reason := _why_unplaced(found, rule))}
    if reason := _why_untimed(found):
        reasons["travel-time"] = reason
    return reasons


def _why_unplaced(found: Translation, rule: Rule) -> str | None:
    run, left = found.run, [step for step in found.steps if step.rule == rule and not step.is_judged]
    if not left:
        return None
    if run.is_mesoscopic:
        return "the stops of a mesoscopic run are not where and when its riders get in and out"
    needs = []
    if any(step.halt is None for step in left):
        needs.append(
            f"--{STOPS}.write-unfinished, for each taxi's last stop" if STOPS in run.files.outputs else f"--{STOPS}"
        )
    if not all(step.wanted for step in left):
        needs.append(f"--{VEHROUTE}" if run.has_all_demand else _ROUTE_FILES)
    return f"for {names(dict.fromkeys(step.ride.order for step in left), 3)} it needs {' and '.join(needs)}"


def _why_untimed(found: Translation) -> str | None:
    run = found.run
    if run.is_mesoscopic:
        return "a mesoscopic run does not keep to the times of its lanes"
    if run.network is None:
        return "it needs the network (where the run names it, or --network)"
    if found.off_network:
        return f"{run.network.file.name} lacks the edges that the taxis are on; give --network"
    if run.lacks_additional_files:
        return "it needs the run's additional files, which may change speed limits (or --fleet)"
    if jumping := [name for name, taxi in found.fleet.items() if taxi.jumps]:
        return f"{names(jumping, 3)} may jump from a stop"
    if unplaced := [step.ride.order for step in found.steps if not (step.halt or step.implied or step.is_judged)]:
        return (
            f"no file has the places of {names(dict.fromkeys(unplaced), 3)}; it needs --{STOPS} with write-unfinished"
        )
    if _teleported_taxis(found) or (run.outputs.teleports or 0) > len(run.outputs.teleported):
        return f"the run has teleports, and {_UNSEEN}"
    return None


def _teleported_taxis(found: Translation) -> list[str]:
    return [name for name in dict.fromkeys(found.run.outputs.teleported) if name in found.fleet]


def unfinished(found: Translation) -> str | None:
    """What the run left open without a record of it."""
    causes = []
    if missing := missing_riders(found.run):
        causes.append(f"no output has {names(missing, 10)}, whom the route files send for a taxi before the end")
    if taxis := found.with_unrecorded_riders:
        causes.append(f"the stops of {names(taxis)} count riders whom no output has")
    if causes and not found.run.options.on(f"{TRIPINFO}.write-unfinished"):
        causes.append(f"--{TRIPINFO}.write-unfinished records the persons who are under way at the end")
    return "; ".join(causes) or None


def notes(found: Translation) -> Iterator[str]:
    run, rides = found.run, found.rides
    yield from run.files.notes
    if absent := [*run.files.absent, *run.files.absent_demand, *run.demand.absent]:
        yield f"The run names files that are not at hand, or are not XML: {names(absent, 10)}."
    yield from _on_teleports(found)
    judged = [step for step in found.steps if step.halt and step.wanted and step.ride.leg]
    if sum(step.halt is not None and step.gap(step.halt) == inf for step in judged) > max(4, len(judged) / 2):
        yield "Most riders get in and out on other edges than planned. Have the route files changed since the run?"
    if further := list(_further_outputs(found)):
        yield f"SUMO can write more to check: {'; '.join(further)}."
    if run.network and (
        unknown := [name for name, taxi in found.fleet.items() if taxi.rides and not taxi.is_factor_known]
    ):
        yield f"No output has the speed factor of {names(unknown)}, so the highest that can be drawn is allowed."
    if run.options.is_steered:
        yield "A program or a saved state may have changed speeds, types and plans. The run is held to its files."
    if rides.assumed:
        yield f"{rides.assumed} ride(s) are taken for rides by taxi, since no file at hand says what they are by."
    if rides.unplanned:
        yield f"No route file has the rider(s) {names(dict.fromkeys(rides.unplanned))}."
    if run.lists_every_taxi and (unlisted := [name for name in found.fleet if run.demand.vehicle(name) is None]):
        yield f"No route file has the taxi(s) {names(unlisted)}."
    if run.is_mesoscopic and any(ride.pickup is not None and ride.pickup < ride.request for ride in rides.all):
        yield "In a mesoscopic run, SUMO can date a ride from before its rider was there, with a negative waitingTime."
    if rides.not_begun:
        yield f"{rides.not_begun} ride(s) had not begun at the end, and are no orders."
    booked = [(ride, ride.leg.params) for ride in rides.all if ride.leg and ride.leg.params]
    if booked:
        yield f"{len(booked)} ride(s) were booked ahead. Each counts as requested when its rider began to wait."
    early = [r.order for r, params in booked if r.pickup is not None and r.pickup < params.get("earliestPickupTime", 0)]
    if early:
        yield f"{names(early)} got in before the earliestPickupTime, which is no limit in SUMO."


def _on_teleports(found: Translation) -> Iterator[str]:
    outputs = found.run.outputs
    if count := max(int(outputs.teleports or 0), len(outputs.teleported)):
        whose = "The count includes other traffic; --error-log names the vehicles."
        if taxis := _teleported_taxis(found):
            whose = f"SUMO's warnings name the taxi(s) {names(taxis)}."
        elif len(outputs.teleported) == count:
            whose = "SUMO's warnings name no taxi."
        yield f"The run has {count} teleport(s), and {_UNSEEN}. {whose}"


def _further_outputs(found: Translation) -> Iterator[str]:
    run = found.run
    written, options = run.files.outputs, run.options
    if TRIPINFO not in written or not (run.has_open_trips or options.on(f"{TRIPINFO}.write-unfinished")):
        yield f"--{TRIPINFO} with write-unfinished has the taxis, and the persons who wait or ride at the end"
    if STOPS not in written or not (run.has_open_stops or options.on(f"{STOPS}.write-unfinished")):
        yield f"--{STOPS} with write-unfinished has the place and the load of every stop"
    routes = [taxi.route for taxi in found.fleet.values() if taxi.rides]
    if any(route and route.exit_times is not None and not route.is_timed for route in routes):
        yield f"--{VEHROUTE} without internal has the time on each edge"
    elif not all(route and route.is_timed for route in routes):
        yield f"--{VEHROUTE} with exit-times and write-unfinished has the time on each edge"
    is_warned = run.files.messages is not None and options.names_teleports
    if STATISTICS not in written and not is_warned and options.number("time-to-teleport", 300) > 0:
        yield f"--{STATISTICS} says whether vehicles were lifted over jams"
