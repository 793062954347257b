"""Unpacks a compressed file, whatever its name says."""

import io
import re
from collections.abc import Iterator
from typing import IO, Any, Literal

from xopen import xopen

from dvrp_model.log.errors import InputError

CHUNK = 1 << 18

_ENDING = re.compile(r"\.(gz|gzip|zst|zstd|xz|bz2|lz4)$", re.I)
#: xopen takes both of these for plain data. pzstd starts each of its files with such a skippable frame.
_LZ4 = re.compile(rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18|LZ4Block")
_ZSTANDARD_SKIPPABLE = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")


def plain_name(name: str) -> str:
    """A file's name without the ending of a compression."""
    return _ENDING.sub("", name)


def unzipped(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """The content of a stream in chunks, unpacked if it is compressed. `name` is for errors."""
    stored = io.BufferedReader(_Nameless(stream, name))
    start = stored.peek()
    if _LZ4.match(start):
        raise InputError("the file is compressed with LZ4, which dvrp does not read; unpack it first", name)
    compression: Literal["zst"] | None = "zst" if _ZSTANDARD_SKIPPABLE.match(start) else None
    try:
        with xopen(stored, "rb", threads=0, format=compression) as content:
            while chunk := content.read(CHUNK):
                yield chunk
    except (InputError, MemoryError):
        raise
    except EOFError:
        raise InputError("the compressed data is cut off, as if it was still being written", name) from None
    except Exception as error:  # each decoder that xopen may choose has errors of its own
        raise InputError(f"the compressed data is damaged: {error}", name) from None


class _Nameless(io.RawIOBase):
    """A stream without its file's name, which xopen would trust more than the content."""

    def __init__(self, stream: IO[bytes], label: str) -> None:
        self._stream, self._label = stream, label

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read(len(buffer))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", self._label) from None
        buffer[: len(data)] = data
        return len(data)
