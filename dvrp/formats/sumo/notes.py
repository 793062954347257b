"""What a report says of a SUMO run beside its verdict: what was left open, and which further output would show more."""

from collections.abc import Iterator
from math import inf

from dvrp_model.values import counted, named, names

from .checks.riders import missing_riders
from .parsing.run_files import STATISTICS, STOPS, TRIPINFO, VEHROUTE
from .translation import SumoTranslator

UNSEEN = "most teleports cannot be seen from times"


def teleported_taxis(found: SumoTranslator) -> list[str]:
    return [name for name in dict.fromkeys(found.run.outputs.teleported) if name in found.fleet]


def unfinished(found: SumoTranslator) -> str | None:
    """What the run left open without a record of it."""
    causes = []
    if missing := missing_riders(found.run):
        causes.append(f"no output has {names(missing, 10)}, whom the route files send for a taxi before the end")
    if taxis := found.with_unrecorded_riders:
        causes.append(f"the stops of {names(taxis)} count riders whom no output has")
    if causes and not found.run.options.on(f"{TRIPINFO}.write-unfinished"):
        causes.append(f"--{TRIPINFO}.write-unfinished records the persons who are under way at the end")
    return "; ".join(causes) or None


def notes_on(found: SumoTranslator) -> Iterator[str]:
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
        assumed = counted(rides.assumed, "ride", "is|are")
        yield f"{assumed} taken to be by taxi, since no file at hand says otherwise."
    if rides.unplanned:
        yield f"No route file has {named('rider', dict.fromkeys(rides.unplanned))}."
    if run.lists_every_taxi and (unlisted := [name for name in found.fleet if run.demand.vehicle(name) is None]):
        yield f"No route file has {named('taxi', unlisted)}."
    if run.is_mesoscopic and any(ride.pickup is not None and ride.pickup < ride.request for ride in rides.all):
        yield "In a mesoscopic run, SUMO can date a ride from before its rider was there, with a negative waitingTime."
    if rides.not_begun:
        yield f"{counted(rides.not_begun, 'ride')} had not begun at the end. Such a ride is no order."
    booked = [(ride, ride.leg.params) for ride in rides.all if ride.leg and ride.leg.params]
    if booked:
        ahead = counted(len(booked), "ride", "was|were")
        yield f"{ahead} booked ahead. Such a ride counts as requested when its rider began to wait."
    early = [r.order for r, params in booked if r.pickup is not None and r.pickup < params.get("earliestPickupTime", 0)]
    if early:
        yield f"{names(early)} got in before the earliestPickupTime, which is no limit in SUMO."


def _on_teleports(found: SumoTranslator) -> Iterator[str]:
    outputs = found.run.outputs
    if count := max(int(outputs.teleports or 0), len(outputs.teleported)):
        whose = "The count includes other traffic; --error-log names the vehicles."
        if taxis := teleported_taxis(found):
            whose = f"SUMO's warnings name {named('taxi', taxis)}."
        elif len(outputs.teleported) == count:
            whose = "SUMO's warnings name no taxi."
        yield f"The run has {counted(count, 'teleport')}, and {UNSEEN}. {whose}"


def _further_outputs(found: SumoTranslator) -> Iterator[str]:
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
