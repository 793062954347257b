"""Keeps the characters that steer a terminal, or turn the direction of its text, from reaching it raw."""

import re
from collections.abc import Iterable
from typing import IO

#: In UTF-8: the controls but tab and line ends, the marks of direction, and the separators of lines and paragraphs.
_STEERING = re.compile(
    rb"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]|\r(?!\n)|\xc2[\x80-\x9f]|\xd8\x9c|\xe2\x80[\x8e\x8f\xa8-\xae]|\xe2\x81[\xa6-\xa9]"
)
_PLAIN = b"\t\n" + bytes(range(0x20, 0x7F))


def _escape(found: re.Match[bytes]) -> bytes:
    # In JSON a raw carriage return can only be white space, where no escape may stand.
    return b" " if found[0] == b"\r" else b"\\u%04x" % ord(found[0].decode())


def escaped(data: bytes) -> bytes:
    """With the escapes of JSON, so that JSON keeps its meaning."""
    return _STEERING.sub(_escape, data) if data.translate(None, _PLAIN) else data


class Escaping:
    """Writes to a stream. Each piece must be whole characters."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, data: bytes) -> int:
        self._stream.write(escaped(data))
        return len(data)

    def writelines(self, pieces: Iterable[bytes]) -> None:
        self._stream.writelines(map(escaped, pieces))
