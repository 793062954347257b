"""VROOM's output. A figure that is left out is not compared, and `violations` are never read."""

from typing import Annotated, Any

from msgspec import Meta

from .document import Document, Record
from .request import Coordinates, Id, Place, StepKind, TaskKind, Whole, place_of

#: A figure below zero is a fault of the solution, and no reason to refuse it.
Figure = Annotated[int, Meta(ge=-(2**53), le=2**53)]
Figures = tuple[Figure, ...]

_ERRORS = {1: "an internal error", 2: "an input error", 3: "a routing error"}


class Listed(Record, frozen=True, kw_only=True):
    """What the response repeats of a task."""

    description: str = ""
    location: Coordinates | None = None
    location_index: Whole | None = None

    @property
    def place(self) -> Place | None:
        return place_of(self.location_index, self.location)


class Unassigned(Listed, frozen=True, kw_only=True):
    id: Id
    type: TaskKind = "job"

    @property
    def name(self) -> str:
        return f"{self.type} {self.id}"


class Step(Listed, frozen=True, kw_only=True):
    """`duration` and `distance` add up from the start of the route. `job` is the deprecated name of `id`."""

    type: StepKind
    arrival: Figure
    id: Id | None = None
    job: Id | None = None
    waiting_time: Figure = 0
    setup: Figure | None = None
    service: Figure | None = None
    load: Figures | None = None
    duration: Figure | None = None
    distance: Figure | None = None
    violations: Any = None

    @property
    def name(self) -> str:
        if self.type in ("start", "end"):
            return f"the {self.type}"
        return f"{self.type} {self.job if self.id is None else self.id}"


class Totals(Record, frozen=True, kw_only=True):
    """`amount` is the deprecated name of `delivery`."""

    cost: Figure | None = None
    setup: Figure | None = None
    service: Figure | None = None
    duration: Figure | None = None
    waiting_time: Figure | None = None
    priority: Figure | None = None
    distance: Figure | None = None
    delivery: Figures | None = None
    amount: Figures | None = None
    pickup: Figures | None = None
    violations: Any = None


class Route(Totals, frozen=True, kw_only=True):
    vehicle: Id
    steps: tuple[Step, ...]
    description: str = ""
    geometry: Any = None


class Summary(Totals, frozen=True, kw_only=True):
    routes: Figure | None = None
    unassigned: Figure | None = None
    computing_times: Any = None


class Response(Record, frozen=True, kw_only=True):
    code: int = 0
    error: str | None = None
    summary: Summary = Summary()
    unassigned: tuple[Unassigned, ...] = ()
    routes: tuple[Route, ...] | None = None


def check_response(response: Response, document: Document) -> None:
    if response.code or response.error is not None:
        kind = _ERRORS.get(response.code, "an error")
        said = f": {response.error[:300]}" if response.error else ""
        raise document.error(f"this response has no solution, but {kind} (code {response.code}){said}")
    if response.routes is None:
        raise document.error('the key "routes" is missing')
    for number, route in enumerate(response.routes):
        kinds = [step.type for step in route.steps]
        if kinds[:1] != ["start"] or kinds[-1:] != ["end"] or {"start", "end"} & set(kinds[1:-1]):
            cause = f'the steps of vehicle {route.vehicle} must run from one "start" to one "end"'
            raise document.error(cause, ("routes", number, "steps"))
        for index, step in enumerate(route.steps[1:-1], 1):
            if step.id is None and step.job is None:
                raise document.error('the key "id" is missing', ("routes", number, "steps", index))
