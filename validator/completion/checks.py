"""All that the judge asks about what a log hides."""

from collections.abc import Collection, Iterator

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.finding import Finding
from dvrp_model.instance import Order
from dvrp_model.log.lenient import left_out
from dvrp_model.log.records import Event, Observation, vehicle_of
from dvrp_model.log.stream import Header
from dvrp_model.rules.limits import RunEnd, beyond_its_limits, deliveries_at_the_end, still_working
from dvrp_model.rules.table import check_rows, rows_for
from dvrp_model.state import State
from dvrp_model.timing import closes
from dvrp_model.transition import is_elsewhere
from dvrp_model.values import TOLERANCE

from ..options import Options
from ..tally import AFTER_A_FAULT, Tally
from ..violations import Findings
from .docks import HiddenQueues
from .execution_evidence import ExecutionTimeline
from .loads import AnnouncedLoads
from .margins import RoundingMargins
from .order_evidence import OrderTimeline
from .routes import HiddenRoutes
from .timeline import LogClock, Timeline

#: In a full trace, one of these is the fault behind work that is overdue.
_MAKE_OVERDUE = ("missed-event", "order-lifecycle")


class Completion:
    """A full trace hides its true times if they are rounded. It also has a timeline for breaks and observations."""

    def __init__(self, state: State, header: Header, options: Options, findings: Findings, tally: Tally) -> None:
        self._tally = tally
        self._state, self._findings, self._has_snapshots = state, findings, header.has_snapshots
        kind = OrderTimeline if header.evidence == "orders" else ExecutionTimeline
        self.timeline: Timeline = kind(state, LogClock.of(header, options), options.ignore)
        #: With a wide tolerance the timeline also sees every event, to add up what is forgiven.
        self.sees_all = header.evidence != "full" or state.tolerance > TOLERANCE
        self.loads = AnnouncedLoads(state, findings, self.timeline)
        self.margins = RoundingMargins(state, self.timeline, header.rounded)
        #: Whether `waits_on` can have been true of any vehicle.
        self.has_waited = bool(state.problem.docks) and header.evidence == "execution"
        self._queues, self._routes = HiddenQueues(state, findings), HiddenRoutes(state)

    def waits_on(self, vehicle: str) -> bool:
        """Whether something that the log has said is settled only by this vehicle's next events."""
        timeline = self.timeline
        return (
            vehicle in self.loads.announced
            or vehicle in self._queues.pending
            or vehicle in timeline.repaired
            or (vehicle in timeline.tracks and timeline.tracks[vehicle].seen is not None)
        )

    def before_repair(self, vehicle: str) -> None:
        self.has_waited = True
        self.timeline.before_repair(vehicle)

    def see(self, event: Event, *, trusted: bool, broken: Collection[str]) -> None:
        """Takes an event before the state does. One that is not `trusted` is followed, and its time is not judged.

        `broken` are the rules that have been reported for it.
        """
        state = self._state
        self.has_waited |= isinstance(event, Observation)
        if self._has_snapshots:
            return
        self._contradicts_travel(event, broken)
        if state.evidence == "full":
            self._see_in_full_trace(event, trusted, broken)
            return
        self.loads.before(event)
        for finding in self.timeline.see(event, trusted=trusted, broken=broken):
            self._findings.add(finding, lasting=finding.rule == "shift" or isinstance(event, Observation))
            self._contradicts_travel(event, [finding.rule])
        if state.problem.route_limited:
            for finding in self._hidden_trips(event):
                self._findings.add(finding, lasting=True)
        if state.problem.docks and state.evidence == "execution":
            self._queues.see(event)

    def check_margins(self, event: Event) -> None:
        """For an event that the state is about to follow."""
        if self.timeline.width and not self._has_snapshots:
            for finding in self.margins.see(event):
                if not self._findings.has_lasting(finding):
                    self._findings.add(finding, lasting=True)

    def run_end(self) -> RunEnd:
        state = self._state
        must_return = "return" in state.problem.constraints and "return" not in self._findings.waived
        if state.evidence == "full":
            return RunEnd(RunEnd.of(state).unloaded_from, must_return)
        return RunEnd({name: self.timeline.unloaded_from(name) for name in self._limited_loads()}, must_return)

    def _limited_loads(self) -> list[str]:
        return [name for name in self._state.carrier if _is_limited(self._state.open.get(name))]

    def overdue(self) -> Iterator[Finding]:
        """What should have happened if the log ends here."""
        state, timeline = self._state, self.timeline
        if timeline.width:  # a rounded time is off by less than the whole step that the rule forgives
            found = list(still_working(state, state.tolerance))
            yield from (new for new in still_working(state, timeline.width + timeline.tolerance) if new not in found)
            if state.evidence != "full" and "latest-service" in state.problem.constraints:
                starts = {name: timeline.unloaded_from(name, timeline.offsets[1]) for name in self._limited_loads()}
                exactly = replace(state, tolerance=timeline.tolerance)
                yield from deliveries_at_the_end.check(exactly, RunEnd(starts, must_return=False))
        if state.evidence != "full":
            yield from timeline.overdue(self._is_allowed)
            yield from self._routes.at_the_end(self._findings.waived, timeline)
        elif not any(violation.rule in _MAKE_OVERDUE for violation in self._findings.violations):
            overdue = timeline.overdue(self._is_allowed)
            yield from (finding for finding in overdue if finding.vehicle not in self._findings.at_fault)

    def _see_in_full_trace(self, event: Event, trusted: bool, broken: Collection[str]) -> None:
        findings, vehicle = self._findings, vehicle_of(event)
        if isinstance(event, ev.VehicleDeparture) and not broken:
            findings.at_fault.discard(event.vehicle)
        if not self.sees_all and isinstance(event, ev.ModelEvent):
            track = self.timeline.tracks.get(vehicle or "")
            if not self._state.problem.unknown_places and (track is None or not (track.seen or track.duty.breaks)):
                return
        for finding in self.timeline.see(event, trusted=trusted, broken=broken):
            if finding.rule == "shift":
                if not findings.has_lasting(finding):
                    findings.add(finding, lasting=True)
            elif finding.rule not in findings.advised and (vehicle is None or vehicle not in findings.at_fault):
                findings.add(finding)
                self._contradicts_travel(event, [finding.rule])
            elif finding.rule not in findings.advised:  # it may follow from a fault that the rules have found
                self._tally.skip(finding.rule, AFTER_A_FAULT)

    def _contradicts_travel(self, event: Event, broken: Collection[str]) -> None:
        """Either the observation is wrong, or the vehicle was too fast."""
        if isinstance(event, Observation) and event.location is not None and "log-consistency" in broken:
            self._tally.skip("travel-time", "an observation contradicts where a vehicle can be")

    def _hidden_trips(self, event: Event) -> Iterator[Finding]:
        state, vehicle = self._state, vehicle_of(event) or ""
        if state.evidence == "orders":
            if vehicle in state.problem.route_limited and (place := self.timeline.place_shown(event)):
                yield from self._routes.see(event, vehicle, place)
            elif isinstance(event, VehicleUpdate) and vehicle in state.vehicles and is_elsewhere(state, event):
                yield from self._routes.comes_on_duty(event)
        elif isinstance(event, ev.ServiceStart) and vehicle in state.driven and left_out(state, event):
            arrived = state.vehicles[vehicle].origin.service_finish or 0.0  # the trip may have come right after that
            yield from beyond_its_limits(state, state.problem.vehicles[vehicle], state.driven[vehicle], arrived)

    def _is_allowed(self, step: ev.Step) -> bool:
        """Whether the rules on plans let a step be next."""
        state = self._state
        rows = [row for row in rows_for(type(step), state.problem.constraints).rules if row.plans_of]
        return all(finding.rule in self._findings.waived for finding in check_rows(rows, state, step))


def _is_limited(order: Order | None) -> bool:
    return order is not None and (order.max_ride, closes(order, False)) != (None, None)
