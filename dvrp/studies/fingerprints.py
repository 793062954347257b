"""Hashes of code, by which a stored run is known to belong to a study as it is now."""

import dis
import hashlib
import inspect
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import dvrp_model
from dvrp import _validator, engine, simulation
from dvrp.host.commands import split_command

PROGRAMS = ("exec", "dvrpsim", "icaps")
_SCRIPTS = (".py", ".js", ".mjs", ".jl", ".r", ".rb", ".sh", ".jar")


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def files_of(reference: str, folder: Path) -> list[Path]:
    """The files that hold named code: its module's, or a command's own program and its scripts."""
    kind, _, command = reference.partition(":")
    named = []
    if kind in PROGRAMS:
        with suppress(ValueError):  # which is said when the program is started
            words = split_command(command)
            named += [word for word in words[:1] if not Path(word).is_absolute()]
            named += [word for word in words[1:] if word.lower().endswith(_SCRIPTS)]
    home = (command if kind in PROGRAMS else reference).rpartition(":")[0]
    if home:
        named.append(home if home.endswith(".py") else f"{home.replace('.', '/')}.py")
    return [folder / name for name in named if os.path.isfile(folder / name)]


def of_files(files: list[Path]) -> str | None:
    return sha256(b"".join(file.read_bytes() for file in files)) if files else None


def of_object(code: Any) -> str:
    """The hash of a function, a class or an object, with the values and the helpers of its own module that it uses.

    A pickle would not do: it is not the same from one process to the next.
    """
    return sha256(json.dumps(_Description().of(code)).encode())


class _Description:
    def __init__(self) -> None:
        self._home: str | None = None
        self._seen: dict[int, tuple[int, Any]] = {}  # which holds each value, so that no id is used again

    def of(self, value: Any) -> Any:
        if value is None or isinstance(value, str | bytes | int | float | complex):
            return repr(value)
        if isinstance(value, tuple):
            return [self.of(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(json.dumps(_Description().of(item)) for item in value)
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, CodeType):
            return self.of((value.co_code, value.co_consts, value.co_names))
        if isinstance(value, FunctionType | type) and not self._is_own(value):
            return f"{value.__module__}.{value.__qualname__}"
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        return [self.of(part) for part in _parts(value)]

    def _is_own(self, code: FunctionType | type) -> bool:
        """The user's is the script, a closure, and the first module met that is no library."""
        package = (code.__module__ or "").partition(".")[0]
        if "<" in code.__qualname__ or package in ("", "__main__"):
            return True
        is_installed = "site-packages" in (getattr(sys.modules.get(package), "__file__", None) or "")
        if is_installed or package in sys.stdlib_module_names or package in ("dvrp", "dvrp_model"):
            return False
        self._home = self._home or code.__module__
        return code.__module__ == self._home


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, FunctionType):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield from vars(value).items()
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # it is empty
                yield cell.cell_contents
        yield from (value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__)
    elif isinstance(value, type):
        yield value.__bases__
        for name, member in vars(value).items():
            if callable(member) or not name.startswith(("__", "_abc_")):
                yield name, getattr(member, "__func__", None) or getattr(member, "fget", member)
    elif type(value) in (list, dict):
        yield from value.items() if isinstance(value, dict) else value
    else:
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # such as a lock or an open file
            reduced = (type(value),)
        yield from (tuple(part) if isinstance(part, Iterator) else part for part in reduced)


def _names(code: CodeType) -> Iterator[str]:
    """The globals that code reads. `co_names` has the names of attributes too."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def as_earlier_releases(policy: Any, pickled: bytes) -> str:
    """How they knew a policy from Python: by the text of its code, where there is one."""
    try:
        is_plain = inspect.isclass(policy) or not (policy.__closure__ or policy.__name__ == "<lambda>")
        return sha256(inspect.getsource(policy).encode() if is_plain else pickled)
    except (AttributeError, OSError, TypeError):
        return sha256(pickled)


@cache
def of_the_simulator() -> str:
    """The hash of the source that simulates and judges. Only the same source must repeat a run to the letter."""
    folders = (Path(package.__path__[0]) for package in (dvrp_model, _validator, engine, simulation))
    hashes = (sha256(file.read_bytes().replace(b"\r\n", b"\n")) for each in folders for file in each.rglob("*.py"))
    return sha256("".join(sorted(hashes)).encode())
