"""An explanation as people read it."""

from typing import Any

from dvrp._replay import PARTS
from dvrp.runs.explaining import Explanation
from dvrp_model.instance import Calendar

from .run_verdict import show_verdict
from .terminal import cell, moment, say, short, table, when, where


def show_explanation(found: Explanation) -> None:
    show_verdict(found)
    if "explanation" in found:
        _show_violation(found["explanation"], found["violations"] + len(found["refusals"]), found.calendar)
    if "orders" in found:
        _show_orders(found["orders"], found.calendar, conforms=found["verdict"] == "conforms" and not found["stopped"])


def _show_violation(found: dict[str, Any], count: int, calendar: Calendar | None) -> None:
    violation, title = found["violation"], "The refused action, fault" if found["refused"] else "Violation"
    say()
    say(f"{title} {found['number']} of {count}: {violation['rule']}", bold=True)
    if found["statement"]:
        say(f"  The rule: {found['statement']} ({found['source']}).")
    spot = where(violation.get("file"), violation["line"])
    say(f"  {spot}, {when(violation['t'], violation.get('time'))}: {short(violation['message'])}")
    say()
    say("What led to it:", bold=True)
    marks = {True: "set the plan", False: ""}
    rows = (
        (
            r["step"],
            where(r["file"], r["line"]),
            moment(r["t"], calendar),
            "the fault" if r is found["causes"][-1] else marks[r["sets_plan"]],
            r["text"],
        )
        for r in found["causes"]
    )
    table(("step", "where", "t", "", "event"), rows)
    if found["feasible"]:
        say()
        say("What would have been feasible:", bold=True)
    for line in found["feasible"]:
        say(f"  {short(line)}")


def _show_orders(rows: list[dict[str, Any]], calendar: Calendar | None, *, conforms: bool) -> None:
    if not rows:
        start = "No rule is broken and no order is late" if conforms else "No order is late so far"
        say(f"{start}. --order ID shows where any order's time went.")
    for row in rows:
        say()
        late = (
            f", {cell(row['tardiness'])}{' s' * bool(calendar)} after its due time {moment(row['due'], calendar)}"
            if row["tardiness"]
            else ""
        )
        outcome = row["status"] if row["closed"] is None else f"{row['status']} at {moment(row['closed'], calendar)}"
        say(f"Order {row['order']}: released at {moment(row['release'], calendar)}, {outcome}{late}", bold=True)
        parts = {part.replace("_", " "): row[part] for part in PARTS if row[part] is not None}
        whole = sum(parts.values()) or 1.0
        if parts:
            table(("spent", "time", "share"), ((part, time, f"{time / whole:.0%}") for part, time in parts.items()))
