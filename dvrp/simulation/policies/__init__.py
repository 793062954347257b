"""Policies: built in, a user's Python, or another program."""

import inspect
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from dvrp.engine.stopping import Stop
from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike
from dvrp.host.user_code import load
from dvrp_model import Action, Instance, State
from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.values import nearest

if TYPE_CHECKING:
    from .built_in import Planner

PLANNERS = ("greedy", "insertion")
ON_VROOM = ("reoptimise", "hindsight")
BUILT_IN = (*PLANNERS, *ON_VROOM)
PROGRAM_TIMEOUT = 600.0


class Policy(Struct):
    name: str
    decide: Callable[[State], Any]
    revise: Callable[[State, Action], Any] | None = None
    timeout: float | None = None
    #: For the protocol of another simulator: its order of the coming arrivals, and what the report is to say.
    arrival_order: Callable[[], dict[tuple[str, float], int]] | None = None
    notes: Callable[[], list[str]] | None = None


class NamedPolicy:
    """What `dvrp.policy` gives. One that is another program ends with `close`, or at the end of a `with` block."""

    def __init__(self, name: str, *, seed: int, exchange: PathLike | None) -> None:
        self.name, self._exchange, self._stack = name, exchange, ExitStack()
        self._pace: tuple[object, float] | None = None
        self._made_by = partial(policy, name, seed=seed, exchange=exchange)
        self._opened = self._stack.enter_context(opened_policy(name, seed, exchange, seeds_shared_generators=False))

    def decide(self, state: State) -> Action:
        if not isinstance(state, State):
            raise InputError(f"a policy decides on a state, not on a {type(state).__name__}")
        try:
            if self.name in PLANNERS:
                return self._planner(state).decide(state)
            answer = self._opened.decide(state)
        except Stop as cause:
            raise InputError(f"the policy {self.name} has no action: {cause}") from None
        action: Action = json_text.convert(answer, Action, spelling=IdNormalizer.at(state.problem.by_position))
        return action

    __call__ = decide

    def _planner(self, state: State) -> "Planner":
        """A new one each time, since the states may be of different runs. As in a run, the first one sets the pace."""
        from .built_in import pace_in

        if self._pace is None or self._pace[0] is not state.problem.orders:  # one object for a whole run
            self._pace = state.problem.orders, pace_in(state)
        return _built_in(self.name)(self._pace[1])

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> "NamedPolicy":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made_by, ()

    def __repr__(self) -> str:
        return f"dvrp.policy({self.name!r})"


def policy(name: str, *, seed: int = 0, exchange: PathLike | None = None) -> NamedPolicy:
    """Make a policy from its name, to call it from your own code. Its `decide(state)` gives an `Action`.

    Close a policy that is another program, or use it in a `with` block.

    Args:
        name: Any name that `--policy` takes, such as `insertion` or `exec:COMMAND`.
        seed: The seed that the policy is given.
        exchange: The folder for the files of a `dvrpsim:` or `icaps:` algorithm.
    """
    if not isinstance(name, str):
        raise InputError(f'dvrp.policy takes a name, such as "insertion", not a {type(name).__name__}')
    return NamedPolicy(name, seed=seed, exchange=exchange)


@contextmanager
def opened_policy(
    given: Any,
    seed: int,
    exchange: PathLike | None = None,
    instance: Instance | None = None,
    *,
    seeds_shared_generators: bool = True,
) -> Iterator[Policy]:
    """`instance` lets a protocol refuse what it cannot carry, before the run starts. Only `hindsight` sees it."""
    if isinstance(given, NamedPolicy) and (given.name in BUILT_IN or given.name.startswith("icaps:")):
        given, exchange = given.name, exchange or given._exchange  # these make use of having one whole run
    if exchange is not None and not (isinstance(given, str) and given.startswith(("dvrpsim:", "icaps:"))):
        raise InputError("only dvrpsim: and icaps: policies exchange files; leave out --exchange")
    made, timeout = given, None
    if isinstance(given, str):
        made = _named(given, seed, None if exchange is None else Path(exchange), instance, seeds_shared_generators)
        timeout = PROGRAM_TIMEOUT if given.partition(":")[0] in ("exec", "dvrpsim", "icaps") else None
    if isinstance(made, type):
        try:
            made = made(seed=seed) if "seed" in inspect.signature(made).parameters else made()
        except (Exception, SystemExit) as error:
            raise InputError(f"the policy {made.__name__} cannot be made: {type(error).__name__}: {error}") from error
    name = given if isinstance(given, str) else getattr(given, "__name__", type(given).__name__)
    if isinstance(given, NamedPolicy):
        name, made = given.name, given._opened
    decide = getattr(made, "decide", made)
    if not callable(decide):
        raise InputError(f'the policy "{name}" is not a function of a state, and has no method `decide`')
    try:
        yield (
            made
            if isinstance(made, Policy)
            else Policy(name, decide, revise=getattr(made, "revise", None), timeout=timeout)
        )
    finally:
        if made is not given and hasattr(made, "close"):
            made.close()


def _built_in(name: str) -> "type[Planner]":
    from .built_in import Greedy, Insertion

    return Greedy if name == "greedy" else Insertion


def _on_vroom(name: str, instance: Instance | None) -> Any:
    try:
        import_module("vroom")
    except ImportError:
        raise InputError(f"the policy {name} needs pyvroom; install dvrp with the extra `solver`") from None
    from .solving.hindsight import Hindsight
    from .solving.reoptimise import Reoptimise
    from .solving.scope import objection_to

    if instance is None:
        if name == "hindsight":
            raise InputError("hindsight needs a run's whole instance, which no state has; give its name to `simulate`")
        return Reoptimise()
    made = Hindsight(instance) if name == "hindsight" else Reoptimise()
    if cause := objection_to(instance) or (isinstance(made, Hindsight) and made.objection()):
        raise InputError(f"the policy {name} refuses this instance: {cause}")
    return made


def _named(name: str, seed: int, exchange: Path | None, instance: Instance | None, seeds_shared: bool) -> Any:
    kind, colon, rest = name.partition(":")
    if name in PLANNERS:
        return _built_in(name)
    if name in ON_VROOM:
        return _on_vroom(name, instance)
    if not colon:
        hint = nearest(name, BUILT_IN) or f"; give {', '.join(BUILT_IN)}, module:name, file.py:name or exec:COMMAND"
        raise InputError(f'there is no policy "{name}"{hint}')
    if kind == "exec":
        from dvrp.formats.native.protocol import JsonLinesProgram

        return JsonLinesProgram(rest, seed)
    if kind == "dvrpsim":
        from dvrp.formats.dvrpsim.protocol import DvrpsimAlgorithm

        return DvrpsimAlgorithm(rest, exchange or Path(), instance)
    if kind == "icaps":
        from dvrp.formats.icaps.protocol import IcapsAlgorithm

        icaps = IcapsAlgorithm(rest, exchange or Path("algorithm", "data_interaction"), instance)
        return Policy(name, icaps.decide, timeout=PROGRAM_TIMEOUT, arrival_order=icaps.arrival_order, notes=icaps.notes)
    if not seeds_shared:
        return load(name, "policy")
    # A policy that draws from the shared generators repeats under a seed too.
    random.seed(f"policy {seed}")
    loaded = load(name, "policy")
    _seed_numpy(seed)  # which the policy may just have imported
    return loaded


def seed_shared_generators(seed: int) -> None:
    random.seed(f"policy {seed}")
    _seed_numpy(seed)


def _seed_numpy(seed: int) -> None:
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed % 2**32)
