"""The vehicles' events: tasks, the driver's activities and legs, and each link of a drive.

The driver is a person with the vehicle's id. Each task is one activity or one leg of that person.
"""

from dataclasses import dataclass
from functools import cache
from math import inf

from msgspec import Struct

from dvrp.formats.files.xml import Attributes
from dvrp.formats.kit.builder import NOWHERE
from dvrp_model.values import Quantity

from ..journal import ACTIVITIES, LEGS, STOPS, TASKS, Journal, Move, Stand, TaskKind
from ..parsing.inputs import Inputs

BEFORE, AFTER = "BeforeVrpSchedule", "AfterVrpSchedule"
#: Is among the kinds seen if the network has nearly all the links driven.
NETWORK = "the network"
BREAKS, SHIFT_ENDS = ("the break tasks", "the break events"), ("the changeover tasks", "the shift events")
#: The two kinds of event that state a task's start and end.
_AS_LEGS, _AS_ACTIVITIES = (TASKS, LEGS), (TASKS, ACTIVITIES)

DEPARTS, GETS_IN, ENTERS_TRAFFIC = "departure", "the driver's PersonEntersVehicle", "vehicle enters traffic"
LEFT, ENTERED = "left link", "entered link"
LEAVES_TRAFFIC, GETS_OUT, ARRIVES = "vehicle leaves traffic", "the driver's PersonLeavesVehicle", "arrival"
#: The steps of a drive: what may come just before each, and whether it is in the same second.
_BEFORE = {
    DEPARTS: ((ARRIVES,), False),
    GETS_IN: ((DEPARTS,), True),
    ENTERS_TRAFFIC: ((GETS_IN,), False),
    LEFT: ((ENTERED, ENTERS_TRAFFIC), False),
    ENTERED: ((LEFT,), True),
    LEAVES_TRAFFIC: ((ENTERED, ENTERS_TRAFFIC), False),
    GETS_OUT: ((LEAVES_TRAFFIC,), True),
    ARRIVES: ((GETS_OUT,), True),
}
_TASKS: dict[str, TaskKind] = {
    **dict.fromkeys(("STAY", "WAIT_FOR_SHIFT", "WAIT_FOR_STOP", "CHARGING", "SERVICE"), "stay"),
    **dict.fromkeys(("DRIVE", "EMPTY_DRIVE", "OCCUPIED_DRIVE", "RELOCATE"), "drive"),
    "STOP": "stop",
    "PICKUP": "pickup",
    "DROPOFF": "drop-off",
}
_OCCUPIED = {"OCCUPIED_DRIVE": True, "EMPTY_DRIVE": False}
_ACTIVITIES: dict[str, TaskKind] = {
    **dict.fromkeys(("DrtStay", "TaxiStay"), "stay"),
    "DrtBusStop": "stop",
    "TaxiPickup": "pickup",
    "TaxiDropoff": "drop-off",
}


@cache
def boundary(doing: str, begins: bool) -> str:
    return f"the {'start' if begins else 'end'} of a {'task' if doing == 'other' else doing}"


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


class Drivers:
    def __init__(self, journal: Journal, inputs: Inputs) -> None:
        self.journal, self._duration = journal, cache(inputs.config.duration)
        self._links, self._timed = inputs.network.roads if inputs.network else None, not inputs.speeds_vary
        self._listed = inputs.fleet.vehicles
        vehicles = self._listed.values()
        self.all = {
            vehicle.id: Driver(id=vehicle.id, start=vehicle.location, link=vehicle.location) for vehicle in vehicles
        }
        self.destinations: list[str] = []  # of each drive, which its departure does not name
        self.least_times: dict[str, dict[str, float]] = {}
        self.distance, self.links_driven, self.off_network = 0.0, 0, 0
        self.timed_stops, self.untimed_stops = 0, 0

    def named(self, vehicle: str) -> Driver:
        return self.all.get(vehicle) or self.all.setdefault(vehicle, Driver(id=vehicle, start=NOWHERE, link=NOWHERE))

    def is_at(self, driver: Driver, link: str | None, source: str, needs: tuple[str, ...] = (LEGS,)) -> None:
        """An event states the vehicle's link."""
        if link is None or (link == driver.link and driver.placed):
            return
        if not driver.placed:  # a later iteration may start where the last one ended
            driver.start, driver.link, driver.placed = link, link, True
            return
        stated = (source, link), ("its events so far", driver.link)
        self.journal.checks(needs, vehicle=driver.id).equal(f"the link of {driver.id}", *stated)
        if LEGS not in self.journal.seen:
            driver.link = link

    def has_mode(self, driver: Driver, mode: str | None, source: str) -> None:
        if driver.mode is None:
            driver.mode = mode
        elif mode is not None and mode != driver.mode:
            stated = (source, mode), ("its events so far", driver.mode)
            self.journal.checks(vehicle=driver.id).equal(f"the mode of {driver.id}", *stated)

    def abort(self, name: str, at: Attributes) -> None:
        if name in self.all:
            self.journal.aborted.setdefault(name, self.journal.now(at))

    # Tasks

    def task_started(self, at: Attributes) -> None:
        driver, kind, index = self._task(at, begins=True)
        journal, name = self.journal, driver.id
        task = ActiveTask(kind, _TASKS.get(kind, "other"), journal.t)
        if driver.task is not None:
            stated = ("its earlier tasks", driver.task.name), ("the start of the next", "none")
            journal.checks(vehicle=name).equal(f"the running task of {name}", *stated)
        elif driver.task_ended not in (None, task.since):
            stated_end = ("this task's start", task.since), ("the last task's end", driver.task_ended)
            journal.checks(vehicle=name).equal(f"the change of tasks of {name}", *stated_end)
        if index is not None and index != (expected := 0 if driver.task_index is None else driver.task_index + 1):
            journal.checks(vehicle=name).equal(
                f"the task index of {name}", ("its start", index), ("its sequence", expected)
            )
        if task.name == "WAIT_FOR_SHIFT":
            driver.works_in_shifts = True
        elif task.name == "SHIFT_CHANGEOVER":
            self._shift_task(boundary("shift", False), SHIFT_ENDS, name)
        driver.task, driver.task_index = task, index

    def task_ended(self, at: Attributes) -> None:
        driver, kind, index = self._task(at, begins=False)
        name, running = driver.id, driver.task
        if running is None or running.name != kind or driver.task_index != index:
            started = f"{running.name} {driver.task_index}" if running else None
            stated = ("its end", f"{kind} {index}"), ("its start", started)
            self.journal.checks(vehicle=name).equal(f"the task of {name}", *stated)
        if running is not None:
            self._stop_ends(driver, running)
        driver.task, driver.task_ended, driver.last_task = None, self.journal.t, kind

    def _task(self, at: Attributes, *, begins: bool) -> tuple[Driver, str, int | None]:
        """Its vehicle, its type and its index."""
        journal, name, kind = self.journal, at["dvrpVehicle"], at.get("taskType", "")
        t, driver, doing = journal.now(at), self.all.get(name) or self.named(name), _TASKS.get(kind, "other")
        journal.seen.add(TASKS)
        if journal.aborted:
            journal.acts(name, name)
        self.is_at(driver, at.get("link"), "its task")
        if (mode := at.get("dvrpMode")) != driver.mode:
            self.has_mode(driver, mode, "its task")
        if at.get("person", name) != name:
            journal.checks(vehicle=name).equal("the driver", ("the task's person", at["person"]), ("its vehicle", name))
        journal.twin(boundary(doing, begins), _AS_LEGS if doing == "drive" else _AS_ACTIVITIES, TASKS, name)
        if doing != "drive":
            journal.add(Stand(t, driver.id, journal.place(driver.link), doing if begins else None, TASKS))
        if kind == "SHIFT_BREAK":
            self._shift_task(boundary("break", begins), BREAKS, name)
        return driver, kind, int(at["taskIndex"]) if "taskIndex" in at else None

    def _shift_task(self, subject: str, sources: tuple[str, str], vehicle: str) -> None:
        self.journal.seen.add(sources[0])
        self.journal.twin(subject, sources, sources[0], vehicle)

    def _stop_ends(self, driver: Driver, task: ActiveTask) -> None:
        if task.doing not in STOPS or not task.timed:
            return
        if (least := self._duration(task.doing, driver.mode)) is None:
            self.untimed_stops += 1
            return
        self.timed_stops += 1
        if task.since + least > self.journal.t:
            subject = f"the earliest end of the {task.doing} of {driver.id}"
            stated = ("the config", task.since + least), ("the events", self.journal.t)
            self.journal.checks(vehicle=driver.id, rule="service-time").not_after(subject, *stated)

    # Activities

    def activity(self, at: Attributes) -> None:
        name, kind = at["person"], at.get("actType", "")
        if (driver := self.all.get(name)) is None and kind != BEFORE:
            return
        journal, driver = self.journal, driver or self.named(name)
        t, begins = journal.now(at), at["type"] == "actstart"
        if journal.aborted:
            journal.acts(name, name)
        self.is_at(driver, at.get("link"), "its activity")
        # An activity of an unknown name is what its task is.
        of_task: TaskKind = driver.task.doing if driver.task and driver.task.doing != "drive" else "other"
        doing, running = _ACTIVITIES.get(kind, of_task), driver.activity
        if begins:
            self._is_free(driver, kind)
            driver.activity = ActiveTask(kind, doing, t)
            if kind == "DrtCapacityChange" and driver.task is not None:  # a STOP task with a duration of its own
                driver.task.timed = False
        else:
            if (running.name if running else BEFORE if driver.free_since is None else None) != kind:
                stated = ("its end", kind), ("its start", running.name if running else None)
                journal.checks((ACTIVITIES,), vehicle=name).equal(f"the activity of {name}", *stated)
            if running is not None and driver.task_index is None and driver.task is None:
                self._stop_ends(driver, running)
            driver.activity, driver.free_since = None, t
        if kind in (BEFORE, AFTER):
            return
        journal.seen.add(ACTIVITIES)
        subject = boundary("other" if driver.task and driver.task.doing == "other" else doing, begins)
        journal.twin(subject, _AS_ACTIVITIES, ACTIVITIES, name)
        if TASKS not in journal.seen:
            link = journal.place(driver.link)
            journal.add(Stand(t=t, vehicle=name, link=link, doing=doing if begins else None, source=ACTIVITIES))

    def _is_free(self, driver: Driver, following: str) -> None:
        """An activity or a leg begins as the last one ends."""
        journal, name = self.journal, driver.id
        if driver.activity is not None:
            stated = ("its activities so far", driver.activity.name), (f"the start of {following}", "nothing")
            journal.checks((ACTIVITIES,), vehicle=name).equal(f"what {name} does", *stated)
            driver.activity = None
        elif driver.free_since not in (None, journal.t):
            times = ("this event", journal.t), ("the end of what it did before", driver.free_since)
            journal.checks((ACTIVITIES, LEGS), vehicle=name).equal(f"the start of {following} of {name}", *times)

    # Drives

    def departure(self, driver: Driver, at: Attributes) -> None:
        journal, link = self.journal, self.journal.place(at["link"])
        t = self._step(driver, DEPARTS, at)
        self.is_at(driver, link, "its departure")
        self._is_free(driver, "a drive")
        self._leg(driver, begins=True)
        self._end_drive(driver)
        driver.link, driver.drive = link, Drive(len(self.destinations), link)
        occupied = _OCCUPIED.get(driver.task.name) if driver.task else None
        journal.add(Move(t=t, vehicle=driver.id, link=link, drive=len(self.destinations), occupied=occupied))
        self.destinations.append(link)

    def arrival(self, driver: Driver, at: Attributes) -> None:
        journal, link = self.journal, self.journal.place(at["link"])
        t = self._step(driver, ARRIVES, at)
        self.is_at(driver, link, "its arrival", (ENTERED,))
        if driver.leaves_link > t:
            self._too_fast(driver, t)
        self._leg(driver, begins=False)
        driver.link, driver.free_since, driver.leaves_link = link, t, -inf
        self._end_drive(driver)
        journal.add(Move(t=t, vehicle=driver.id, link=link))

    def _leg(self, driver: Driver, *, begins: bool) -> None:
        """A task of an unknown type may be a drive too."""
        self.journal.seen.add(LEGS)
        if TASKS not in self.journal.seen:
            self._is_in_service(driver.id, begins=begins)
        if driver.task is not None and driver.task.doing == "other":
            self.journal.twin(boundary("other", begins), _AS_ACTIVITIES, ACTIVITIES, driver.id)
        else:
            self.journal.twin(boundary("drive", begins), _AS_LEGS, LEGS, driver.id)

    def _is_in_service(self, name: str, *, begins: bool) -> None:
        """On order evidence a drive is only two positions, which say nothing about work."""
        journal, listed = self.journal, self._listed.get(name)
        if listed is not None and begins and listed.available_from is not None:
            stated = ("the fleet file", listed.available_from), ("the events", journal.t)
            journal.checks(vehicle=name, rule="shift").not_after(f"the earliest departure of {name}", *stated)
        elif listed is not None and not begins and listed.available_until is not None:
            stated = ("the events", journal.t), ("the fleet file", listed.available_until)
            journal.checks(vehicle=name, rule="shift").not_after(f"the latest arrival of {name}", *stated)

    def _end_drive(self, driver: Driver) -> None:
        if (drive := driver.drive) is not None:
            end = self.destinations[drive.number] = self.journal.place(driver.link)
            row = self.least_times.setdefault(drive.origin, {})
            row[end] = min(row.get(end, 1e100), drive.least)
            driver.drive = None

    def end_of_log(self) -> None:
        for driver in self.all.values():
            self._end_drive(driver)
        if self._links is not None and self.off_network <= self.links_driven / 4:
            self.journal.seen.add(NETWORK)

    def seat(self, driver: Driver, at: Attributes) -> None:
        self._step(driver, GETS_IN if at["type"] == "PersonEntersVehicle" else GETS_OUT, at)
        self._drives_its_own(at)

    def traffic(self, at: Attributes) -> None:
        if driver := self.all.get(at.get("person", "")) or self.all.get(at.get("vehicle", "")):
            self._step(driver, at["type"], at)
            self._drives_its_own(at)
            self.is_at(driver, at.get("link"), at["type"], (ENTERED,))

    def _drives_its_own(self, at: Attributes) -> None:
        person, vehicle = at.get("person"), at.get("vehicle")
        if person != vehicle and person and vehicle:
            self.journal.checks(vehicle=vehicle).equal(
                "the driver", ("the event's person", person), ("its vehicle", vehicle)
            )

    def left_link(self, at: Attributes) -> None:
        if driver := self.all.get(at.get("vehicle") or at["person"]):
            self._step(driver, LEFT, at)
            if at["link"] != driver.link:
                self.is_at(driver, at["link"], LEFT, (ENTERED,))

    def entered_link(self, at: Attributes) -> None:
        driver = self.all.get(at.get("vehicle") or at["person"])
        if driver is None:
            return
        journal, name, t = self.journal, at["link"], self._step(driver, ENTERED, at)
        self.links_driven += 1
        if driver.leaves_link > t:
            self._too_fast(driver, t)
        driver.leaves_link = -inf
        if driver.drive is None:
            stated = (ENTERED, "a drive"), (LEGS, None)
            journal.checks((LEGS,), vehicle=driver.id, rule="vehicle-phase").equal(f"what {driver.id} does", *stated)
        if self._links is not None:
            link, last = self._links.get(name), self._links.get(driver.link)
            if link is None:
                self.off_network += 1
                self.is_a_link(name, vehicle=driver.id)
            else:
                self.distance += link.length
                if self._timed:
                    driver.leaves_link = t + link.time
                if driver.drive is not None:
                    driver.drive.least += link.time
                if last is not None and last.end != link.start:
                    ends = (f"link {driver.link}", last.end), (f"link {name}", link.start)
                    checks = journal.checks((NETWORK,), vehicle=driver.id, rule="travel-time")
                    checks.equal("the node between two links", *ends)
        driver.link = name

    def is_a_link(self, link: str, **about: str) -> None:
        if self._links is not None and link not in self._links:
            self.journal.checks((NETWORK,), rule="unknown-id", **about).equal(
                "a link", ("the events", link), (NETWORK, None)
            )

    def _too_fast(self, driver: Driver, t: float) -> None:
        subject = f"the earliest time of {driver.id} at the end of link {driver.link}"
        stated = (NETWORK, driver.leaves_link), ("the events", t)
        self.journal.checks((NETWORK,), vehicle=driver.id, rule="travel-time").not_after(subject, *stated)

    def _step(self, driver: Driver, step: str, at: Attributes) -> float:
        journal = self.journal
        t = journal.t if at["time"] == journal.time else journal.now(at)  # half of all events come here
        allowed, at_once = _BEFORE[step]
        journal.seen.add(step)
        if journal.aborted:
            journal.acts(driver.id, driver.id)
        if driver.step not in allowed:
            stated = ("the events", driver.step), ("any drive", " or ".join(allowed))
            # Of the steps of a drive, the model has only the departure and the arrival.
            rule = "vehicle-phase" if step == DEPARTS else "log-consistency"
            journal.checks(allowed, vehicle=driver.id, rule=rule).equal(
                f"what comes before {step} of {driver.id}", *stated
            )
        elif at_once and t != driver.step_at:
            times = (step, t), (driver.step, driver.step_at)
            journal.checks(vehicle=driver.id).equal(f"the time of one move of {driver.id}", *times)
        driver.step, driver.step_at = step, t
        return t
