"""Each thing stays in its place. `make lint` holds its layers."""

import ast
import re

from dvrp_model.state import STATE_FIELDS
from tests.helpers import ROOT

CHANGING = {"pop", "popitem", "update", "clear", "setdefault"}


def test_dvrp_has_at_most_5_public_loose_modules():
    public = [path.name for path in (ROOT / "dvrp").glob("*.py") if not path.name.startswith("_")]
    assert len(public) <= 5, public


def changes_to_a_state(path):
    """The lines that assign to a field of a `state`, or call a method that changes one of its tables."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            changed = node
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in CHANGING:
            changed = node.func.value
        else:
            continue
        if (field := re.match(r"(?:\w+\.)*_?state\.(\w+)", ast.unparse(changed))) and field[1] in STATE_FIELDS:
            yield node.lineno


def test_only_the_transition_changes_a_state():
    packages = ("dvrp", "dvrp_model", "validator", "store", "replay")
    files = [path for package in packages for path in (ROOT / package).rglob("*.py")]
    writers = {str(path.relative_to(ROOT)) for path in files if any(changes_to_a_state(path))}
    assert writers == {"dvrp_model/transition.py", "dvrp_model/state.py"}  # which makes the initial one
