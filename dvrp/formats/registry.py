"""Tells a log's format and opens it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, get_args

from msgspec.structs import replace

from dvrp.host.user_code import load
from dvrp_model.instance import Constraint, Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch, Log, as_records
from dvrp_model.soundness import InvalidInstance
from dvrp_model.values import names, nearest

from .built_in import BUILT_IN, instance_reader, log_reader
from .files import json_text
from .files.compression import plain_name
from .files.source import Progress, Source
from .native.trace import with_roads
from .networks import read_network
from .reader import Reader
from .settings import Settings
from .solutions import refuse_calls
from .used_options import can_be_read_twice, refuse_unused, used_by_instance, used_by_log

_ONE_FILE_EACH = ("trace", "decisions", "dvrpsim", "ridepy", "euro-neurips-protocol", "vroom-calls")


def readers() -> Iterator[Reader]:
    """`table` takes nearly anything, so it is last."""
    yield from (_built_in(name) for name in BUILT_IN if name != "table")
    yield from _plug_ins()
    yield _built_in("table")


def _built_in(name: str) -> Reader:
    reader: Reader = log_reader(name)
    return reader


def _plug_ins() -> Iterator[Reader]:
    from importlib.metadata import entry_points

    for point in entry_points(group="dvrp.readers"):
        try:
            loaded = point.load()
            reader = loaded() if isinstance(loaded, type) else loaded
        except Exception as error:
            raise InputError(f'the reader plug-in "{point.name}" cannot be loaded: {error}') from error
        yield reader


def is_own_reader(format: str | None) -> bool:
    """Whether a format names code of the user's, as FILE.py:NAME."""
    return format is not None and (":" in format or format.endswith(".py"))


def _own_reader(reference: str) -> Reader:
    loaded = load(reference, "reader")
    reader: Reader = loaded() if isinstance(loaded, type) else loaded
    if not isinstance(getattr(reader, "name", None), str) or not callable(getattr(reader, "read", None)):
        raise InputError(f'"{reference}" is no reader: it needs a `name`, and a method `read(source, settings)`')
    if reader.name in BUILT_IN:
        raise InputError(f'the reader "{reference}" is named "{reader.name}", as one of dvrp is; give it another name')
    return reader


def reader_for(source: Source, format: str | None) -> Reader:
    if format in BUILT_IN:
        return _built_in(format)
    if format is not None and is_own_reader(format):
        return _own_reader(format)
    known = []
    for reader in readers():
        if reader.name == format or (format is None and reader.detect(source) and not _is_an_instance(reader, source)):
            return reader
        known.append(reader.name)
    if format is not None:
        raise InputError(f'unknown format "{format}"{nearest(format, known) or f"; known are {names(known, 20)}"}')
    raise _no_log(source, known)


def _is_an_instance(reader: Reader, source: Source) -> bool:
    """Solomon's instances have headings such as a table of orders has."""
    return reader.name == "table" and bool(instance_reader("classic").detect(source))


def logs_in(path: str) -> list[str]:
    """A folder with several logs of one file each stands for them all, damaged ones included. Else the path itself."""
    if not os.path.isdir(path):
        return [path]
    try:
        files = [
            os.path.join(path, name)
            for name in sorted(os.listdir(path))
            if plain_name(name).endswith((".jsonl", ".log")) and name[0] != "."
        ]
        if len(files) < 2:
            return [path]
        for file in files:
            with suppress(InputError), Source(file) as source:
                if any(reader_for(source, name).detect(source) for name in _ONE_FILE_EACH):
                    return files
    except OSError:
        pass
    return [path]


def _no_log(source: Source, known: list[str]) -> InputError:
    file = source.only()
    if file is not None and not file.head:
        return InputError("the file is empty", file.label)
    if file is not None and file.head.startswith(b"{"):
        number, line, ended = next(file.lines())
        whole = line == b"{"
        first: Any = json_text.parse(file.read() if whole else line, file.label, number, ended=ended)
        found = first.get("format")
        if isinstance(found, str) and found.startswith("dvrp-instance/"):
            return InputError("this is an instance, not a log; `dvrp simulate` runs it", file.label, number)
        if "event" in first and "t" in first:
            return InputError('the header is missing: {"format": "dvrp-trace/1", "instance": ...}', file.label, number)
        if "instance" in first or found is not None:
            odd = [key for key in first if key != "format" and nearest(key, ["format"])]
            cause = f'unknown key "{odd[0]}"; did you mean "format"?' if odd else 'the key "format" is missing'
            if found is not None:
                cause = f'unknown format "{found}"{nearest(str(found), ["dvrp-trace/1", "dvrp-decisions/1"])}'
            return InputError(cause, file.label, number)
    if instance_reader("classic").detect(source):
        return InputError("this is an instance; name a solution, and give this with --instance", source.name)
    return InputError(f"not a log of a known format ({names(known, 20)})", source.name, 1 if file else None)


def _chosen_reader(source: Source, settings: Settings) -> Reader:
    described = settings.format is None and (settings.columns or settings.mapping)
    return reader_for(source, "table" if described else settings.format)


def _used(reader: Reader, source: Source, settings: Settings) -> set[str]:
    """What a plug-in uses is not known, so it gets all. A reader from a file has those that the manual names."""
    stated = settings.stated()
    if is_own_reader(settings.format):
        return {"format", "constraints", "instance", "network", *used_by_instance(settings.instance, stated)}
    return used_by_log(reader.name, source, stated) if reader.name in BUILT_IN else set(stated)


def checked_reader(source: Source, settings: Settings) -> Reader:
    """The log's reader, which uses every option. One that has no use for an instance says so in its own words."""
    reader = _chosen_reader(source, settings)
    refuse_unused(settings.stated(), {"instance", *_used(reader, source, settings)}, reader.name, source.name)
    return reader


def options_used_by(path: str | os.PathLike[str], settings: Settings) -> set[str]:
    """The stated options that a log would use. All, where only reading it can tell."""
    if can_be_read_twice(path):
        with suppress(InputError), Source(path) as source:
            # A description of columns may be meant for another log of the call.
            ours = (reader_for(source, name) for name in ("trace", "decisions") if settings.format is None)
            reader = next((candidate for candidate in ours if candidate.detect(source)), None) or _chosen_reader(
                source, settings
            )
            return _used(reader, source, settings)
    return set(settings.stated())


@contextmanager
def open_log(
    path: str | os.PathLike[str],
    settings: Settings,
    progress: Progress | None = None,
    digests: dict[str, str] | None = None,
    content: object = None,
    *,
    takes_calls: bool = False,
    by_column: bool = False,
) -> Iterator[Log]:
    """`digests` is given the hash of each file that was read, when the log has ended.

    A file of independent calls is refused, unless the caller `takes_calls`. A table may stay `by_column`.
    """
    with Source(path, progress, content=content) as source:
        reader = checked_reader(source, settings)
        try:
            log = reader.read(source, settings)
            if not takes_calls:
                refuse_calls(log, source.name)
            if is_own_reader(settings.format) and (network := read_network(source, settings)):
                log.header, log.header_text = with_roads(log.header, network, source.name, 1), None
            _check_metric(log, settings, source)
            log.source, log.format = source.name, reader.name
            log.batches = _then_hash(log, log.batches, source, {} if digests is None else digests)
            yield constrained(log if by_column else as_records(log), settings.constraints)
        except InvalidInstance as error:
            raise InputError(str(error), source.name) from None


def _check_metric(log: Log, settings: Settings, source: Source) -> None:
    """Only reading shows whether degrees or an instance settle the distances."""
    kind = log.header.instance.travel and log.header.instance.travel.__struct_config__.tag
    if settings.metric is not None and kind not in (None, settings.metric):
        raise InputError(f"travel is {kind} here, not {settings.metric}; leave out --metric", source.name)


def _then_hash(log: Log, batches: Iterable[Batch], source: Source, digests: dict[str, str]) -> Iterator[Batch]:
    yield from batches
    log.sha256 = source.sha256()
    digests.update(source.digests)


def constrained(log: Log, constraints: Iterable[str]) -> Log:
    instance = with_constraints(log.header.instance, constraints)
    if instance is not log.header.instance:
        log.header, log.header_text = replace(log.header, instance=instance), None
    return log


def with_constraints(instance: Instance, constraints: Iterable[str]) -> Instance:
    """Switch optional rules on."""
    known = get_args(Constraint)
    added: list[Any] = [rule for rule in dict.fromkeys(constraints) if rule not in instance.constraints]
    for rule in added:
        if rule not in known:
            raise InputError(f'"{rule}" is no optional rule{nearest(rule, known) or f"; those are {names(known, 20)}"}')
    return replace(instance, constraints=(*instance.constraints, *added)) if added else instance
