"""MATSim's network, config and shifts."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements, finite
from dvrp.formats.kit.roads import Road, RoadNetwork
from dvrp_model.values import Quantity

from ..journal import TaskKind

SEATS = "mapVehicleTypeSeats"


class Shift(NamedTuple):
    start: float
    end: float
    vehicle: str | None
    break_duration: float = 0.0
    break_window: tuple[float, float] = 0.0, inf


@dataclass
class Service:
    """The config of one DRT or taxi mode. `mapped` gives the dimension of each capacity in a fleet file."""

    mode: str
    durations: dict[TaskKind, float] = field(default_factory=dict)
    mapped: dict[str, str] = field(default_factory=lambda: {SEATS: "passengers"})
    dimensions: tuple[str, ...] = ()
    dimensions_in_order: bool = False


@dataclass
class Config:
    services: list[Service] = field(default_factory=list)
    time_step: float = 1.0
    speeds_vary: bool = False
    last_iteration: int | None = None

    def of(self, mode: str | None) -> list[Service]:
        """A vehicle whose mode is not known may be of any."""
        return [service for service in self.services if mode in (None, service.mode)]

    def duration(self, doing: TaskKind, mode: str | None) -> float | None:
        return min((service.durations[doing] for service in self.of(mode) if doing in service.durations), default=None)

    def named(self, capacity: Quantity | None, mode: str | None) -> Quantity | None:
        """A fleet file's number or list of numbers with the names of its dimensions, if the config gives them."""
        found = [_named(capacity, service) for service in self.of(mode)]
        return found[0] if found and all(named == found[0] for named in found) else capacity


def _named(capacity: Quantity | None, service: Service) -> Quantity | None:
    if isinstance(capacity, float) and (name := service.mapped.get("mapFleetCapacity")):
        return {name: capacity}
    amounts = (capacity,) if isinstance(capacity, float) else capacity
    if isinstance(amounts, tuple) and service.dimensions_in_order and len(amounts) <= len(service.dimensions):
        return dict(zip(service.dimensions, amounts, strict=False))
    return capacity


_SERVICES = ("drt", "taxi")
_DURATIONS: dict[str, TaskKind] = {"stopDuration": "stop", "pickupDuration": "pickup", "dropoffDuration": "drop-off"}


def seconds(text: str) -> float:
    """`90`, or `00:01:30`."""
    parts = text.split(":")
    if len(parts) == 1:
        return finite(text, 0)
    return sum(finite(part, 0) * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def read_config(file: File) -> Config:
    config = Config()
    scopes: list[tuple[str, Service | None]] = [("", None)]  # the open module and parameter sets

    def start(tag: str, at: Attributes) -> None:
        scope, service = scopes[-1]
        if tag in ("module", "parameterset"):
            name = at.get("name") or at.get("type", "")
            if name in _SERVICES and scope.lower() in ("", f"multimode{name}"):
                config.services.append(service := Service(mode=name))
            scopes.append((name, service))
        elif tag == "param" and service and (at.get("name"), at.get("value")) == (SEATS, "null"):
            service.mapped.pop(SEATS, None)
        elif tag == "param" and (value := at.get("value", "null")) not in ("null", "undefined", "NaN", ""):
            name = at.get("name", "")
            if (scope, name) == ("qsim", "timeStepSize"):
                config.time_step = seconds(value) or 1.0
            elif scope in ("controler", "controller") and name == "lastIteration" and value.isdecimal():
                config.last_iteration = int(value)
            elif (scope, name) == ("network", "timeVariantNetwork"):
                config.speeds_vary = value.lower() == "true"
            elif service is not None and scope in _SERVICES and name == "mode":
                service.mode = value
            elif service is not None and scope in _SERVICES and name in _DURATIONS:
                service.durations[_DURATIONS[name]] = seconds(value)
            elif service is not None and scope == "load" and name.startswith("map"):
                service.mapped[name] = value
            elif service is not None and (scope, name) == ("load", "dimensions"):
                service.dimensions = listed = tuple(part.strip() for part in value.split(","))
                # MATSim sorts a list when it writes a config, whatever order the run had.
                may_be_resorted = "output_config" in file.plain and list(listed) == sorted(listed)
                service.dimensions_in_order = len(listed) == 1 or not may_be_resorted

    def end(tag: str) -> None:
        if tag in ("module", "parameterset"):
            scopes.pop()

    Elements(file).read(start, end=end)
    return config


def read_network(file: File, time_step: float) -> RoadNetwork:
    """A link's time is the whole time steps at free speed, which the queue simulation never beats."""
    network = RoadNetwork()

    def handle(tag: str, at: Attributes) -> None:
        if tag == "link":
            length, speed = finite(at["length"], 0), float(at["freespeed"])
            time = min(length / speed, 1e90) // time_step * time_step if speed > 0 else 1e90
            network.roads[at["id"]] = Road(at["from"], at["to"], time, length)
        elif tag == "node":
            network.points[at["id"]] = finite(at["x"]), finite(at["y"])

    Elements(file).read(handle)
    return network


def read_shifts(file: File) -> dict[str, Shift]:
    shifts: dict[str, Shift] = {}

    def handle(tag: str, at: Attributes) -> None:
        if tag == "shift":
            shifts[at["id"]] = Shift(
                start=seconds(at["start"]), end=seconds(at["end"]), vehicle=at.get("designatedVehicleId")
            )
        elif tag == "break" and shifts:
            last = next(reversed(shifts))
            window = seconds(at["earliestStart"]), seconds(at["latestEnd"])
            shifts[last] = shifts[last]._replace(break_duration=seconds(at["duration"]), break_window=window)

    Elements(file).read(handle)
    return shifts
