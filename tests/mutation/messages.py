"""Tells the mutants that change only a message, which no verdict depends on."""

import ast
from functools import lru_cache
from os.path import commonprefix


def changes_only_a_message(source, changed):
    before = commonprefix([source, changed]).split("\n")  # noqa: RUF071
    place = len(before), len(before[-1].encode())
    return any(
        (node.lineno, node.col_offset) <= place <= (node.end_lineno, node.end_col_offset) and _keeps_it(node, changed)
        for node in _parts_of_messages(source)
    )


def _keeps_it(node, changed):
    """`fault = None` in place of a text is no mere change of words."""
    line = changed.split("\n")[node.lineno - 1].encode()
    return isinstance(node, ast.stmt) or not line[node.col_offset :].startswith(b"None")


@lru_cache(maxsize=1)
def _parts_of_messages(source):
    """Texts of several words, the variables and private functions that only they use, and the choices among them."""
    tree = ast.parse(source)
    parts = [node for node in ast.walk(tree) if _is_prose(node)]
    inside = {inner for part in parts for inner in ast.walk(part)}
    while more := [node for node in _feeding(tree, inside) if node not in inside]:
        parts += more
        inside |= {inner for part in more for inner in ast.walk(part)}
    return parts


def _is_prose(node):
    if isinstance(node, ast.JoinedStr):
        return any(map(_is_prose, node.values))
    if isinstance(node, ast.IfExp):
        return _is_prose(node.body) and _is_prose(node.orelse)
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value


def _feeding(tree, inside):
    def only_in_messages(name, scope):
        uses = [n for n in ast.walk(scope) if isinstance(n, ast.Name) and n.id == name and isinstance(n.ctx, ast.Load)]
        return bool(uses) and inside.issuperset(uses)

    for node in ast.walk(tree):
        if isinstance(node, ast.If) and node.orelse and inside.issuperset(node.body + node.orelse):
            yield node
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        if function.name.startswith("_") and only_in_messages(function.name, tree):
            yield function
        for node in (node for node in ast.walk(function) if isinstance(node, ast.Assign)):
            targets = [name for target in node.targets for name in getattr(target, "elts", [target])]
            if all(isinstance(name, ast.Name) for name in targets) and all(
                name.id == "message" or only_in_messages(name.id, function) for name in targets
            ):
                yield node
