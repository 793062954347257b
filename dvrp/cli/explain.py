"""`dvrp explain`."""

from typing import Annotated, Any

from typer import Option

from dvrp._replay import PARTS
from dvrp.formats.native.trace import export_log
from dvrp.formats.settings import Settings
from dvrp.runs import explaining
from dvrp.runs.replaying import Replay
from dvrp.verdicts.validating import options_for
from dvrp_model.partial.errors import InputError
from dvrp_model.values import TOLERANCE, num

from .options import Db, Ignore, Json, Rules, RunName, Tolerance, reads_logs
from .printing.terminal import cell, complain, print_json, say, short, table, where


@reads_logs
def explain(
    run: RunName,
    settings: Settings,
    violation: Annotated[int | None, Option(metavar="N", help="Which violation, counted from 1. [default: 1]")] = None,
    order: Annotated[str | None, Option(metavar="ID", help="Show where this order's time went.")] = None,
    out: Annotated[str | None, Option(metavar="TRACE", help="Write a small trace with the same violation.")] = None,
    ignore: Ignore = None,
    rule: Rules = None,
    tolerance: Tolerance = TOLERANCE,
    db: Db = None,
    json: Json = False,
) -> None:
    """Say why a rule broke, or, where none did, where the time of the latest orders went."""
    opened, options = Replay(run, settings, db), options_for(tolerance, ignore or (), rule or ())
    report = opened._judge(options)
    found: dict[str, Any] = {"source": run, "verdict": report.verdict, "violations": len(report.violations)}
    if violation is not None or (report.violations and order is None):
        picked = explaining.chosen(report.violations, 1 if violation is None else violation, run)
        found |= {"explanation": explaining.explain_violation(opened, picked)}
        if out is not None:
            small = explaining.small_trace(opened, picked, options)
            export_log(small, out, *opened._inputs())
            complain(f"wrote {out}: {sum(1 for _ in small.events())} of {report.events:,} events", "note")
    elif out is not None:
        raise InputError(
            "--out writes the trace of a violation, and "
            + ("none is chosen" if report.violations else "there is none"),
            run,
        )
    if order is not None or "explanation" not in found:
        found["orders"] = explaining.late_orders(opened, order)
    if json:
        print_json(found)
    elif out != "-":
        say(f"{report.verdict}: {run}", bold=True)
        if "explanation" in found:
            _show_violation(found["explanation"], violation or 1, len(report.violations))
        for line in report.unfinished if report.verdict == "incomplete" else ():
            say(f"  {line}")
        if "orders" in found:
            _show_orders(found["orders"])


def _show_violation(found: dict[str, Any], number: int, count: int) -> None:
    violation = found["violation"]
    say()
    say(f"Violation {number} of {count}: {violation['rule']}", bold=True)
    if found["statement"]:
        say(f"  The rule: {found['statement']} ({found['source']}).")
    spot = where(violation.get("file"), violation["line"])
    say(f"  {spot}, t={num(violation['t'])}: {short(violation['message'])}")
    say()
    say("What led to it:", bold=True)
    marks = {True: "set the plan", False: ""}
    rows = (
        (
            r["step"],
            where(r["file"], r["line"]),
            r["t"],
            "the fault" if r["step"] == violation["step"] else marks[r["sets_plan"]],
            r["text"],
        )
        for r in found["causes"]
    )
    table(("step", "where", "t", "", "event"), rows)
    say()
    say("What would have been feasible:", bold=True)
    for line in found["feasible"]:
        say(f"  {short(line)}")


def _show_orders(rows: list[dict[str, Any]]) -> None:
    if not rows:
        say("No rule is broken and no order is late. --order ID shows where any order's time went.")
    for row in rows:
        say()
        late = f", {cell(row['tardiness'])} after its due time {cell(row['due'])}" if row["tardiness"] else ""
        outcome = row["status"] if row["closed"] is None else f"{row['status']} at {cell(row['closed'])}"
        say(f"Order {row['order']}: released at {cell(row['release'])}, {outcome}{late}", bold=True)
        parts = {part.replace("_", " "): row[part] for part in PARTS if row[part] is not None}
        whole = sum(parts.values()) or 1.0
        if parts:
            table(("spent", "time", "share"), ((part, time, f"{time / whole:.0%}") for part, time in parts.items()))
