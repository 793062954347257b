"""Judges each call as it comes, so that a debugger stops where the fault is made."""

from typing import get_args

from msgspec.structs import replace

from dvrp._validator import Monitor, Options, Violation
from dvrp_model import Dispatch, ServiceFinish, ServiceStart, VehicleDeparture
from dvrp_model.events import Step
from dvrp_model.log.records import Event
from dvrp_model.log.stream import ActivityKind, Batch
from dvrp_model.state import EN_ROUTE, SERVING, WAITING

from .calls import Calls
from .late_definitions import LateDefinitions
from .services import without_docks

_OF_STOPS = tuple(kind for kind in get_args(ActivityKind) if kind != "travel")
#: These depend on which steps share a service; and, if anything at a stop takes time, on when a service starts.
_OF_VISITS, _OF_STARTS = ("one-bundle", "no-split", "route-limit"), ("latest-service", "ride-time")


class OnlineChecker:
    """A derived service start cannot be put into the past here. What depends on it is left to the final report.

    So once a service is missing, each pickup and delivery gets one of its own, and nothing at a stop takes time.
    """

    def __init__(self, calls: Calls, options: Options) -> None:
        self._calls, self._options = calls, options
        self._made_for: object = None
        self._taken = self._known = 0
        self._lacks_services = False
        self._passed: set[tuple[object, ...]] = set()  # the violations that were raised, or are left to the report

    def __getstate__(self) -> dict[str, object]:
        """A copy starts again, since a monitor's problem grows with its own run."""
        return vars(self) | {"_made_for": None, "_monitor": None, "_definitions": None}

    def new_violations(self) -> list[Violation]:
        calls = self._calls
        shown = calls.evidence, calls.logs_trips, calls.implies_departures, calls.derives_releases
        situation = calls.builder.revision, calls.goes_back, shown
        if situation != self._made_for or not self._definitions.hand_over():
            self._made_for = None  # the instance may be refused
            self._start_again()
            self._made_for = situation
        new = self._take_the_rest()
        if new and self._definitions.are_late:  # a place may, for one, have opened a quicker way in the past
            self._start_again()
            new = self._take_the_rest()
        self._passed.update(map(_identity, new))
        return new

    def _take_the_rest(self) -> list[Violation]:
        calls = self._calls
        while self._taken < len(calls.events):
            event = calls.events[self._taken]
            if not self._lacks_services and self._shows_a_missing_service(event):
                self._lacks_services = True
                self._start_again()
            else:
                self._take(event)
                self._taken += 1
        found = self._monitor.findings.violations
        known, self._known = self._known, len(found)
        # A monitor that starts again finds the earlier ones anew, and on other evidence not the same number of them.
        return [each for each in found[known:] if _identity(each) not in self._passed]

    def _start_again(self) -> None:
        header, options = self._calls.header(), self._options
        has_docks = header.evidence != "execution" or (self._calls.logs_trips and not self._lacks_services)
        if not has_docks:
            header = without_docks(header)  # without trips, only its next step shows where a service is
            options = replace(options, ignore=(*options.ignore, *_OF_VISITS))
        if header.evidence == "execution" and self._lacks_services and self._calls.builder.has_durations:
            header = replace(header, estimates=tuple(dict.fromkeys((*header.estimates, *_OF_STOPS))))
            options = replace(options, ignore=(*options.ignore, *_OF_STARTS))
            if self._calls.builder.has_several_windows:  # a service that starts in one may end in a gap
                options = replace(options, ignore=(*options.ignore, "earliest-service"))
        self._monitor, self._taken, self._known = Monitor(header, options), 0, 0
        self._definitions = LateDefinitions(self._calls, self._monitor, has_docks=has_docks)

    def _take(self, event: Event) -> None:
        found = self._monitor.findings.violations
        known = len(found)
        self._definitions.before(event)
        self._feed(self._translated(event))
        if isinstance(event, Dispatch):
            self._passed.update(_identity(each) for each in found[known:] if self._may_be_excused(each))

    def _may_be_excused(self, violation: Violation) -> bool:
        """Whether later calls can show a dispatch to be right: by a first turn, or by a service that was under way."""
        calls, state = self._calls, self._monitor.state
        if violation.rule not in ("en-route-diversion", "plan-limits") or violation.vehicle not in state.vehicles:
            return False
        if state.vehicles[violation.vehicle].phase == EN_ROUTE:
            return calls.builder.awaits_a_turn
        if state.evidence == "orders":  # until a vehicle has begun, a service may yet be logged that shortens a ride
            return not state.begun and any(order.max_ride is not None for order in state.open.values())
        may_hide_a_service = self._lacks_services or not calls.logs_starts
        return state.evidence == "execution" and calls.builder.has_durations and may_hide_a_service

    def _feed(self, events: list[Event]) -> None:
        first = self._monitor.events + 2
        self._monitor.feed(Batch(events, range(first, first + len(events))))

    def _shows_a_missing_service(self, event: Event) -> bool:
        """Or one that lacks its start or its finish."""
        state = self._monitor.state
        if not isinstance(event, Step | ServiceStart | ServiceFinish | VehicleDeparture):
            return False
        if state.evidence == "orders" or (status := state.vehicles.get(event.vehicle)) is None:
            return False
        if isinstance(event, Step):
            return status.phase not in (SERVING, EN_ROUTE)
        if isinstance(event, ServiceFinish):
            return status.phase == WAITING
        if isinstance(event, VehicleDeparture) and status.phase == WAITING:
            return state.problem.docking_time(event.vehicle, status.origin.location) > 0
        return status.phase == SERVING

    def _translated(self, event: Event) -> list[Event]:
        state = self._monitor.state
        if state.evidence == "orders":
            return list(self._calls.on_order_evidence(event))
        if not self._lacks_services or not isinstance(event, Step | ServiceStart | ServiceFinish):
            return [event]
        status = state.vehicles.get(event.vehicle)
        if status is None or status.phase == EN_ROUTE:  # no service can explain it
            return [event]
        steps = [event] if isinstance(event, Step) else []
        return [ServiceStart(event.t, event.vehicle), *steps, ServiceFinish(event.t, event.vehicle)]


def _identity(violation: Violation) -> tuple[object, ...]:
    return violation.rule, violation.t, violation.vehicle, violation.order
