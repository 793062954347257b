"""`drt_customer_stats` and `drt_vehicle_stats`, held to the events by the formulas of MATSim's DRT analysis.

Each mode has its own two files, and each iteration adds a row to them.
"""

from dvrp.formats.files.rows import Row, Table, read_table
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.summaries import summary_in
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError

from .first_pass import FirstPass
from .following.totals import RideTotals
from .journal import PASSENGER_EVENTS, PERSON_EVENTS
from .parsing.inputs import Inputs, Stats
from .records import RideRequest

Figures = dict[str, float | None]


def compare_stats(log: LogBuilder, scan: FirstPass, inputs: Inputs, settings: Settings) -> None:
    for stats in inputs.stats:
        with summary_in(stats.file, log) as summary:
            if not stats.has_the_runs_id:
                raise InputError("its name has another run id than that of the events")
            mode = _mode_of(stats, scan)
            row = _row_of(read_table(stats.file, settings, ["iteration"]), inputs)
            if stats.is_of_vehicles:
                figures = _of_vehicles(scan, inputs, mode, is_measured="distance" in log.measured)
            else:
                figures = _of_customers(scan, mode, counts_groups=row.table.index("rides_pax") is not None)
            for column, figure in figures.items():
                summary.compare(row, column, figure, column if mode is None else f"{column} of the mode {mode}")


def _mode_of(stats: Stats, scan: FirstPass) -> str | None:
    """Early versions have one mode, which is not in the file's name."""
    modes = {trip.mode for trip in scan.riders.trips.values()}
    found = [mode for mode in modes if stats.mode in (None, (mode or "").lower())]
    if len(found) != 1:
        raise InputError("its name does not give one mode of the events' requests")
    return found[0]


def _row_of(table: Table, inputs: Inputs) -> Row:
    iteration: float | None = inputs.iteration
    if iteration is None and table.rows and (inputs.is_last_iteration or len(table.rows) == 1):
        iteration = table.rows[-1].number("iteration")
    if iteration is None:
        raise InputError("it is not known which of its iterations the events are of")
    rows = [row for row in table.rows if row.number("iteration") == iteration]
    if len(rows) != 1:  # another run in the same folder adds its rows to the old ones
        raise InputError(f"it has {len(rows)} rows for iteration {iteration:g}, which the events are of")
    if len(rows[0].cells) < len(table.headings):
        raise InputError("the row has fewer cells than the heading", line=rows[0].line)
    return rows[0]


def _has_one_start(trip: RideRequest) -> bool:
    """A wait starts at the submission, at the person's departure or at the earliest departure, by version."""
    return not trip.departs_apart and trip.order.earliest_pickup in (None, trip.order.release)


def _of_customers(scan: FirstPass, mode: str | None, *, counts_groups: bool) -> Figures:
    trips = {name: trip for name, trip in scan.riders.trips.items() if trip.mode == mode}
    source = PASSENGER_EVENTS if PASSENGER_EVENTS in scan.journal.seen else PERSON_EVENTS
    rides = scan.riders.totals.get((source, mode), RideTotals())
    served = [trips[name] for name in rides.requests if name in trips]
    are_submitted = all(trip.submitted for trip in trips.values())
    # The versions differ on a ride that does not end.
    has_rides = are_submitted and source in scan.journal.seen and not rides.aboard
    has_times = has_rides and rides.persons > 0
    has_waits = has_times and all(map(_has_one_start, served))
    return {
        "rides": (len(rides.requests) if counts_groups else rides.persons) if has_rides else None,
        "rides_pax": rides.persons if has_rides else None,
        "wait_average": rides.waiting / rides.persons if has_waits else None,
        "wait_max": rides.longest_wait if has_waits else None,
        "inVehicleTravelTime_mean": rides.riding / rides.persons if has_times else None,
        "rejections": sum(trip.rejected for trip in trips.values()) if are_submitted else None,
    }


def _of_vehicles(scan: FirstPass, inputs: Inputs, mode: str | None, *, is_measured: bool) -> Figures:
    drivers = scan.drivers.all.values()
    fleet = [driver for driver in drivers if driver.mode == mode]
    # Without task events, only a request shows the mode of a vehicle.
    unknown = [driver for driver in drivers if driver.mode is None and mode is not None]
    is_whole = not unknown and all(driver.placed and driver.id in inputs.fleet.vehicles for driver in fleet)
    has_distances = is_measured and not any(driver.distance for driver in unknown)
    has_loads = has_distances and not scan.journal.seen.isdisjoint((PASSENGER_EVENTS, PERSON_EVENTS))
    carried = sum(driver.passenger_distance for driver in fleet) if has_loads else None
    return {
        "vehicles": len(fleet) if is_whole else None,
        "totalDistance": sum(driver.distance for driver in fleet) if has_distances else None,
        "totalEmptyDistance": sum(driver.empty_distance for driver in fleet) if has_loads else None,
        "totalPassengerDistanceTraveled": carried,
        "totalRevenueDistance": carried,  # its earlier name
    }
