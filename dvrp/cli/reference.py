"""`dvrp rules` and `dvrp schema`."""

from typing import Annotated

from typer import Argument

from dvrp_model.log.errors import InputError
from dvrp_model.rules import RULES
from dvrp_model.values import nearest

from .options import Json
from .printing.terminal import print_json, say, table


def rules(id: Annotated[str | None, Argument(help="One rule's id.")] = None, json: Json = False) -> None:
    """List the rules, or describe one."""
    if id is not None and id not in RULES:
        raise InputError(f'there is no rule "{id}"{nearest(id, RULES) or "; `dvrp rules` lists them"}')
    chosen = list(RULES.values()) if id is None else [RULES[id]]
    if json:
        for rule in chosen:
            print_json({key: getattr(rule, key) for key in ("id", "statement", "needs", "optional", "source")})
    elif id is None:
        rows = ((rule.id, rule.needs, "optional" if rule.optional else "", rule.statement) for rule in chosen)
        table(("rule", "needs", "", "holds when"), rows)
    else:
        rule = chosen[0]
        say(rule.id, bold=True)
        say(f"  holds when: {rule.statement}")
        say(f"  needs:      {rule.needs} evidence")
        say(f"  paper:      {rule.source}")
        if rule.optional:
            say(f"  optional:   list it in the instance's `constraints`, or give --constraint {rule.id}")


def schema(name: Annotated[str, Argument(help="instance, trace, action, decisions, report or certificate.")]) -> None:
    """Print a JSON Schema."""
    from dvrp.verdicts import json_schemas

    print_json(json_schemas.schema(name), indent=2)
