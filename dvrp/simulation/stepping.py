"""A simulated run: the engine, with each action checked, and the validator's verdict at the end."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import deepcopy
from functools import partial
from inspect import signature
from numbers import Integral, Real
from typing import Any, Literal

from msgspec.structs import replace

from dvrp.engine.actual_times import ActualTime, by_kind
from dvrp.engine.event_queue import Engine
from dvrp.engine.noise import NoiseModel
from dvrp.engine.order_stream import OrderStream
from dvrp.engine.stopping import PATIENCE, Refusal, Signals, Stop, Watchdog, crash_text
from dvrp.engine.time_limit import Overtime
from dvrp.engine.updates import UpdateEvent, check_new_update, event_of, notes_on, objection
from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike
from dvrp.formats.registry import with_constraints
from dvrp.formats.settings import Settings, load_instance
from dvrp.verdicts.criteria import Criteria, listed, one_or_more
from dvrp.verdicts.own_rules import RuleLike
from dvrp_model import (
    Action,
    Event,
    Finding,
    Instance,
    Order,
    OrderChanges,
    State,
    Vehicle,
    VehicleUpdate,
    check_action,
)
from dvrp_model.due import NEVER
from dvrp_model.instance import Update
from dvrp_model.log.errors import InputError, WrongKind
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.stream import TRACE_FORMAT, Header
from dvrp_model.transition import trigger
from dvrp_model.values import FOREVER, Name, Quantity, Time, kind_of, names, nearest, num

from .dynamism import with_dynamism
from .forking import memo_with
from .hiding import Sight, notes_on_places
from .outputs import Outputs
from .policies import NamedPolicy, Policy, opened_policy
from .result import Result
from .starting import as_state, by_release, resumed, runnable

#: Called after every event. A true result asks for a decision.
Callback = Callable[["Simulation", Event], object]
#: The protocols of other systems show what those systems show, and the last is meant to know the future.
TOLD_OF_ALL_PLACES = ("dvrpsim", "icaps", "hindsight")


class Simulation:
    """A simulated run of an instance, in which each action is checked before it is carried out.

    Run it whole with `run`, or from one decision point to the next with `start` and `step`.

    Args:
        instance: The fleet, places, travel times and orders: a path, a dict or an `Instance`.
        seed: The seed of the instance's noise and of the policy.
        out: A file for the trace.
        db: The store for the run. The run is stored only if `db` or `name` is given.
        name: The run's name in the store.
        callbacks: Functions that get the simulation and every event. A true result asks for a decision.
        orders: More orders, which are created during the run, in the order of their release.
        rules: Rules of your own.
        patience: The run stops after this many decisions in a row without progress.
        actual_time: A function that gives the time that an activity really takes, or a dict of them by kind.
        dynamism: For a classic benchmark, the share of orders that are released during the run.
        rounding: For a classic benchmark, how distances are rounded.
        vehicles: For a benchmark, the size of the fleet.
        realisation: For a benchmark with several days in one file, the day.
        constraints: Ids of optional rules to switch on.
        hide_places: Whether a state has a place only once a requested order or a vehicle names it.
    """

    def __init__(
        self,
        instance: Any,
        *,
        seed: int = 0,
        out: PathLike | None = None,
        db: PathLike | None = None,
        name: str | None = None,
        callbacks: Iterable[Callback] = (),
        orders: Iterable[Order | dict[str, Any]] = (),
        rules: Iterable[RuleLike] = (),
        patience: int = PATIENCE,
        actual_time: ActualTime | Mapping[str, ActualTime] | None = None,
        dynamism: float | None = None,
        rounding: Literal["none", "nearest", "dimacs"] | None = None,
        vehicles: int | None = None,
        realisation: int | None = None,
        constraints: Iterable[str] = (),
        hide_places: bool = False,
        _source: str | None = None,
        _loaded: Instance | None = None,  # to check it again would copy its matrix
        _inherited: Criteria | None = None,
    ) -> None:
        actual = by_kind(actual_time)
        if not isinstance(hide_places, bool):
            raise InputError(f"hide_places takes True or False, not {hide_places!r}")
        self._equip(seed=seed, callbacks=callbacks, patience=patience)
        reading = Settings.of({"rounding": rounding, "vehicles": vehicles, "realisation": realisation})
        loaded = with_dynamism(_loaded or load_instance(instance, reading), dynamism, self._seed)
        loaded = with_constraints(loaded, listed(constraints))
        self._sight: Sight | None = Sight(loaded) if hide_places else None
        header, engine = self._prepare(loaded, NoiseModel(loaded.noise, self._seed, actual))
        self._take_engine(engine, orders)
        self._default_decisions = loaded.decisions is None
        self._outputs = Outputs(
            header=replace(header, estimates=tuple(dict.fromkeys((*header.estimates, *actual)))),
            criteria=Criteria(rules=one_or_more(rules)).over(replace(_inherited or Criteria(), claims=())),
            source=_source or instance,
            out=out,
            db=db,
            name=name,
            keeps_events=_source is None or _inherited is not None,  # a command and a study have the store
        )
        self._outputs.origin["seed"] = self._seed
        self._outputs.log.notes += notes_on_places(loaded, hidden=hide_places)

    def _equip(self, *, seed: int, callbacks: Iterable[Callback], patience: int) -> None:
        #: Set when the run has ended.
        self.result: Result | None = None
        for what, value in {"seed": seed, "patience": patience}.items():
            if not isinstance(value, Integral) and (what == "patience" or not isinstance(value, str | float)):
                raise InputError(f"{what} takes a whole number, not {value!r}")
        self._seed, self._watchdog = int(seed) if isinstance(seed, Integral) else seed, Watchdog(patience)
        self._callbacks: list[Callback] = list(one_or_more(callbacks))
        if not all(map(callable, self._callbacks)):
            raise InputError("callbacks are functions of the simulation and an event")
        self._signals = Signals()
        self._decisions, self._asked_at = 0, 0.0
        self._shown: State | None = None
        self._sight = None
        self._policy: Policy | None = None
        self._timeout: float | None = None
        self._under_way = False  # between two decision points
        self._looks_ahead = False

    def _prepare(self, instance: Instance, noise: NoiseModel) -> tuple[Header, Engine]:
        instance = runnable(instance, noise, callbacks=bool(self._callbacks))
        engine = Engine.of(instance, noise, self._emit)
        if engine.state.carrier:  # a starting load needs a plan
            trigger(engine.state)
        return Header(TRACE_FORMAT, instance), engine

    def _take_engine(self, engine: Engine, orders: Iterable[Order | dict[str, Any]]) -> None:
        if not isinstance(orders, Iterable) or isinstance(orders, str | dict):
            raise InputError(f"orders takes a list of orders, not {kind_of(orders)}")
        self._engine, self._spelling = engine, IdNormalizer(engine.state.problem.instance.locations)
        engine.as_seen = self._sight.problem if self._sight else None
        if isinstance(orders, list | tuple) and not (self._callbacks or engine.noise.actual):
            engine.shares_long_lists = True  # no code of the user's looks at it between two decisions
        engine.add_orders(OrderStream.of(orders, partial(json_text.convert, kind=Order, spelling=self._spelling)))

    @staticmethod
    def from_state(
        state: State,
        *,
        orders: Iterable[Order | dict[str, Any]] = (),
        seed: int = 0,
        callbacks: Iterable[Callback] = (),
        rules: Iterable[RuleLike] = (),
        actual_time: ActualTime | Mapping[str, ActualTime] | None = None,
        patience: int = PATIENCE,
    ) -> "Simulation":
        """Start a rollout: a run that knows only a state and the `orders` that you expect.

        Its metrics begin at the state. The other arguments are as for `Simulation`.
        """
        simulation = Simulation.__new__(Simulation)
        simulation._equip(seed=seed, callbacks=callbacks, patience=patience)
        noise = NoiseModel(as_state(state).problem.instance.noise, simulation._seed, by_kind(actual_time))
        engine, header, judged = resumed(state, noise, simulation._emit, callbacks=bool(simulation._callbacks))
        simulation._take_engine(engine, by_release(orders))
        simulation._default_decisions, simulation._looks_ahead = False, True
        criteria = Criteria(rules=one_or_more(rules))
        simulation._outputs = Outputs(
            header=header, criteria=criteria, source="<rollout>", out=None, db=None, name=None, start=judged
        )
        if engine.state.pending is not None:
            simulation._shown, simulation._asked_at = engine.state.read_only(), time.perf_counter()
        return simulation

    def fork(self) -> "Simulation":
        """An independent run with the same past and the same future. It writes no file and no store.

        It hides places as this run does, but running it shows those that are to come.
        """
        self._check_at_rest()
        outputs = self._outputs
        outputs.catch_up()
        states = [self._engine.state, outputs.monitor.state, *([self._shown] if self._shown else [])]
        memo = memo_with(shared=[self._spelling, *outputs.constants()], states=states)
        memo[id(outputs.computing_times)] = []  # a fork has those of its own decisions
        other = memo[id(self)] = object.__new__(type(self))
        try:
            other.__setstate__(deepcopy(self.__getstate__(), memo))
        except TypeError as error:
            raise TypeError(f"a fork needs its own callbacks and rules, which cannot be copied: {error}") from None
        other._outputs.continue_digest_of(outputs)
        return other

    __copy__ = fork

    def __deepcopy__(self, memo: object) -> "Simulation":
        return self.fork()

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        self._check_at_rest()
        return vars(self) | dict.fromkeys(("_policy", "_timeout", "_signals")) | {"_looks_ahead": True}

    def __setstate__(self, values: dict[str, Any]) -> None:
        vars(self).update(values, _signals=Signals(), _asked_at=time.perf_counter())

    def _check_at_rest(self) -> None:
        if self._under_way:
            raise InputError("a simulation can be copied at a decision point, but not in a callback or in `revise`")

    def _read(self, value: Any, kind: Any) -> Any:
        return json_text.convert(value, kind, spelling=self._spelling)

    @property
    def state(self) -> State:
        """The state now, read-only and without the future."""
        return self._engine.state.read_only() if self._sight is None else self._sight.state(self._engine.state)

    @property
    def metrics(self) -> dict[str, float | int | None]:
        """The metrics of a report, if the run ended now and had no orders but those requested so far."""
        return self._outputs.metrics() if self.result is None else dict(self.result.report.metrics)

    def request(self, order: Order | dict[str, Any]) -> None:
        """Create an order, to be requested at its release time."""
        self._engine.add_orders([self._read(order, Order)])

    def cancel(self, order: str | int, *, t: float | None = None) -> None:
        """Cancel an order now or at a later time, unless it is not open then or its service has started."""
        name, when = self._read(order, Name), self._time(t, "cancellation")
        self._engine.cancel(name, when, is_news=when == self._engine.state.t)

    def request_decision(self, *, t: float | None = None) -> None:
        """Ask for a decision point, now or at a later time."""
        if "callback" not in self._engine.state.problem.decisions.on:
            raise InputError(
                'to ask for decisions, give `callbacks`, or put "callback" in the instance\'s `decisions.on`'
            )
        self._engine.ask_for_decision(self._time(t, "decision"))

    def _time(self, t: float | None, what: str) -> float:
        now = self._engine.state.t
        if (when := now if t is None else self._read(t, Time)) < now:
            raise InputError(f"the {what} at {num(when)} lies in the past")
        return when

    def update_order(self, order: str | int, changes: OrderChanges | dict[str, Any], *, t: float | None = None) -> None:
        """Change fields of an order that still lie ahead, now or at a later time."""
        self._add_update({"order": order, "changes": changes}, t)

    def add_vehicle(self, vehicle: Vehicle | dict[str, Any], *, t: float | None = None) -> None:
        """Let a vehicle join, now or at a later time."""
        self._add_update({"vehicle": vehicle}, t)

    def set_capacity(self, vehicle: str | int, capacity: Quantity, *, t: float | None = None) -> None:
        """Change a vehicle's capacity, now or at a later time, unless it then has more on board."""
        name, room = self._read(vehicle, Name), self._read(capacity, Quantity)
        self._bring_about(VehicleUpdate(self._time(t, "update"), name, capacity=room), at_once=t is None)

    def _add_update(self, fields: dict[str, Any], t: float | None) -> None:
        for key in (key for key, value in fields.items() if value is None):
            raise InputError(f'the update needs its "{key}"')
        update = self._read({"t": self._engine.state.t if t is None else t, **fields}, Update)
        self._bring_about(event_of(update), at_once=t is None)

    def _bring_about(self, event: UpdateEvent, *, at_once: bool) -> None:
        state = self._engine.state
        if self.result is not None:
            raise InputError("the simulation has ended")
        check_new_update(state, event)
        if at_once and (cause := objection(state, event)):
            raise InputError(cause)
        if self._default_decisions and event.event not in state.problem.decisions.on and event.t > state.t:
            cause = f'no decision would follow this update; give the instance `decisions` with "{event.event}" in `on`'
            raise InputError(cause)
        self._engine.add_update(event, is_news=event.t == state.t)

    def start(self) -> State | None:
        """The state at the first decision point, or None if the run ends without one."""
        if self._decisions or self.result is not None:
            raise InputError("the simulation has been started already")
        return self._shown or self._go_on(None)

    def step(self, action: Action | dict[str, Any]) -> State | None:
        """Answer the decision point. Returns the state at the next one, or None when `result` is set."""
        if self._shown is None or self.result is not None:
            raise InputError("the simulation is not at a decision point")
        return self._go_on(lambda _: action)

    def run(self, policy: Any, *, timeout: float | None = None, exchange: PathLike | None = None) -> Result:
        """Run to the end under a policy, also from mid-run. The arguments are as for `simulate`."""
        if timeout is not None and not (isinstance(timeout, Real) and 0 <= float(timeout) <= 1e8):
            raise InputError(f"timeout takes a number of seconds, not {timeout!r}")
        instance = self._outputs.log.header.instance
        own = {"seeds_shared_generators": not self._looks_ahead}  # or it would upset the policy that looks ahead
        try:
            with self._signals.caught(), opened_policy(policy, self._seed, exchange, instance, **own) as opened:
                self._policy, self._outputs.origin["policy"] = opened, opened.name
                self._timeout = opened.timeout if timeout is None else timeout
                if isinstance(policy, str | NamedPolicy) and opened.name.partition(":")[0] in TOLD_OF_ALL_PLACES:
                    self._show_all_places(opened.name.partition(":")[0])
                if self._shown is None and self.result is None:
                    self._go_on(None)
                while self.result is None:
                    self._go_on(opened.decide)
        finally:
            self._outputs.discard()
        return self.result

    def _show_all_places(self, policy: str) -> None:
        if self._sight is not None and self.result is None:
            self._sight = self._engine.as_seen = None
            self._shown = self._shown and self.state
            self._outputs.log.notes.append(f'No place was hidden: hide_places does not apply to a "{policy}" policy.')

    def __repr__(self) -> str:
        return f"<Simulation: {repr(self.result or self._engine.state)[1:-1]}>"

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        if self.result is None:
            self._finish(Stop("the run was left before its end"))

    def _emit(self, event: Event) -> None:
        if event.t > FOREVER:
            raise Stop(f"the next {event.event} is later than {num(FOREVER)}, the last time that a trace can hold")
        self._outputs.add(event)
        self._watchdog.see(event)
        if self._sight is not None:
            self._sight.follow(event, self._engine.state)
        for callback in self._callbacks:
            try:
                self._engine.asked |= bool(callback(self, event))
            except (Exception, SystemExit) as error:
                raise Stop(f"a callback failed on the {event.event} at {num(event.t)}: {crash_text(error)}") from error

    def _go_on(self, decide: Callable[[State], Any] | None) -> State | None:
        try:
            if decide is not None:
                self._decide(decide)
            self._under_way = True
            self._shown = self._next_decision()
            if self._shown is None:
                self._finish(None)
        except (Stop, InputError, KeyboardInterrupt) as cause:
            if self._outputs.broken:
                raise
            self._shown = None
            self._finish(cause)
            if self._looks_ahead and isinstance(cause, KeyboardInterrupt):  # it is meant for whoever looks ahead
                raise
        finally:
            self._under_way = False
        return self._shown

    def _decide(self, decide: Callable[[State], Any]) -> None:
        engine, shown = self._engine, self._shown
        assert shown is not None
        # Whoever steps a run has worked the action out since the decision point.
        self._outputs.computing_times.append(0.0 if self._policy else time.perf_counter() - self._asked_at)
        action = self._ask(lambda: decide(shown))
        delay = engine.state.problem.decisions.delay
        asked = shown.pending.t if shown.pending else shown.t
        enforced = max(shown.t, asked + (time.perf_counter() - self._asked_at if isinstance(delay, str) else delay))
        self._under_way = True
        self._decisions = max(self._decisions, 1)  # a rollout starts at one
        engine.decide(action, enforced)
        if enforced > shown.t and self._policy is not None and (revise := self._policy.revise):
            action = self._ask(lambda: revise(self.state, action))
            engine.decide(action, enforced)
        if found := self._faults(action, shown):
            raise Refusal(action, found)
        if self._policy is not None and self._policy.arrival_order is not None:
            engine.arrival_order = self._policy.arrival_order()
        engine.enforce()

    def _faults(self, action: Action, shown: State) -> list[Finding]:
        """An action that names a hidden place is refused in the same words as if there were no such place."""
        state = self._engine.state
        if self._sight is not None:
            places = self._sight.problem(state.problem).locations
            visits = (visit for route in action.routes.values() for visit in (route.origin, *route.next) if visit)
            if any(visit.location is not None and visit.location not in places for visit in visits):
                state = self.state
        return check_action(state, action, shown)

    def _ask(self, question: Callable[[], Any]) -> Action:
        began = time.perf_counter()
        try:
            answer = self._signals.in_policy(question, self._timeout)
        except Overtime:
            raise Stop(f"the policy timed out: no answer within {num(self._timeout or 0)} s") from None
        except (Stop, InputError):
            raise
        except (Exception, SystemExit) as error:
            raise Stop(f"the policy crashed: {crash_text(error)}") from error
        finally:
            self._outputs.computing_times[-1] += time.perf_counter() - began
        spelling = self._spelling
        if self._sight is not None:  # or a point would find the hidden place that lies there
            spelling = IdNormalizer.at(self._sight.problem(self._engine.state.problem).by_position)
        try:
            action: Action = json_text.convert(answer, Action, spelling=spelling)
        except InputError as error:
            raise Stop(f"the policy's answer is not an action: {error}") from None
        return action

    def _next_decision(self) -> State | None:
        engine = self._engine
        engine.run()
        if self._signals.interrupted:
            raise KeyboardInterrupt
        if (t := engine.decision_time()) == NEVER:
            if engine.state.open:
                raise Stop(
                    f"the run can make no more progress: order {names(engine.state.open)} is open, "
                    "no vehicle has work left, and nothing imposes another decision point"
                )
            return None
        self._decisions += 1
        engine.decision_point(t)
        self._watchdog.at_decision(engine.state, busy=engine.is_busy(), orders_to_come=bool(engine.coming))
        self._asked_at = time.perf_counter()
        return self.state

    def _finish(self, cause: BaseException | None) -> None:
        state, interrupted = self._engine.state, isinstance(cause, KeyboardInterrupt)
        stopped = None
        if cause is not None:
            when = (
                f"decision {self._decisions} at time {num(state.pending.t)}"
                if state.pending
                else f"time {num(state.t)}"
            )
            stopped = f"{when}: {'interrupted' if interrupted else cause}"
        action, refusals = (cause.action, cause.findings) if isinstance(cause, Refusal) else (None, [])
        self._outputs.log.notes += notes_on(self._engine.skipped)
        self._outputs.log.notes += self._policy.notes() if self._policy is not None and self._policy.notes else []
        report, name = self._outputs.finish(stopped, action)
        self.result = Result(
            report=report, name=name, stopped=stopped, interrupted=interrupted, refused_action=action, refusals=refusals
        )._keep(self._outputs.kept, self._outputs.criteria)


OPTIONS = tuple(name for name in signature(Simulation).parameters if name[0] != "_")


def check_options(given: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in given if name not in known):
        raise WrongKind(f'there is no option "{name}"{nearest(name, known)}')


def simulate(
    instance: Any, policy: Any, *, timeout: float | None = None, exchange: PathLike | None = None, **options: Any
) -> Result:
    """Run a policy on an instance, and return the result with its verdict.

    Args:
        instance: The fleet, places, travel times and orders: a path, a dict or an `Instance`.
        policy: A name that `--policy` takes, a function from a state to an action, or a class or an object with such
            a method `decide`.
        timeout: The seconds that each decision may take.
        exchange: The folder for the files of a `dvrpsim:` or `icaps:` algorithm.
        **options: Those of `Simulation`.
    """
    check_options(options, ["timeout", "exchange", *OPTIONS])
    return Simulation(instance, **options).run(policy, timeout=timeout, exchange=exchange)
