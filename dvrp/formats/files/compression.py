"""Compressed files are told by their first bytes, whatever their names say."""

import io
import re
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO

from dvrp_model.log.errors import InputError

CHUNK = 1 << 18
#: Zstandard's decoder cannot limit its output, so it gets little at a time.
_SLICE = 1 << 12

_ENDING = re.compile(r"\.(gz|gzip|zst|zstd|xz|bz2|lz4)$", re.I)
_STARTS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "zstandard": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"),
    "lz4": re.compile(rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18|LZ4Block"),
}


def plain_name(name: str) -> str:
    """A file's name without the ending of a compression."""
    return _ENDING.sub("", name)


def compression_of(start: bytes) -> str | None:
    return next((name for name, pattern in _STARTS.items() if pattern.match(start)), None)


def unzipped(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """The content in chunks."""
    try:
        start = stream.read(CHUNK)
        kind, rewound = compression_of(start), _Rewound(start, stream)
        if kind == "lz4":
            raise InputError("the file is compressed with LZ4, which dvrp does not read; unpack it first", name)
        if kind is None:
            yield from _chunks(rewound.read)
        elif kind == "zstandard":
            yield from _from_zstandard(rewound)
        else:
            yield from _from_standard_library(kind, rewound)
    except EOFError:
        raise InputError("the compressed data is cut off, as if it was still being written", name) from None
    except _DamageError as error:
        raise InputError(f"the compressed data is damaged: {error}", name) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", name) from None


class _DamageError(Exception):
    pass


class _Rewound(io.RawIOBase):
    """A stream with the bytes that were read to look at it put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = head, rest

    def read(self, size: int = -1) -> bytes:
        if not self._head:
            return self._rest.read(size)
        size = len(self._head) if size < 0 else size
        data, self._head = self._head[:size], self._head[size:]
        return data


def _chunks(read: Callable[[int], bytes]) -> Iterator[bytes]:
    while data := read(CHUNK):
        yield data


def _from_standard_library(kind: str, stream: _Rewound) -> Iterator[bytes]:
    module = import_module(kind)
    try:
        yield from _chunks(module.open(stream, "rb").read)
    except (OSError, getattr(module, "LZMAError", zlib.error)) as error:
        if getattr(error, "errno", None):  # the disk's fault
            raise
        raise _DamageError(error) from None


def _from_zstandard(stream: _Rewound) -> Iterator[bytes]:
    """Frame by frame, because the library's own reader takes a cut file for a whole one."""
    import zstandard

    decoder, frame, data = zstandard.ZstdDecompressor(max_window_size=1 << 31), None, bytearray()
    packed = stream.read(_SLICE)
    while packed:
        frame = frame or decoder.decompressobj()
        try:
            data += frame.decompress(packed)
        except zstandard.ZstdError as error:
            raise _DamageError(error) from None
        packed = b""
        if frame.eof:
            packed, frame = frame.unused_data, None
        while len(data) >= CHUNK:
            yield bytes(data[:CHUNK])
            del data[:CHUNK]
        packed = packed or stream.read(_SLICE)
    if frame is not None:
        raise EOFError
    if data:
        yield bytes(data)
