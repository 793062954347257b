"""The vehicles' events: tasks, the driver's activities and legs, and each link of a drive.

The driver is a person with the vehicle's id. Each task is one activity or one leg of that person.
"""

from functools import cache
from math import inf

from dvrp.formats.files.xml import Attributes
from dvrp.formats.kit.stand_ins import NOWHERE

from ..checks.drivers import DriverChecks
from ..journal import ACTIVITIES, BREAKS, LEGS, NETWORK, SHIFT_ENDS, STOPS, TASKS, Journal, Move, Stand, TaskKind
from ..parsing.inputs import Inputs
from ..records import AFTER, ARRIVES, BEFORE, DEPARTS, ENTERED, GETS_IN, GETS_OUT, LEFT, ActiveTask, Drive, Driver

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


class Drivers:
    def __init__(self, journal: Journal, inputs: Inputs) -> None:
        self.journal, self._duration = journal, cache(inputs.config.duration)
        self._links, self._timed = inputs.network.roads if inputs.network else None, not inputs.speeds_vary
        self.checks, vehicles = DriverChecks(journal, inputs), inputs.fleet.vehicles.values()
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
        self.checks.link(driver, link, source, needs)
        if LEGS not in self.journal.seen:
            driver.link = link

    def has_mode(self, driver: Driver, mode: str | None, source: str) -> None:
        if driver.mode is None:
            driver.mode = mode
        else:
            self.checks.mode(driver, mode, source)

    def abort(self, name: str, at: Attributes) -> None:
        if name in self.all:
            self.journal.aborted.setdefault(name, self.journal.now(at))

    # Tasks

    def task_started(self, at: Attributes) -> None:
        driver, kind, index = self._task(at, begins=True)
        self.checks.task_start(driver, index)
        if kind == "WAIT_FOR_SHIFT":
            driver.works_in_shifts = True
        elif kind == "SHIFT_CHANGEOVER":
            self.journal.seen.add(SHIFT_ENDS[0])
            self.checks.changeover_has_its_event(driver.id)
        driver.task, driver.task_index = ActiveTask(kind, _TASKS.get(kind, "other"), self.journal.t), index

    def task_ended(self, at: Attributes) -> None:
        driver, kind, index = self._task(at, begins=False)
        self.checks.task_end(driver, kind, index)
        if driver.task is not None:
            self._stop_ends(driver, driver.task)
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
        self.checks.own_vehicle(at.get("person", name), name, "the task's person")
        self.checks.task_has_its_twin(name, doing, begins=begins)
        if doing != "drive":
            journal.add(Stand(t, driver.id, journal.place(driver.link), doing if begins else None, TASKS))
        if kind == "SHIFT_BREAK":
            journal.seen.add(BREAKS[0])
            self.checks.break_has_its_event(name, begins=begins)
        return driver, kind, int(at["taskIndex"]) if "taskIndex" in at else None

    def _stop_ends(self, driver: Driver, task: ActiveTask) -> None:
        if task.doing not in STOPS or not task.timed:
            return
        if (least := self._duration(task.doing, driver.mode)) is None:
            self.untimed_stops += 1
            return
        self.timed_stops += 1
        self.checks.stop_duration(driver, task, least)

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
            self.checks.is_free(driver, kind)
            driver.activity = ActiveTask(kind, doing, t)
            if kind == "DrtCapacityChange" and driver.task is not None:  # a STOP task with a duration of its own
                driver.task.timed = False
        else:
            self.checks.activity_end(driver, kind)
            if running is not None and driver.task_index is None and driver.task is None:
                self._stop_ends(driver, running)
            driver.activity, driver.free_since = None, t
        if kind in (BEFORE, AFTER):
            return
        journal.seen.add(ACTIVITIES)
        self.checks.activity_has_its_task(driver, doing, begins=begins)
        if TASKS not in journal.seen:
            link = journal.place(driver.link)
            journal.add(Stand(t=t, vehicle=name, link=link, doing=doing if begins else None, source=ACTIVITIES))

    # Drives

    def departure(self, driver: Driver, at: Attributes) -> None:
        journal, link = self.journal, self.journal.place(at["link"])
        t = self._step(driver, DEPARTS, at)
        self.is_at(driver, link, "its departure")
        self.checks.is_free(driver, "a drive")
        journal.seen.add(LEGS)
        self.checks.leg(driver, begins=True)
        self._end_drive(driver)
        driver.link, driver.activity, driver.drive = link, None, Drive(len(self.destinations), link)
        occupied = _OCCUPIED.get(driver.task.name) if driver.task else None
        journal.add(Move(t=t, vehicle=driver.id, link=link, drive=len(self.destinations), occupied=occupied))
        self.destinations.append(link)

    def arrival(self, driver: Driver, at: Attributes) -> None:
        journal, link = self.journal, self.journal.place(at["link"])
        t = self._step(driver, ARRIVES, at)
        self.is_at(driver, link, "its arrival", (ENTERED,))
        self.checks.end_of_link(driver, t)
        journal.seen.add(LEGS)
        self.checks.leg(driver, begins=False)
        driver.link, driver.free_since, driver.leaves_link = link, t, -inf
        self._end_drive(driver)
        journal.add(Move(t=t, vehicle=driver.id, link=link))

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
        self.checks.own_vehicle(at.get("person"), at.get("vehicle"), "the event's person")

    def traffic(self, at: Attributes) -> None:
        if driver := self.all.get(at.get("person", "")) or self.all.get(at.get("vehicle", "")):
            self._step(driver, at["type"], at)
            self.checks.own_vehicle(at.get("person"), at.get("vehicle"), "the event's person")
            self.is_at(driver, at.get("link"), at["type"], (ENTERED,))

    def left_link(self, at: Attributes) -> None:
        if driver := self.all.get(at.get("vehicle") or at["person"]):
            self._step(driver, LEFT, at)
            if at["link"] != driver.link:
                self.is_at(driver, at["link"], LEFT, (ENTERED,))

    def entered_link(self, at: Attributes) -> None:
        driver = self.all.get(at.get("vehicle") or at["person"])
        if driver is None:
            return
        name, t = at["link"], self._step(driver, ENTERED, at)
        self.checks.next_link(driver, name, t)
        self.links_driven += 1
        driver.link, driver.leaves_link = name, -inf
        if self._links is None:
            return
        if (link := self._links.get(name)) is None:
            self.off_network += 1
            return
        self.distance += link.length
        driver.distance += link.length
        if driver.riders:
            driver.passenger_distance += link.length * len(driver.riders)
        else:
            driver.empty_distance += link.length
        if self._timed:
            driver.leaves_link = t + link.time
        if driver.drive is not None:
            driver.drive.least += link.time

    def _step(self, driver: Driver, step: str, at: Attributes) -> float:
        journal = self.journal
        t = journal.t if at["time"] == journal.time else journal.now(at)  # half of all events come here
        journal.seen.add(step)
        if journal.aborted:
            journal.acts(driver.id, driver.id)
        self.checks.step(driver, step, t)
        driver.step, driver.step_at = step, t
        return t
