"""A `vType`: what it states, and what it takes from its class or from the type that its `refId` names."""

import re
from dataclasses import dataclass, replace
from math import inf

from dvrp.formats.files.xml import Attributes, finite

#: SUMO draws no higher speed factor unless a type says so.
TOP_FACTOR = 2.0
_CARS = (
    *("passenger", "taxi", "private", "vip", "hov", "evehicle"),
    *("custom1", "custom2", "ignoring", "authority", "army"),
)
#: By vehicle class: the room for persons and for containers, and the length.
_DEFAULTS = {
    **dict.fromkeys(_CARS, (4, 0, 5.0)),
    **dict.fromkeys(("bicycle", "scooter", "moped", "motorcycle"), (1, 0, 2.2)),
    **dict.fromkeys(("delivery", "emergency"), (2, 0, 6.5)),
    "truck": (2, 1, 7.1),
    "trailer": (2, 2, 16.5),
    "bus": (85, 0, 12.0),
    "coach": (70, 0, 14.0),
    "tram": (120, 0, 22.0),
    "rail": (434, 0, 135.0),
    **dict.fromkeys(("rail_urban", "subway"), (300, 0, 109.5)),
    **dict.fromkeys(("rail_electric", "rail_fast"), (425, 0, 200.0)),
    "ship": (4, 0, 17.0),
}
_ON_RAILS = ("tram", "rail", "rail_urban", "rail_electric", "rail_fast", "subway", "cable_car")
_BUILT_IN = {"VEH": "passenger", "TAXI": "taxi", "BIKE": "bicycle", "RAIL": "rail"}


@dataclass(kw_only=True)
class VehicleType:
    """What is not known is None. A vehicle's speed factor is at most `factor`."""

    vehicle_class: str | None = None
    persons: float | None = None
    containers: float | None = None
    length: float | None = None
    factor: float = TOP_FACTOR
    top_speed: float = inf
    scale: float = 1.0
    action_step: float = 0.0
    is_taxi: bool = False

    @property
    def may_be_a_train(self) -> bool:
        return self.vehicle_class is None or self.vehicle_class in _ON_RAILS


def built_in_types() -> dict[str, VehicleType]:
    return {f"DEFAULT_{name}TYPE": type_of({"vClass": its_class}, None) for name, its_class in _BUILT_IN.items()}


def type_of(at: Attributes, model: VehicleType | None) -> VehicleType:
    """A type with a `model` is a copy of it. Another `vClass` then brings none of its defaults."""
    if model is None:
        persons, containers, length = _DEFAULTS.get(at.get("vClass", "passenger"), (None, None, None))
        base = VehicleType(vehicle_class="passenger", persons=persons, containers=containers, length=length)
    else:
        base = model
    return replace(
        base,
        vehicle_class=at.get("vClass", base.vehicle_class),
        persons=finite(at["personCapacity"], 0) if "personCapacity" in at else base.persons,
        containers=finite(at["containerCapacity"], 0) if "containerCapacity" in at else base.containers,
        length=finite(at["length"], 0) if "length" in at else base.length,
        factor=_inherited_factor(at, model) if model and "speedFactor" not in at else _top_factor(at, base.factor),
        top_speed=max(finite(at["maxSpeed"], 0), 0.01) if "maxSpeed" in at else base.top_speed,
        scale=finite(at["scale"]) if "scale" in at else base.scale,
        action_step=finite(at["actionStepLength"]) if "actionStepLength" in at else base.action_step,
    )


def _inherited_factor(at: Attributes, model: VehicleType) -> float:
    """A deviation of its own widens the model's."""
    return max(model.factor, TOP_FACTOR) if finite(at.get("speedDev", "0")) else model.factor


def _top_factor(at: Attributes, otherwise: float) -> float:
    """`1.2`, `norm(mean, deviation)` or `normc(mean, deviation, least, most)`."""
    stated = at.get("speedFactor", "1")
    mean, *rest = (finite(part) for part in re.sub(r"^\w+\(|\)$", "", stated.strip()).split(","))
    deviation = finite(at["speedDev"]) if "speedDev" in at else next(iter(rest), None)
    if deviation == 0:
        return mean
    if len(rest) == 3:
        return rest[2]
    return mean + 8 * deviation if rest and deviation else max(otherwise, TOP_FACTOR * mean)


def any_of(types: list[VehicleType]) -> VehicleType:
    """What holds for each type of a distribution."""
    first = types[0]
    alike = all((member.persons, member.containers) == (first.persons, first.containers) for member in types)
    return VehicleType(
        vehicle_class=first.vehicle_class if len({member.vehicle_class for member in types}) == 1 else None,
        persons=first.persons if alike else None,
        containers=first.containers if alike else None,
        length=max(member.length or inf for member in types),
        factor=max(member.factor for member in types),
        top_speed=max(member.top_speed for member in types),
        scale=min(member.scale for member in types),
        action_step=max(member.action_step for member in types),
        is_taxi=all(member.is_taxi for member in types),
    )
