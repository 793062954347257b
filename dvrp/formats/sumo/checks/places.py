"""Whether SUMO lets each pickup and delivery happen when and where it was placed."""

from math import inf

from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import Statement

from ..parsing.run import SumoRun
from ..parsing.values import Stretch
from ..placing import tolerance
from ..records import Halt, Step, Taxi


class PlaceChecks:
    """For the steps of one taxi."""

    def __init__(self, run: SumoRun, taxi: Taxi, log: LogBuilder) -> None:
        self._run, self._taxi, self._log = run, taxi, log

    def check(self, step: Step) -> None:
        name, trip = self._taxi.id, self._taxi.trip
        self._within_the_trip(step)
        if step.halt is not None:
            self._near_enough(step, step.halt)
        elif step.impossible == "no stop":
            self._state(step, ("the ride", f"a stop of {name}"), ("its stops at that time", None))
        elif step.impossible == "removed" and trip is not None:
            gone = f"nowhere, as {name} is removed ({trip.removal})"
            self._state(step, (f"{trip.spot.file}:{trip.spot.line}", gone), ("the ride", "at its destination"))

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

    def _near_enough(self, step: Step, halt: Halt) -> None:
        """Another edge is for the validator to find. Positions on an edge are not in the model."""
        source, gap = f"{halt.spot.file}:{halt.spot.line}", step.gap(halt)
        allowed = tolerance(self._run, self._taxi, step)
        if allowed < gap < inf and step.doubt is None:
            wanted = min(step.wanted, key=halt.reach.gap)
            stood = halt.place if halt.place.end < inf else halt.reach
            self._state(step, (source, str(stood)), (f"its plan, give or take {int(allowed)} m", str(wanted)))
        elif not step.is_pickup and step.ride.ends_at is not None and halt.counts and gap < inf:
            out = Stretch(halt.place.edge, step.ride.ends_at, step.ride.ends_at)
            if out.gap(halt.reach) > allowed:
                self._state(step, ("arrivalPos", str(out)), (source, str(halt.place)))

    def _state(self, step: Step, first: Statement, second: Statement) -> None:
        checks = self._log.checks(step.t, step.ride.spot, vehicle=self._taxi.id, order=step.ride.order, rule=step.rule)
        checks.state(step.subject, first, second)
