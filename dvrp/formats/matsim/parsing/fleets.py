"""Fleet files: DVRP's own, standard vehicle definitions, and the batteries of an electric fleet."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import inf

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements, finite, root_of
from dvrp_model import Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.values import Quantity

from .side_files import SEATS, Config, Service

JOULES_PER_KWH = 3.6e6
#: The capacities of a vehicle type, with the parameter that maps each to a dimension.
_OF_A_TYPE = {
    "seats": SEATS,
    "standingRoomInPersons": "mapVehicleTypeStandingRoom",
    "volumeInCubicMeters": "mapVehicleTypeVolume",
    "weightInTons": "mapVehicleTypeWeight",
    "other": "mapVehicleTypeOther",
}


@dataclass
class Fleet:
    """`files` has the file that lists each vehicle, and `batteries` are in joules."""

    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    batteries: dict[str, float] = field(default_factory=dict)
    speed_limited: list[str] = field(default_factory=list)

    def add(self, vehicle: Vehicle, file: File) -> None:
        self.files.setdefault(vehicle.id, file.name)
        if self.vehicles.setdefault(vehicle.id, vehicle).capacity != vehicle.capacity:
            raise InputError(f"another fleet file gives {vehicle.id} another capacity; choose with --fleet", file.label)


def load(text: str) -> Quantity:
    """A load or capacity: `2`, `2,1` or `passengers=2,goods=1`. Empty dimensions are left out, and so may all be."""
    parts = text.split(",")
    if "=" in text:
        return {name.strip(): finite(amount, 0) for name, _, amount in (part.partition("=") for part in parts)}
    return finite(text or "0", 0) if len(parts) == 1 else tuple(finite(part, 0) for part in parts)


def read_fleet(files: Sequence[File], config: Config) -> Fleet:
    """Where a vehicle is in both formats, DVRP's own holds, as it does in MATSim."""
    fleet = Fleet()
    for file in files:
        if root_of(file) not in ("vehicles", "vehicleDefinitions"):
            raise InputError("not a MATSim fleet file, whose root is <vehicles> or <vehicleDefinitions>", file.label)
        if root_of(file) == "vehicles":
            _read_own_format(file, fleet)
    listed = set(fleet.vehicles)
    for file in files:
        if root_of(file) == "vehicleDefinitions":
            _Definitions(file, fleet, config, listed).read()
    return fleet


def _read_own_format(file: File, fleet: Fleet) -> None:
    def handle(tag: str, at: Attributes) -> None:
        if tag == "vehicle" and "battery_capacity" in at:
            fleet.batteries[at["id"]] = finite(at["battery_capacity"], 0) * JOULES_PER_KWH
        elif tag == "vehicle":
            start, end = (finite(at[key]) if key in at else None for key in ("t_0", "t_1"))
            capacity = load(at.get("capacity", "1"))
            vehicle = Vehicle(at["id"], at["start_link"], capacity=capacity, available_from=start, available_until=end)
            fleet.add(vehicle, file)

    Elements(file).read(handle)


class _Definitions:
    """The file may hold every private car too. A vehicle of a fleet is one with a `startLink`."""

    def __init__(self, file: File, fleet: Fleet, config: Config, listed: Collection[str]) -> None:
        self._file, self._fleet, self._config, self._listed = file, fleet, config, listed
        self._types: dict[str, Attributes] = {}
        self._vehicle: Attributes | None = None
        self._facts: Attributes = {}  # of the type or vehicle that is being read
        self._attribute: str | None = None

    def read(self) -> None:
        Elements(self._file).read(self._start, text=self._text, end=self._end)

    def _start(self, tag: str, at: Attributes) -> None:
        if tag == "vehicleType":
            self._facts = self._types[at["id"]] = {}
        elif tag == "vehicle":
            self._vehicle, self._facts = at, {}
        elif tag in ("capacity", "maximumVelocity"):
            self._facts.update(at)
        elif tag == "seats":  # of the first version
            self._facts[tag] = at["persons"]
        elif tag == "attribute":
            self._attribute = at["name"]
            self._facts[at["name"]] = at.get("value", "")

    def _text(self, text: str) -> None:
        if self._attribute is not None:
            self._facts[self._attribute] += text

    def _end(self, tag: str) -> None:
        self._attribute = None
        if tag != "vehicle" or self._vehicle is None:
            return
        name, own = self._vehicle["id"], self._facts
        if name not in self._listed and "startLink" not in own:
            return
        if (kind := self._types.get(self._vehicle["type"])) is None:
            raise ValueError(f'the type "{self._vehicle["type"]}" of {name} is not defined')
        if energy := kind.get("energyCapacityInKWhOrLiters"):
            self._fleet.batteries[name] = finite(energy, 0) * JOULES_PER_KWH
        if float(kind.get("meterPerSecond", "inf")) < inf:
            self._fleet.speed_limited.append(name)
        if name not in self._listed:
            start, end = (finite(own[key]) if key in own else None for key in ("serviceBeginTime", "serviceEndTime"))
            capacity = self._capacity(own, kind)
            vehicle = Vehicle(
                name, own["startLink"].strip(), capacity=capacity, available_from=start, available_until=end
            )
            self._fleet.add(vehicle, self._file)

    def _capacity(self, own: Attributes, kind: Attributes) -> Quantity | None:
        """A whole capacity goes first. Else single dimensions override the type's seats, and a vehicle its type."""
        facts = kind | own
        if "dvrp:capacity" in facts:
            return load(facts["dvrp:capacity"].strip())
        slots = {key.rpartition(":")[2]: finite(facts[key], 0) for key in facts if key.startswith("dvrp:capacity:")}
        default = Service(mode="")
        service = next(iter(self._config.of(own.get("dvrpMode", "").strip() or None)), default)
        mapped = service.mapped
        if mapped == default.mapped and not slots and len(service.dimensions) < 2:
            return finite(kind["seats"], 0) if "seats" in kind else None
        of_the_type = {
            mapped[parameter]: finite(str(min(float(kind[key]), 1e100) // 1), 0)
            for key, parameter in _OF_A_TYPE.items()
            if key in kind and parameter in mapped
        }
        return of_the_type | slots or None
