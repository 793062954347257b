"""One step gives the next new order to a vehicle, or rejects it."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from numbers import Real
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from dvrp._validator import Report, known_part, weights_of
from dvrp.engine.actual_times import ActualTime
from dvrp.engine.updates import whole_fleet
from dvrp.formats.files.source import PathLike
from dvrp.formats.settings import Settings, load_instance
from dvrp.simulation.result import Result
from dvrp.simulation.stepping import OPTIONS, Simulation, check_options
from dvrp_model import Instance, Order, State
from dvrp_model.log.errors import InputError
from dvrp_model.values import FOREVER

from .agents import Agent, AgentPolicy, as_number, check_delay
from .dispatching import Dispatcher, check_fleet
from .observations import LIMIT, ORDER_FEATURES, VEHICLE_FEATURES, Observation, Scales, observe
from .picture import picture

Metrics = Mapping[str, Any]
#: In the default reward, an order that is not served costs as much as this many trips.
UNSERVED = 10.0
#: The options of a simulation that say how its instance is read.
_READING = ("rounding", "vehicles", "realisation")
#: Those that are for one run, and what stands for each here.
_OF_ONE_RUN = {"seed": "give it to `reset`"} | dict.fromkeys(("out", "db", "name"), "`write_trace` keeps an episode")


class RoutingEnv(gymnasium.Env[Observation, np.int64]):
    """A Gymnasium environment in which each step decides on the next new order.

    Action i gives the order to the i-th vehicle, and the last action rejects it.

    Args:
        instance: A path, a dict, or a function from a seed to an instance.
        reward: A function of the metrics before and after a step. Without it, an instance whose objective has
            `weights` gives rewards that add up to minus its score.
        max_vehicles: The number of vehicles' rows in an observation, where days differ in their fleets.
        mean_trip: The unit of time of observations and rewards, to have the same one on every day.
        actual_time: As for `Simulation`.
        render_mode: `"rgb_array"` lets `render` draw the observation.
        **options: Those of `Simulation`.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012
    order_features: ClassVar = ORDER_FEATURES
    vehicle_features: ClassVar = VEHICLE_FEATURES

    def __init__(
        self,
        instance: Any,
        *,
        reward: Callable[[Metrics, Metrics], float] | None = None,
        max_vehicles: int | None = None,
        mean_trip: float | None = None,
        actual_time: ActualTime | Mapping[str, ActualTime] | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        check_options(options, [*OPTIONS, "reward", "max_vehicles", "mean_trip", "render_mode"])
        for name in sorted(options.keys() & _OF_ONE_RUN.keys()):
            raise InputError(f'the environment has many runs, and so no option "{name}"; {_OF_ONE_RUN[name]}')
        for name in (name for name, value in options.items() if isinstance(value, Iterator)):
            raise InputError(f"the first episode would use up these {name}; give them as a list")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f'render_mode takes "rgb_array" or None, not {render_mode!r}')
        self.render_mode = render_mode
        self._reading = Settings.of({name: options.pop(name, None) for name in _READING})
        self._options = _afresh(options)
        if reward is not None and not callable(reward):
            raise InputError("reward takes a function of the metrics before a step and after it")
        if mean_trip is not None and not (isinstance(mean_trip, Real) and 0 < mean_trip <= FOREVER):
            raise InputError(f"mean_trip takes a time above 0, not {mean_trip!r}")
        self._make, self._reward, self._actual_time = instance if callable(instance) else None, reward, actual_time
        self._instance = self._loaded(instance(0) if callable(instance) else instance)
        self._mean_trip = mean_trip
        self._slots = len(whole_fleet(self._instance)) if max_vehicles is None else max_vehicles
        self._seed, self._metrics = 0, dict[str, Any]()
        self._episode: Dispatcher | None = None
        self._has_ended = False
        self.action_space = spaces.Discrete(self._slots + 1)
        shapes = {"order": (len(ORDER_FEATURES),), "vehicles": (self._slots, len(VEHICLE_FEATURES))}
        self.observation_space = spaces.Dict(  # type: ignore[assignment]
            {key: spaces.Box(-LIMIT, LIMIT, shape, np.float32) for key, shape in shapes.items()}
        )

    @property
    def state(self) -> State | None:
        """The state as a policy would get it: without the answers of this decision. None once the run has ended."""
        questions = self._dispatcher.questions
        return questions.state if questions else None

    @property
    def orders(self) -> tuple[Order, ...]:
        """What the next step decides on: one order, or the items of a group."""
        questions = self._dispatcher.questions
        return tuple(questions.shipment.orders) if questions else ()

    @property
    def result(self) -> Result | None:
        """The run's `Result` once the episode has ended, and None before."""
        return self._dispatcher.simulation.result

    @property
    def _dispatcher(self) -> Dispatcher:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._episode

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start a run with this seed. Without one, it has the next of a series that the last seed has fixed."""
        super().reset(seed=seed)
        self._seed = int(self.np_random.integers(2**31)) if seed is None else seed
        if self._make is not None:
            self._instance = self._loaded(self._make(self._seed))
        check_fleet(len(whole_fleet(self._instance)), self._slots)
        self._episode, self._has_ended = Dispatcher(self._simulation()), False
        self._scales = Scales(self._episode.simulation.state, self._mean_trip)
        metrics, weights = self._episode.simulation.metrics, weights_of(self._instance) or {}
        if self._reward is None and metrics["distance"] is None and weights.keys() & {"distance", "empty_distance"}:
            raise InputError("the objective weighs a distance, but the instance's `travel` states none")
        self._metrics = dict.fromkeys(metrics, 0)
        return self._observation(), self._info()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Decide on the order. A masked action rejects it or, where that is not allowed, takes the cheapest vehicle."""
        dispatcher, number = self._dispatcher, as_number(action, self.action_space)
        if self._has_ended:
            raise gymnasium.error.ResetNeeded("the episode has ended; call reset()")
        masked = not self.action_masks()[number]
        if dispatcher.questions is not None:  # a run may have no order to decide on
            dispatcher.answer(dispatcher.questions.meant_by(number))
        before, self._metrics = self._metrics, dispatcher.simulation.metrics
        self._has_ended = dispatcher.questions is None
        reward = float((self._reward or self._default_reward)(before, self._metrics))
        return self._observation(), reward, self._has_ended, False, self._info() | {"masked": masked}

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed. If no vehicle can take the order, the last one is, though it may stop the run."""
        questions = self._dispatcher.questions
        return questions.mask(self._slots) if questions else np.arange(self._slots + 1) == self._slots

    def render(self) -> Any:
        """A picture of the observation, if `render_mode` is "rgb_array"."""
        return None if self.render_mode is None else picture(self._observation())

    def as_policy(self, agent: Agent) -> AgentPolicy:
        """A policy for `simulate` or a study. `agent(observation, mask)` gives an action, as for `step`."""
        return AgentPolicy(agent, self._slots, self._mean_trip)

    def write_trace(self, out: PathLike) -> Report:
        """Write the episode so far as a trace, and give its verdict. It is run again from its seed and its actions."""
        with self._simulation(out=out) as simulation:
            again = Dispatcher(simulation)
            for answer in self._dispatcher.answers:
                again.answer(answer)
        assert simulation.result is not None
        return simulation.result.report

    def __deepcopy__(self, memo: dict[int, Any]) -> "RoutingEnv":
        """An independent episode with the same past and the same future."""
        other = memo[id(self)] = object.__new__(type(self))
        memo.setdefault(id(self._instance), self._instance)  # it never changes, and may be large
        vars(other).update(deepcopy(vars(self), memo))
        return other

    def __copy__(self) -> "RoutingEnv":
        return deepcopy(self)

    def _simulation(self, out: PathLike | None = None) -> Simulation:
        options = _afresh(self._options)
        return Simulation(self._instance, seed=self._seed, actual_time=self._actual_time, out=out, **options)

    def _loaded(self, given: Any) -> Instance:
        instance = load_instance(given, self._reading)
        if instance.decisions is not None:
            check_delay(instance.decisions.delay)
        return instance

    def _observation(self) -> Observation:
        return observe(self._dispatcher.questions, self._slots, self._scales)

    def _info(self) -> dict[str, Any]:
        mask = self.action_masks()
        info: dict[str, Any] = {"action_mask": mask, "sample_mask": mask.astype(np.int8)}
        if (result := self.result) is not None:
            known = {name: float(value) for name, value in result.report.metrics.items() if value is not None}
            info |= {"verdict": result.report.verdict, "metrics": known}
        return info

    def _default_reward(self, before: Metrics, after: Metrics) -> float:
        if (weights := weights_of(self._instance)) is not None:
            return known_part(weights, before) - known_part(weights, after)

        def more(*names: str) -> float:
            return sum((after[name] or 0.0) - (before[name] or 0.0) for name in names)

        # A run that is stopped must not be cheap.
        left = after["orders"] - after["delivered"] - after["rejected"] - after["cancelled"] if self._has_ended else 0
        return -more("moving", "tardiness", "lateness") / self._scales.trip - UNSERVED * (more("rejected") + left)


def _afresh(options: dict[str, Any]) -> dict[str, Any]:
    """With copies of the callbacks and rules, so that no episode starts with the memory of another run."""
    try:
        return options | {name: deepcopy(options[name]) for name in ("callbacks", "rules") if name in options}
    except TypeError as error:
        raise InputError(f"each episode needs its own callbacks and rules, which cannot be copied: {error}") from None
