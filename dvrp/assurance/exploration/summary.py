"""Explores instance files one after the other, and sums up what each showed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.native.trace import export_log
from dvrp.formats.registry import with_constraints
from dvrp.formats.settings import Settings, load_instance
from dvrp.host.stages import Stages, unwatched
from dvrp_model.rules.custom import CustomRule

from .bounds import Bounds, default_horizon
from .search import Exploration, explore

#: Most actions are refused and lead to no state, so a bound on the states alone would not end the search.
ACTIONS_PER_STATE = 10


class Counterexample(Struct, frozen=True, kw_only=True):
    """The check that fails, and the file with a shortest run that shows it."""

    check: str
    message: str
    trace: str


class Summary(Struct, frozen=True, kw_only=True):
    """`refused` counts what each rule ruled out, `rules` are those held, and `partial` says why the search stopped."""

    source: str
    result: Literal["holds", "partial", "fails"]
    states: int
    transitions: int
    bounds: Bounds
    events: dict[str, int]
    refused: dict[str, int]
    rules: list[str]
    partial: str | None
    failure: Counterexample | None


def explore_files(
    paths: Iterable[str],
    settings: Settings,
    bounds: Bounds,
    *,
    horizon: float | None,
    rules: Sequence[CustomRule],
    out: str,
    watch: Callable[[str], AbstractContextManager[Stages]] = lambda path: nullcontext(unwatched),
) -> Iterator[Summary]:
    """Ends with the first that fails, whose run goes to `out`. Without a `horizon`, each instance gets its default."""
    for path in paths:
        instance = with_constraints(load_instance(path, settings), settings.constraints)
        last = default_horizon(instance) if horizon is None else horizon
        with watch(path) as stages:
            stages("exploring")  # how many states there are is not known before the end
            found = explore(instance, replace(bounds, horizon=last, actions=ACTIONS_PER_STATE * bounds.states), rules)
        if found.failure is None:
            yield _summary(path, found, None)
        else:
            export_log(found.log(found.failure.events), out, path)
            yield _summary(
                path, found, Counterexample(check=found.failure.check, message=str(found.failure), trace=out)
            )
            return


def _summary(path: str, found: Exploration, failure: Counterexample | None) -> Summary:
    return Summary(
        source=path,
        result="fails" if failure else "partial" if found.partial else "holds",
        states=len(found.graph),
        transitions=found.graph.number_of_edges(),
        bounds=found.bounds,
        events=dict(found.events),
        refused=dict(found.refused),
        rules=sorted(found.held),
        partial=found.partial,
        failure=failure,
    )
