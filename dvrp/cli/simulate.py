"""`dvrp simulate`, `dvrp what-if` and `dvrp generate`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, Any, Literal

import msgspec
import typer
from typer import Argument, Option

from dvrp.engine.stopping import PATIENCE
from dvrp.formats.registry import with_constraints
from dvrp.formats.settings import Settings, load_instance
from dvrp.host.stages import unwatched
from dvrp.simulation import generating
from dvrp.simulation.result import Result
from dvrp.simulation.stepping import Simulation
from dvrp.verdicts.many_logs import Judged
from dvrp.verdicts.opening import db_name
from dvrp_model.log.errors import InputError

from .options import Db, Dynamism, Json, Rules, RunName, Verbose, reads_instances, reads_logs
from .printing.progress import progress_bar
from .printing.report_text import show_report
from .printing.terminal import complain, print_json, say
from .validate import exit_status

Policy = Annotated[
    str,
    Option(
        metavar="P",
        help="greedy, insertion, reoptimise, hindsight, module:name, file.py:name, exec:COMMAND, dvrpsim:COMMAND or "
        "icaps:COMMAND.",
    ),
]
Seed = Annotated[int, Option(help="The seed of all that is random.")]
Name = Annotated[str | None, Option(help="The stored run's name, which must be free. [default: a fresh one]")]
Out = Annotated[str | None, Option(metavar="TRACE", help="Also write the trace; .gz compresses.")]
Timeout = Annotated[
    float | None, Option(min=0.001, max=1e8, help="Seconds for one decision. [default: 600 for programs]")
]
Exchange = Annotated[
    str | None, Option(metavar="DIR", help="Where a dvrpsim or ICAPS algorithm reads and writes its files.")
]
HidePlaces = Annotated[
    bool, Option("--hide-places", help="Show the policy a place only once a requested order or a vehicle names it.")
]
Patience = Annotated[
    int, Option(min=1, help="Stop after this many decisions at one instant or with nothing under way.")
]


def run_and_show(
    simulation: Simulation, policy: str, *, json: bool, verbose: bool, quiet: bool, **options: Any
) -> None:
    """Run a policy to the end, print the result and exit. With `quiet`, standard output carries the trace."""
    # What a policy prints is not a result.
    with progress_bar(policy, waits_for_a_count=True) as stages, redirect_stdout(sys.stderr):
        if stages is not unwatched:
            progress = stages("simulating")
            simulation._outputs.on_batch = lambda m: progress(len(m.state.closed), len(m.state.problem.orders) or None)
        result = simulation.run(policy, **options)
    with redirect_stdout(sys.stderr if quiet else sys.stdout):
        _show(result, json=json, verbose=verbose)
    raise typer.Exit(_status(result))


def _status(result: Result) -> int:
    if result.interrupted:
        return 130
    if result.refusals:
        return 1
    if result.stopped and result.report.conforms:
        return 3
    return exit_status([Judged(result.report)])


def _show(result: Result, *, json: bool, verbose: bool) -> None:
    if json:
        stop = {"stopped": result.stopped, "refused_action": result.refused_action, "refusals": result.refusals}
        print_json({"name": result.name, **result.report.to_dict(), **msgspec.to_builtins(stop)})
    else:
        show_report(result.report, verbose=verbose)
        say(f"Stored as run {result.name}" + (", marked as stopped." if result.stopped else "."))
    if result.stopped:
        complain(f"the run stopped at {result.stopped}")


@reads_instances
def simulate(
    path: Annotated[str, Argument(metavar="INSTANCE", help="An instance: JSON, or a benchmark's own file or folder.")],
    settings: Settings,
    policy: Policy = "greedy",
    seed: Seed = 0,
    dynamism: Dynamism = None,
    name: Name = None,
    out: Out = None,
    rule: Rules = None,
    timeout: Timeout = None,
    exchange: Exchange = None,
    patience: Patience = PATIENCE,
    db: Db = None,
    json: Json = False,
    verbose: Verbose = False,
    hide_places: HidePlaces = False,
) -> None:
    """Run a policy, check each of its actions, store the run, and judge it.

    Exit status: 0 conforms, 1 violates or action refused, 2 wrong call, 3 stopped or incomplete, 130 interrupted.
    """
    instance = with_constraints(load_instance(path, settings), settings.constraints)
    try:
        simulation = Simulation(
            path,
            seed=seed,
            dynamism=dynamism,
            out=out,
            db=db_name(db),
            name=name,
            rules=rule or (),
            patience=patience,
            hide_places=hide_places,
            _source=path,
            _loaded=instance,
        )
    except InputError as error:
        raise InputError(error.cause, error.file or path, error.line) from None
    run_and_show(simulation, policy, json=json, verbose=verbose, quiet=out == "-", timeout=timeout, exchange=exchange)


@reads_logs
def what_if(
    run: RunName,
    settings: Settings,
    decision: Annotated[int, Option(help="The first decision to make anew, as `dvrp audit` numbers them.")] = 1,
    policy: Policy = "greedy",
    seed: Annotated[int | None, Option(help="[default: that of the stored run, or 0]")] = None,
    name: Name = None,
    out: Out = None,
    timeout: Timeout = None,
    exchange: Exchange = None,
    patience: Patience = PATIENCE,
    db: Db = None,
    json: Json = False,
    verbose: Verbose = False,
    hide_places: HidePlaces = False,
) -> None:
    """Go on from a decision of a past run with another policy, and store the result as its child."""
    from dvrp.runs.replaying import Replay

    parent = Replay(run, settings, db)
    branch = parent._branch(
        decision, seed=seed, out=out, db=db_name(db), name=name, patience=patience, hide_places=hide_places
    )
    run_and_show(branch, policy, json=json, verbose=verbose, quiet=out == "-", timeout=timeout, exchange=exchange)


def generate(
    orders: Annotated[int, Option(min=0, help="How many orders.")] = 20,
    vehicles: Annotated[int, Option(min=1, help="How many vehicles.")] = 3,
    locations: Annotated[int | None, Option(min=2, help="[default: grows with the orders]")] = None,
    seed: Seed = 0,
    capacity: Annotated[float, Option(min=0, help="Of each vehicle. An order takes 1 or 2.")] = 4,
    loading: Annotated[Literal["any", "lifo", "fifo"], Option(help="The order of unloading.")] = "any",
    docks: Annotated[int | None, Option(min=1, help="At each location. [default: unlimited]")] = None,
    windows: Annotated[float, Option(min=0, max=1, help="The share of orders with an earliest pickup.")] = 0.0,
    cancellations: Annotated[float, Option(min=0, max=1, help="The share of orders that may be cancelled.")] = 0.0,
    every: Annotated[float | None, Option(help="Decide periodically, not on each request.")] = None,
    noise: Annotated[float, Option(min=0, help="The mean random delay, as a share of the stated time.")] = 0.0,
    out: Annotated[str, Option(metavar="FILE", help="- is standard output.")] = "-",
    max_ride: Annotated[float | None, Option(min=0, help="Each order's longest ride.")] = None,
    return_home: Annotated[bool, Option("--return-home", help="Each vehicle ends where it starts.")] = False,
    max_duration: Annotated[float | None, Option(min=0, help="The longest route, from first to last trip.")] = None,
    max_driving: Annotated[float | None, Option(min=0, help="Each vehicle's most time on the road.")] = None,
    max_distance: Annotated[float | None, Option(min=0, help="Each vehicle's greatest distance.")] = None,
    aboard: Annotated[int, Option(min=0, help="More orders, on board each vehicle at the start.")] = 0,
    stop_times: Annotated[float, Option(min=0, help="The longest parking of a place and docking of a vehicle.")] = 0.0,
    diversion: Annotated[bool, Option("--diversion", help="A moving vehicle may turn.")] = False,
    updates: Annotated[float, Option(min=0, max=1, help="The share of orders that change.")] = 0.0,
    joining: Annotated[int, Option(min=0, help="More vehicles, which join during the run.")] = 0,
    after_cancellation: Annotated[bool, Option(help="Whether a cancellation imposes a decision point.")] = True,
    points: Annotated[float, Option(min=0, max=1, help="The share of orders that go to an unlisted point.")] = 0.0,
    service_requests: Annotated[float, Option(min=0, max=1, help="The share of orders without a pickup.")] = 0.0,
    several_windows: Annotated[float, Option(min=0, max=1, help="The share of orders with 2 or 3 windows.")] = 0.0,
    skills: Annotated[float, Option(min=0, max=1, help="The share of orders that need a skill.")] = 0.0,
    breaks: Annotated[float, Option(min=0, help="The length of a break that each vehicle must take.")] = 0.0,
    max_tasks: Annotated[
        int | None, Option(min=0, help="Each vehicle's most pickups, deliveries and services.")
    ] = None,
    prize: Annotated[float, Option(min=0, help="The mean prize of an order, which is lost if it is not served.")] = 0.0,
    fixed_cost: Annotated[float, Option(min=0, help="What it costs to use a vehicle.")] = 0.0,
) -> None:
    """Make a random instance. An option that sets a limit also switches its rule on."""
    generating.generate(
        orders=orders,
        vehicles=vehicles,
        locations=locations,
        seed=seed,
        capacity=capacity,
        loading=loading,
        docks=docks,
        windows=windows,
        cancellations=cancellations,
        every=every,
        noise=noise,
        max_ride=max_ride,
        return_home=return_home,
        max_duration=max_duration,
        max_driving=max_driving,
        max_distance=max_distance,
        aboard=aboard,
        stop_times=stop_times,
        diversion=diversion,
        updates=updates,
        joining=joining,
        after_cancellation=after_cancellation,
        points=points,
        service_requests=service_requests,
        several_windows=several_windows,
        skills=skills,
        breaks=breaks,
        max_tasks=max_tasks,
        prize=prize,
        fixed_cost=fixed_cost,
        out=out,
    )
