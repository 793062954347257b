"""Policies: built in, a user's Python, or another program."""

import inspect
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from msgspec import Struct

from dvrp.formats.files.source import PathLike
from dvrp.host.user_code import load
from dvrp_model import Action, Instance, State
from dvrp_model.partial.errors import InputError
from dvrp_model.values import nearest

BUILT_IN = ("greedy", "insertion")
PROGRAM_TIMEOUT = 600.0


class Policy(Struct):
    name: str
    decide: Callable[[State], Any]
    revise: Callable[[State, Action], Any] | None = None
    timeout: float | None = None
    #: For the protocol of another simulator: its order of the coming arrivals, and what the report is to say.
    arrival_order: Callable[[], dict[tuple[str, float], int]] | None = None
    notes: Callable[[], list[str]] | None = None


@contextmanager
def opened_policy(
    given: Any, seed: int, exchange: PathLike | None = None, instance: Instance | None = None
) -> Iterator[Policy]:
    """`instance` lets a protocol refuse what it cannot carry, before the run starts. No policy sees it."""
    if exchange is not None and not (isinstance(given, str) and given.startswith(("dvrpsim:", "icaps:"))):
        raise InputError("only dvrpsim: and icaps: policies exchange files; leave out --exchange")
    made, timeout = given, None
    if isinstance(given, str):
        made = _named(given, seed, None if exchange is None else Path(exchange), instance)
        timeout = PROGRAM_TIMEOUT if given.partition(":")[0] in ("exec", "dvrpsim", "icaps") else None
    if isinstance(made, type):
        try:
            made = made(seed=seed) if "seed" in inspect.signature(made).parameters else made()
        except Exception as error:
            raise InputError(f"the policy {made.__name__} cannot be made: {type(error).__name__}: {error}") from error
    name = given if isinstance(given, str) else getattr(given, "__name__", type(given).__name__)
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


def _named(name: str, seed: int, exchange: Path | None, instance: Instance | None) -> Any:
    kind, colon, rest = name.partition(":")
    if name in BUILT_IN:
        from .built_in import Greedy, Insertion

        return Greedy if name == "greedy" else Insertion
    if not colon:
        hint = nearest(name, BUILT_IN) or "; give greedy, insertion, module:name, file.py:name or exec:COMMAND"
        raise InputError(f'there is no policy "{name}"{hint}')
    if kind == "exec":
        from dvrp.formats.native.protocol import JsonLinesProgram

        return JsonLinesProgram(rest, seed)
    if kind == "dvrpsim":
        from dvrp.formats.dvrpsim.protocol import DvrpsimAlgorithm

        return DvrpsimAlgorithm(rest, exchange or Path())
    if kind == "icaps":
        from dvrp.formats.icaps.protocol import IcapsAlgorithm

        icaps = IcapsAlgorithm(rest, exchange or Path("algorithm", "data_interaction"), instance)
        return Policy(name, icaps.decide, timeout=PROGRAM_TIMEOUT, arrival_order=icaps.arrival_order, notes=icaps.notes)
    # A policy that draws from the shared generators repeats under a seed too.
    random.seed(f"policy {seed}")
    loaded = load(name, "policy")
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed % 2**32)
    return loaded
