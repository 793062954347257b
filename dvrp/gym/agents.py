"""An agent of the environment as a policy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from dvrp.simulation.policies.built_in import pace_in
from dvrp_model import Action, State
from dvrp_model.log.errors import InputError

from .dispatching import Questions
from .observations import Observation, Scales, observe

#: From an observation and the mask to an action.
Agent = Callable[[Observation, NDArray[np.bool_]], Any]


class AgentPolicy:
    """Asks an agent what the environment would ask it, with the same observations and masks. One run at a time."""

    def __init__(self, agent: Agent, slots: int, mean_trip: float | None) -> None:
        if not callable(agent):
            raise InputError("an agent is a function from an observation and a mask to an action")
        self._agent, self._slots, self._mean_trip = agent, slots, mean_trip
        name = getattr(agent, "__name__", "")
        self.__name__ = name if name.isidentifier() else "agent"
        self._t, self._pace = math.inf, 1.0
        self._scales: Scales | None = None

    def decide(self, state: State) -> Action:
        check_delay(state.problem.decisions.delay)
        if state.enforced_at == -math.inf or state.t < self._t:  # another run, with units of its own
            self._pace, self._scales = pace_in(state), None
        self._t, questions = state.t, Questions(state, self._pace)
        while questions.left:
            self._scales = self._scales or Scales(state, self._mean_trip)
            action = self._agent(observe(questions, self._slots, self._scales), questions.mask(self._slots))
            questions.answer(questions.meant_by(as_number(action, spaces.Discrete(self._slots + 1))))
        return questions.action()

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the last run's units, since a study tells policies apart by their pickles."""
        return AgentPolicy, (self._agent, self._slots, self._mean_trip)


def as_number(action: Any, space: spaces.Space[Any]) -> int:
    assert isinstance(space, spaces.Discrete)
    if not space.contains(action):
        raise InputError(f"an action is a whole number from 0 to {space.n - 1}, not {action!r}")
    return int(action)


def check_delay(delay: float | str) -> None:
    if delay != 0:
        raise InputError("the environment needs decisions that take no time: leave `delay` out of `decisions`")
