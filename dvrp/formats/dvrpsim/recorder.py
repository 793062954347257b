"""Records a live dvrpsim model as a trace. It only listens, and raises nothing into the run."""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from dvrp.formats import aspects
from dvrp.formats.files import json_text
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

from .listener import Listener
from .log import UNSHOWN
from .recorded_trace import write_trace


def record_dvrpsim(model: Any, out: str | os.PathLike[str], **instance: Any) -> None:
    """Record the run of a dvrpsim model as a trace. Call it before the model's `run`.

    Args:
        model: The dvrpsim `Model`.
        out: The file for the trace, which is written when the run ends.
        **instance: Fields of the instance that the model keeps in its code, such as `travel`, `decisions` or
            `docking_time`.
    """
    stated: Instance = json_text.convert({"locations": (), "vehicles": (), "orders": ()} | instance, Instance)
    aspects.refuse_unshown(stated, UNSHOWN, None)
    if not all(hasattr(model, name) for name in ("run", "log", "_process_decision")):
        raise InputError(f"expected a dvrpsim Model, not a {type(model).__name__}")
    recording = _Recording(Listener(model), instance, _writable(out))
    run, process = model.run, model._process_decision

    def recorded_run(*arguments: Any, **options: Any) -> Any:
        return recording.run(partial(run, *arguments, **options))

    def recorded_process(*arguments: Any, **options: Any) -> Any:
        decision = process(*arguments, **options)
        recording.hear("on_decision", decision)
        return decision

    model.run, model._process_decision = recorded_run, recorded_process
    _tap_the_logger(model, recording.hear)


class _Recording:
    """Writes the trace when `run` returns or, for a model that is driven in another way, when it logs its end."""

    def __init__(self, listener: Listener, stated: dict[str, Any], out: str) -> None:
        self._listener, self._stated, self._out = listener, stated, out
        self._in_run = self._written = False

    def run(self, run: Callable[[], Any]) -> Any:
        self._in_run = True
        try:
            return run()
        except BaseException as error:
            self.hear("error", f"{Listener.GIVES_UP}{error!r}")
            raise
        finally:
            self._write()

    def hear(self, call: str, *arguments: Any) -> None:
        self._listener.hear(call, *arguments)
        if not self._in_run and not self._written and Listener.is_the_end(call, *arguments):
            self._write()

    def _write(self) -> None:
        self._written = True
        try:
            write_trace(self._listener, self._stated, self._out)
        except Exception as error:
            print(f"dvrp: the trace of this run was not written: {error}", file=sys.stderr)


def _writable(out: str | os.PathLike[str]) -> str:
    """Say before the run what would be too late after it. The model may change the working folder."""
    name = os.fspath(out)
    if name == "-":
        return name
    path = os.path.abspath(name)
    if os.path.isdir(path) or not os.access(path if os.path.exists(path) else os.path.dirname(path), os.W_OK):
        raise InputError("cannot be written: name a file in a folder that exists and is writable", name)
    return path


def _tap_the_logger(model: Any, hear: Callable[..., None]) -> None:
    """Subclasses override the model's callbacks without passing them on, but the logger is always called.

    `model.log` becomes a property, so that a logger which is set later is heard too.
    """
    own = type(model)
    earlier = getattr(own, "_dvrp_hearers", ())  # of a recorder that is attached already
    hearers, passing_on = (*earlier, hear), list[tuple[Any, ...]]()

    def call(name: str, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        # A new logger, or a patched method, may pass a call on to the old one. It is heard once.
        this = (name, *map(id, (*arguments, *options.values())))
        for hearer in () if this in passing_on else hearers:
            hearer(name, *arguments, *options.values())
        passing_on.append(this)
        try:
            return method(*arguments, **options)
        finally:
            passing_on.pop()

    def get(self: Any) -> Any:
        return _Tap(vars(self)["log"], call)

    def put(self: Any, logger: Any) -> None:
        vars(self)["log"] = logger

    names = {"__module__": own.__module__, "__qualname__": own.__qualname__}
    metaclass: Any = type(own)
    model.__class__ = metaclass(own.__name__, (own,), {"log": property(get, put), "_dvrp_hearers": hearers, **names})


class _Tap:
    """Stands in for a logger in all but its identity, and tells of the calls."""

    def __init__(self, logger: Any, call: Callable[..., Any]) -> None:
        object.__setattr__(self, "_tapped", (logger, call))

    def __getattribute__(self, name: str) -> Any:
        logger, call = object.__getattribute__(self, "_tapped")
        found = getattr(logger, name)
        return partial(call, name, found) if hasattr(Listener, name) and name.startswith(("on_", "error")) else found

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(object.__getattribute__(self, "_tapped")[0], name, value)

    def __repr__(self) -> str:
        return repr(object.__getattribute__(self, "_tapped")[0])

    def __str__(self) -> str:
        return str(object.__getattribute__(self, "_tapped")[0])
