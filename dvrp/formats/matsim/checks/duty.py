"""Holds the events of shifts and capacities against each other, the tasks, the shifts file and the fleet file."""

from dvrp_model.values import Quantity, dimensions, num

from ..journal import BREAKS, SHIFT_ENDS, Journal, plan_of
from ..parsing.inputs import Inputs
from ..records import ASSIGNED, BREAK_ENDED, BREAK_STARTED, ENDED, SHIFT_STEPS, STARTED, Driver, Roster
from .drivers import boundary

_WITH_A_TASK = {
    BREAK_STARTED: (boundary("break", True), BREAKS),
    BREAK_ENDED: (boundary("break", False), BREAKS),
    ENDED: (boundary("shift", False), SHIFT_ENDS),
}


class DutyChecks:
    """`kind` is the type of a shift's event."""

    def __init__(self, journal: Journal, inputs: Inputs) -> None:
        self._journal, self._inputs = journal, inputs

    def in_turn(self, kind: str, name: str, shift: str | None, roster: Roster) -> None:
        journal = self._journal
        statuses = (kind, SHIFT_STEPS[kind][0]), ("its shift events so far", roster.status)
        journal.checks(vehicle=name).equal(f"vehicle {name}", *statuses)
        if kind == STARTED:
            assigned = ASSIGNED, shift if shift in roster.assigned else None
            journal.checks((ASSIGNED,), vehicle=name).equal(f"the shift of {name}", (kind, shift), assigned)
            return
        if roster.status != "off duty":
            journal.checks(vehicle=name).equal(f"the shift of {name}", (kind, shift), (STARTED, roster.shift))
        subject, sources = _WITH_A_TASK[kind]
        journal.twin(subject, sources, sources[1], name)

    def starts_once(self, shift: str, name: str, start: str, earlier: str | None) -> None:
        if earlier is not None:
            stated = ("an earlier event", earlier), ("this one", f"again {start}")
            self._journal.checks(vehicle=name).equal(f"the start of shift {shift}", *stated)

    def as_planned(self, kind: str, driver: Driver, shift: str, roster: Roster) -> None:
        journal, planned, needs = self._journal, self._inputs.shifts[shift], (plan_of(shift),)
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

    def capacity(
        self, driver: Driver, capacity: Quantity, text: str, listed: Quantity, in_file: dict[str, float]
    ) -> None:
        """The events have it as `text`. `in_file` is the `listed` one in their dimensions, where those are known."""
        checks, stated = self._journal.checks(vehicle=driver.id), dimensions(capacity)
        if not in_file and isinstance(listed, tuple):  # it has more amounts than the events, or fewer
            texts = ("the events", text), ("the fleet file", ",".join(map(num, listed)))
            checks.equal(f"the capacity of {driver.id}", *texts)
        # A plain number says nothing about the other dimensions.
        for name in in_file if isinstance(listed, float) or not in_file else in_file | stated:
            values = ("the events", stated.get(name, 0.0)), ("the fleet file", in_file.get(name, 0.0))
            checks.equal(f"the capacity of {driver.id}{f' for {name}' if name else ''}", *values)
