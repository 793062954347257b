"""The outputs must have a taxi as its route file lists it, since its limits are taken from them."""

from .reading.demand import Listed
from .reading.outputs import Trip
from .reading.run import Run
from .statements import Statements


def compare_with_listing(
    run: Run, name: str, listed: Listed, trips: list[Trip], statements: Statements, *, advised: float
) -> None:
    """`advised` is the highest speed factor that a device may give it."""
    if not run.keeps_types:
        return
    source, options = f"{listed.spot.file}:{listed.spot.line}", run.options
    for trip in trips:
        at = trip.depart or run.begin, trip.spot
        # A type that is changed for one vehicle gets that vehicle's id after an @.
        own = (trip.type or listed.type).partition("@")[0]
        if listed.type in run.demand.types and listed.type not in run.demand.distributions:
            types = (source, listed.type.partition("@")[0]), (trip.spot.file, own)
            statements.equal(*at, f"the type of {name}", *types, vehicle=name)
        if listed.depart is not None and trip.depart is not None:
            times = (source, listed.depart), (trip.spot.file, trip.depart)
            statements.at_most(*at, f"the time from which {name} may drive", *times, options.rounding, vehicle=name)
        if trip.factor is not None and own in run.demand.types and not listed.may_be_faster:
            most = max(run.demand.types[own].factor, advised)
            factors = (trip.spot.file, trip.factor), ("its type, at most", most)
            statements.at_most(*at, f"the speed factor of {name}", *factors, options.rounding, vehicle=name)
