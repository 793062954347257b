"""A run as a series of small questions: which vehicle gets the next new order?"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrp.engine.stopping import Stop
from dvrp.simulation.policies.built_in import Insertion, pace_in, put
from dvrp.simulation.policies.placing import Placement, Shipment
from dvrp.simulation.policies.tour import Tour
from dvrp.simulation.stepping import Simulation
from dvrp_model import Action, State
from dvrp_model.log.errors import InputError
from dvrp_model.values import names


class Questions:
    """Those of one decision. Raises Stop where the run cannot go on.

    The policy `insertion` finds the place in a vehicle's tour, and does all that leaves no choice.
    """

    def __init__(self, state: State, pace: float | None) -> None:
        self.state, self.answered = state, 0
        self._planner = Insertion(pace)  # a tour that is kept has the costs of the time when it was made
        self._draft = self._planner.begin(state)

    @property
    def left(self) -> int:
        return len(self._draft.shipments) - self.answered

    @property
    def shipment(self) -> Shipment:
        """The orders that the question is about: one, or the items of a group."""
        return self._draft.shipments[self.answered]

    @cached_property
    def placements(self) -> dict[str, Placement]:
        return self._planner.placements(self.state, self.shipment, self._draft.changed)

    @property
    def may_reject(self) -> bool:
        return self._draft.may_reject(self.state, self.shipment)

    def tour(self, vehicle: str) -> Tour:
        return self._planner.tour(vehicle)

    def mask(self, slots: int) -> NDArray[np.bool_]:
        check_fleet(len(self.state.vehicles), slots)
        mask = np.zeros(slots + 1, dtype=np.bool_)
        mask[: len(self.state.vehicles)] = [vehicle in self.placements for vehicle in self.state.vehicles]
        mask[-1] = self.may_reject or not mask.any()
        return mask

    def meant_by(self, action: int) -> str | None:
        """The vehicle. A masked action rejects the order or, where that is not allowed, takes the cheapest vehicle."""
        fleet, placements = list(self.state.vehicles), self.placements
        if action < len(fleet) and fleet[action] in placements:
            return fleet[action]
        return None if self.may_reject else min(placements, key=lambda each: placements[each].cost, default=None)

    def answer(self, vehicle: str | None) -> None:
        if vehicle is not None:
            put(self.placements[vehicle], self._draft.changed)
        elif self.may_reject:
            self._draft.rejected += (order.id for order in self.shipment.orders)
        else:
            ids = names(order.id for order in self.shipment.orders)
            raise Stop(f"no vehicle can serve order {ids}, and it may not be rejected")
        self.answered += 1
        vars(self).pop("placements", None)

    def action(self) -> Action:
        return self._planner.finish(self.state, self._draft)


def check_fleet(count: int, slots: int) -> None:
    if count > slots:
        raise InputError(f"this instance has {count} vehicles; give max_vehicles={count} or more")


class Dispatcher:
    """Drives a simulation from one question to the next. `questions` is None once the run has ended.

    `answers` has a vehicle for each question so far, or None for a rejection.
    """

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.answers: list[str | None] = []
        self.questions: Questions | None = None
        state = simulation.start()
        self._pace = pace_in(state) if state else None
        self._go_on_from(state)

    def answer(self, vehicle: str | None) -> None:
        assert self.questions is not None
        self.answers.append(vehicle)
        try:
            self.questions.answer(vehicle)
        except Stop as cause:
            self._stop(cause)
            return
        if not self.questions.left:
            self._go_on_from(self.simulation.step(self.questions.action()))

    def _go_on_from(self, state: State | None) -> None:
        self.questions = None
        while state is not None:
            try:
                questions = Questions(state, self._pace)
            except Stop as cause:
                self._stop(cause)
                return
            if questions.left:
                self.questions = questions
                return
            state = self.simulation.step(questions.action())
        if self.simulation.result is not None and self.simulation.result.interrupted:
            raise KeyboardInterrupt  # or training would go on with the next episode

    def _stop(self, cause: Stop) -> None:
        def give_up(state: State) -> Action:
            raise cause

        self.questions = None
        self.simulation.run(give_up)

    def __getstate__(self) -> dict[str, Any]:
        """A copy draws the decision up again."""
        return vars(self) | {"questions": self.questions and self.questions.answered}

    def __setstate__(self, values: dict[str, Any]) -> None:
        vars(self).update(values)
        if (answered := values["questions"]) is not None:
            self.questions = Questions(self.simulation.state, self._pace)
            for vehicle in self.answers[len(self.answers) - answered :]:
                self.questions.answer(vehicle)
