"""What the first pass knows of each vehicle and request so far."""

from dataclasses import dataclass, field
from math import inf

from msgspec import Struct

from dvrp_model import Order
from dvrp_model.values import Quantity

from .journal import TaskKind

#: A driver's first and last activity.
BEFORE, AFTER = "BeforeVrpSchedule", "AfterVrpSchedule"
# The steps of a drive
DEPARTS, GETS_IN, ENTERS_TRAFFIC = "departure", "the driver's PersonEntersVehicle", "vehicle enters traffic"
LEFT, ENTERED = "left link", "entered link"
LEAVES_TRAFFIC, GETS_OUT, ARRIVES = "vehicle leaves traffic", "the driver's PersonLeavesVehicle", "arrival"
# The events of a shift
ASSIGNED, STARTED, ENDED = "DRT shift assigned", "DRT shift started", "DRT shift ended"
BREAK_STARTED, BREAK_ENDED = "DRT shift break started", "DRT shift break ended"
#: Where each finds a vehicle, and where it leaves it.
SHIFT_STEPS = {
    STARTED: ("off duty", "on duty"),
    BREAK_STARTED: ("on duty", "in a break"),
    BREAK_ENDED: ("in a break", "on duty"),
    ENDED: ("on duty", "off duty"),
}
# The events of a battery
DRIVING, IDLING, CHARGED = "drivingEnergyConsumption", "idlingEnergyConsumption", "energy_charged"
PLUGS_IN, UNPLUGS, MISSING = "charging_start", "charging_end", "missing_energy"


class ActiveTask(Struct, gc=False):
    """A task or an activity that has begun."""

    name: str
    doing: TaskKind
    since: float
    timed: bool = True


class Drive(Struct, gc=False):
    """`least` is the free-flow time of its links so far."""

    number: int
    origin: str
    least: float = 0.0


@dataclass(slots=True, kw_only=True)
class Driver:
    id: str
    start: str
    link: str
    placed: bool = False
    mode: str | None = None
    capacity: Quantity | None = None  # the first that the events state
    works_in_shifts: bool = False
    task: ActiveTask | None = None
    task_index: int | None = None
    task_ended: float | None = None
    last_task: str | None = None  # the type of the last that ended
    activity: ActiveTask | None = None
    free_since: float | None = None  # the end of its last activity or leg
    drive: Drive | None = None
    step: str = ARRIVES
    step_at: float = 0.0
    leaves_link: float = -inf  # at the earliest. The first link of a drive takes no time: a vehicle stands at its end
    riders: set[str] = field(default_factory=set)
    distance: float = 0.0
    empty_distance: float = 0.0
    passenger_distance: float = 0.0  # each link counts once for each rider


@dataclass(slots=True)
class Roster:
    status: str = "off duty"
    since: float = 0.0
    shift: str | None = None
    had_break: bool = False
    assigned: set[str | None] = field(default_factory=set)


class RideRequest(Struct, kw_only=True, gc=False):
    """A request. Until it is submitted, `order` holds what its other events show."""

    order: Order
    persons: tuple[str, ...] = ()
    mode: str | None = None
    submitted: bool = False
    submitted_at: str | None = None  # as the log spells it
    departs_apart: bool = False  # one of its persons departs at another time than that
    booked: bool = False
    vehicle: str | None = None  # of its last scheduling
    waiting: tuple[str, ...] = ()
    rejected: bool = False
    is_withdrawn: bool = False  # a cancelled booking, which the optimizer may still answer
    served: bool = False


class PersonLeg(Struct, gc=False):
    link: str | None
    mode: str | None
    ridden: bool = False
    since: str | None = None  # as the log spells it
