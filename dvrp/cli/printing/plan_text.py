"""Plans with their earliest times, as people read them: one decision of a run, and a forecast."""

from collections.abc import Iterable
from typing import Any

from msgspec import convert, to_builtins

from dvrp._replay import visit_text
from dvrp._validator import Decision
from dvrp.runs.decisions import TIMES
from dvrp_model import Visit
from dvrp_model.forecast import Forecast
from dvrp_model.instance import Calendar
from dvrp_model.values import names

from .audit_text import changes_text
from .terminal import moment, say, short, table, where, wrapped

Row = dict[str, Any]
_HEADINGS = ("visit", "leaves", "arrives", "starts", "finishes", "place and work (+ pickup, - delivery)")


def show_decision(found: Row, calendar: Calendar | None) -> None:
    row = convert(found, Decision)
    standing = {True: "feasible", False: f"infeasible ({', '.join(row.rules)})", None: "not judged"}[row.feasible]
    if row.foreseen:
        standing += f", doomed ({', '.join(row.foreseen)})"
    say()
    say(f"Decision {row.number} of {found['of']}: {standing}", bold=True)
    spot = f"{where(row.file, row.line)}, {'at ' if calendar else 't='}{moment(row.t, calendar)}"
    wrapped(spot if row.feasible is None else f"{spot}: {short(changes_text(row, 12), 1200) or 'no change'}", "  ")
    if found["refused"]:
        say("  It was refused, so the run has none of these changes.")
    _show_plans(found, calendar)
    _show_violations(found, calendar)
    limits = (f"{each['rule']}{'' if each['on'] else ' (rule off)'}: {each['message']}" for each in found["limits"])
    _show_outlook(list(limits), row.unplanned)
    if found["notes"]:
        say()
    for note in found["notes"]:
        wrapped(short(note, 1200))


def _show_plans(found: Row, calendar: Calendar | None) -> None:
    """A plan that the decision only restates is shown if something is wrong with it."""
    at_fault = {each["vehicle"] for each in (*found["limits"], *found["violations"])}
    rows: list[tuple[object, ...]] = []
    for vehicle, plans in found["plans"].items():
        if vehicle in found["rerouted"]:
            for side, visits in plans.items():
                rows += [(vehicle, side, *cells) for cells in _plan_rows(visits, calendar)]
        elif vehicle in at_fault:
            rows += [(vehicle, "kept", *cells) for cells in _plan_rows(plans["after"], calendar)]
    if rows:
        say()
        say("Plans, with their earliest times:", bold=True)
        table(("vehicle", "plan", *_HEADINGS), rows)


def _plan_rows(visits: list[Row] | None, calendar: Calendar | None) -> Iterable[tuple[object, ...]]:
    if not visits:
        return [("", "", "", "", "", "not in the log" if visits is None else "no visits")]
    return [(row["visit"], *(moment(row[key], calendar) for key in TIMES), _work(row)) for row in visits]


def _work(row: Row) -> str:
    stated = {key: row[key] for key in ("earliest_start", "stay", "rest") if key in row}
    return visit_text(Visit(row["location"], tuple(row["pickups"]), tuple(row["deliveries"]), **stated), most=12)


def _show_violations(found: Row, calendar: Calendar | None) -> None:
    own, later = [], []
    for fault in found["violations"]:
        spot = f"{where(fault.get('file'), fault['line'])}, {'at ' if calendar else 't='}{moment(fault['t'], calendar)}"
        if found["step"] in (None, fault["step"]):
            own.append(f"{fault['number']}. {fault['rule']}: {fault['message']}")
        else:
            later.append(f"{fault['number']}. {fault['rule']}, {spot}: {fault['message']}")
    listed = {fault["rule"] for fault in found["violations"]}
    own += [f"{rule}: it repeats an earlier violation" for rule in found["rules"] if rule not in listed]
    _listed("Its violations", own)
    _listed("Violations that it made unavoidable", later)


def _show_outlook(limits: list[str], unplanned: list[str]) -> None:
    _listed("Limits that the plans must break", limits)
    _listed("Orders that no plan delivers", [names(unplanned, 40)] if unplanned else [])


def _listed(title: str, lines: list[str]) -> None:
    if lines:
        say()
        say(f"{title}:", bold=True)
    for line in lines:
        say(f"  {short(line)}")


def show_forecast(found: Forecast) -> None:
    outlook = f"must break {names(found.foreseen, 8)}" if found.foreseen else "no broken limit is foreseen"
    say(f"Forecast: {outlook}", bold=True)
    plans = to_builtins(found.visits)
    if rows := [(vehicle, *cells) for vehicle, visits in plans.items() for cells in _plan_rows(visits, None)]:
        table(("vehicle", *_HEADINGS), rows)
    _show_outlook([f"{limit.limit}: {limit.message}" for limit in found.limits], found.unplanned)
