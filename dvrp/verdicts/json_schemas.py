"""The JSON Schemas, made from the types that the readers decode."""

from typing import Any, Literal

import msgspec

from dvrp._validator import Report
from dvrp.formats.native.decision_log import DecisionLine, DecisionsHeader
from dvrp_model import Action, Event, Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Header
from dvrp_model.values import names, nearest

from .certificates import Certificate


class Unreadable(msgspec.Struct):
    """What `--json` prints for a log that cannot be read."""

    source: str
    verdict: Literal["unreadable"]
    error: str
    file: str | None
    line: int | None


#: For a JSON Lines format, the schema takes any one line.
SCHEMAS: dict[str, tuple[str, tuple[Any, ...]]] = {
    "instance": ("An instance (dvrp-instance/1)", (Instance,)),
    "trace": ("One line of a trace (dvrp-trace/1): the header, or an event", (Header, Event)),
    "action": ("An action", (Action,)),
    "decisions": ("One line of a decision log (dvrp-decisions/1)", (DecisionsHeader, DecisionLine)),
    "certificate": ("A certificate (dvrp-certificate/1)", (Certificate,)),
    "report": ("One line that `dvrp validate --json` or `dvrp audit --json` prints", (Report, Unreadable)),
}


def schema(name: str) -> dict[str, Any]:
    name = "decisions" if name in ("decision-log", "decision_log") else name
    if name not in SCHEMAS:
        raise InputError(f'there is no schema "{name}"{nearest(name, SCHEMAS) or f"; there are {names(SCHEMAS)}"}')
    title, kinds = SCHEMAS[name]
    options, definitions = msgspec.json.schema_components(kinds, ref_template="#/$defs/{name}")
    if "Order" in definitions:  # these two have defaults only for Python's sake
        definitions["Order"]["required"] += ["delivery", "release"]
    body = options[0] if len(options) == 1 else {"anyOf": list(options)}
    whole = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title, **body, "$defs": definitions}
    tidy: dict[str, Any] = _tidy(whole)
    return tidy


def _tidy(node: Any) -> Any:
    """Leave out what differs between versions of msgspec and says nothing about what is valid."""
    if isinstance(node, dict) and isinstance(node.get("types"), list):  # an id or a place, see `values.py`
        node = {key: node["types"] if key == "type" else value for key, value in node.items() if key != "types"}
    if isinstance(node, dict):
        return {key: _tidy(value) for key, value in node.items() if key not in ("discriminator", "default")}
    return [_tidy(item) for item in node] if isinstance(node, list) else node
