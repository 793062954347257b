"""What is shown of a past run, as people read it: its verdict, a state, an explanation, and a difference."""

from collections.abc import Iterator, Sequence
from typing import Any

from dvrp._replay import PARTS, plan_text, shows_its_plan, stay_text, visits_left, windows_text
from dvrp._validator import Report
from dvrp.formats.kit.stand_ins import STAND_INS
from dvrp.runs.explaining import Explanation
from dvrp.runs.replaying import Difference
from dvrp_model import Order, State
from dvrp_model.instance import Calendar
from dvrp_model.log.dispatches import planned_status
from dvrp_model.state import IDLE
from dvrp_model.timing import closes, stays_until
from dvrp_model.values import names, num
from dvrp_model.wording.moments import duration_text

from .metrics_text import amount
from .plan_text import show_decision
from .report_text import cautions
from .terminal import COLOURS, cell, moment, say, short, table, when, where, wrapped


def show_verdict(found: dict[str, Any], report: Report, calendar: Calendar | None, unit: str | None) -> None:
    """The verdict in a few lines, above what `replay` and `explain` show of the run."""
    options, stored = found["options"], found["stored_verdict"]
    say(found["verdict"], colour=COLOURS[found["verdict"]], bold=True, end="")
    origin = ""
    if stored is not None:
        origin = " (judged anew)" if found["judged_anew"] else " (the stored verdict)"
    say(f": {found['source']}{origin}")
    if stored not in (None, found["verdict"]):
        say(f"  It differs from the stored verdict, which is {stored}.")
    stated = []
    if report.rounded:
        stated.append(f"times rounded to {duration_text(report.rounded, calendar, unit)}")
    if options["strict"]:
        stated.append("strict")
    titles = {
        "require": "required",
        "claims": "claims",
        "constraints": "optional rules",
        "own_rules": "own rules",
    }
    stated += [f"{title}: {names(options[key], 20)}" for key, title in titles.items() if options[key]]
    if stated:
        say(f"  {'; '.join(stated)}")
    if found["violated"]:
        say(f"  violated: {names(found['violated'], 20)}")
    for line in cautions(report):
        wrapped(short(line, 1200), "  ", colour="yellow")
    if found["stopped"]:
        say(f"  The run was stopped at {short(found['stopped'], 1200)}")
    if found["refused_action"] is not None:
        say("  That action was refused, so it is not among the events.")
    if found["verdict"] == "incomplete":
        for line in found["unfinished"]:
            say(f"  {short(line)}")


def show_state(state: State, *, has_releases: bool = True) -> None:
    rows = []

    def known(place: str) -> str:
        return "" if place in STAND_INS else place

    for name, status in state.vehicles.items():
        place = known(status.origin.location) + (f" > {known(status.destination)}" if status.destination else "")
        plan = plan_text(visits_left(planned_status(state, name))) if shows_its_plan(state, name) else ""
        phase = ["" if state.evidence == "orders" else status.phase, "off duty" if name in state.off_duty else ""]
        if status.phase == IDLE and status.origin.stay and state.t < stays_until(status):
            phase.append(stay_text(status, state.problem.moment))
        rows.append((name, ", ".join(filter(None, phase)), place, names(status.load, 4), plan))
    say()
    skills = {"skills": [_skills(state.problem.vehicles[name].skills) for name in state.vehicles]}
    _table_with(("vehicle", "phase", "place", "load", "work left (+ pickup, - delivery)"), rows, skills)

    def standing(order: str) -> str:
        if order in state.carrier:
            return f"on board of {state.carrier[order]}"
        if order in state.postponed:
            return f"postponed until {num(state.postponed[order])}"
        if order in state.assigned and planned_status(state, state.assigned[order]).plans(order):
            return f"planned for {state.assigned[order]}"
        if state.evidence != "full":
            return "waiting"
        return "undecided" if order in state.undecided else "accepted"

    say()
    if state.open:
        calendar = state.problem.instance.calendar
        orders = state.open.values()
        listed = [
            (
                o.id,
                known(o.pickup or "(service)"),
                known(o.delivery),
                moment(o.release, calendar) if has_releases else "",
                moment(o.due, calendar),
                standing(o.id),
            )
            for o in orders
        ]
        asked = {
            "skills": [_skills(order.skills) for order in orders],
            "windows": [_windows(state, order) for order in orders],
        }
        _table_with(("open order", "from", "to", "release", "due", "standing"), listed, asked)
    else:
        say("No order is open.")
    if state.cancelled and state.evidence == "full":
        say(f"Cancelled since the last decision: {names(state.cancelled, 20)}")


def _table_with(headings: Sequence[str], rows: Sequence[Sequence[str]], optional: dict[str, list[str]]) -> None:
    """A table without its empty columns. The optional ones stand before the last, which may be long."""
    columns = {heading: [row[number] for row in rows] for number, heading in enumerate(headings)}
    last = {headings[-1]: columns.pop(headings[-1])}
    used = {heading: cells for heading, cells in (columns | optional | last).items() if any(cells)}
    table(list(used) or headings, zip(*used.values(), strict=True))


def _skills(skills: Sequence[str]) -> str:
    return names(skills, 4) if skills else ""


def _windows(state: State, order: Order) -> str:
    stated = {"+": order.pickup_windows, "-": order.delivery_windows}
    texts = (f"{sign} {windows_text(some, state.problem.moment, 3)}" for sign, some in stated.items() if some)
    return "; ".join(texts)


def show_explanation(found: Explanation) -> None:
    show_verdict(found, found._report, found.calendar, found._time_unit)
    if "explanation" in found:
        _show_violation(found["explanation"], found["violations"] + len(found["refusals"]), found.calendar)
    if "decision" in found:
        show_decision(found["decision"], found.calendar)
    for row in found.get("orders", ()):
        _show_order(row, found._orders[row["order"]], found.calendar, found._time_unit)
    if found.get("orders") == []:
        for line in _nothing_to_explain(found._report, stopped=bool(found["stopped"])):
            wrapped(line)


def _show_violation(found: dict[str, Any], count: int, calendar: Calendar | None) -> None:
    violation, title = found["violation"], "The refused action, fault" if found["refused"] else "Violation"
    say()
    say(f"{title} {found['number']} of {count}: {violation['rule']}", bold=True)
    if found["statement"]:
        say(f"  The rule: {found['statement']} ({found['source']}).")
    spot = where(violation.get("file"), violation["line"])
    say(f"  {spot}, {when(violation['t'], violation.get('time'))}: {short(violation['message'])}")
    if decision := found["decision"]:
        number, spot = decision["number"], where(decision["file"], decision["line"])
        is_its_own = decision["step"] == violation["step"]
        blame = (
            f"It is a fault of decision {number}" if is_its_own else f"Decision {number} ({spot}) made it unavoidable"
        )
        say(f"  {blame}; --decision {number} shows its plans.")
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


def _nothing_to_explain(report: Report, *, stopped: bool) -> Iterator[str]:
    """For a run with no violation and no tardiness. It may still have broken limits that do not count."""
    is_late, is_over = report.metrics.get("late_services"), report.conforms and not stopped
    if is_late or report.advisories or any(report.waived.values()):
        yield "There is no violation to explain."
    else:
        yield "No rule is broken and no order is late." if is_over else "No order is late so far."
    if is_late:
        yield f"Services that start after their latest time: {amount(report, 'late_services')}."
    if report.advisories:
        options = " ".join(f"--constraint {rule}" for rule in report.advisories)
        yield f"To have what breaks {names(report.advisories, 20)} explained, add --strict or {options}."
    yield "--order ID shows where any order's time went."


def _show_order(row: dict[str, Any], order: Order, calendar: Calendar | None, unit: str | None) -> None:
    def duration(time: float) -> str:
        return duration_text(round(time, 3), calendar, unit)

    story = [] if row["release"] is None else [f"released at {moment(row['release'], calendar)}"]
    if row["release"] is None and row["picked_up"] is not None:
        story.append(f"picked up at {moment(row['picked_up'], calendar)}")
    story.append(row["status"] if row["closed"] is None else f"{row['status']} at {moment(row['closed'], calendar)}")
    if row["tardiness"]:
        story.append(f"{duration(row['tardiness'])} after its due time {moment(row['due'], calendar)}")
    say()
    say(f"Order {order.id}: {', '.join(story)}", bold=True)
    if row["release"] is None:
        say("The log does not show when it was requested.")
    for step, is_pickup in (("pickup", True), ("delivery" if order.pickup else "service", False)):
        if (latest := closes(order, is_pickup)) is not None:
            say(f"The latest time for its {step} to start is {moment(latest, calendar)}.")
    parts = {part.replace("_", " "): row[part] for part in PARTS if row[part] is not None}
    if order.pickup is None and "loading" in parts:
        parts["service"] = parts.pop("loading")
    whole = sum(parts.values()) or 1.0
    if parts:
        shares = ((part, duration(time), f"{time / whole:.0%}") for part, time in parts.items())
        table(("spent", "time", "share"), shares)


def show_difference(found: Difference) -> None:
    a, b = found.sources
    sent = " with dispatches" if found["plans_compared"] and found["evidence"] != "full" else ""
    say(f"{'the same run' if found['same'] else 'different runs'}, on {found['evidence']} evidence{sent}", bold=True)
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
                say(f"  {side}: {short(text)}")
    rows: list[tuple[object, ...]] = [("verdict", *found["verdicts"].values(), "")]
    ours, theirs = found["metrics"].values()
    for name in ours | theirs:
        x, y = ours.get(name), theirs.get(name)
        if x is not None or y is not None:
            rows.append((name, x, y, "" if None in (x, y) or cell(x) == cell(y) else y - x))
    say()
    table(("", "a", "b", "b - a"), rows)
