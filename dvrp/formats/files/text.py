"""Bytes to lines, however a file was saved. Every reader gets its text here."""

import codecs
import json
from collections.abc import Iterable, Iterator
from io import BytesIO
from math import inf
from typing import IO

from dvrp_model.log.errors import InputError

from .compression import unzipped
from .limits import within_text_limits

MAX_LINE = 128 << 20
MAX_DOCUMENT = 1 << 30
#: The first line of a log may hold a whole instance, and we write its `1` as `1.0`.
MAX_HEADER = 2 << 30

#: The first that can read a table is taken. Latin-1 can read any, also with the bytes that Windows-1252 lacks.
_ENCODINGS = ["utf_8", "cp1252", "latin_1"]


def utf8(stream: IO[bytes], name: str, errors: str = "strict") -> Iterator[bytes]:
    """The text of a stream in chunks of UTF-8, without a byte-order mark.

    UTF-16 and UTF-32 are converted, with `errors` as for `bytes.decode`. Any other bytes pass as they are.
    """
    return within_text_limits(_as_utf8(stream, name, errors), name)


def _as_utf8(stream: IO[bytes], name: str, errors: str) -> Iterator[bytes]:
    chunks = unzipped(stream, name)
    chunk = next(chunks, b"")
    encoding = json.detect_encoding(chunk)
    if encoding in ("utf-8", "utf-8-sig"):
        yield chunk.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(errors), 1
    try:
        while chunk:
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
            chunk = next(chunks, b"")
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


def document(chunks: Iterable[bytes], name: str) -> bytes:
    """A whole file from its chunks."""
    data = BytesIO()  # which hands over its bytes without a copy
    for chunk in chunks:
        data.write(chunk)
        if data.tell() > MAX_DOCUMENT:
            raise InputError(f"the file is larger than the limit of {MAX_DOCUMENT >> 20} MiB", name)
    return data.getvalue()


def decoded(data: bytes, name: str, line: int = 1, encoding: str | None = None, hint: str = "") -> str:
    """Bytes that start at a `line` of the file `name` as text, by default from UTF-8."""
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        cause = f"byte 0x{data[error.start]:02x} is not {encoding or 'UTF-8'} text; save the file as UTF-8{hint}"
        raise InputError(cause, name, line + data.count(b"\n", 0, error.start)) from None
    except LookupError:
        raise InputError(f'there is no text encoding "{encoding}"') from None


def table_text(data: bytes, name: str) -> tuple[str, bool]:
    """The text of a table whose encoding nobody has named, and whether it is UTF-8.

    The library is given one byte to score, since its scores go wrong on short tables. Another code page would spell
    some ids differently, but keep them apart all the same. A mix with UTF-8 could spell one id in two ways.
    """
    from charset_normalizer import from_bytes  # which traces do without

    found = from_bytes(data, steps=1, chunk_size=1, threshold=inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False)
    text, is_utf8 = str(found[0]), found[0].encoding == "utf_8"
    if not is_utf8 and not data.decode(errors="ignore").isascii():
        hint = ", or name its code page with --encoding (other parts of it are UTF-8)"
        decoded(data, name, hint=hint)  # refuses it, with the line
    return text, is_utf8
