"""Writes a file whole or not at all, and keeps the characters that steer a terminal from reaching one raw."""

import gzip
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, cast

from dvrp_model.log.errors import InputError
from dvrp_model.values import kind_of

#: In UTF-8: the controls but tab and line ends, the marks of direction, and the separators of lines and paragraphs.
_STEERING = re.compile(
    rb"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]|\r(?!\n)|\xc2[\x80-\x9f]|\xd8\x9c|\xe2\x80[\x8e\x8f\xa8-\xae]|\xe2\x81[\xa6-\xa9]"
)
_PLAIN = b"\t\n" + bytes(range(0x20, 0x7F))


def _escape(found: re.Match[bytes]) -> bytes:
    # In JSON a raw carriage return can only be white space, where no escape may stand.
    return b" " if found[0] == b"\r" else b"\\u%04x" % ord(found[0].decode())


def escaped(data: bytes) -> bytes:
    """Text with its steering characters as the escapes of JSON, so that JSON keeps its meaning."""
    return _STEERING.sub(_escape, data) if data.translate(None, _PLAIN) else data


class _Escaping:
    """A stream that escapes what is written to it. Each piece must be whole characters."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, data: bytes) -> int:
        self._stream.write(escaped(data))
        return len(data)

    def writelines(self, pieces: Iterable[bytes]) -> None:
        self._stream.writelines(map(escaped, pieces))


def path_text(given: object, what: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is named by its path, not by {kind_of(given)}")
    return os.fspath(given)


def _safe(stream: IO[bytes], json: bool) -> IO[bytes]:
    """The stream, escaped if it is a terminal. A pipe may end on one too, but only JSON can be escaped at no loss."""
    piped = False
    with suppress(OSError):
        piped = not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    return cast("IO[bytes]", _Escaping(stream)) if stream.isatty() or (json and piped) else stream


@contextmanager
def written(target: str | os.PathLike[str], *protected: object, json: bool = False) -> Iterator[IO[bytes]]:
    """A stream that replaces the `target` once it is complete.

    `-` is standard output, and a name that ends in .gz is compressed. `protected` are the command's inputs.
    """
    name = path_text(target, "a file to write")
    if name in ("-", "/dev/stdout"):
        sys.stdout.flush()
        yield _safe(sys.stdout.buffer, json)
        return
    path = Path(name)
    for other in protected:
        if isinstance(other, str | os.PathLike) and path.is_file() and os.path.isfile(other) and path.samefile(other):
            raise InputError("this is an input of the command, and would be overwritten", name)
    direct = path.exists() and not path.is_file()  # a device or a pipe
    path = path if direct else path.resolve()
    partial = path if direct else path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
    try:
        with ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(partial.open("wb"))
            if name.endswith(".gz"):  # without name and time, so that equal runs give equal bytes
                stream = stack.enter_context(gzip.GzipFile("", "wb", 6, fileobj=stream, mtime=0))  # type: ignore[arg-type]
            yield _safe(stream, json) if direct and not name.endswith(".gz") else stream
        if not direct:
            partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", name) from None
    finally:
        if not direct and os.path.lexists(partial):
            partial.unlink()
