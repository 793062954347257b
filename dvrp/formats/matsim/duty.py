"""Events that change what a vehicle can do: shifts, breaks and its capacity."""

from dataclasses import dataclass, field

from dvrp.formats.files.xml import Attributes
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.values import Quantity, dimensions

from .drivers import BREAKS, SHIFT_ENDS, Driver, Drivers, boundary
from .fleets import load
from .inputs import Inputs

ASSIGNED, STARTED, ENDED = "DRT shift assigned", "DRT shift started", "DRT shift ended"
BREAK_STARTED, BREAK_ENDED = "DRT shift break started", "DRT shift break ended"
#: Where each event finds a vehicle, and where it leaves it.
_STEPS = {
    STARTED: ("off duty", "on duty"),
    BREAK_STARTED: ("on duty", "in a break"),
    BREAK_ENDED: ("in a break", "on duty"),
    ENDED: ("on duty", "off duty"),
}
_WITH_A_TASK = {
    BREAK_STARTED: (boundary("break", True), BREAKS),
    BREAK_ENDED: (boundary("break", False), BREAKS),
    ENDED: (boundary("shift", False), SHIFT_ENDS),
}


@dataclass(slots=True)
class Roster:
    status: str = "off duty"
    since: float = 0.0
    shift: str | None = None
    assigned: set[str | None] = field(default_factory=set)


class Duty:
    """`uncompared` are the vehicles whose two capacities have no dimension in common.

    `off_plan` are the shifts that end late or have their break outside its window, as traffic may bring about.
    """

    def __init__(self, drivers: Drivers, inputs: Inputs) -> None:
        self._drivers, self._journal, self._inputs = drivers, drivers.journal, inputs
        self._rosters: dict[str, Roster] = {}
        self.uncompared: list[str] = []
        self.off_plan: dict[str, None] = {}

    def shift(self, at: Attributes) -> None:
        journal, kind, name, shift = self._journal, at["type"], at["vehicle"], at.get("shift_id")
        t, driver, roster = journal.now(at), self._drivers.named(name), self._rosters.setdefault(name, Roster())
        driver.works_in_shifts = True
        journal.seen.add(kind)
        self._drivers.has_mode(driver, at.get("mode"), "its shift")
        if kind == ASSIGNED:
            roster.assigned.add(shift)
            return
        self._drivers.is_at(driver, at.get("link"), "its shift")
        before, after = _STEPS[kind]
        journal.equal(f"vehicle {name}", (kind, before), ("its shift events so far", roster.status), vehicle=name)
        if kind == STARTED:
            assigned = ASSIGNED, shift if shift in roster.assigned else None
            journal.equal(f"the shift of {name}", (kind, shift), assigned, (ASSIGNED,), vehicle=name)
            roster.assigned.discard(shift)
        else:
            if roster.status != "off duty":
                journal.equal(f"the shift of {name}", (kind, shift), (STARTED, roster.shift), vehicle=name)
            subject, sources = _WITH_A_TASK[kind]
            journal.seen.add(sources[1])
            journal.twin(subject, sources, sources[1], name)
        if shift in self._inputs.shifts:
            self._as_planned(kind, name, shift, roster)
        roster.status, roster.since, roster.shift = after, t, shift
        journal.add(VehicleUpdate(t, name, on_duty=after == "on duty"))

    def _as_planned(self, kind: str, vehicle: str, shift: str, roster: Roster) -> None:
        journal, planned = self._journal, self._inputs.shifts[shift]
        if kind in (STARTED, BREAK_ENDED):
            what, earliest = "start", planned.start
            if kind == BREAK_ENDED:
                what, earliest = "end of the break", roster.since + planned.break_duration
            stated = ("the shifts file", earliest), ("the events", journal.t)
            journal.not_after(f"the earliest {what} of shift {shift}", *stated, vehicle=vehicle, rule="shift")
        if kind == STARTED and planned.vehicle is not None:
            vehicles = ("the shifts file", planned.vehicle), ("the events", vehicle)
            journal.equal(f"the vehicle of shift {shift}", *vehicles, vehicle=vehicle)
        first, last = (planned.start, planned.end) if kind in (STARTED, ENDED) else planned.break_window
        if not first <= journal.t <= last:
            self.off_plan[shift] = None

    def capacity(self, at: Attributes) -> None:
        t, driver, capacity = self._journal.now(at), self._drivers.named(at["vehicleId"]), load(at["newCapacity"])
        self._drivers.has_mode(driver, at.get("dvrpMode"), "its capacity")
        if driver.capacity is not None or driver.task_ended is not None:  # the first comes with the first task
            self._journal.add(VehicleUpdate(t, driver.id, capacity=capacity))
            return
        driver.capacity = capacity
        listed = self._inputs.fleet.vehicles.get(driver.id)
        if listed is None or listed.capacity is None:
            return
        stated, in_file = dimensions(capacity), self.as_stated(driver, listed.capacity)
        if not in_file:
            self.uncompared.append(driver.id)
        # A plain number says nothing about the other dimensions.
        for name in in_file if isinstance(listed.capacity, float) or not in_file else in_file | stated:
            values = ("the events", stated.get(name, 0.0)), ("the fleet file", in_file.get(name, 0.0))
            subject = f"the capacity of {driver.id}{f' for {name}' if name else ''}"
            self._journal.equal(subject, *values, vehicle=driver.id)

    def as_stated(self, driver: Driver, listed: Quantity) -> dict[str, float]:
        """A fleet file's capacity in the dimensions of the events, as far as they are known to be the same."""
        stated, in_file = dimensions(driver.capacity or 0.0), dimensions(listed)
        if isinstance(listed, float) and "" not in stated:
            configured = [each.mapped.get("mapFleetCapacity") for each in self._inputs.config.of(driver.mode)]
            if name := next(filter(None, configured), None):
                return {name: listed}
            name = "0" if isinstance(driver.capacity, tuple) else "passengers"
            return {name: listed} if name in stated else {}
        if "" in stated and len(in_file) == 1:  # a single dimension is written without its name
            return {"": next(iter(in_file.values()))}
        return in_file if type(listed) is type(driver.capacity) else {}
