"""What a report says of the parts of a MATSim run that are not used, or are read in a certain way."""

from collections.abc import Iterator

from dvrp_model.values import counted, names

from .first_pass import FirstPass
from .parsing.inputs import Inputs
from .records import Driver
from .translation import evidence_of


def notes_on(scan: FirstPass, inputs: Inputs, drivers: list[Driver]) -> Iterator[str]:
    listed = inputs.fleet.vehicles
    if scan.drivers.destinations:
        yield "A departure names no destination, so each drive is taken to have been bound for where it ended."
    if evidence_of(scan) == "orders" and scan.drivers.timed_stops:
        yield f"{counted(scan.drivers.timed_stops, 'stop', 'was|were')} held to the duration in the config."
    if moved := [driver.id for driver in drivers if driver.id in listed and driver.start != listed[driver.id].location]:
        vehicles = counted(len(moved), "vehicle", "starts|start")
        yield f"{vehicles} on another link than in the fleet file: {names(moved)}."
    if listed and (unlisted := [driver.id for driver in drivers if driver.id not in listed]):
        yield f"{counted(len(unlisted), 'vehicle', 'is|are')} in no fleet file: {names(unlisted)}."
    if absent := [driver.id for driver in drivers if not driver.placed]:
        yield f"{counted(len(absent), 'vehicle', 'is|are')} in no event with a link: {names(absent)}."
    if scan.duty.uncompared:
        yield (
            f"The fleet file's capacity of {names(scan.duty.uncompared)} is not used: "
            "it is not known which dimension of the events it is."
        )
    if scan.other_types:
        events = counted(sum(scan.other_types.values()), "event", "of another type is|of other types are")
        yield f"{events} not used: {names(scan.other_types, 20)}."
    if scan.other_attributes:
        yield f"These attributes are not used: {names(scan.other_attributes, 40)}."
    yield "Not used either: other vehicles, the mode of a driver's leg, and what persons do outside their rides."
    if inputs.fleet.speed_limited:
        yield f"The maximumVelocity of {names(inputs.fleet.speed_limited)} is not used."
    if inputs.shifts:
        yield "The facilities and types in the shifts file are not used."
    yield from scan.duty.roster_notes()
    if inputs.of_other_runs:
        yield f"Files with another run's id are not used: {names(inputs.of_other_runs)}."
    for root in inputs.undecided:
        yield f"No {root} file is used, since {inputs.why_none(root)}."
    if inputs.tables:
        yield f"MATSim's own tables are not used: {names(inputs.tables)}."
