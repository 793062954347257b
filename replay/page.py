"""The viewer as one HTML file. The states in it are the model's; its script only looks them up and draws them."""

import base64
import hashlib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import msgspec

from dvrp_model import RULES, DecisionEnforcement, Vehicle
from dvrp_model.log.records import order_of, vehicle_of
from dvrp_model.log.stream import Header, RoadMap
from dvrp_model.rules.foresight import Decided
from dvrp_model.values import TOLERANCE

from .histories import narrate, value_text
from .labels import place_labels
from .layout import layout
from .timelines import PHASES, Numbering, Timelines
from .walking import Moment, start_of

SCRIPTS = (
    *("data", "times", "words", "drawing", "tracks", "timeline", "map", "plans", "state", "order"),
    *("verdict", "lists", "stepping", "search", "link", "controls"),
)
#: The columns of the table of orders that the page shows.
FIGURES = ("wait", "ride", "due", "tardiness")
_ASSETS = Path(__file__).with_name("viewer")


def page(
    header: Header,
    moments: Iterable[Moment],
    report: dict[str, Any],
    *,
    refused: DecisionEnforcement | None,
    road_map: RoadMap | None,
    stand_ins: Collection[str],
    order_table: Iterable[dict[str, Any]],
    marks: dict[str, str],
    own_rules: dict[str, str],
) -> str:
    """The viewer of a run, as HTML. `viewer/data.js` reads what is written here.

    `report` is that of an audit. `order_table` has the rows of the orders, and `marks` its columns that are not exact.
    `stand_ins` are as for `Timelines`, and `own_rules` has the statement of each of the user's rules.
    """
    timelines, files, events, decisions = Timelines(start_of(header), stand_ins), Numbering[str | None](), [], []
    for moment in moments:
        timelines.add(moment)
        subjects = vehicle_of(moment.event), order_of(moment.event)
        events.append(
            [timelines.times[-1], moment.line, files[moment.file], narrate(moment, nowhere=stand_ins), *subjects]
        )
        if isinstance(moment.event, Decided):
            decisions.append(moment.step)
    timelines.finish()
    ends = {
        name: timelines.places[spec.end_location]
        for name, spec in timelines.problem.vehicles.items()
        if spec.end_location
    }
    refused_plans = refused and list(timelines.plans_of(refused.action).items())
    plan = layout(timelines, road_map)
    listed = {place.id for place in header.instance.locations}
    labels = place_labels(timelines.place_names())
    statements = {name: rule.statement for name, rule in RULES.items()} | own_rules
    figures = {row["order"]: [row[column] for column in FIGURES] for row in order_table}
    data = {
        "report": report,
        "statements": list(statements.items()),
        "start": timelines.times[0],
        "span": timelines.span(),
        "unit": header.instance.time_unit,
        "usualTolerance": TOLERANCE,
        "clock": timelines.has_clock(),
        "calendar": header.instance.calendar,
        "phases": PHASES,
        "events": events,
        "files": list(files),
        "places": [[name, name in listed, labels.get(name)] for name in timelines.place_names()],
        "hasPlaces": any(name not in stand_ins for name in timelines.places),
        "points": plan.points,
        "mapped": plan.mapped,
        "stretch": plan.stretch,
        "roads": plan.roads,
        "ways": list(plan.ways.values()),
        "vehicles": [
            {"id": name, "end": ends.get(name), "track": track, "terms": _terms(timelines.problem.vehicles[name])}
            for name, track in timelines.tracks.items()
        ],
        "orders": [
            [name, timelines.order_histories.get(n, []), timelines.updates.get(n, []), timelines.terms.get(n, [])]
            for n, name in enumerate(timelines.orders)
        ],
        "figures": [figures.get(str(name)) for name in timelines.orders],
        "marks": marks,
        "lists": list(timelines.lists),
        "visits": list(timelines.visits),
        "fills": list(timelines.fills),
        "decisionSteps": decisions,
        "refusedPlans": refused_plans,
    }
    # Without "<", no id can close the element or open a comment.
    text = msgspec.json.encode(_encodable(data)).decode().replace("<", "\\u003c")
    script = "\n".join(['"use strict";', *((_ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    html = (_ASSETS / "page.html").read_text(encoding="utf-8").replace("{{digest}}", digest)
    html = html.replace("{{style}}", (_ASSETS / "style.css").read_text(encoding="utf-8")).replace("{{script}}", script)
    return html.replace("{{data}}", text)


def _terms(vehicle: Vehicle) -> dict[str, Any]:
    """What a vehicle can do, owes and costs."""
    breaks = [
        [rest.duration, rest.earliest, rest.latest, None if rest.max_load is None else value_text(rest.max_load)]
        for rest in vehicle.breaks
    ]
    return {"skills": vehicle.skills, "breaks": breaks, "maxTasks": vehicle.max_tasks, "fixedCost": vehicle.fixed_cost}


def _encodable(data: dict[str, Any]) -> dict[str, Any]:
    """A file's name may hold bytes that are not text."""
    source = data["report"]["source"].encode(errors="replace").decode()
    return data | {"report": data["report"] | {"source": source}}
