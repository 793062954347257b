"""Judges the passing of time: `time-order`, `missed-event` and `event-priority`.

The model's rules for these read all that is due in a state. Here the `Agenda` keeps that up to date, and the same
rules get only what has fallen due. Two things are added, which need more than one event:

- One wrong time should be one violation. In 1, 2, 90, 3, 4 the clock goes back to 3, since 3 fits what came before 90.
  In 1, 5, 0, 6 it stays at 5, and the event at 0 is judged as if it came then. Such an event is `untimed`.
- Under lower bounds nothing says when a trip ends. But an arrival at the instant of a decision point, and after it,
  shows that it was due.
"""

import math
from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.due import Due, decision_due
from dvrp_model.extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from dvrp_model.finding import Finding
from dvrp_model.log.records import Event
from dvrp_model.rules.decisions import event_priority, in_order, missed_event, overtaken, passed_over
from dvrp_model.rules.orders import goes_back
from dvrp_model.state import IDLE, WAITING, State
from dvrp_model.timing import is_unknown_way, last_event_at, opens, service_ready
from dvrp_model.transition import PHASE_BEFORE, set_time, set_tolerance, skip_decision_points, trigger
from dvrp_model.values import num

from .agenda import DECISION, RELEASE, Agenda, Key
from .tally import Tally
from .violations import EventRef, Findings

_MOVES = (
    ev.VehicleDeparture,
    ev.VehicleArrival,
    ev.ServiceStart,
    ev.OrderPickup,
    ev.OrderDelivery,
    ev.ServiceFinish,
    VehicleDiversion,
)


class Clock:
    def __init__(
        self, state: State, findings: Findings, tally: Tally, tolerance: float, *, knows_what_is_due: bool
    ) -> None:
        """`tolerance` is the user's. The state's also has the step to which the log's times are rounded."""
        self.state, self.findings, self._tally = state, findings, tally
        self.agenda = Agenda(state) if knows_what_is_due else None
        self.now = state.t - state.rounded  # the start of a run is a true time, and may have been rounded down
        self.previous = self.stray = -math.inf  # the last instant, and a time that was out of line
        self.untimed: Event | None = None  # an event whose own time is the fault
        self.coarse_from = -math.inf  # from where on the tolerance has to be looked at again
        self._tolerance, self._unrounded = state.tolerance, tolerance

        self.missed_decision = False
        self.missed_docks: set[str] = set()  # where a service start was reported as missed since the last one
        self.dock_freed: dict[str, float] = {}
        self._updated: dict[str, float] = {}  # when an update last touched each vehicle's plan

        #: What was still due at a decision point, until the next instant shows whether that was mere rounding.
        self.overtaken: list[tuple[Key, Due, Finding, EventRef]] = []
        self._enforcement_overtaken: object = None
        #: The last decision point's time, where the agenda cannot know all that is due, and who has acted since.
        self.decided_at: float | None = None
        self.restarted: set[str] = set()
        unsure = not state.problem.exact or None in state.problem.roads.values() or bool(state.problem.unknown_places)
        self.watches_instants = knows_what_is_due and unsure and not state.rounded
        self._rescale(state.t)

    def take_over(self) -> None:
        """A state in mid-run does not say why a vehicle is still waiting."""
        self._updated = dict.fromkeys(self.state.vehicles, self.state.t)
        if self.agenda is not None:
            self.agenda.vehicles.update(self.state.vehicles)

    def tolerance_at(self, t: float) -> float:
        """Far from zero, neighbouring floats are further apart than the tolerance."""
        return max(self._tolerance, 4 * math.ulp(t))

    def move(self, event: Event) -> Event:
        """Go to an event's time. Returns the event at the time at which it is taken."""
        if event.t < self.now:
            event = self._go_back(event)
        elif event.t > self.now:
            self._go_on(event)
        set_time(self.state, event.t)
        return event

    def before(self, event: Event) -> None:
        """The order of the events within an instant."""
        state = self.state
        is_deciding = state.pending is not None and self._enforcement_overtaken is not state.pending
        if is_deciding and (owed := decision_due(state)):
            for finding in overtaken(state, event, owed):
                if state.rounded and state.problem.decisions.delay != 0:
                    self._tally.skip("event-priority", "rounded times cannot tell what came before an enforcement")
                    continue
                self.findings.add(finding)
                self._enforcement_overtaken = state.pending
        if self.agenda is None:
            return
        if isinstance(event, ev.DecisionPoint):
            self._before_decision_point(event, self.agenda)
        elif isinstance(event, ev.OrderCancellation) and event.order in state.open and event.order in state.assigned:
            # Its window may still hold up a service, and the state forgets what an update has made of that.
            holder, order = state.assigned[event.order], state.open[event.order]
            if event.order in state.vehicles[holder].to_pick_up:
                self._updated[holder] = max(self._updated.get(holder, -math.inf), opens(order, True))
        elif isinstance(event, _MOVES) and event.vehicle in state.vehicles:
            self.agenda.touch(event.vehicle)
            if event.t == self.decided_at:
                self._at_a_decided_instant(event)

    def late_start(self, event: ev.ServiceStart) -> Iterator[Finding]:
        """Among vehicles that arrived at docks together none was due for sure, so the agenda could miss none."""
        state, status = self.state, self.state.vehicles[event.vehicle]
        place = status.origin.location
        if self.agenda is None or not state.problem.exact or place not in state.problem.docks:
            return
        if place in self.missed_docks:
            self.missed_docks.remove(place)
            return
        since = max(
            self.dock_freed.get(place, -math.inf), state.enforced_at, self._updated.get(event.vehicle, -math.inf)
        )
        due = service_ready(state, event.vehicle, status, since=since)
        if event.t > due + state.tolerance:
            message = f"the service_start of vehicle {event.vehicle} was due at {num(due)}, but comes at {num(event.t)}"
            yield missed_event.broken_by(event, message)

    def after(self, event: Event, *, is_followed: bool = True) -> None:
        """Tell the agenda what an event has touched."""
        state, agenda = self.state, self.agenda
        if agenda is None:
            return
        if isinstance(event, _MOVES):
            agenda.touch(event.vehicle)
            place = state.vehicles[event.vehicle].origin.location
            if isinstance(event, ev.ServiceFinish) and place in state.problem.docks:
                self.dock_freed[place] = event.t
        elif isinstance(event, ev.OrderRequest) and is_followed:
            agenda.requested(state.open[event.order])
        elif isinstance(event, ev.DecisionPoint):
            self.after_decision_point(agenda, event)
        elif isinstance(event, ev.DecisionEnforcement):
            self.after_enforcement(agenda, event)
        elif isinstance(event, OrderUpdate | VehicleUpdate):
            for vehicle in state.outdated:
                agenda.touch(vehicle)
                self.restarted.add(vehicle)
            order = event.order if isinstance(event, OrderUpdate) and is_followed else ""
            if holder := state.carrier.get(order) or state.assigned.get(order):
                self._updated[holder] = event.t

    def after_decision_point(self, agenda: Agenda, event: ev.DecisionPoint) -> None:
        self.missed_decision, agenda.decision = False, True
        if self.watches_instants:
            self.decided_at = event.t
            self.restarted.clear()

    def after_enforcement(self, agenda: Agenda, event: ev.DecisionEnforcement) -> None:
        vehicles = self.state.vehicles
        rerouted = event.action.routes.keys() & vehicles.keys()
        if self.decided_at is not None:  # an edit of the waiting visit can let its service start
            self.restarted.update(vehicle for vehicle in rerouted if vehicles[vehicle].phase == WAITING)
        self.missed_decision = False
        agenda.vehicles.update(rerouted)
        agenda.restart()

    def at_the_end(self, findings: Findings, tally: Tally, kinds: Counter[type]) -> None:
        """`kinds` counts the events. Each was a fact for the clock."""
        tally.checked["time-order"] += kinds.total()
        if self.agenda is not None:
            tally.checked["missed-event"] += kinds.total()
            tally.checked["event-priority"] += kinds[ev.DecisionPoint] + kinds[ev.DecisionEnforcement]
        if self.overtaken and self.agenda is not None:
            self.agenda.settle()
            for _ in range(self._report_overtaken(self.now, self.agenda, findings)):
                tally.skip("event-priority", "the log ends without an event that was due at a decision point")

    def _go_on(self, event: Event) -> None:
        state, agenda = self.state, self.agenda
        if event.t >= self.coarse_from:
            self._rescale(event.t)
        if agenda is not None:
            agenda.settle()
            self._report_overtaken(event.t, agenda, self.findings)
            self.overtaken.clear()
            if missed := agenda.take(math.nextafter(event.t - state.tolerance, -math.inf)):
                self._report_missed(event, missed, agenda)
        self.previous, self.stray, self.now = self.now, -math.inf, event.t

    def _go_back(self, event: Event) -> Event:
        set_time(self.state, self.now)
        found = list(goes_back(self.state, event, self._unrounded))  # rounding keeps times in order
        if not found:
            return event
        # One time is out of line: the last one if this one fits what came before, else this one, unless more follow.
        follows = self.stray > -math.inf and event.t >= self.stray
        if not follows:
            self.findings.add(found[0])
        if follows or event.t >= self.previous > -math.inf:
            self._rescale(event.t)
            self.now = event.t
            self.previous = self.stray = -math.inf
        else:
            self.stray = event.t
            event = replace(event, t=self.now)
        self.untimed = event
        return event

    def _rescale(self, t: float) -> None:
        set_tolerance(self.state, self.tolerance_at(t))
        if self.state.tolerance > self._tolerance and t < 0:  # it narrows again as the clock goes on
            self.coarse_from = t
        else:
            self.coarse_from = max(self._tolerance * 2**49, 2.0 ** math.frexp(t)[1] if t > 0 else 0.0)

    def _report_missed(self, event: Event, missed: list[tuple[Key, Due]], agenda: Agenda) -> None:
        for finding in passed_over(self.state, event, (owed for _, owed in missed)):
            self.findings.add(finding)
        self.missed_docks.update(key[1] for key, _ in missed if isinstance(key, tuple) and key[0] == "dock")
        if any(owed.event == "decision_point" for _, owed in missed):
            self.missed_decision = agenda.decision = True
            skip_decision_points(self.state, event.t)

    def _before_decision_point(self, event: ev.DecisionPoint, agenda: Agenda) -> None:
        state = self.state
        agenda.settle()
        for key, owed in sorted(agenda.take(event.t + state.tolerance), key=lambda entry: in_order(entry[1])):
            if key != DECISION and state.rounded and not self._follows_at_once(owed):
                self._tally.skip("event-priority", "rounded times cannot tell what was due at a decision point")
            elif key != DECISION:
                self.overtaken += ((key, owed, found, self.findings.current) for found in overtaken(state, event, owed))
            agenda.put((owed.event, owed.order or "") if key == RELEASE else key, owed)
        if self.missed_decision:  # a late one has its cause
            trigger(state)

    def _follows_at_once(self, owed: Due) -> bool:
        """Whether it is due at the very instant of an event before it, wherever rounding has put that."""
        status = self.state.vehicles.get(owed.vehicle or "")
        if status is None or status.phase == WAITING:
            return False
        if status.phase == IDLE:
            return status.next[0].earliest_start is None and not status.origin.stay
        return owed.t == last_event_at(status)

    def _report_overtaken(self, t: float, agenda: Agenda, findings: Findings) -> int:
        """An event that is still due and follows within the tolerance was, by the log's own clock, not yet due.

        Returns how many are excused by that.
        """
        state, excused = self.state, 0
        for key, owed, finding, at in self.overtaken:
            if owed.order is not None and owed.vehicle is None:
                waits = (owed.order in state.open) == (owed.event == "order_cancellation")
                waits = waits and owed.order not in state.closed
            else:
                waits = (now := agenda.current.get(key)) is not None and now.event == owed.event
            if waits and t <= owed.t + state.tolerance:
                excused += 1
            else:
                findings.add(finding, at=at)
        return excused

    def _at_a_decided_instant(self, event: ev.VehicleEvent | VehicleDiversion) -> None:
        """What a vehicle was doing before a decision point cannot end after it, at the same instant."""
        problem, status = self.state.problem, self.state.vehicles[event.vehicle]
        any_time = status.eta is None or is_unknown_way(problem, status.origin.location, status.destination)
        unforeseen = not problem.exact or (isinstance(event, ev.VehicleArrival) and any_time)
        # A dock may have been freed by what the decision set off.
        restarts = isinstance(event, ev.VehicleDeparture | VehicleDiversion) or (
            isinstance(event, ev.ServiceStart) and status.origin.location in problem.docks
        )
        has_other_fault = status.phase != PHASE_BEFORE[type(event)] or event is self.untimed
        if unforeseen and not restarts and not has_other_fault and event.vehicle not in self.restarted:
            message = f"the {event.event} of vehicle {event.vehicle} at {num(event.t)} comes after the decision_point"
            self.findings.add(event_priority.broken_by(event, f"{message} of that instant"))
        self.restarted.add(event.vehicle)
