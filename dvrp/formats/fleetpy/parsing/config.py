"""`00_config.json`: the scenario's parameters, and the limits of each operator."""

import math
import re
from typing import Any

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model.log.errors import InputError

CONFIG = "00_config.json"


class Parameters:
    """Python writes a parameter that was left empty as null or NaN."""

    def __init__(self, values: dict[str, Any], label: str) -> None:
        self.values, self._label = values, label

    def number(self, key: str, *, least: float = -1e100) -> float | None:
        value = self.values.get(key)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return None
        if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e100:
            raise InputError(f'"{key}" must be a number, not {str(value)[:40]!r}', self._label)
        if value < least:
            raise InputError(f'"{key}" must be at least {least:g}, not {value}', self._label)
        return float(value)

    def text(self, key: str) -> str:
        value = self.values.get(key)
        return str(value) if isinstance(value, str | int) else ""


class Operator(Parameters):
    """The formulas are those of FleetPy's `PlanRequest`."""

    def longest_wait(self) -> float | None:
        """A request that finds no vehicle within the first limit is tried again with the second."""
        waits = (self.number(key) for key in ("op_max_wait_time", "op_max_wait_time_2"))
        return max((wait for wait in waits if wait is not None), default=None)

    def boarding_time(self, *, parcel: bool) -> float | None:
        own = self.number("op_parcel_const_boarding_time", least=0) if parcel else None
        return self.number("op_const_boarding_time", least=0) if own is None else own

    def added_boarding_time(self, *, parcel: bool) -> float:
        """For each request at a stop after the first."""
        return self.number("op_parcel_add_boarding_time" if parcel else "op_add_boarding_time", least=0) or 0.0

    @property
    def always_adds_boarding_time(self) -> bool:
        """The other modules for reservations may read a plan, whose stops all get the constant time."""
        return self.text("op_reservation_module") in ("", "RollingHorizon", "RollingHorizonNoGuarantee")

    def longest_ride(self, direct: float) -> float | None:
        """From the start of the boarding leg, so it includes one boarding time."""
        ride = plain = direct + (self.boarding_time(parcel=False) or 0.0)
        if (percent := self.number("op_max_detour_time_factor")) is not None:
            ride = (100 + percent) * ride / 100
        if (added := self.number("op_add_constant_detour_time")) is not None:
            ride += added
        if (least := self.number("op_min_detour_time_window")) is not None:
            ride = max(ride, plain + least)
        if (most := self.number("op_max_constant_detour_time")) is not None:
            ride = min(ride, plain + most)
        return None if ride == plain else ride  # FleetPy takes "no detour" for "no limit"


class Config(Parameters):
    def __init__(self, file: File | None) -> None:
        label = CONFIG if file is None else file.label
        whole: Any = (
            {} if file is None else json_text.convert(json_text.parse(file.read(), label), dict[str, Any], label)
        )
        super().__init__(json_text.convert(whole.get("scenario_parameters", {}), dict[str, Any], label), label)
        self._listed: Any = json_text.convert(whole.get("list_operator_attributes", []), list[dict[str, Any]], label)
        self._operators: dict[str, Operator] = {}
        self.is_missing = not self.values and not self._listed
        #: A traffic simulator moves the vehicles, and FleetPy's record of their way is only approximate.
        self.is_coupled = re.search("sumo|aimsun|matsim", self.text("sim_env"), re.IGNORECASE) is not None

    def operator(self, name: str) -> Operator:
        """The scenario gives each parameter once, or as a list by operator. What FleetPy made of that goes first."""
        if name not in self._operators:
            index = int(name) if re.fullmatch("[0-9]{1,9}", name) else None
            values = {
                key: _nth(value, index) if isinstance(value, list) else value for key, value in self.values.items()
            }
            self._operators[name] = Operator(values | (_nth(self._listed, index) or {}), self._label)
        return self._operators[name]


def _nth(values: list[Any], index: int | None) -> Any:
    return values[index] if index is not None and index < len(values) else None
