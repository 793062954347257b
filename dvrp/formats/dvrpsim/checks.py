"""The cross-checks of dvrpsim's text log and of its states."""

from dvrp.formats.kit.checks import CrossChecks, Records
from dvrp_model import Order
from dvrp_model.log.records import StatedVehicle

from . import exchange_files as files


def check_way(records: Records, t: float, source: str, way: tuple[str, str], order: Order) -> None:
    """`way` is the order's pickup and delivery location in the `source`."""
    ways = (source, f"{way[0]} -> {way[1]}"), ("the instance", f"{order.pickup} -> {order.delivery}")
    CrossChecks(records, t, order=order.id).equal(f"the way of order {order.id}", *ways)


def check_finish(records: Records, t: float, last_event: float) -> None:
    CrossChecks(records, t).state("the end of the run", ("its last event", last_event), ("FINISH", t), "not_after")


def check_state(records: Records, state: files.State, vehicles: dict[str, StatedVehicle]) -> None:
    """What a state says twice of a vehicle or an order."""
    for name, vehicle in vehicles.items():
        statuses = ("the state", state.vehicles[name].status), ("the times of its visit", _status(vehicle))
        CrossChecks(records, state.time, vehicle=name).equal(f"the status of vehicle {name}", *statuses)
    carriers = {order: name for name, vehicle in state.vehicles.items() for order in vehicle.loaded_orders}
    for name, order in state.open_orders.items():
        if order.pickup_vehicle is not None and name in carriers:
            stated = ("its pickup_vehicle", order.pickup_vehicle), ("loaded_orders", carriers[name])
            CrossChecks(records, state.time, order=name).equal(f"the vehicle of order {name}", *stated)


def _status(stated: StatedVehicle) -> str:
    """What dvrpsim calls a vehicle with these times."""
    if stated.departure is not None:
        return "EN_ROUTE"
    if stated.service_finish is not None:
        return "IDLE"
    return "WAITING_FOR_SERVICE" if stated.service_start is None else "UNDER_SERVICE"
