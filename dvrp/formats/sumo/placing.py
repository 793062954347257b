"""Finds where each pickup and delivery happened."""

from dataclasses import replace
from math import inf

from .parsing.run import SumoRun
from .parsing.run_files import TRIPINFO
from .parsing.values import Stretch
from .records import Halt, Step, Taxi, Wanted, steps_of


def tolerance(run: SumoRun, taxi: Taxi, step: Step) -> float:
    """The metres by which SUMO lets a taxi stand off the place of a step."""
    stated = run.options.number("ride.stop-tolerance", 10.0) + (0.0 if step.is_pickup else taxi.length)
    return stated + run.options.rounding + 0.2  # SUMO's least stop is 0.2 m long


def _put(step: Step, halt: Halt) -> None:
    step.halt, step.is_judged = halt, bool(step.wanted)


def settle_places(run: SumoRun, fleet: dict[str, Taxi], steps: dict[str, list[Step]]) -> None:
    """Once all steps are placed: a rider waits where the last taxi stopped, and what is still in doubt is marked."""
    stops = {id(halt) for taxi in fleet.values() for halt in taxi.stops}
    got_out = {id(step.ride): step.halt for own in steps.values() for step in own if not step.is_pickup}
    for name, taxi in fleet.items():
        for step in steps[name]:
            if step.is_pickup and (halt := got_out.get(id(step.ride.follows))) and id(halt) in stops:
                step.ride.origin = Wanted([halt.place])
                step.is_judged |= step.halt is not None
            if step.halt is not None and step.gap(step.halt) < inf:
                step.doubt = step.doubt or _doubt(step, step.halt, tolerance(run, taxi, step))


def _doubt(step: Step, halt: Halt, allowed: float) -> str | None:
    goal, is_off = step.goal, step.gap(halt) > allowed
    is_short = all(halt.reach.end < stretch.start for stretch in step.wanted if stretch.edge == halt.reach.edge)
    if goal.is_open or (is_off and goal.may_overhang and is_short):
        return "the lane's length decides the position; it needs the network (where the run names it, or --network)"
    return goal.excuse if is_off else None


class Placing:
    """Places the steps of one taxi."""

    def __init__(self, run: SumoRun, taxi: Taxi) -> None:
        self._run, self._taxi = run, taxi
        self.steps = sorted((step for ride in taxi.rides for step in steps_of(ride)), key=lambda step: step.t)
        # The one stop that the files may lack is the last, so all steps after the others are on one edge.
        last = next((step for step in reversed(self.steps) if step.wanted), None)
        self._last_edges = {stretch.edge for stretch in last.wanted} if last else set()
        for step in self.steps:
            self._place(step)

    def _place(self, step: Step) -> None:
        taxi, trip = self._taxi, self._taxi.trip
        stops, slack = taxi.stops_at(step.t), self._run.options.rounding
        if stops:
            _put(step, min(stops, key=step.gap))
        elif trip and not step.is_pickup and trip.arrival is not None and abs(step.t - trip.arrival) <= slack:
            self._ends_with_the_trip(step)
        elif step.is_pickup and self._may_set_out_with(step) and self._is_early(step):
            if trip and trip.start:
                _put(step, self._halt(step, trip.start, Stretch(trip.start.edge)))
            else:
                step.is_judged = bool(step.wanted) and step.ride.leg is not None  # SUMO refuses any other edge
        elif self._may_be_unrecorded(step):
            if len({stretch.edge for stretch in step.wanted}) == 1:
                place = step.wanted[0].widened(tolerance(self._run, taxi, step) + taxi.length)
                step.implied = self._halt(step, Stretch(place.edge) if self._has_long_stops else place, place)
        else:
            step.impossible, step.is_judged = "no stop", True

    @property
    def _has_long_stops(self) -> bool:
        """A stop that no output has may be a stand, or one that the taxi was given from the start."""
        listed = self._run.demand.vehicle(self._taxi.id)
        return listed is None or bool(listed.stops or self._run.demand.stopping_places) or not self._run.has_all_demand

    def _may_set_out_with(self, step: Step) -> bool:
        """The vehroute output has no time of departure for a taxi that waited for its first rider."""
        trip = self._taxi.trip
        return step.ride.may_start_aboard or (trip is not None and (trip.depart == step.t or trip.is_triggered))

    def _is_early(self, step: Step) -> bool:
        return not self._taxi.stops or step.t <= self._taxi.stops[0].started

    def _may_be_unrecorded(self, step: Step) -> bool:
        if self._taxi.known_until == -inf or ("load-state" in self._run.options and self._is_early(step)):
            return True
        on_the_last_edge = not step.wanted or any(stretch.edge in self._last_edges for stretch in step.wanted)
        return step.t > self._taxi.known_until and on_the_last_edge

    def _ends_with_the_trip(self, step: Step) -> None:
        """A vehicle that leaves the network lets all riders out there, and SUMO counts them as arrived."""
        trip = self._taxi.trip
        assert trip is not None
        if self._run.is_mesoscopic and self._taxi.id not in self._run.outputs.trips:
            return  # the exit times of such a run do not tell its last edge
        end = trip.end if trip.end and not trip.end.edge.startswith(":") else None
        if trip.removal is not None and (end is None or not step.wanted):
            step.impossible, step.is_judged = "removed", True
        elif end is not None:
            reach = Stretch(end.edge) if self._run.is_mesoscopic else end
            _put(step, replace(self._halt(step, Stretch(end.edge), reach), spot=trip.spot))
            if reach.end == inf and Stretch(end.edge) not in step.wanted:
                step.doubt = (
                    f"the taxi leaves the network at a position that only --{TRIPINFO} of a microscopic run has"
                )

    def _halt(self, step: Step, place: Stretch, reach: Stretch) -> Halt:
        return Halt(place=place, reach=reach, started=step.t, ended=step.t, spot=step.ride.spot)
