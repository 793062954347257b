"""Gives a running monitor the places and vehicles that are defined after its start."""

from msgspec.structs import replace

from dvrp._validator import Monitor
from dvrp_model import Dispatch, Location, Vehicle, VehicleUpdate
from dvrp_model.log.estimates import binding_record
from dvrp_model.log.records import Event, vehicle_of
from dvrp_model.open_problem import OpenProblem
from dvrp_model.transition import add_idle_vehicle, set_problem

from .calls import Calls


class LateDefinitions:
    """A definition holds from the start of the run. One that the calls so far have nothing to do with is just added."""

    def __init__(self, calls: Calls, monitor: Monitor, *, has_docks: bool) -> None:
        """The `monitor` has all that is defined so far, and has not had an event."""
        self._builder, self._monitor, self._has_docks = calls.builder, monitor, has_docks
        self._estimates = (*calls.estimates, *monitor.header.estimates)
        self._defined, self._bare_names = len(calls.builder.defined), len(calls.builder.bare_names)
        self._named_vehicles: set[str | None] = set()
        #: Whether the monitor has got any after its start.
        self.are_late = False
        set_problem(monitor.state, OpenProblem(monitor.state.problem))

    @property
    def _problem(self) -> OpenProblem:
        problem = self._monitor.state.problem
        assert isinstance(problem, OpenProblem)
        return problem

    def hand_over(self) -> bool:
        """False if one of the new definitions needs a new monitor."""
        builder = self._builder
        names, defined = builder.bare_names[self._bare_names :], builder.defined[self._defined :]
        self._bare_names, self._defined = len(builder.bare_names), len(builder.defined)
        self.are_late |= bool(defined)
        for name in names:
            self._problem.add_name(name)
        return all(self._add(*each) for each in defined)

    def _add(self, record: Location | Vehicle, was_named: bool) -> bool:
        record = binding_record(record, self._estimates)
        if isinstance(record, Location):
            place = record if self._has_docks else replace(record, docks=None)
            return self._problem.add_place(place, was_named=was_named, points_were_named=self._builder.names_points)
        if record.id in self._named_vehicles or not self._problem.add_vehicle(record):
            return False
        add_idle_vehicle(self._monitor.state, record)
        return True

    def before(self, event: Event) -> None:
        """For each event that the monitor gets."""
        self._named_vehicles.update(event.routes if isinstance(event, Dispatch) else [vehicle_of(event)])
        if isinstance(event, VehicleUpdate) and event.details is not None:  # its places are looked up in the header
            header = self._monitor.header
            self._monitor.header = replace(header, instance=replace(header.instance, locations=self._problem.listed()))
