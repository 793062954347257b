"""A simulated run: the engine, with each action checked, and the validator's verdict at the end."""

import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any

import msgspec
from msgspec.structs import replace

from dvrp._validator import Report, surely_feasible
from dvrp.engine.chance import Chance
from dvrp.engine.event_queue import Engine
from dvrp.engine.stopping import PATIENCE, Overtime, Refusal, Signals, Stop, Watchdog
from dvrp.engine.updates import check_new_update, event_of, lacks_travel, notes_on, objection
from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike
from dvrp.formats.settings import load_instance
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.own_rules import RuleLike
from dvrp_model import Action, Decisions, Event, Finding, Instance, Order, OrderChanges, State, Vehicle, check_action
from dvrp_model.due import NEVER
from dvrp_model.instance import Trigger, Update
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header
from dvrp_model.partial.spelling import Spelling
from dvrp_model.transition import trigger
from dvrp_model.values import Name, names, num

from .outputs import Outputs
from .policies import Policy, opened_policy

#: Called after every event. A true result asks for a decision.
Callback = Callable[["Simulation", Event], object]


class Result(msgspec.Struct, kw_only=True):
    """`stopped` says why a run did not reach its end. `name` is set if it was stored."""

    report: Report
    name: str | None = None
    stopped: str | None = None
    interrupted: bool = False
    refused_action: Action | None = None
    refusals: list[Finding] = msgspec.field(default_factory=list)


def runnable(instance: Instance, chance: Chance, *, callbacks: bool) -> Instance:
    """The instance as the trace states it: with its drawn ready times, and all that may impose a decision."""
    if lacks_travel(instance):
        raise InputError("the instance states no `travel`, without which it cannot be run")
    decisions = instance.decisions or Decisions(on=_news_in(instance))
    if callbacks and "callback" not in decisions.on:
        decisions = replace(decisions, on=(*decisions.on, "callback"))
    return replace(instance, decisions=decisions, orders=tuple(map(chance.with_ready_time, instance.orders)))


def _news_in(instance: Instance) -> tuple[Trigger, ...]:
    """An instance without `decisions` gets one whenever there is news."""
    updates: list[Trigger] = ["vehicle_update" if each.vehicle else "order_update" for each in instance.updates]
    return ("order_request", *sorted(set(updates)))


class Simulation:
    """Run it whole with `run`, or from one decision point to the next with `start` and `step`.

    `orders` are created during the run, in the order of their release. The run is stored if `db` or `name` is given.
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
        _source: str | None = None,
        _inherited: Criteria | None = None,
    ) -> None:
        #: Set when the run has ended.
        self.result: Result | None = None
        self._seed, self._callbacks, self._watchdog = seed, list(callbacks), Watchdog(patience)
        chance = Chance((loaded := load_instance(instance)).noise, seed)
        header, self._engine = self._prepare(loaded, chance)
        self._spelling, self._default_decisions = Spelling(loaded.locations), loaded.decisions is None
        self._engine.add_orders(self._read(order, Order) for order in orders)
        self._signals = Signals()
        self._decisions, self._asked_at = 0, 0.0
        self._shown: State | None = None
        self._policy: Policy | None = None
        self._timeout: float | None = None
        self._outputs = Outputs(
            header=header,
            criteria=Criteria(rules=tuple(rules)).over(_inherited or Criteria()),
            source=_source or instance,
            out=out,
            db=db,
            name=name,
        )
        self._outputs.origin["seed"] = seed

    def _prepare(self, instance: Instance, chance: Chance) -> tuple[Header, Engine]:
        instance = runnable(instance, chance, callbacks=bool(self._callbacks))
        engine = Engine.of(instance, chance, self._emit)
        if engine.state.carrier:  # a starting load needs a plan
            trigger(engine.state)
        return Header(TRACE_FORMAT, instance), engine

    def _read(self, value: Any, kind: Any) -> Any:
        return json_text.convert(value, kind, spelling=self._spelling)

    @property
    def state(self) -> State:
        """The state now, read-only and without the future."""
        return self._engine.state.read_only()

    def request(self, order: Order | dict[str, Any]) -> None:
        """Create an order, to be requested at its release time."""
        self._engine.add_orders([self._read(order, Order)])

    def cancel(self, order: str | int) -> None:
        """Cancel an order now, unless it is not open or its service has started."""
        self._engine.cancel(self._read(order, Name), self._engine.state.t)

    def update_order(self, order: str | int, changes: OrderChanges | dict[str, Any], *, t: float | None = None) -> None:
        """Change fields of an order that still lie ahead, now or at a later time."""
        self._add_update({"order": order, "changes": changes}, t)

    def add_vehicle(self, vehicle: Vehicle | dict[str, Any], *, t: float | None = None) -> None:
        """Let a vehicle join, now or at a later time."""
        self._add_update({"vehicle": vehicle}, t)

    def _add_update(self, fields: dict[str, Any], t: float | None) -> None:
        state = self._engine.state
        if self.result is not None:
            raise InputError("the simulation has ended")
        for key in (key for key, value in fields.items() if value is None):
            raise InputError(f'the update needs its "{key}"')
        event = event_of(self._read({"t": state.t if t is None else t, **fields}, Update))
        check_new_update(state, event)
        if t is None and (cause := objection(state, event)):
            raise InputError(cause)
        if self._default_decisions and event.event not in state.problem.decisions.on and event.t > state.t:
            cause = f'no decision would follow this update; give the instance `decisions` with "{event.event}" in `on`'
            raise InputError(cause)
        self._engine.add_update(event)

    def start(self) -> State | None:
        """The state at the first decision point, or None if the run ends without one."""
        if self._decisions or self.result is not None:
            raise InputError("the simulation has been started already")
        return self._go_on(None)

    def step(self, action: Action | dict[str, Any]) -> State | None:
        """Answer the decision point. Returns the state at the next one, or None when `result` is set."""
        if self._shown is None or self.result is not None:
            raise InputError("the simulation is not at a decision point")
        return self._go_on(lambda _: action)

    def run(self, policy: Any, *, timeout: float | None = None, exchange: PathLike | None = None) -> Result:
        """Run to the end. `timeout` is in seconds for each decision."""
        instance = self._outputs.log.header.instance
        try:
            with self._signals.caught(), opened_policy(policy, self._seed, exchange, instance) as opened:
                self._policy, self._outputs.origin["policy"] = opened, opened.name
                self._timeout = opened.timeout if timeout is None else timeout
                if self._shown is None and self.result is None:
                    self._go_on(None)
                while self.result is None:
                    self._go_on(opened.decide)
        finally:
            self._outputs.discard()
        return self.result

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        if self.result is None:
            self._finish(Stop("the run was left before its end"))

    def _emit(self, event: Event) -> None:
        self._outputs.add(event)
        self._watchdog.see(event)
        for callback in self._callbacks:
            try:
                self._engine.asked |= bool(callback(self, event))
            except Exception as error:
                raise Stop(f"a callback failed on the {event.event} at {num(event.t)}: {_crash(error)}") from error

    def _go_on(self, decide: Callable[[State], Any] | None) -> State | None:
        try:
            if decide is not None:
                self._decide(decide)
            self._shown = self._next_decision()
            if self._shown is None:
                self._finish(None)
        except (Stop, InputError, KeyboardInterrupt) as cause:
            if self._outputs.broken:
                raise
            self._shown = None
            self._finish(cause)
        return self._shown

    def _decide(self, decide: Callable[[State], Any]) -> None:
        engine, shown = self._engine, self._shown
        assert shown is not None
        action = self._ask(lambda: decide(shown))
        delay = engine.state.problem.decisions.delay
        enforced = shown.t + (time.perf_counter() - self._asked_at if isinstance(delay, str) else delay)
        engine.decide(action, enforced)
        engine.run()
        state = engine.state
        state.t = enforced
        if enforced > shown.t and self._policy is not None and (revise := self._policy.revise):
            action = self._ask(lambda: revise(state.read_only(), action))
            engine.decide(action, enforced)
        if not surely_feasible(state, action) and (found := check_action(state, action, shown)):
            raise Refusal(action, found)
        if self._policy is not None and self._policy.arrival_order is not None:
            engine.arrival_order = self._policy.arrival_order()
        engine.enforce()

    def _ask(self, question: Callable[[], Any]) -> Action:
        try:
            with self._signals.in_policy(self._timeout):
                answer = question()
        except Overtime:
            raise Stop(f"the policy timed out: no answer within {num(self._timeout or 0)} s") from None
        except (Stop, InputError):
            raise
        except (Exception, SystemExit) as error:
            raise Stop(f"the policy crashed: {_crash(error)}") from error
        try:
            action: Action = self._read(answer, Action)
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
        return engine.state.read_only()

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
        )


def _crash(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"


def simulate(
    instance: Any, policy: Any, *, timeout: float | None = None, exchange: PathLike | None = None, **options: Any
) -> Result:
    """Run a policy on an instance. `options` are those of `Simulation`."""
    return Simulation(instance, **options).run(policy, timeout=timeout, exchange=exchange)
