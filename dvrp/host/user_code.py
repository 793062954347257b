"""Loads a user's own code, named as `module:name` or `file.py:name`. The name may have dots, as `object.method`."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from dvrp_model.log.errors import InputError
from dvrp_model.values import nearest

#: The text from which each user's module was loaded.
_sources: dict[str, bytes] = {}


def load(reference: str, what: str) -> Any:
    """The object that a reference names. `what` is its kind, such as "rule", for errors."""
    home, _, name = reference.rpartition(":")
    if not home or not name:
        raise InputError(f'name a {what} as module:name or file.py:name, not "{reference}"')
    try:
        module = _from_file(Path(home)) if home.endswith(".py") else _from_module(home)
    except (Exception, SystemExit) as error:
        raise InputError(f'the {what} "{reference}" cannot be loaded: {type(error).__name__}: {error}') from error
    found: Any = module
    parts = name.split(".")
    for index, part in enumerate(parts):
        try:
            found = getattr(found, part)
        except AttributeError:
            known = [".".join([*parts[:index], other, *parts[index + 1 :]]) for other in dir(found)]
            raise InputError(f'{home} has no {what} "{name}"{nearest(name, known)}') from None
    return found


@contextmanager
def refusing_exit() -> Iterator[None]:
    """Turns a `sys.exit` in a user's code, such as a reader, into an error. Its status would pass for a verdict."""
    try:
        yield
    except SystemExit as end:
        caller = traceback.extract_tb(end.__traceback__)[-1]
        cause = f"no verdict: code of your own called sys.exit({end.code!r}) in {caller.filename}, line {caller.lineno}"
        raise InputError(cause) from end


def _search(folder: str) -> None:
    # Last, so that a user's `random.py` does not replace a module that dvrp loads later.
    if folder not in sys.path:
        sys.path.append(folder)


def _from_module(name: str) -> ModuleType:
    local = Path(f"{name}.py")
    if local.is_file():
        return _from_file(local)
    _search(os.getcwd())
    return import_module(name)


def _from_file(path: Path) -> ModuleType:
    path = path.resolve()
    name = f"_dvrp_user_{path.stem}"
    source, loaded = path.read_bytes(), sys.modules.get(name)
    # An edited file is loaded again, or its hash would stand for code that does not run.
    if getattr(loaded, "__file__", None) == str(path) and _sources.get(name) == source:
        return sys.modules[name]
    _search(str(path.parent))
    spec = spec_from_file_location(name, path)
    assert spec is not None
    _sources[name] = source
    sys.modules[name] = module = module_from_spec(spec)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))  # cached bytecode can be stale
    except BaseException:
        del sys.modules[name]
        raise
    return module
