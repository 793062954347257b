"""`dvrp explore` and `dvrp certify`."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer
from typer import Argument, Option

from dvrp.formats.settings import Settings
from dvrp.host.commands import join_command
from dvrp.host.stages import counting
from dvrp.verdicts.own_rules import as_rule
from dvrp_model.log.errors import InputError
from dvrp_model.values import names, nearest

from .options import Json, Rules, reads_instances
from .printing.progress import progress_bar
from .printing.terminal import print_json, say, table

if TYPE_CHECKING:
    from dvrp.assurance.exploration import Summary


@reads_instances
def explore(
    instances: Annotated[list[str], Argument(metavar="INSTANCE", help="Small instances.")],
    settings: Settings,
    visits: Annotated[int, Option(min=0, max=50, help="The most next visits in a plan.")] = 2,
    empty_visits: Annotated[
        int,
        Option(min=0, max=50, help="The most visits without work in a plan, besides one that a vehicle is bound for."),
    ] = 0,
    wait: Annotated[
        float, Option(min=0, max=1e100, help="The one length by which an order or a departure is put off; 0: none is.")
    ] = 1.0,
    waits: Annotated[
        int, Option(min=0, max=50, help="The most departures put off in a plan, besides an idle vehicle's first.")
    ] = 0,
    horizon: Annotated[
        float | None, Option(help="The last time of a free decision. [default: the first to see the last order]")
    ] = None,
    states: Annotated[
        int, Option("--max-states", min=1, help="Stop here, or at ten times as many actions, with a partial answer.")
    ] = 50_000,
    rule: Rules = None,
    out: Annotated[str, Option(metavar="TRACE", help="Where the shortest failing run goes.")] = "counterexample.jsonl",
    json: Json = False,
) -> None:
    """Visit every state that the feasible actions within the bounds can reach, and check each.

    Plans hold open orders only. Empty visits need --empty-visits, and waits at later visits need --waits. Decisions
    after --horizon accept what is new, drop what is cancelled, and change nothing else.

    Exit status: 0 all holds, 1 a check fails, 3 a bound was reached first.
    """
    from dvrp.assurance.exploration import Bounds, explore_files

    if waits and not wait:
        raise InputError("--waits needs a --wait above 0, which is their length")
    bounds = Bounds(visits=visits, empty_visits=empty_visits, wait=wait, waits=waits, states=states)
    rules, total, status = [as_rule(name) for name in rule or ()], 0, 0
    for own_rule in rules:
        if own_rule.remembers:
            raise InputError(
                f'the rule "{own_rule.id}" remembers its run, but an exploration merges runs with the same state'
            )
    for summary in explore_files(
        instances, settings, bounds, horizon=horizon, rules=rules, out=out, watch=progress_bar
    ):
        if json:
            print_json(msgspec.to_builtins(summary))
        else:
            _show_exploration(summary)
        total += summary.states
        status = {"fails": 1, "partial": 3}.get(summary.result, status)
    if not json:
        say(f"{total} states")
    raise typer.Exit(status)


def _show_exploration(summary: "Summary") -> None:
    size = f"{summary.states:,} states, {summary.transitions:,} transitions"
    say(f"{summary.result}: {summary.source} ({size})", bold=True)
    say(f"  bounds: {summary.bounds.as_options()}")
    for line in summary.bounds.in_words():
        say(f"    {line}")
    say(f"  {len(summary.events)} kinds of event; ruled out by: {names(sorted(summary.refused), 20)}")
    if failure := summary.failure:
        say(f"  {failure.check}: {failure.message}")
        say(f"  a shortest run that shows it: dvrp replay {join_command([failure.trace])}")
    elif summary.partial:
        say(f"  The answer is partial: {summary.partial}. All holds in the states visited.")


def certify(
    command: Annotated[
        list[str] | None, Argument(help="After --, the simulator's adapter. [default: our own simulator]")
    ] = None,
    scenario: Annotated[list[str] | None, Option(metavar="NAME", help="Only this scenario. Repeatable.")] = None,
    timeout: Annotated[float, Option(min=0.001, max=1e6, help="Seconds for each scenario.")] = 30.0,
    json: Json = False,
) -> None:
    """Drive a simulator through the conformance kit.

    Exit status: 0 none failed, 1 some failed, 3 none was supported.
    """
    from dvrp.assurance import conformance_kit
    from dvrp.host.programs import runnable

    known = list(conformance_kit.scenarios())
    for name in scenario or ():
        if name not in known:
            raise InputError(f'there is no scenario "{name}"{nearest(name, known)}')
    simulator = conformance_kit.program(runnable(command), timeout) if command else conformance_kit.our_simulator
    with progress_bar("conformance kit") as stages:
        results = list(conformance_kit.certify(simulator, counting(stages, "scenarios", scenario or known)))
    tally = Counter(outcome.result for outcome in results)
    if json:
        for outcome in results:
            print_json(msgspec.to_builtins(outcome))
    else:
        table(
            ("scenario", "result", "behaviour"),
            ((outcome.scenario, outcome.result, outcome.behaviour) for outcome in results),
        )
        say()
        for outcome in results:
            if outcome.detail:
                say(f"{outcome.scenario} ({outcome.result}): {outcome.detail}")
        say(f"{tally['passed']} passed, {tally['failed']} failed, {tally['unsupported']} unsupported", bold=True)
    if tally["failed"]:
        raise typer.Exit(1)
    raise typer.Exit(0 if tally["passed"] else 3)
