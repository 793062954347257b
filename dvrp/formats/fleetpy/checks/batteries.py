"""What the legs say of the state of charge and of charging."""

from math import inf

from dvrp.formats.kit.checks import CrossChecks

from ..parsing.cells import stated
from ..parsing.fleet import VehicleType
from ..parsing.legs import CHARGING, DRIVING, STANDING, VehicleLeg

#: Of a share of the battery, which FleetPy adds up step by step.
CHARGE_SLACK = 1e-6


class Batteries:
    def __init__(self) -> None:
        self._charge: dict[str, float | None] = {}  # of each vehicle, after its last leg
        self._sockets: dict[tuple[str, str, str], VehicleLeg] = {}  # the last leg at each

    def check(self, leg: VehicleLeg, kind: VehicleType, checks: CrossChecks) -> None:
        before, after = leg.row.optional("start_soc"), leg.row.optional("end_soc")
        power, unit = leg.row.optional("charging_power"), stated(leg.row, "charging_unit")
        subject, last = f"the charge of vehicle {leg.vehicle}", self._charge.get(leg.vehicle)
        self._charge[leg.vehicle] = after
        if before is not None and last is not None:
            checks.within(subject, ("the start of this leg", before), "the end of the last", (last, last), CHARGE_SLACK)
        if leg.status not in DRIVING | STANDING:
            return
        if before is not None and after is not None:
            checks.within(subject, ("end_soc", after), *_after(leg, kind, before, power), CHARGE_SLACK)
        if leg.status not in CHARGING:
            where = f"a {leg.status} leg"
            checks.equal(f"the charging power of vehicle {leg.vehicle}", ("charging_power", power or 0.0), (where, 0.0))
            checks.equal(f"the socket of vehicle {leg.vehicle}", ("charging_unit", unit or "none"), (where, "none"))
        elif unit:
            self._check_socket(leg, unit, checks)

    def _check_socket(self, leg: VehicleLeg, unit: str, checks: CrossChecks) -> None:
        """Depots and public stations are numbered apart, so only the place tells their sockets from each other."""
        socket = leg.row.name("operator_id"), leg.origin.place, unit
        other, self._sockets[socket] = self._sockets.get(socket), leg
        if other is not None and other.vehicle != leg.vehicle:
            first, second = sorted((other, leg), key=lambda each: (each.start, each.end))
            checks.under("dock-capacity").not_after(
                f"the time at which socket {unit} is free",
                (f"the leg of vehicle {first.vehicle}", first.end),
                (f"the leg of vehicle {second.vehicle}", second.start),
            )


def _after(leg: VehicleLeg, kind: VehicleType, before: float, power: float | None) -> tuple[str, tuple[float, float]]:
    """What gives the charge at the end of a leg, and the least and the most that it can be."""
    if leg.status in CHARGING:
        if power is None or not kind.battery_kwh:
            return "start_soc", (before, inf)
        full = min(1.0, before + power * (leg.end - leg.start) / 3600 / kind.battery_kwh)
        return "start_soc plus what was charged", (full, full)
    if not leg.drives:
        return "start_soc", (before, before)
    if leg.distance is None or not kind.range_km:
        return "start_soc", (-inf, before)
    left = before - leg.distance / 1000 / kind.range_km
    return "start_soc less what the distance takes", (left, left)
