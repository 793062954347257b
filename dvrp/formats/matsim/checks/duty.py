"""Events that change what a vehicle can do: shifts, breaks and its capacity."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from dvrp.formats.files.xml import Attributes
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.values import Quantity, dimensions, names, num

from ..parsing.fleets import load
from ..parsing.inputs import Inputs
from .drivers import BREAKS, SHIFT_ENDS, Driver, Drivers, boundary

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
    had_break: bool = False
    assigned: set[str | None] = field(default_factory=set)


def _plan_of(shift: str) -> str:
    """Is among the kinds seen if it is known which shift the shifts file means by this id."""
    return f"the plan of shift {shift}"


class Duty:
    """Follows shifts and capacities. `uncompared` are the vehicles whose two capacities share no dimension."""

    def __init__(self, drivers: Drivers, inputs: Inputs) -> None:
        self._drivers, self._journal, self._inputs = drivers, drivers.journal, inputs
        self._rosters: dict[str, Roster] = {}
        self.uncompared: list[str] = []
        self._starts: dict[str, dict[str | None, str]] = {}  # of each shift, by its id and its mode
        #: The shifts that differ from the plan in each way that traffic or a scheduler of one's own may bring about.
        self._off_plan: dict[str, dict[str, None]] = {}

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
        journal.checks(vehicle=name).equal(
            f"vehicle {name}", (kind, before), ("its shift events so far", roster.status)
        )
        if kind == STARTED:
            assigned = ASSIGNED, shift if shift in roster.assigned else None
            journal.checks((ASSIGNED,), vehicle=name).equal(f"the shift of {name}", (kind, shift), assigned)
            roster.assigned.discard(shift)
            self._starts_once(shift, driver)
        else:
            if roster.status != "off duty":
                journal.checks(vehicle=name).equal(f"the shift of {name}", (kind, shift), (STARTED, roster.shift))
            subject, sources = _WITH_A_TASK[kind]
            journal.seen.add(sources[1])
            journal.twin(subject, sources, sources[1], name)
        if shift in self._inputs.shifts:
            self._as_planned(kind, driver, shift, roster)
            self._note_differences(kind, shift, roster)
        elif self._inputs.shifts and shift is not None:
            self._note("are not in the shifts file, so their times are not checked", shift)
        roster.had_break = kind in (BREAK_STARTED, BREAK_ENDED)
        roster.status, roster.since, roster.shift = after, t, shift
        journal.add(VehicleUpdate(t, name, on_duty=after == "on duty"))

    def _starts_once(self, shift: str | None, driver: Driver) -> None:
        if shift is None:
            return
        journal, starts = self._journal, self._starts.setdefault(shift, {})
        start = f"by {driver.id} at {num(journal.t)}"
        if driver.mode in starts:
            stated = ("an earlier event", starts[driver.mode]), ("this one", f"again {start}")
            journal.checks(vehicle=driver.id).equal(f"the start of shift {shift}", *stated)
        starts[driver.mode] = start
        # Each mode has its own ids, and writes its shifts over those of the last.
        if len(starts) == 1:
            journal.seen.add(_plan_of(shift))
        else:
            journal.seen.discard(_plan_of(shift))
            self._note("have the same id in several modes, so their times are not checked", shift)

    def _as_planned(self, kind: str, driver: Driver, shift: str, roster: Roster) -> None:
        journal, planned, needs = self._journal, self._inputs.shifts[shift], (_plan_of(shift),)
        earliest = {
            STARTED: ("start", planned.start),
            BREAK_ENDED: ("end of the break", roster.since + planned.break_duration),
        }
        # A stay lasts until the planned end. The last drive may be quicker than its estimate.
        running = driver.task.name if driver.task else None
        if (driver.last_task if driver.task_ended == journal.t else running) == "STAY":
            earliest[ENDED] = "end", planned.end
        if kind in earliest:
            what, t = earliest[kind]
            stated = ("the shifts file", t), ("the events", journal.t)
            journal.checks(needs, vehicle=driver.id, rule="shift").not_after(
                f"the earliest {what} of shift {shift}", *stated
            )
        if kind == STARTED and planned.vehicle is not None:
            vehicles = ("the shifts file", planned.vehicle), ("the events", driver.id)
            journal.checks(needs, vehicle=driver.id).equal(f"the vehicle of shift {shift}", *vehicles)

    def _note_differences(self, kind: str, shift: str, roster: Roster) -> None:
        t, planned = self._journal.t, self._inputs.shifts[shift]
        if kind in (STARTED, ENDED):
            verb, due = ("start", planned.start) if kind == STARTED else ("end", planned.end)
            if t != due:
                how = "later" if t > due else "earlier"
                self._note(f"{verb} {how} than in the shifts file", f"{shift} (by {num(abs(t - due))} s)")
            if kind == ENDED and planned.break_duration and not roster.had_break:
                self._note("end without the break that the shifts file gives them", shift)
        elif not planned.break_duration:
            self._note("have a break that the shifts file does not give them", shift)
        elif not planned.break_window[0] <= t <= planned.break_window[1]:
            self._note("have their break outside its window in the shifts file", shift)

    def _note(self, difference: str, shift: str) -> None:
        self._off_plan.setdefault(difference, {})[shift] = None

    def roster_notes(self) -> Iterator[str]:
        for difference, shifts in self._off_plan.items():
            yield f"{len(shifts)} shift(s) {difference}: {names(shifts)}."
        if unworked := [shift for shift in self._inputs.shifts if shift not in self._starts]:
            yield f"{len(unworked)} shift(s) of the shifts file never start in the events: {names(unworked)}."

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
        if not in_file and isinstance(listed.capacity, tuple):  # it has more amounts than the events, or fewer
            texts = ("the events", at["newCapacity"]), ("the fleet file", ",".join(map(num, listed.capacity)))
            self._journal.checks(vehicle=driver.id).equal(f"the capacity of {driver.id}", *texts)
        elif not in_file:
            self.uncompared.append(driver.id)
        # A plain number says nothing about the other dimensions.
        for name in in_file if isinstance(listed.capacity, float) or not in_file else in_file | stated:
            values = ("the events", stated.get(name, 0.0)), ("the fleet file", in_file.get(name, 0.0))
            subject = f"the capacity of {driver.id}{f' for {name}' if name else ''}"
            self._journal.checks(vehicle=driver.id).equal(subject, *values)

    def as_stated(self, driver: Driver, listed: Quantity) -> dict[str, float]:
        """A fleet file's capacity in the dimensions of the events, as far as they are known to be the same."""
        config, stated, in_file = self._inputs.config, dimensions(driver.capacity or 0.0), dimensions(listed)
        if isinstance(driver.capacity, dict) and isinstance(named := config.named(listed, driver.mode), dict):
            return named
        if isinstance(listed, tuple) and not isinstance(driver.capacity, tuple):
            # The events have the dimensions that are not empty, in the run's order.
            amounts, filled = [amount for amount in listed if amount], [name for name in stated if stated[name]]
            if len(amounts) != len(filled):
                return {}
            return dict(zip(filled, amounts, strict=True)) or stated
        if isinstance(listed, float) and "" not in stated:
            is_first = isinstance(driver.capacity, tuple) or any(
                service.dimensions for service in config.of(driver.mode)
            )
            name = next(iter(stated)) if is_first else "passengers"
            return {name: listed} if name in stated else {}
        if "" in stated and len(in_file) == 1:  # a single dimension is written without its name
            return {"": next(iter(in_file.values()))}
        return in_file if type(listed) is type(driver.capacity) else {}
