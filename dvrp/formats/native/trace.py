"""A trace as JSON Lines: reading it, and writing any log as one."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from dvrp.formats.files import json_text, text
from dvrp.formats.files.file import File
from dvrp.formats.files.source import PathLike, Source
from dvrp.formats.files.writing import written
from dvrp.formats.networks import MEANING, Network, read_network, with_graphs
from dvrp.formats.reader import FormatCapabilities
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Event, Instance
from dvrp_model.instance import INSTANCE_FORMAT
from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header, Log
from dvrp_model.soundness import InvalidInstance, check_instance
from dvrp_model.values import FOREVER

T = TypeVar("T")
Block = tuple[int, list[bytes], bool]

#: Instances up to this size may have been written by hand, and are searched for a key that stands twice.
HAND_WRITTEN = 1 << 18

#: What a message calls events from Python.
EVENTS = "<events>"

_decode_event = msgspec.json.Decoder(Event).decode


class _Versions(msgspec.Struct):
    format: Any = None
    instance: "_Versions | None" = None


def names_format(file: File | None, family: str) -> bool:
    if file is None or not file.head.startswith((b"{", b"[")):
        return False
    pattern = rb'"format"\s*:\s*"%s\\?/' % family.encode()
    if file.head.startswith(b"["):
        return bool(re.search(pattern, file.head) or (b'"instance"' in file.head and re.search(pattern, file.read())))
    if re.search(pattern, file.head.partition(b"\n{")[0]):
        return True
    # With sorted or unusual keys, the format may stand behind a long instance.
    return b"\n" not in file.head and b'"instance"' in file.head and bool(re.search(pattern, next(file.lines())[1]))


def decode_headed(
    data: bytes,
    kind: type[T],
    known: str,
    name: str | None,
    line: int,
    ended: bool = True,
    network: Network | None = None,
) -> T:
    """An instance, or a header that holds one. A header gets the roads of a `network`, and an instance its nodes."""
    try:
        record: T = json_text.decode(data, kind, name, line, ended=ended)
    except InputError:
        try:
            versions = msgspec.json.decode(data, type=_Versions)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            versions = _Versions()
        json_text.check_version(versions.format, known, name, line)
        json_text.check_version(versions.instance and versions.instance.format, INSTANCE_FORMAT, name, line)
        raise
    if len(data) <= HAND_WRITTEN:
        json_text.check_unique_keys(data, name, line)
    if network is not None and isinstance(record, Header):
        record = with_roads(record, network, name, line)  # type: ignore[assignment]
    elif network is not None and isinstance(record, Instance) and record.travel is None:
        record = replace(record, locations=network.with_locations(record.locations, name))
    try:
        check_instance(getattr(record, "instance", record))  # type: ignore[arg-type]
    except InvalidInstance as error:
        path = error.path if isinstance(record, Instance) else ("instance", *error.path)
        raise InputError(
            f"{error}{json_text.at(path)}", name, line + json_text.line_of(data.decode(), path) - 1
        ) from None
    return record


def with_roads(header: Header, network: Network, name: str | None, line: int) -> Header:
    instance = network.on_the_clock_of(header.instance).given_to(header.instance, name, line)
    notes = header.notes
    if network.time_unit is not None and instance.time_unit is None and instance.calendar is None:
        notes += ("The network's travel_time is in seconds. The instance has no time_unit, so its times are too.",)
    return replace(header, instance=instance, notes=notes)


def _items_as_lines(file: File) -> Iterator[Block]:
    """A log that was saved as one JSON array. Each item is a line, with the number of the one on which it starts.

    In a file of one line that would tell nothing, so there the items are counted.
    """
    data = file.read()
    is_one_line = b"\n" not in data.strip()
    number, done = 1, 0
    for item in map(bytes, json_text.decode(data, list[msgspec.Raw], file.label)):
        start = data.index(item, done)
        number += data.count(b"\n", done, start)
        yield number, [msgspec.json.format(item, indent=-1)], True
        number, done = number + item.count(b"\n") + is_one_line, start + len(item)


def split_header(file: File) -> tuple[int, bytes, bool, Iterator[Block]]:
    """The first line that is not blank, and the lines after it."""
    blocks = _items_as_lines(file) if file.head.startswith(b"[") else file.blocks()
    for first, lines, ended in blocks:
        for index, line in enumerate(lines):
            if line.strip() == b"{":
                raise InputError(
                    "a log has one JSON object on each line, not spread over many", file.label, first + index
                )
            if line.strip():
                return (
                    first + index,
                    line.strip(),
                    ended,
                    chain([(first + index + 1, lines[index + 1 :], ended)], blocks),
                )
    raise InputError("the file is empty", file.label)


def event_batches(blocks: Iterable[Block], name: str, spelling: IdNormalizer) -> Iterator[Batch]:
    for first, lines, ended in blocks:
        try:
            if b'"meta"' not in b"".join(lines):
                yield Batch(list(map(_decode_event, lines)), range(first, first + len(lines)), text=lines)
                continue
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            pass
        kept = [(number, line) for number, line in enumerate(lines, first) if line.strip()]
        events = [_event(line, name, number, ended, spelling) for number, line in kept]
        yield Batch(events, [number for number, _ in kept], text=[line for _, line in kept])


def _event(line: bytes, name: str, number: int, ended: bool, spelling: IdNormalizer) -> Event:
    if b'"meta"' in line:
        json_text.check_depth(line, name, number)
    try:
        event: Event = spelling.decode(line, Event)
        return event
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        if b'"dvrp-trace/' in line[:100]:
            raise InputError("a second header: a file holds one trace", name, number) from None
        raise json_text.diagnosis(line, Event, str(error), name, number, ended) from None


class Trace:
    name = "trace"
    capabilities = FormatCapabilities("full")
    options = ReadingOptions("traces", own={"network": MEANING}, common=("rounded",))

    def detect(self, source: Source) -> bool:
        return names_format(source.only(), "dvrp-trace")

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.one()
        settings.refuse_instance(self.name)
        number, line, ended, rest = split_header(file)
        network = read_network(source, settings)
        header = decode_headed(line, Header, TRACE_FORMAT, file.label, number, ended, network)
        batches = event_batches(rest, file.label, IdNormalizer(header.instance.locations))
        if settings.rounded is not None:
            return Log(header=replace(header, rounded=_step(settings.rounded)), batches=batches)
        return Log(header=header, batches=batches, header_text=line if network is None else None)


def _step(given: float | str) -> float:
    if isinstance(given, str) or not 0 <= given <= FOREVER:
        raise InputError(f"for a trace, the step of --rounded is a bare number of zero or more, not {given}")
    return given


def header_of(head: Any, network: Network | None) -> Header:
    """From a dict or a record."""
    if isinstance(head, dict) and "instance" in head:
        head = head | {"instance": with_graphs(head["instance"])}
    return decode_headed(encode(head, EVENTS, 1), Header, TRACE_FORMAT, EVENTS, 1, network=network)


def from_objects(items: Iterable[Any], header: Header | None, network: Network | None = None) -> Log:
    """A trace from Python: dicts or records. Unless a header is given, it comes first, and gets the `network`."""
    rest, name = iter(items), EVENTS
    first = 1
    if header is None:
        head = next(rest, None)
        if not isinstance(head, Header) and not (isinstance(head, dict) and "format" in head):
            raise InputError("the events need a header as their first item, or an instance", name, 1)
        header, first = header_of(head, network), 2
    spelling = IdNormalizer(header.instance.locations)
    batches = (
        Batch([json_text.convert(item, Event, name, line, spelling=spelling)], [line])
        for line, item in enumerate(rest, first)
    )
    return Log(header=header, batches=batches, source=name)


def encode(value: Any, name: str | None = None, line: int | None = None) -> bytes:
    """As JSON that keeps NaN, so that decoding refuses it rather than reads it as null."""
    import json

    return json.dumps(json_text.convert(value, Any, name, line)).encode()


def header_line(header: Header) -> bytes:
    """Without its newline. What we could not read again is not written."""
    line = msgspec.json.encode(header)
    if len(line) > text.MAX_HEADER:
        raise InputError(f"the instance does not fit the limit of {text.MAX_HEADER >> 20} MiB for a trace's header")
    return line


def trace_lines(log: Log) -> Iterator[bytes]:
    """A log as a trace. What came as a trace keeps its text."""
    yield (log.header_text or header_line(log.header)) + b"\n"
    for batch in log.batches:
        if batch.events:
            yield b"\n".join(event_lines(batch)) + b"\n"


def event_lines(batch: Batch) -> Iterator[bytes]:
    return map(bytes.strip, batch.text or map(msgspec.json.encode, batch.events))


def export_log(log: Log, out: PathLike, *protected: object) -> None:
    with written(out, *protected, json=True) as stream:
        stream.writelines(trace_lines(log))


READER = Trace()
