"""A state as plain data, as `dvrp replay --json` prints it and as a policy in another language gets it."""

from typing import Any

from msgspec import to_builtins

from .state import State, VehicleStatus


def describe_vehicle(status: VehicleStatus) -> dict[str, Any]:
    described: dict[str, Any] = to_builtins(status)
    del described["last_step"]
    if status.eta == float("inf"):  # a trip without a way, in a faulty log
        described["eta"] = None
    return described


def describe_state(state: State) -> dict[str, Any]:
    return {
        "t": state.t,
        "vehicles": {vehicle: describe_vehicle(status) for vehicle, status in state.vehicles.items()},
        "open": list(state.open),
        "cancelled": list(state.cancelled),
        "undecided": list(state.undecided),
        "postponed": dict(state.postponed),
        "decision_pending": state.pending is not None,
        "orders": to_builtins(dict(state.open)),  # as updates have left them
        "joined": to_builtins(dict(state.joined)),
        "outdated": list(state.outdated),
    }
