"""Observed loads that a vehicle is to leave with. Without plans, only its later events can confirm them."""

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.log.records import Event, Observation, vehicle_of
from dvrp_model.rules.consistency import wrong_load
from dvrp_model.state import EN_ROUTE, State

from ..tally import Tally
from ..violations import EventRef, Findings
from .timeline import Timeline


class AnnouncedLoads:
    def __init__(self, state: State, findings: Findings, timeline: Timeline) -> None:
        self._state, self._findings, self._timeline = state, findings, timeline
        #: By vehicle, those that it has not had so far.
        self.announced: dict[str, list[tuple[Observation, EventRef]]] = {}

    def before(self, event: Event) -> None:
        """A vehicle that leaves has had its chance."""
        vehicle = vehicle_of(event)
        if vehicle is None or vehicle not in self.announced:
            return
        status = self._state.vehicles[vehicle]
        if self._state.evidence == "execution":
            place = event.to if isinstance(event, ev.VehicleDeparture) else None
        else:
            place = self._timeline.place_shown(event)
        if place not in (None, status.origin.location):
            for observation, at in self.announced.pop(vehicle):
                if observation.location is None and self._state.evidence == "orders":  # it may have been there already
                    self.announced.setdefault(vehicle, []).append((replace(observation, location=place), at))
                    continue
                for finding in wrong_load(observation, status.load):
                    self._findings.add(finding, at=at)

    def after(self, event: Event) -> None:
        state = self._state
        if isinstance(event, Observation) and event.after_service and state.evidence != "full":
            status = state.vehicles[event.vehicle]
            if status.phase == EN_ROUTE:
                self._findings.extend(wrong_load(event, status.load))
            elif state.evidence == "execution" or any(wrong_load(event, status.load)):
                self.announced.setdefault(event.vehicle, []).append((event, self._findings.current))
        elif self.announced and isinstance(event, ev.VehicleEvent) and event.vehicle in self.announced:
            may_leave = state.evidence == "orders" or isinstance(event, ev.ServiceFinish | ev.VehicleDeparture)
            load, announced = state.vehicles[event.vehicle].load, self.announced.pop(event.vehicle)
            if unmet := [entry for entry in announced if not may_leave or any(wrong_load(entry[0], load))]:
                self.announced[event.vehicle] = unmet

    def at_the_end(self, findings: Findings, tally: Tally) -> None:
        for vehicle, announced in self.announced.items():
            for observation, at in announced:
                for finding in wrong_load(observation, self._state.vehicles[vehicle].load):
                    if self._state.open.keys() >= set(observation.load or ()):
                        tally.skip(
                            "log-consistency", f"the log ends before vehicle {vehicle} has the load it announces"
                        )
                    else:  # an order of it is gone
                        findings.add(finding, at=at)
