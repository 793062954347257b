"""The commands that look into a past run: `replay`, `table`, `diff`, `explain` and `plot`."""

import warnings
from typing import Annotated, Any, Literal

import msgspec
import typer
from typer import Argument, Option

from dvrp import _replay, plots
from dvrp.formats.files.writing import written
from dvrp.formats.settings import Settings
from dvrp.runs import explaining, replaying
from dvrp.runs.replaying import Replay
from dvrp.verdicts.criteria import Criteria
from dvrp_model.describe import describe_state
from dvrp_model.log.dispatches import planned_status
from dvrp_model.log.errors import InputError
from dvrp_model.values import TOLERANCE

from .options import Db, Json, RunName, Tolerance, judges, reads_logs
from .printing import terminal
from .printing.replay_text import show_difference, show_explanation, show_state, show_verdict
from .printing.terminal import complain, moment, print_json, say, where

_MARKS = {"lower bound": "a lower bound", "estimate": "an estimate"}


@reads_logs
@judges
def replay(
    run: RunName,
    settings: Settings,
    criteria: Criteria,
    step: Annotated[int | None, Option(metavar="N", help="The state after N events. [default: the last]")] = None,
    at: Annotated[
        str | None, Option(metavar="T", help="The state after all events up to time T, such as 90 or 08:05.")
    ] = None,
    decision: Annotated[int | None, Option(metavar="N", help="The state after decision N of an audit.")] = None,
    vehicle: Annotated[str | None, Option(metavar="ID", help="This vehicle's history.")] = None,
    order: Annotated[str | None, Option(metavar="ID", help="This order's history.")] = None,
    html: Annotated[str | None, Option(metavar="FILE", help="Write the viewer, as one file.")] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Show the state at a moment of a run, the history of a vehicle or an order, or all of it in a browser.

    A stored run has its stored verdict, unless an option asks for another.
    """
    if step is not None and at is not None:
        raise InputError("give --step or --at, not both")
    if decision is not None and (step, at) != (None, None):
        raise InputError("give --decision without --step and --at")
    opened = Replay(run, settings, db, criteria=criteria)
    if decision is not None:
        opened._check_decision(decision, len(opened._decision_steps))
        step = opened._decision_steps[decision - 1]
    only_html = html is not None and not json and (step, at, vehicle, order) == (None, None, None, None)
    if step is not None and not 0 <= step < len(opened):
        raise InputError(f"step {step} is out of range: this run has the steps 0 to {len(opened) - 1}", run)
    step, state = opened._at(at) if at is not None else (len(opened) - 1 if step is None else step, None)
    rows = None if vehicle is None and order is None else opened.history(vehicle=vehicle, order=order)
    rows = rows and [row for row in rows if row["step"] <= step]
    # A file is judged only on request, which keeps a look at it quick.
    is_judged = not only_html and (opened._case.stored or opened._has_options)
    verdict = {"source": run, **opened._summary()} if is_judged else {}
    _note_gap(opened, None if json else verdict)
    if html is not None:
        opened.html(html)
        if not json:
            complain(f"wrote {html}; open it in a browser", "note")
        if only_html:
            return
    state = state or opened[step]
    if verdict and not json:
        instance = opened._header.instance
        show_verdict(verdict, opened._verdict, instance.calendar, instance.time_unit)
        say()
    if json:
        shown = {"source": run, "step": step, "events": len(opened) - 1, "state": describe_state(state)}
        shown |= {"open_orders": msgspec.to_builtins(dict(state.open)), "capacities": dict(state.capacities)}
        shown |= {"off_duty": list(state.off_duty)}
        if state.has_dispatches:
            plans = {name: _replay.visits_left(planned_status(state, name)) for name in state.dispatched}
            shown["dispatched"] = msgspec.to_builtins(plans)
        print_json(shown | verdict | ({} if rows is None else {"history": rows}))
    elif rows is not None:
        terminal.table(
            ("step", "where", "t", "event"),
            (
                (r["step"], where(r["file"], r["line"]), moment(r["t"], state.problem.instance.calendar), r["text"])
                for r in rows
            ),
        )
    else:
        say(f"{run}: after {step:,} of {len(opened) - 1:,} events, at time {state.problem.moment(state.t)}", bold=True)
        show_state(state, has_releases="order_request" not in opened._header.may_omit)


@reads_logs
def table(
    run: RunName,
    what: Annotated[Literal["orders", "visits", "decisions", "vehicles"], Argument()],
    settings: Settings,
    out: Annotated[str, Option(metavar="FILE", help="- is standard output.")] = "-",
    db: Db = None,
) -> None:
    """Write a run's orders, visits, decisions or vehicles as CSV."""
    from dvrp.formats.files.csv_cells import as_csv

    opened = Replay(run, settings, db)
    columns = {
        "orders": replaying.ORDER_COLUMNS,
        "visits": _replay.VISIT_COLUMNS,
        "decisions": replaying.DECISION_COLUMNS,
        "vehicles": replaying.VEHICLE_COLUMNS,
    }
    data = as_csv(columns[what], getattr(opened, what)())
    with written(out, *opened._inputs()) as stream:
        stream.write(terminal.safe_lines(data) if stream.isatty() else data)
    _note_gap(opened)
    if what in ("orders", "vehicles"):
        for name, mark in opened._marks(columns[what]).items():
            complain(f"the column {name} is not exact in this log: each value is {_MARKS[mark]}", "note")


@reads_logs
def diff(
    a: RunName, b: RunName, settings: Settings, tolerance: Tolerance = TOLERANCE, db: Db = None, json: Json = False
) -> None:
    """Show the first event and the first decision at which two runs part. Exit status: 0 the same run, 1 not."""
    found = replaying.diff_by_name(a, b, settings, db, tolerance)
    for gap in found._gaps:
        complain(gap, "note")
    if json:
        print_json(found)
    else:
        show_difference(found)
    raise typer.Exit(0 if found["same"] else 1)


@reads_logs
@judges
def explain(
    run: RunName,
    settings: Settings,
    criteria: Criteria,
    violation: Annotated[int | None, Option(metavar="N", help="Which violation, counted from 1. [default: 1]")] = None,
    decision: Annotated[
        int | None, Option(metavar="N", help="Show this decision of an audit, with its plans before and after.")
    ] = None,
    order: Annotated[str | None, Option(metavar="ID", help="Show where this order's time went.")] = None,
    out: Annotated[str | None, Option(metavar="TRACE", help="Write a small trace with the same violation.")] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Say why a rule broke or an action was refused, show one decision, or say where the time of orders went.

    A stored run has its stored verdict, unless an option asks for another.
    """
    opened = Replay(run, settings, db, criteria=criteria)
    found = explaining.explain(opened, violation=violation, decision=decision, order=order, out=out)
    _note_gap(opened, None if json or out == "-" else found)
    if small := found.get("small_trace"):
        complain(f"wrote {out}: {small['events']} of {small['of']:,} events", "note")
    if json:
        print_json(found)
    elif out != "-":
        show_explanation(found)


@reads_logs
@judges
def plot(
    run: RunName,
    what: Annotated[Literal["timeline", "routes"], Argument(metavar="timeline|routes")],
    out: Annotated[str, Option(metavar="FILE", help="Its ending chooses the format: .png, .svg or .pdf.")],
    settings: Settings,
    criteria: Criteria,
    db: Db = None,
) -> None:
    """Draw a run's timeline or its routes."""
    plots.check(out)
    opened = Replay(run, settings, db, criteria=criteria)
    with warnings.catch_warnings(record=True) as caught:  # such as a letter that the font lacks
        (opened.plot_timeline if what == "timeline" else opened.plot_routes)(out)
    for text in list(dict.fromkeys(str(warning.message) for warning in caught))[:3]:
        complain(text, "note")
    _note_gap(opened)
    complain(f"wrote {out}", "note")


def _note_gap(run: Replay, printed: dict[str, Any] | None = None) -> None:
    """`printed` is the verdict that the command prints as text. One that is incomplete names the gap itself."""
    if (gap := run._gap()) and not (printed and printed["verdict"] == "incomplete"):
        complain(gap, "note")
