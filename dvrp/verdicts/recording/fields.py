"""The ways in which a Python program says "no limit" or holds a matrix, turned into those of the records."""

from collections.abc import Set
from math import inf
from numbers import Real
from typing import Any

from dvrp.formats.files.frames import is_frame
from dvrp_model.values import FOREVER

_UPPER_LIMITS = {
    *("capacity", "available_until", "pickups_until", "max_duration", "max_driving", "max_distance", "docks"),
    *("latest_pickup", "latest_delivery", "due", "max_ride", "cancel_at", "max_tasks", "max_load"),
}
WINDOWS = ("pickup_windows", "delivery_windows")


def as_changes(fields: dict[str, Any]) -> dict[str, Any]:
    """An infinite limit is none, which an update writes as None."""
    return {key: _field(key, value) for key, value in fields.items()}


def as_stated(fields: dict[str, Any]) -> dict[str, Any]:
    """Without the limits that are none."""
    return {key: value for key, value in as_changes(fields).items() if value is not None or key not in _UPPER_LIMITS}


def as_travel(travel: Any) -> Any:
    """A matrix may be an array or a pandas frame, and an infinite entry means that there is no direct way."""
    if not isinstance(travel, dict):
        return travel
    return {key: _table(value) if key in ("times", "distances") else value for key, value in travel.items()}


def _field(key: str, value: Any) -> Any:
    """What has the wrong shape is left for the error message."""
    if key in _UPPER_LIMITS:
        return _finite(value)
    if key in (*WINDOWS, "skills", "breaks") and value is None:
        return []
    if key in WINDOWS and isinstance(windows := _table(value), list):
        return [_window(window) for window in windows]
    if key == "skills" and isinstance(value, Set):  # whose order would differ from run to run
        return sorted(value, key=str)
    if key == "breaks" and isinstance(value, list | tuple):
        return [as_stated(required) if isinstance(required, dict) else required for required in value]
    return value


def _window(window: Any) -> Any:
    """One that never closes still needs two numbers."""
    is_endless = isinstance(window, list) and len(window) == 2 and window[1] is None
    return [window[0], FOREVER] if is_endless else window


def _table(table: Any) -> Any:
    if is_frame(table) and hasattr(table, "iterrows"):
        table = dict(table.iterrows())  # its own `items` are the columns, which would turn every way round
    if hasattr(table, "items"):
        return {_label(key): _table(each) for key, each in table.items() if _finite(each) is not None}
    if hasattr(table, "tolist"):
        table = table.tolist()
    return [_table(each) for each in table] if isinstance(table, list | tuple) else _finite(table)


def _label(key: Any) -> Any:
    return key.item() if hasattr(key, "item") else key


def _finite(value: Any) -> Any:
    return None if isinstance(value, Real) and value == inf else value
