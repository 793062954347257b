"""Holds a vehicle's tasks, activities and drives against each other, the network, the config and the fleet file."""

from collections.abc import Iterable
from functools import cache

from dvrp.formats.kit.checks import CrossChecks, Records

from ..journal import ACTIVITIES, BREAKS, LEGS, NETWORK, SHIFT_ENDS, TASKS, Journal, TaskKind
from ..parsing.inputs import Inputs
from ..records import (
    ARRIVES,
    BEFORE,
    DEPARTS,
    ENTERED,
    ENTERS_TRAFFIC,
    GETS_IN,
    GETS_OUT,
    LEAVES_TRAFFIC,
    LEFT,
    ActiveTask,
    Driver,
)

#: The two kinds of event that state a task's start and end.
_AS_LEGS, _AS_ACTIVITIES = (TASKS, LEGS), (TASKS, ACTIVITIES)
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


@cache
def boundary(doing: str, begins: bool) -> str:
    return f"the {'start' if begins else 'end'} of a {'task' if doing == 'other' else doing}"


class DriverChecks:
    def __init__(self, journal: Journal, inputs: Inputs) -> None:
        self._journal, self._listed = journal, inputs.fleet.vehicles
        self._links = inputs.network.roads if inputs.network else None

    def link(self, driver: Driver, link: str, source: str, needs: tuple[str, ...]) -> None:
        stated = (source, link), ("its events so far", driver.link)
        self._journal.checks(needs, vehicle=driver.id).equal(f"the link of {driver.id}", *stated)

    def mode(self, driver: Driver, mode: str | None, source: str) -> None:
        if mode is not None and mode != driver.mode:
            stated = (source, mode), ("its events so far", driver.mode)
            self._journal.checks(vehicle=driver.id).equal(f"the mode of {driver.id}", *stated)

    def own_vehicle(self, person: str | None, vehicle: str | None, source: str) -> None:
        if person != vehicle and person and vehicle:
            self._journal.checks(vehicle=vehicle).equal("the driver", (source, person), ("its vehicle", vehicle))

    # Tasks

    def task_has_its_twin(self, name: str, doing: TaskKind, *, begins: bool) -> None:
        self._journal.twin(boundary(doing, begins), _AS_LEGS if doing == "drive" else _AS_ACTIVITIES, TASKS, name)

    def break_has_its_event(self, name: str, *, begins: bool) -> None:
        self._journal.twin(boundary("break", begins), BREAKS, BREAKS[0], name)

    def changeover_has_its_event(self, name: str) -> None:
        self._journal.twin(boundary("shift", False), SHIFT_ENDS, SHIFT_ENDS[0], name)

    def task_start(self, driver: Driver, index: int | None) -> None:
        journal, name = self._journal, driver.id
        if driver.task is not None:
            stated = ("its earlier tasks", driver.task.name), ("the start of the next", "none")
            journal.checks(vehicle=name).equal(f"the running task of {name}", *stated)
        elif driver.task_ended not in (None, journal.t):
            times = ("this task's start", journal.t), ("the last task's end", driver.task_ended)
            journal.checks(vehicle=name).equal(f"the change of tasks of {name}", *times)
        expected = 0 if driver.task_index is None else driver.task_index + 1
        if index is not None and index != expected:
            indexes = ("its start", index), ("its sequence", expected)
            journal.checks(vehicle=name).equal(f"the task index of {name}", *indexes)

    def task_end(self, driver: Driver, kind: str, index: int | None) -> None:
        running = driver.task
        if running is None or running.name != kind or driver.task_index != index:
            started = f"{running.name} {driver.task_index}" if running else None
            stated = ("its end", f"{kind} {index}"), ("its start", started)
            self._journal.checks(vehicle=driver.id).equal(f"the task of {driver.id}", *stated)

    def stop_duration(self, driver: Driver, stop: ActiveTask, least: float) -> None:
        if stop.since + least > self._journal.t:
            subject = f"the earliest end of the {stop.doing} of {driver.id}"
            stated = ("the config", stop.since + least), ("the events", self._journal.t)
            self._journal.checks(vehicle=driver.id, rule="service-time").not_after(subject, *stated)

    # Activities

    def is_free(self, driver: Driver, following: str) -> None:
        """An activity or a leg begins as the last one ends."""
        journal, name = self._journal, driver.id
        if driver.activity is not None:
            stated = ("its activities so far", driver.activity.name), (f"the start of {following}", "nothing")
            journal.checks((ACTIVITIES,), vehicle=name).equal(f"what {name} does", *stated)
        elif driver.free_since not in (None, journal.t):
            times = ("this event", journal.t), ("the end of what it did before", driver.free_since)
            journal.checks((ACTIVITIES, LEGS), vehicle=name).equal(f"the start of {following} of {name}", *times)

    def activity_end(self, driver: Driver, kind: str) -> None:
        """The first activity has no start."""
        started = driver.activity.name if driver.activity else None
        is_first = driver.activity is None and driver.free_since is None
        if kind != (BEFORE if is_first else started):
            stated = ("its end", kind), ("its start", started)
            self._journal.checks((ACTIVITIES,), vehicle=driver.id).equal(f"the activity of {driver.id}", *stated)

    def activity_has_its_task(self, driver: Driver, doing: TaskKind, *, begins: bool) -> None:
        subject = boundary("other" if driver.task and driver.task.doing == "other" else doing, begins)
        self._journal.twin(subject, _AS_ACTIVITIES, ACTIVITIES, driver.id)

    # Drives

    def leg(self, driver: Driver, *, begins: bool) -> None:
        """A task of an unknown type may be a drive too."""
        if TASKS not in self._journal.seen:
            self._is_in_service(driver.id, begins=begins)
        if driver.task is not None and driver.task.doing == "other":
            self._journal.twin(boundary("other", begins), _AS_ACTIVITIES, ACTIVITIES, driver.id)
        else:
            self._journal.twin(boundary("drive", begins), _AS_LEGS, LEGS, driver.id)

    def _is_in_service(self, name: str, *, begins: bool) -> None:
        """On order evidence a drive is only two positions, which say nothing about work."""
        journal, listed = self._journal, self._listed.get(name)
        if listed is not None and begins and listed.available_from is not None:
            stated = ("the fleet file", listed.available_from), ("the events", journal.t)
            journal.checks(vehicle=name, rule="shift").not_after(f"the earliest departure of {name}", *stated)
        elif listed is not None and not begins and listed.available_until is not None:
            stated = ("the events", journal.t), ("the fleet file", listed.available_until)
            journal.checks(vehicle=name, rule="shift").not_after(f"the latest arrival of {name}", *stated)

    def step(self, driver: Driver, step: str, t: float) -> None:
        allowed, at_once = _BEFORE[step]
        if driver.step not in allowed:
            stated = ("the events", driver.step), ("any drive", " or ".join(allowed))
            # Of the steps of a drive, the model has only the departure and the arrival.
            rule = "vehicle-phase" if step == DEPARTS else "log-consistency"
            checks = self._journal.checks(allowed, vehicle=driver.id, rule=rule)
            checks.equal(f"what comes before {step} of {driver.id}", *stated)
        elif at_once and t != driver.step_at:
            times = (step, t), (driver.step, driver.step_at)
            self._journal.checks(vehicle=driver.id).equal(f"the time of one move of {driver.id}", *times)

    def end_of_link(self, driver: Driver, t: float) -> None:
        if driver.leaves_link > t:
            subject = f"the earliest time of {driver.id} at the end of link {driver.link}"
            stated = (NETWORK, driver.leaves_link), ("the events", t)
            self._journal.checks((NETWORK,), vehicle=driver.id, rule="travel-time").not_after(subject, *stated)

    def next_link(self, driver: Driver, name: str, t: float) -> None:
        journal = self._journal
        self.end_of_link(driver, t)
        if driver.drive is None:
            stated = (ENTERED, "a drive"), (LEGS, None)
            journal.checks((LEGS,), vehicle=driver.id, rule="vehicle-phase").equal(f"what {driver.id} does", *stated)
        if self._links is None:
            return
        link, last = self._links.get(name), self._links.get(driver.link)
        if link is None:
            self.is_a_link(name, vehicle=driver.id)
        elif last is not None and last.end != link.start:
            ends = (f"link {driver.link}", last.end), (f"link {name}", link.start)
            journal.checks((NETWORK,), vehicle=driver.id, rule="travel-time").equal("the node between two links", *ends)

    def is_a_link(self, link: str, **about: str) -> None:
        if self._links is not None and link not in self._links:
            checks = self._journal.checks((NETWORK,), rule="unknown-id", **about)
            checks.equal("a link", ("the events", link), (NETWORK, None))


def state_unknown_vehicles(records: Records, t: float, vehicles: Iterable[str]) -> None:
    for name in sorted(vehicles):
        checks = CrossChecks(records, t, rule="unknown-id")
        checks.state("a vehicle", ("a shift or a capacity", name), ("the fleet", None))
