"""Events that change what a vehicle can do: shifts, breaks and its capacity."""

from collections.abc import Iterator

from dvrp.formats.files.xml import Attributes
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.values import Quantity, counted, dimensions, names, num

from ..checks.duty import DutyChecks
from ..journal import BREAKS, SHIFT_ENDS, plan_of
from ..parsing.fleets import load
from ..parsing.inputs import Inputs
from ..records import ASSIGNED, BREAK_ENDED, BREAK_STARTED, ENDED, SHIFT_STEPS, STARTED, Driver, Roster
from .drivers import Drivers


class Duty:
    """Follows shifts and capacities. `uncompared` are the vehicles whose two capacities share no dimension."""

    def __init__(self, drivers: Drivers, inputs: Inputs) -> None:
        self._drivers, self._journal, self._inputs = drivers, drivers.journal, inputs
        self._checks = DutyChecks(self._journal, inputs)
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
        self._checks.in_turn(kind, name, shift, roster)
        if kind == STARTED:
            roster.assigned.discard(shift)
            self._start(shift, driver)
        else:
            journal.seen.add(SHIFT_ENDS[1] if kind == ENDED else BREAKS[1])
        if shift in self._inputs.shifts:
            self._checks.as_planned(kind, driver, shift, roster)
            self._note_differences(kind, shift, roster)
        elif self._inputs.shifts and shift is not None:
            self._note("no entry in the shifts file, so no times to check", shift)
        roster.had_break = kind in (BREAK_STARTED, BREAK_ENDED)
        roster.status, roster.since, roster.shift = SHIFT_STEPS[kind][1], t, shift
        journal.add(VehicleUpdate(t, name, on_duty=roster.status == "on duty"))

    def _start(self, shift: str | None, driver: Driver) -> None:
        if shift is None:
            return
        journal, starts = self._journal, self._starts.setdefault(shift, {})
        start = f"by {driver.id} at {num(journal.t)}"
        self._checks.starts_once(shift, driver.id, start, earlier=starts.get(driver.mode))
        starts[driver.mode] = start
        # Each mode has its own ids, and writes its shifts over those of the last.
        if len(starts) == 1:
            journal.seen.add(plan_of(shift))
        else:
            journal.seen.discard(plan_of(shift))
            self._note("the same id in several modes, so no times to check", shift)

    def _note_differences(self, kind: str, shift: str, roster: Roster) -> None:
        t, planned = self._journal.t, self._inputs.shifts[shift]
        if kind in (STARTED, ENDED):
            verb, due = ("start", planned.start) if kind == STARTED else ("end", planned.end)
            if t != due:
                how = "a later" if t > due else "an earlier"
                self._note(f"{how} {verb} than in the shifts file", f"{shift} (by {num(abs(t - due))} s)")
            if kind == ENDED and planned.break_duration and not roster.had_break:
                self._note("an end without the break of the shifts file", shift)
        elif not planned.break_duration:
            self._note("a break that is not in the shifts file", shift)
        elif not planned.break_window[0] <= t <= planned.break_window[1]:
            self._note("a break outside its window in the shifts file", shift)

    def _note(self, difference: str, shift: str) -> None:
        self._off_plan.setdefault(difference, {})[shift] = None

    def roster_notes(self) -> Iterator[str]:
        for difference, shifts in self._off_plan.items():
            yield f"{counted(len(shifts), 'shift', 'has|have')} {difference}: {names(shifts)}."
        if unworked := [shift for shift in self._inputs.shifts if shift not in self._starts]:
            yield f"The events do not start {counted(len(unworked), 'shift')} of the shifts file: {names(unworked)}."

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
        in_file = self.as_stated(driver, listed.capacity)
        if not in_file and not isinstance(listed.capacity, tuple):
            self.uncompared.append(driver.id)
        self._checks.capacity(driver, capacity, at["newCapacity"], listed.capacity, in_file)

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
