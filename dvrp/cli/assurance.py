"""`dvrp explore` and `dvrp certify`."""

import shlex
from collections import Counter
from typing import Annotated, Any

import msgspec
import typer
from typer import Argument, Option

from dvrp.formats.registry import with_constraints
from dvrp.formats.settings import Settings
from dvrp.verdicts.validating import as_rule
from dvrp_model.partial.errors import InputError
from dvrp_model.values import names, nearest, num

from .options import Json, Rules, reads_instances
from .printing.terminal import print_json, say, table


@reads_instances
def explore(
    instances: Annotated[list[str], Argument(metavar="INSTANCE", help="Small instances.")],
    settings: Settings,
    visits: Annotated[int, Option(min=0, max=50, help="The most next visits in a plan.")] = 2,
    wait: Annotated[
        float, Option(min=0, max=1e100, help="How long an order or a departure may be put off; 0: not.")
    ] = 1.0,
    horizon: Annotated[
        float | None, Option(help="The last time of a free decision. [default: the last release]")
    ] = None,
    states: Annotated[int, Option("--max-states", min=1, help="Stop here, with a partial answer.")] = 50_000,
    rule: Rules = None,
    out: Annotated[str, Option(metavar="TRACE", help="Where the shortest failing run goes.")] = "counterexample.jsonl",
    json: Json = False,
) -> None:
    """Visit every reachable state under every feasible action within the bounds, and check each.

    Exit status: 0 all holds, 1 a check fails, 3 a bound was reached first.
    """
    from dvrp.assurance import exploration
    from dvrp.formats.native.trace import export_log
    from dvrp.formats.settings import load_instance

    rules, total, status = [as_rule(each) for each in rule or ()], 0, 0
    for path in instances:
        instance = with_constraints(load_instance(path, settings), settings.constraints)
        last = exploration.default_horizon(instance) if horizon is None else horizon
        bounds = exploration.Bounds(visits=visits, wait=wait, horizon=last, states=states, actions=10 * states)
        found = exploration.explore(instance, bounds, rules)
        total += len(found.graph)
        if found.failure is not None:
            export_log(found.log(found.failure.events), out, path)
        shown = _summary(path, found, out)
        print_json(shown) if json else _show_exploration(shown)
        status = 1 if found.failure else 3 if found.partial else status
        if found.failure:
            break
    if not json:
        say(f"{total} states")
    raise typer.Exit(status)


def _summary(path: str, found: Any, out: str) -> dict[str, Any]:
    failure = found.failure and {"check": found.failure.check, "message": str(found.failure), "trace": out}
    return {
        "source": path,
        "result": "fails" if failure else "partial" if found.partial else "holds",
        "states": len(found.graph),
        "transitions": found.graph.number_of_edges(),
        "bounds": msgspec.to_builtins(found.bounds),
        "events": dict(found.events),
        "refused": dict(found.refused),
        "rules": sorted(found.held),
        "partial": found.partial,
        "failure": failure,
    }


def _show_exploration(shown: dict[str, Any]) -> None:
    bounds = shown["bounds"]
    say(
        f"{shown['result']}: {shown['source']} ({shown['states']:,} states, {shown['transitions']:,} transitions)",
        bold=True,
    )
    say(f"  bounds: --visits {bounds['visits']} --wait {num(bounds['wait'])} --horizon {num(bounds['horizon'])}")
    say(f"  {len(shown['events'])} kinds of event; ruled out by: {names(sorted(shown['refused']), 20)}")
    if failure := shown["failure"]:
        say(f"  {failure['check']}: {failure['message']}")
        say(f"  a shortest run that shows it: dvrp replay {shlex.quote(failure['trace'])}")
    elif shown["partial"]:
        say(f"  The answer is partial: {shown['partial']}. All holds in the states visited.")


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
    from dvrp.host.programs import command_words

    known = list(conformance_kit.scenarios())
    for name in set(scenario or ()) - set(known):
        raise InputError(f'there is no scenario "{name}"{nearest(name, known)}')
    simulator = (
        conformance_kit.program(command_words(shlex.join(command)), timeout)
        if command
        else conformance_kit.our_simulator
    )
    results = list(conformance_kit.certify(simulator, scenario or known))
    tally = Counter(each.result for each in results)
    if json:
        for each in results:
            print_json(msgspec.to_builtins(each))
    else:
        table(("scenario", "result", "behaviour"), ((each.scenario, each.result, each.behaviour) for each in results))
        say()
        for each in (each for each in results if each.detail):
            say(f"{each.scenario} ({each.result}): {each.detail}")
        say(f"{tally['passed']} passed, {tally['failed']} failed, {tally['unsupported']} unsupported", bold=True)
    raise typer.Exit(1 if tally["failed"] else 0 if tally["passed"] else 3)
