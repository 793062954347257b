"""The same run on a clock that starts at another time."""

from dataclasses import dataclass

from tests.support.cases import Case

MOMENTS = {"t", "release", "ready", "cancel_at", "start", "until", "from", "start_time", "postpone"}
MOMENTS |= {"earliest_start", "earliest_pickup", "earliest_delivery", "latest_pickup", "latest_delivery"}
MOMENTS |= {"available_from", "available_until", "pickups_until"}
MOMENTS |= {"due", "arrival", "service_start", "service_finish", "departure"}
MOMENTS |= {"earliest", "latest", "pickup_windows", "delivery_windows"}


def shifted(value, by, key=None):
    if isinstance(value, dict):
        return {name: shifted(inner, by, "t" if key == "postpone" else name) for name, inner in value.items()}
    if isinstance(value, list):
        return [shifted(inner, by, key) for inner in value]
    return value + by if key in MOMENTS and isinstance(value, int | float) else value


@dataclass
class Shifted(Case):
    by: float = 0

    def trace(self):
        header, *events = super().trace()
        stated = {"start_time": 0} | header["instance"]
        if "decisions" in stated:
            stated["decisions"] = {"start": 0} | stated["decisions"]
        return shifted([header | {"instance": stated}, *events], self.by)
