"""Finds where each pickup and delivery happened, and whether SUMO's tolerances let it happen there."""

from dataclasses import replace
from math import inf

from dvrp.formats.kit.builder import LogBuilder

from ..parsing.run import SumoRun
from ..parsing.values import Stretch
from ..records import Halt, Step, Taxi, steps_of


class Placing:
    """Places the steps of one taxi."""

    def __init__(self, run: SumoRun, taxi: Taxi, log: LogBuilder) -> None:
        self._run, self._taxi, self._log = run, taxi, log
        self.steps = sorted((step for ride in taxi.rides for step in steps_of(ride)), key=lambda step: step.t)
        # The one stop that the files may lack is the last, so all steps after the others are on one edge.
        last = next((step for step in reversed(self.steps) if step.wanted), None)
        self._last_edges = {stretch.edge for stretch in last.wanted} if last else set()
        for step in self.steps:
            self._place(step)

    def _tolerance(self, step: Step) -> float:
        options = self._run.options
        stated = options.number("ride.stop-tolerance", 10.0) + (0.0 if step.is_pickup else self._taxi.length)
        return stated + options.rounding + 0.2  # SUMO's least stop is 0.2 m long

    def _place(self, step: Step) -> None:
        taxi, trip = self._taxi, self._taxi.trip
        self._within_the_trip(step)
        stops, slack = taxi.stops_at(step.t), self._run.options.rounding
        if stops:
            self._judge(step, min(stops, key=step.gap))
        elif trip and not step.is_pickup and trip.arrival is not None and abs(step.t - trip.arrival) <= slack:
            self._ends_with_the_trip(step)
        elif (
            step.is_pickup and (step.ride.may_start_aboard or (trip and trip.depart == step.t)) and self._is_early(step)
        ):
            if trip and trip.start:
                self._judge(step, self._halt(step, trip.start, Stretch(trip.start.edge)))
            else:
                step.is_judged = bool(step.wanted) and step.ride.leg is not None  # SUMO refuses any other edge
        elif self._may_be_unrecorded(step):
            if len({stretch.edge for stretch in step.wanted}) == 1:
                place = step.wanted[0].widened(self._tolerance(step) + taxi.length)
                step.implied = self._halt(step, Stretch(place.edge) if self._has_long_stops else place, place)
        else:
            stated = ("the ride", f"a stop of {taxi.id}"), ("its stops at that time", None)
            self._state(step, *stated)

    @property
    def _has_long_stops(self) -> bool:
        """A stop that no output has may be a stand, or one that the taxi was given from the start."""
        listed = self._run.demand.vehicle(self._taxi.id)
        return listed is None or bool(listed.stops or self._run.demand.stopping_places) or not self._run.has_all_demand

    def _is_early(self, step: Step) -> bool:
        return not self._taxi.stops or step.t <= self._taxi.stops[0].started

    def _may_be_unrecorded(self, step: Step) -> bool:
        if self._taxi.known_until == -inf or ("load-state" in self._run.options and self._is_early(step)):
            return True
        on_the_last_edge = not step.wanted or any(stretch.edge in self._last_edges for stretch in step.wanted)
        return step.t > self._taxi.known_until and on_the_last_edge

    def _ends_with_the_trip(self, step: Step) -> None:
        """A vehicle that leaves the network lets all riders out, and SUMO moves them to their destinations."""
        trip = self._taxi.trip
        assert trip is not None
        if self._run.is_mesoscopic and self._taxi.id not in self._run.outputs.trips:
            return  # the exit times of such a run do not tell its last edge
        end = trip.end if trip.end and not trip.end.edge.startswith(":") else None
        if trip.removal is not None and (end is None or not step.wanted):
            gone = f"nowhere, as {self._taxi.id} is removed ({trip.removal})"
            self._state(step, (f"{trip.spot.file}:{trip.spot.line}", gone), ("the ride", "at its destination"))
        elif end is not None:
            exact = trip.removal is not None and not self._run.is_mesoscopic
            halt = self._halt(step, Stretch(end.edge), end if exact else Stretch(end.edge))
            self._judge(step, replace(halt, spot=trip.spot))

    def _halt(self, step: Step, place: Stretch, reach: Stretch) -> Halt:
        return Halt(place=place, reach=reach, started=step.t, ended=step.t, spot=step.ride.spot)

    def _judge(self, step: Step, halt: Halt) -> None:
        """Another edge is for the validator to find. Positions on an edge are not in the model."""
        step.halt, step.is_judged = halt, bool(step.wanted)
        source, gap = f"{halt.spot.file}:{halt.spot.line}", step.gap(halt)
        if self._tolerance(step) < gap < inf:
            wanted = min(step.wanted, key=halt.reach.gap)
            stood = halt.place if halt.place.end < inf else halt.reach
            self._state(
                step, (source, str(stood)), (f"its plan, give or take {int(self._tolerance(step))} m", str(wanted))
            )
        elif not step.is_pickup and step.ride.ends_at is not None and halt.counts and gap < inf:
            out = Stretch(halt.place.edge, step.ride.ends_at, step.ride.ends_at)
            if out.gap(halt.reach) > self._tolerance(step):
                self._state(step, ("arrivalPos", str(out)), (source, str(halt.place)))

    def _state(self, step: Step, first: tuple[str, str], second: tuple[str, str | None]) -> None:
        step.is_judged = True
        checks = self._log.checks(step.t, step.ride.spot, vehicle=self._taxi.id, order=step.ride.order, rule=step.rule)
        checks.state(step.subject, first, second)

    def _within_the_trip(self, step: Step) -> None:
        trip = self._taxi.trip
        if trip is None or trip.depart is None:
            return
        nearest = min(max(step.t, trip.depart), inf if trip.arrival is None else trip.arrival)
        stated = ("the ride", step.t), (f"{trip.spot.file}:{trip.spot.line}", nearest)
        subject = f"the {'first' if step.t < nearest else 'last'} time at which {self._taxi.id} is in the network"
        self._log.checks(step.t, step.ride.spot, vehicle=self._taxi.id).equal(
            subject, *stated, slack=self._run.options.step
        )
