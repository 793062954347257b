"""VROOM's input, as its docs/API.md has it. What VROOM itself would refuse is refused here too."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import floor
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, field

from dvrp.formats.files.json_text import Path
from dvrp_model.values import counted

from .document import Document, Record

#: The largest time or amount that VROOM takes, and the end of a window that is not given.
LARGEST = 2**32 - 1
#: VROOM counts time in hundredths of a second, and cuts them off in its response.
HUNDRED = 100

Whole = Annotated[int, Meta(ge=0, le=LARGEST)]
Id = Annotated[int, Meta(ge=0)]
Amounts = tuple[Whole, ...]
Window = tuple[Whole, Whole]
Coordinates = Annotated[tuple[Annotated[float, Meta(ge=-1e100, le=1e100)], ...], Meta(min_length=2)]
Rows = tuple[tuple[Whole, ...], ...]
TaskKind = Literal["job", "pickup", "delivery"]
StepKind = Literal["start", "job", "pickup", "delivery", "break", "end"]


class Place(NamedTuple):
    """A row of the matrices, a longitude and a latitude, or both."""

    row: int | None
    coordinates: tuple[float, ...] | None

    @property
    def id(self) -> str:
        return str(list((self.coordinates or ())[:2]) if self.row is None else self.row)


def place_of(row: int | None, coordinates: tuple[float, ...] | None) -> Place | None:
    return None if row is None and coordinates is None else Place(row, coordinates)


class Work(Record, frozen=True, kw_only=True):
    """What a job and either end of a shipment have in common."""

    id: Id
    description: str = ""
    location: Coordinates | None = None
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = field(default_factory=dict)
    service_per_type: dict[str, Whole] = field(default_factory=dict)
    time_windows: tuple[Window, ...] | None = None

    @property
    def place(self) -> Place:
        return Place(self.location_index, self.location)


class Job(Work, frozen=True, kw_only=True):
    amount: Amounts | None = None
    delivery: Amounts | None = None
    pickup: Amounts | None = None
    skills: tuple[Whole, ...] = ()
    priority: Whole = 0


class Shipment(Record, frozen=True, kw_only=True):
    pickup: Work
    delivery: Work
    amount: Amounts | None = None
    skills: tuple[Whole, ...] = ()
    priority: Whole = 0


class Break(Record, frozen=True, kw_only=True):
    id: Id
    description: str = ""
    time_windows: tuple[Window, ...] | None = None
    service: Whole = 0
    max_load: Amounts | None = None


class Costs(Record, frozen=True, kw_only=True):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_task_hour: Whole = 0
    per_km: Whole = 0


class GivenStep(Record, frozen=True, kw_only=True):
    """A step of the route that the solver is to start from, or that plan mode is to time."""

    type: StepKind
    id: Id | None = None
    service_at: Whole | None = None
    service_after: Whole | None = None
    service_before: Whole | None = None


class Vehicle(Record, frozen=True, kw_only=True):
    id: Id
    profile: str = ""
    description: str = ""
    start: Coordinates | None = None
    start_index: Whole | None = None
    end: Coordinates | None = None
    end_index: Whole | None = None
    capacity: Amounts = ()
    costs: Costs = Costs()
    skills: tuple[Whole, ...] = ()
    type: str = ""
    time_window: Window | None = None
    breaks: tuple[Break, ...] = ()
    speed_factor: Annotated[float, Meta(ge=1e-6, le=5)] = 1.0
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: tuple[GivenStep, ...] = ()

    @property
    def start_place(self) -> Place | None:
        return place_of(self.start_index, self.start)

    @property
    def end_place(self) -> Place | None:
        return place_of(self.end_index, self.end)

    @property
    def pace(self) -> int:
        """The hundredths of a second that it takes for each second of its matrix."""
        return floor(1 / self.speed_factor * HUNDRED + 0.5)


class Matrices(Record, frozen=True, kw_only=True):
    durations: Rows | None = None
    distances: Rows | None = None
    costs: Rows | None = None


class Request(Record, frozen=True, kw_only=True):
    """`options` are the command's flags, as vroom-express takes them. They state no limit."""

    vehicles: tuple[Vehicle, ...]
    jobs: tuple[Job, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    matrices: dict[str, Matrices] | None = None
    matrix: Rows | None = None
    options: Any = None

    @property
    def nothing(self) -> Amounts:
        """An amount of zero in each dimension."""
        return (0,) * len(self.vehicles[0].capacity)

    def matrices_of(self, vehicle: Vehicle) -> Matrices:
        """The deprecated `matrix` counts only where `matrices` is left out."""
        profiles = {"car": Matrices(durations=self.matrix)} if self.matrices is None else self.matrices
        return profiles.get(vehicle.profile or "car", Matrices())


class Task(NamedTuple):
    """A job, or one end of a shipment. `order` names the job or the shipment, and `path` leads to the task."""

    kind: TaskKind
    work: Work
    order: str
    delivery: Amounts
    pickup: Amounts
    skills: tuple[int, ...]
    priority: int
    path: Path

    @property
    def name(self) -> str:
        return f"{self.kind} {self.work.id}"


def tasks_of(request: Request) -> Iterator[Task]:
    nothing = request.nothing
    for index, job in enumerate(request.jobs):
        # The deprecated `amount` is a delivery, and counts only without the two keys that have replaced it.
        delivery = job.amount if job.delivery is None and job.pickup is None else job.delivery
        amounts = delivery or nothing, job.pickup or nothing
        yield Task("job", job, f"job {job.id}", *amounts, job.skills, job.priority, ("jobs", index))
    for index, shipment in enumerate(request.shipments):
        first, last, amount = shipment.pickup, shipment.delivery, shipment.amount or nothing
        order = f"shipment {first.id}" if first.id == last.id else f"shipment {first.id}/{last.id}"
        shared = shipment.skills, shipment.priority
        yield Task("pickup", first, order, nothing, amount, *shared, ("shipments", index, "pickup"))
        yield Task("delivery", last, order, amount, nothing, *shared, ("shipments", index, "delivery"))


Fault = tuple[str, Path]


def check_request(request: Request, document: Document) -> None:
    for cause, path in _faults(request):
        raise document.error(cause, path)


def _faults(request: Request) -> Iterator[Fault]:
    if not request.vehicles:
        yield "the request has no vehicle", ("vehicles",)
    tasks, places = list(tasks_of(request)), list[tuple[Place, Path]]()
    yield from _repeated((task.name, task.path) for task in tasks)
    yield from _repeated((f"vehicle {van.id}", ("vehicles", index)) for index, van in enumerate(request.vehicles))
    for task in tasks:
        if place_of(*task.work.place) is None:
            yield f"{task.name} has no location and no location_index", task.path
        yield from _bad_windows(task.work.time_windows, (*task.path, "time_windows"))
        for amounts in (task.delivery, task.pickup):
            yield from _bad_dimensions(request, amounts, task.path[:2])
        places.append((task.work.place, task.path))
    for index, vehicle in enumerate(request.vehicles):
        yield from _vehicle_faults(request, vehicle, ("vehicles", index))
        places += ((place, ("vehicles", index)) for place in (vehicle.start_place, vehicle.end_place) if place)
    for place, path in places:
        if (place.row is None) != (places[0][0].row is None):
            yield "some places have an index and some have none", path
    for vehicle in {vehicle.profile: vehicle for vehicle in request.vehicles}.values():
        yield from _bad_matrices(request, vehicle, places)


def _vehicle_faults(request: Request, vehicle: Vehicle, path: Path) -> Iterator[Fault]:
    if vehicle.start_place is None and vehicle.end_place is None:
        yield f"vehicle {vehicle.id} has neither a start nor an end", path
    yield from _bad_dimensions(request, vehicle.capacity, (*path, "capacity"))
    if vehicle.time_window is not None:
        yield from _bad_windows([vehicle.time_window], (*path, "time_window"))
    yield from _repeated((f"break {rest.id}", (*path, "breaks", index)) for index, rest in enumerate(vehicle.breaks))
    for index, rest in enumerate(vehicle.breaks):
        yield from _bad_windows(rest.time_windows, (*path, "breaks", index, "time_windows"))
        if rest.max_load is not None:
            yield from _bad_dimensions(request, rest.max_load, (*path, "breaks", index, "max_load"))
    for index, step in enumerate(vehicle.steps):
        for key in ("service_at", "service_after", "service_before"):
            if getattr(step, key) is not None:
                cause = f'the key "{key}" binds only in plan mode, and a response does not say which mode made it'
                yield f"{cause}; give the task a time window in its place", (*path, "steps", index, key)


def _repeated(named: Iterable[tuple[str, Path]]) -> Iterator[Fault]:
    seen = set()
    for name, path in named:
        if name in seen:
            yield f"{name} is defined twice", path
        seen.add(name)


def _bad_windows(windows: Iterable[Window] | None, path: Path) -> Iterator[Fault]:
    if windows is None:
        return
    if not (rising := sorted(windows)):
        yield "the list of time windows is empty", path
    for opens, closes in rising:
        if closes < opens:
            yield f"the time window [{opens}, {closes}] runs backwards", path
    for first, second in pairwise(rising):
        if second[0] <= first[1]:
            yield f"the time windows {list(first)} and {list(second)} overlap", path


def _bad_dimensions(request: Request, amounts: Amounts, path: Path) -> Iterator[Fault]:
    if len(amounts) != len(request.nothing):
        sizes = f"{counted(len(amounts), 'number')}, but the first vehicle's capacity has {len(request.nothing)}"
        yield f"the amount {list(amounts)} has {sizes}", path


def _bad_matrices(request: Request, vehicle: Vehicle, places: list[tuple[Place, Path]]) -> Iterator[Fault]:
    matrices, profile = request.matrices_of(vehicle), vehicle.profile or "car"
    if matrices.durations is None and matrices.distances is not None:
        yield f"the profile {profile} has distances but no durations", ("matrices", profile)
    for key in matrices.__struct_fields__:
        if (rows := getattr(matrices, key)) is None:
            continue
        for index, row in enumerate(rows):
            if len(row) != len(rows):
                where = ("matrix",) if request.matrices is None else ("matrices", profile, key)
                yield f"the matrix has {len(rows)} rows, but this one has {len(row)} numbers", (*where, index)
        for place, path in places:
            if place.row is None:
                yield "a request with matrices needs an index for each place", path
            elif place.row >= len(rows):
                yield f"the index {place.row} is beyond the {len(rows)} rows of the {key} of {profile}", path
