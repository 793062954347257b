"""Bytes to lines, however a file was saved. Every reader gets its text here."""

import codecs
from collections.abc import Iterator
from io import BytesIO
from typing import IO

from dvrp_model.log.errors import InputError

from .compression import unzipped

MAX_LINE = 128 << 20
MAX_DOCUMENT = 1 << 30
#: The first line of a log may hold a whole instance, and we write its `1` as `1.0`.
MAX_HEADER = 2 << 30

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str | None:
    """A wide encoding that the first bytes show, by their mark or by the zeros in plain letters."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[0] and head[2] and not head[1] and not head[3]:
        return "utf-16-le"
    if len(head) >= 4 and head[1] and head[3] and not head[0] and not head[2]:
        return "utf-16-be"
    return None


def utf8(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """The text in chunks of UTF-8, without a byte-order mark."""
    chunks = unzipped(stream, name)
    first = next(chunks, b"")
    encoding = encoding_of(first)
    if encoding is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        while first:
            text = decoder.decode(first)
            line += text.count("\n")
            yield text.encode()
            first = next(chunks, b"")
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"the {encoding} text is damaged or cut off near here", name, line) from None


def line_blocks(stream: IO[bytes], name: str) -> Iterator[tuple[int, list[bytes], bool]]:
    """Runs of lines: the number of the first, the lines, and whether the last one ended with a newline."""
    number, parts, size = 1, [], 0
    ending, is_header = b"", None
    for chunk in utf8(stream, name):
        if is_header is None:
            is_header = chunk.startswith(b"{") and b'"instance"' in chunk
        if not ending and (b"\n" in chunk or b"\r" in chunk[:-1]):
            ending = b"\n" if b"\n" in chunk else b"\r"
        cut = chunk.rfind(ending) if ending else -1
        size += len(chunk) if cut < 0 else chunk.find(ending)
        if size > (limit := MAX_HEADER if is_header and number == 1 else MAX_LINE):
            raise InputError(f"the line is longer than the limit of {limit >> 20} MiB", name, number)
        if cut < 0:
            parts.append(chunk)
            continue
        block = b"".join([*parts, chunk[:cut]])
        parts, size = [chunk[cut + 1 :]], len(chunk) - cut - 1
        if block and not block.isspace():
            lines = block.split(ending)
            yield number, lines, True
            number += len(lines)
        else:
            number += block.count(ending) + 1
    if (last := b"".join(parts)).strip():
        yield number, [last], False


def document(stream: IO[bytes], name: str) -> bytes:
    """A whole file as UTF-8."""
    data = BytesIO()  # which hands over its bytes without a copy
    for chunk in utf8(stream, name):
        data.write(chunk)
        if data.tell() > MAX_DOCUMENT:
            raise InputError(f"the file is larger than the limit of {MAX_DOCUMENT >> 20} MiB", name)
    return data.getvalue()


def decoded(data: bytes, name: str, line: int = 1, encoding: str | None = None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        cause = f"byte 0x{data[error.start]:02x} is not {encoding or 'UTF-8'} text; save the file as UTF-8"
        raise InputError(cause, name, line + data.count(b"\n", 0, error.start)) from None
    except LookupError:
        raise InputError(f'there is no text encoding "{encoding}"') from None
