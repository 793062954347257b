"""`dvrp replay`, `dvrp table` and `dvrp diff`."""

from typing import Annotated, Any, Literal

import msgspec
import typer
from typer import Argument, Option

from dvrp import _replay
from dvrp.formats.files.writing import written
from dvrp.formats.settings import Settings
from dvrp.runs import replaying
from dvrp.runs.replaying import Replay
from dvrp.verdicts.criteria import Criteria
from dvrp_model import State
from dvrp_model.describe import describe_state
from dvrp_model.partial.errors import InputError
from dvrp_model.plans import work_left
from dvrp_model.values import TOLERANCE, names, num

from .options import Db, Json, RunName, Tolerance, judges, reads_logs
from .printing import terminal
from .printing.run_verdict import show_verdict
from .printing.terminal import cell, moment, print_json, say, where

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
    opened = Replay(run, settings, db, criteria=criteria)
    only_html = not json and (step, at, vehicle, order) == (None, None, None, None)
    if step is not None and not 0 <= step < len(opened):
        raise InputError(f"step {step} is out of range: this run has the steps 0 to {len(opened) - 1}", run)
    step, state = opened._at(at) if at is not None else (len(opened) - 1 if step is None else step, None)
    rows = None if vehicle is None and order is None else opened.history(vehicle=vehicle, order=order)
    rows = rows and [row for row in rows if row["step"] <= step]
    if html is not None:
        opened.html(html)
        if not json:
            terminal.complain(f"wrote {html}; open it in a browser", "note")
        if only_html:
            return
    state = state or opened[step]
    # A file is judged only on request, which keeps a look at it quick.
    verdict = {"source": run, **opened._summary()} if opened._case.stored or opened._has_options else {}
    if verdict and not json:
        show_verdict(verdict)
        say()
    if json:
        shown = {"source": run, "step": step, "events": len(opened) - 1, "state": describe_state(state)}
        shown |= {"open_orders": msgspec.to_builtins(dict(state.open)), "capacities": dict(state.capacities)}
        shown |= {"off_duty": list(state.off_duty)}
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
        _show_state(state)


def _show_state(state: State) -> None:
    rows = []
    for name, status in state.vehicles.items():
        place = status.origin.location + (f" > {status.destination}" if status.destination else "")
        left = work_left(status)[0 if status.to_pick_up or status.to_deliver else 1 :]
        plan = _replay.plan_text(left) if state.evidence == "full" else ""
        phase = ["" if state.evidence == "orders" else status.phase, "off duty" if name in state.off_duty else ""]
        rows.append((name, ", ".join(filter(None, phase)), place, names(status.load, 4), plan))
    say()
    terminal.table(("vehicle", "phase", "place", "load", "work left (+ pickup, - delivery)"), rows)

    def standing(order: str) -> str:
        if order in state.carrier:
            return f"on board of {state.carrier[order]}"
        if order in state.postponed:
            return f"postponed until {num(state.postponed[order])}"
        if order in state.assigned and state.vehicles[state.assigned[order]].plans(order):
            return f"planned for {state.assigned[order]}"
        return "waiting" if state.evidence != "full" else "undecided" if order in state.undecided else "accepted"

    say()
    if state.open:
        calendar = state.problem.instance.calendar
        listed = (
            (o.id, o.pickup, o.delivery, moment(o.release, calendar), moment(o.due, calendar), standing(o.id))
            for o in state.open.values()
        )
        terminal.table(("open order", "from", "to", "release", "due", "standing"), listed)
    else:
        say("No order is open.")
    if state.cancelled and state.evidence == "full":
        say(f"Cancelled since the last decision: {names(state.cancelled, 20)}")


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
    for name, mark in opened._marks(columns[what]).items() if what in ("orders", "vehicles") else ():
        terminal.complain(f"the column {name} is not exact in this log: each value is {_MARKS[mark]}", "note")


@reads_logs
def diff(
    a: RunName, b: RunName, settings: Settings, tolerance: Tolerance = TOLERANCE, db: Db = None, json: Json = False
) -> None:
    """Show the first event and the first decision at which two runs part. Exit status: 0 the same run, 1 not."""
    found = replaying.diff_by_name(a, b, settings, db, tolerance)
    if json:
        print_json(found)
    else:
        _show_difference(found, a, b)
    raise typer.Exit(0 if found["same"] else 1)


def _show_difference(found: dict[str, Any], a: str, b: str) -> None:
    say(f"{'the same run' if found['same'] else 'different runs'}, on {found['evidence']} evidence", bold=True)
    say(f"  a: {a}")
    say(f"  b: {b}" + ("" if found["same_instance"] else " (its instance differs)"))
    for title, key in (("First event", "first_event"), ("First decision", "first_decision")):
        if found[key]:
            say()
            say(f"{title} that differs:", bold=True)
            for side, row in found[key].items():
                number = f"number {row['number']}, " if row and "number" in row else ""
                text = (
                    f"{number}step {row['step']}, {where(row['file'], row['line'])}, t={num(row['t'])}: {row['text']}"
                    if row
                    else "it has ended"
                )
                say(f"  {side}: {terminal.short(text)}")
    rows: list[tuple[object, ...]] = [("verdict", *found["verdicts"].values(), "")]
    ours, theirs = found["metrics"].values()
    for name in ours | theirs:
        x, y = ours.get(name), theirs.get(name)
        if x is not None or y is not None:
            rows.append((name, x, y, "" if None in (x, y) or cell(x) == cell(y) else y - x))
    say()
    terminal.table(("", "a", "b", "b - a"), rows)
