"""A run as a series of small questions: which vehicle gets the next new order?"""

from functools import cached_property
from typing import Any

from dvrp.engine.stopping import Stop
from dvrp.simulation.policies.built_in import Draft, Insertion, pace_in, put
from dvrp.simulation.policies.placing import Placement, Shipment
from dvrp.simulation.policies.tour import Tour
from dvrp.simulation.stepping import Simulation
from dvrp_model import Action, State
from dvrp_model.values import names


class Dispatcher:
    """Drives a simulation by asking, for each new order, which vehicle is to get it.

    The policy `insertion` finds the place in that vehicle's tour, and makes each decision that leaves no choice.
    `answers` has a vehicle for each question so far, or None for a rejection.
    """

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.answers: list[str | None] = []
        self._before = 0  # answers that belong to earlier decisions
        self.state: State | None = simulation.start()
        self._pace = pace_in(self.state) if self.state else None
        self._planner, self._draft = Insertion(self._pace), Draft(decided=(), shipments=[], changed={})
        self._next_question()

    @property
    def shipment(self) -> Shipment:
        """The orders that the question is about: one, or the items of a group."""
        return self._draft.shipments[len(self.answers) - self._before]

    @property
    def waiting(self) -> int:
        """How many questions of this decision follow."""
        return len(self._draft.shipments) - (len(self.answers) - self._before) - 1

    @cached_property
    def placements(self) -> dict[str, Placement]:
        return self._planner.placements(self.state, self.shipment, self._draft.changed) if self.state else {}

    @property
    def may_reject(self) -> bool:
        return self.state is not None and self._draft.may_reject(self.state, self.shipment)

    def tour(self, vehicle: str) -> Tour:
        return self._planner.tour(vehicle)

    def answer(self, vehicle: str | None) -> None:
        assert self.state is not None
        if vehicle is None and not self.may_reject:
            ids = names(order.id for order in self.shipment.orders)
            self.state = self._stop(Stop(f"no vehicle can serve order {ids}, and it may not be rejected"))
            self.answers.append(None)
            return
        self._draw_up(vehicle)
        if len(self.answers) - self._before == len(self._draft.shipments):
            self.state = self.simulation.step(self._planner.finish(self.state, self._draft))
            self._next_question()

    def _draw_up(self, vehicle: str | None) -> None:
        assert self.state is not None
        if vehicle is None:
            self._draft.rejected += (order.id for order in self.shipment.orders)
        else:
            put(self.placements[vehicle], self._draft.changed)
        self.answers.append(vehicle)
        vars(self).pop("placements", None)

    def _next_question(self) -> None:
        self._before = len(self.answers)
        while self.state is not None:
            self._planner = Insertion(self._pace)  # a tour that is kept has the costs of the time when it was made
            try:
                self._draft = self._planner.begin(self.state)
            except Stop as cause:
                self.state = self._stop(cause)
                return
            if self._draft.shipments:
                return
            self.state = self.simulation.step(self._planner.finish(self.state, self._draft))
        if self.simulation.result is not None and self.simulation.result.interrupted:
            raise KeyboardInterrupt  # or training would go on with the next episode

    def _stop(self, cause: Stop) -> State | None:
        def give_up(state: State) -> Action:
            raise cause

        self.simulation.run(give_up)
        return None

    def __getstate__(self) -> dict[str, Any]:
        """A copy draws the decision up again."""
        return {name: vars(self)[name] for name in ("simulation", "answers", "_before", "_pace")}

    def __setstate__(self, values: dict[str, Any]) -> None:
        vars(self).update(values, _planner=Insertion(values["_pace"]))
        self.state = self.simulation.state if self.simulation.result is None else None
        if self.state is not None:
            self.answers, given = self.answers[: self._before], self.answers[self._before :]
            self._draft = self._planner.begin(self.state)
            for vehicle in given:
                self._draw_up(vehicle)
