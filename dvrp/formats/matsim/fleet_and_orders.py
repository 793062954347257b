"""Makes the instance of what the first pass has found, and of the files beside the events."""

from msgspec.structs import replace

from dvrp_model import Instance, Location, Matrix, Order, Vehicle
from dvrp_model.timing import place_of
from dvrp_model.values import Quantity, dimensions

from .first_pass import FirstPass
from .parsing.inputs import Inputs
from .records import Driver, RideRequest


def requests_of(scan: FirstPass) -> dict[str, RideRequest]:
    """The requests that exist. One that fails validation is rejected without being submitted."""
    trips = scan.riders.trips or scan.riders.rides
    modes = {trip.mode for trip in trips.values() if trip.submitted}
    return {
        name: trip
        for name, trip in trips.items()
        if trip.submitted or trip.mode not in modes or (trip.rejected and not trip.served)
    }


def _capacity(scan: FirstPass, inputs: Inputs, driver: Driver, listed: Quantity | None) -> Quantity | None:
    """The load must fit both the fleet file and the events."""
    stated = driver.capacity
    if listed is None or stated is None:
        return inputs.config.named(listed, driver.mode) if stated is None else stated
    in_file = scan.duty.as_stated(driver, listed)
    least = {name: min(amount, in_file.get(name, amount)) for name, amount in dimensions(stated).items()}
    return least.get("", least)


def _in_common_dimensions(vehicles: list[Vehicle], orders: list[Order]) -> tuple[list[Vehicle], list[Order]]:
    """MATSim's text leaves out a dimension in which there is nothing, and the name of the only one."""
    known = {name: 0.0 for order in orders if order.quantity != 0 for name in dimensions(order.quantity)}
    if known.keys() - {""}:
        vehicles = [replace(v, capacity=_named(v.capacity, known)) for v in vehicles]
        return vehicles, [replace(order, quantity={}) if order.quantity == 0 else order for order in orders]
    return [replace(v, capacity=_plain(v.capacity)) for v in vehicles], orders


def _named(capacity: Quantity | None, known: dict[str, float]) -> dict[str, float] | None:
    """None if it is not known which of the loads' dimensions its numbers are."""
    if capacity is None:
        return None
    if isinstance(capacity, float) and "passengers" in known and "" not in known:
        return known | {"passengers": capacity}
    is_comparable = isinstance(capacity, dict) or capacity == 0 or dimensions(capacity).keys() & known.keys()
    return known | dimensions(capacity) if is_comparable else None


def _plain(capacity: Quantity | None) -> Quantity | None:
    if isinstance(capacity, dict) and (len(capacity) == 1 or "passengers" in capacity):
        return capacity.get("passengers", next(iter(capacity.values())))
    return capacity


def drivers_of(scan: FirstPass, inputs: Inputs) -> list[Driver]:
    """A vehicle that only a shift or a capacity names, where others have events of their own, does not exist."""
    drivers = list(scan.drivers.all.values())
    return [driver for driver in drivers if driver.placed or driver.id in inputs.fleet.vehicles] or drivers


def vehicles_in_shifts(drivers: list[Driver], inputs: Inputs) -> list[str]:
    """A fleet is a mode or, where the log names none, a fleet file. If one of its vehicles has shifts, all have."""
    fleets = {driver.id: driver.mode or inputs.fleet.files.get(driver.id) for driver in drivers}
    in_shifts = {fleets[driver.id] for driver in drivers if driver.works_in_shifts}
    return [name for name, fleet in fleets.items() if fleet in in_shifts]


def instance_of(
    scan: FirstPass, inputs: Inputs, drivers: list[Driver], trips: dict[str, RideRequest], *, timed: bool
) -> Instance:
    vehicles, network = [], inputs.network
    for driver in drivers:
        listed = inputs.fleet.vehicles.get(driver.id) or Vehicle(driver.id, driver.start)
        vehicles.append(
            replace(listed, location=driver.start, capacity=_capacity(scan, inputs, driver, listed.capacity))
        )
    vehicles, orders = _in_common_dimensions(vehicles, [trip.order for trip in trips.values()])
    places = [vehicle.location for vehicle in vehicles]
    places += (place for order in orders for place in (place_of(order, True), order.delivery))

    def location(name: str) -> Location:
        point = network.points.get(network.roads[name].end) if network and name in network.roads else None
        return Location(name) if point is None else Location(name, x=point[0], y=point[1])

    return Instance(
        time_unit="s",
        start_time=scan.journal.start,
        locations=tuple(map(location, dict.fromkeys([*places, *scan.journal.places]))),
        vehicles=tuple(vehicles),
        orders=tuple(orders),
        travel=Matrix(times=scan.drivers.least_times) if timed else None,
        timing="at_least",
        constraints=("shift",) if vehicles_in_shifts(drivers, inputs) else (),
    )
