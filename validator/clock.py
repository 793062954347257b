"""Judges the passing of time: `time-order`, `missed-event` and `event-priority`."""

import math

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.actions import Action
from dvrp_model.due import Due, decision_due
from dvrp_model.log.records import Event, Observation, Restatement, StateSnapshot
from dvrp_model.rules.decisions import after_the_decision, event_priority, missed_event
from dvrp_model.rules.orders import time_order
from dvrp_model.state import SERVING, WAITING, State, VehicleStatus

from .agenda import DECISION, RELEASE, Agenda, Key
from .violations import Findings, Place


def _rank(due: Due) -> tuple[float, str, str, str]:
    """Ties are reported in an order that does not depend on how the agenda was filled."""
    return due.t, due.vehicle or "", due.order or "", due.event


class Clock:
    def __init__(self, state: State, agenda: Agenda | None, findings: Findings, *, tolerance: float) -> None:
        """`tolerance` is the user's. The state's also has the step to which the log's times are rounded."""
        self.state, self.agenda, self.findings = state, agenda, findings
        self.now = state.t
        self.untimed: Event | None = None  # an event whose own time is the fault
        self.missed_decision = False
        #: What was still due at a decision point, until the next instant shows whether that was mere rounding.
        self.overtaken: list[tuple[Key, Due, ev.DecisionPoint, Place]] = []
        self.coarse_from = -math.inf  # from where on the tolerance has to be looked at again
        self._tolerance, self._unrounded = state.tolerance, tolerance
        #: The last decision point's time, where the agenda cannot know all that is due, and who has acted since.
        self.decided_at: float | None = None
        self.restarted: set[str] = set()
        unsure = not state.problem.exact or None in state.problem.roads.values()
        self.watches_instants = agenda is not None and unsure and tolerance == state.tolerance
        self._rescale(state.t)
        self.missed_docks: set[str] = set()
        self.before = self.stray = -math.inf  # the last instant, and a time that was out of line
        self._enforcement_overtaken: object = None

    def move(self, event: Event) -> Event:
        """Go to an event's time. Returns the event at the time at which it is taken."""
        state = self.state
        if event.t < self.now:
            return self._go_back(event)
        if event.t >= self.coarse_from:
            self._rescale(event.t)
        if self.agenda is not None:
            self.agenda.settle()
            if self.overtaken:
                self.resolve(event.t)
            if missed := self.agenda.take(math.nextafter(event.t - state.tolerance, -math.inf)):
                self._report(event, missed)
        self.before, self.stray = self.now, -math.inf
        self.now = state.t = event.t
        return event

    def before_decision_point(self, event: ev.DecisionPoint) -> None:
        if self.agenda is not None:
            self.agenda.settle()
            for key, due in sorted(self.agenda.take(event.t + self.state.tolerance), key=lambda each: _rank(each[1])):
                if key != DECISION and event_priority.check(self.state, event, due):
                    self.overtaken.append((key, due, event, self.findings.place))
                self.agenda.put((due.event, due.order or "") if key == RELEASE else key, due)

    def after_decision_point(self, t: float) -> None:
        if self.watches_instants:
            self.decided_at = t
            self.restarted.clear()

    def at_a_decided_instant(self, event: ev.VehicleEvent, status: VehicleStatus) -> None:
        """What a vehicle was doing before a decision point cannot end after it, at the same instant."""
        problem = self.state.problem
        unforeseen = not problem.exact or (isinstance(event, ev.VehicleArrival) and status.eta is None)
        # A dock may have been freed by what the decision set off.
        restarts = isinstance(event, ev.VehicleDeparture) or (
            isinstance(event, ev.ServiceStart) and status.origin.location in problem.docks
        )
        if unforeseen and not restarts and event.vehicle not in self.restarted:
            self.findings.note(event_priority, after_the_decision(event))
        self.restarted.add(event.vehicle)

    def after_enforcement(self, action: Action) -> None:
        if self.decided_at is not None:  # an edit of the waiting visit can let its service start
            vehicles = self.state.vehicles
            self.restarted.update(v for v in action.routes if v in vehicles and vehicles[v].phase == WAITING)

    def before_enforcement(self, event: Event) -> None:
        """Another event comes while a decision is pending."""
        state = self.state
        if self._enforcement_overtaken is state.pending or isinstance(event, Observation | Restatement | StateSnapshot):
            return
        if (due := decision_due(state)) and self.findings.note(event_priority, event_priority.check(state, event, due)):
            self._enforcement_overtaken = state.pending

    def missed_start(self, location: str) -> bool:
        """Whether a service start at these docks was reported as missed since the last one there."""
        missed = location in self.missed_docks
        self.missed_docks.discard(location)
        return missed

    def resolve(self, t: float) -> None:
        """An event that is still due and follows within the tolerance was, by the log's own clock, not yet due."""
        assert self.agenda is not None
        for key, due, point, place in self.overtaken:
            if due.order is not None and due.vehicle is None:
                waits = (due.order in self.state.open) == (due.event == "order_cancellation")
                waits = waits and due.order not in self.state.closed
            else:
                waits = (now := self.agenda.current.get(key)) is not None and now.event == due.event
            if not (waits and t <= due.t + self.state.tolerance):
                message = event_priority.check(self.state, point, due) or ""
                self.findings.add(event_priority.broken(message, due.vehicle, due.order), place=place)
        self.overtaken.clear()

    def _go_back(self, event: Event) -> Event:
        state = self.state
        state.t = self.now
        message = time_order.check(state, event, max(self._unrounded, 4 * math.ulp(event.t)))
        if message is None:
            return event
        # One time is out of line: the last one if this one fits what came before, else this one, unless more follow.
        follows = self.stray > -math.inf and event.t >= self.stray
        if not follows:
            self.findings.note(time_order, message)
        if follows or event.t >= self.before > -math.inf:
            self._rescale(event.t)
            self.now = state.t = event.t
            self.before = self.stray = -math.inf
        else:
            self.stray = event.t
            event = replace(event, t=self.now)
        self.untimed = event
        return event

    def tolerance_at(self, t: float) -> float:
        """Far from zero, neighbouring floats are further apart than the tolerance."""
        return max(self._tolerance, 4 * math.ulp(t))

    def _rescale(self, t: float) -> None:
        self.state.tolerance = self.tolerance_at(t)
        if self.state.tolerance > self._tolerance and t < 0:  # it narrows again as the clock goes on
            self.coarse_from = t
        else:
            self.coarse_from = max(self._tolerance * 2**49, 2.0 ** math.frexp(t)[1] if t > 0 else 0.0)

    def _report(self, event: Event, missed: list[tuple[Key, Due]]) -> None:
        """One violation for the line, since a jump of the clock misses everything at once."""
        state = self.state
        late = sorted((due for _, due in missed if not self._is_itself(event, due)), key=_rank)
        self.missed_docks.update(key[1] for key, _ in missed if isinstance(key, tuple) and key[0] == "dock")
        if late:
            more = f" (and without {len(late) - 1} more)" if len(late) > 1 else ""
            message = f"{missed_event.check(state, event, late[0])}{more}"
            self.findings.add(missed_event.broken(message, late[0].vehicle, late[0].order))
        if any(due.event == "decision_point" for due in late):
            assert self.agenda is not None
            self.missed_decision = self.agenda.decision = True
            state.triggered = None
            state.postponed = {order: until for order, until in state.postponed.items() if until >= event.t}
            state.next_tick = max(state.next_tick, state.problem.tick_after(event.t - 2 * state.tolerance))

    def _is_itself(self, event: Event, due: Due) -> bool:
        """A late request, arrival or service step is reported by its own rule."""
        if isinstance(event, ev.OrderRequest):
            return due.event == event.event and due.order == event.order
        if isinstance(event, ev.VehicleArrival):
            return due.event == event.event and due.vehicle == event.vehicle
        if isinstance(event, ev.Step | ev.ServiceFinish) and due.vehicle == event.vehicle:
            return self.state.vehicles[event.vehicle].phase == SERVING
        return False
