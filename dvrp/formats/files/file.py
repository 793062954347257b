"""One file of a log: its bytes, its lines, and its part in the log's hash."""

import hashlib
import io
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import PurePosixPath
from typing import IO, Protocol

from dvrp_model.log.errors import InputError

from . import text
from .compression import CHUNK, plain_name, unzipped
from .limits import within_table_limits

HEAD = 1 << 16
Opener = Callable[[], IO[bytes]]


class Owner(Protocol):
    """The log that a file belongs to, which follows the reading."""

    digests: dict[str, str]

    def advance(self, count: int) -> None: ...


class _Metered(io.RawIOBase):
    """Hashes and counts what is read."""

    def __init__(self, stream: IO[bytes], source: Owner) -> None:
        self._stream, self._source = stream, source
        self.digest = hashlib.sha256()

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.digest.update(data)
        self._source.advance(len(data))
        return data


class File:
    """One file of a log. `name` is its path inside the log, and `label` what an error message calls it."""

    def __init__(self, source: Owner, name: str, label: str, opener: Opener) -> None:
        self.source, self.name, self.label, self._opener = source, name, label, opener

    @property
    def base(self) -> str:
        return PurePosixPath(self.name).name

    @property
    def plain(self) -> str:
        """Its own name in lower case, without the ending of a compression."""
        return plain_name(self.base.lower())

    def fits(self, *patterns: str) -> bool:
        """Whether its own name fits a pattern, in any letter case and compressed or not."""
        return any(fnmatchcase(name, pattern) for pattern in patterns for name in (self.plain, self.base.lower()))

    @property
    def folder(self) -> str:
        return self.name.removesuffix(self.base)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The bytes as stored. A file that is read to its end becomes part of the log's hash."""
        with self.peek() as stream:
            metered = _Metered(stream, self.source)
            yield metered  # type: ignore[misc]
            while metered.read(CHUNK):
                pass
            self.source.digests[self.name] = metered.digest.hexdigest()

    @contextmanager
    def peek(self) -> Iterator[IO[bytes]]:
        """The bytes as stored, for a look that counts neither for the hash nor as progress."""
        try:
            stream = self._opener()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", self.label) from None
        with stream:
            yield stream

    @cached_property
    def head(self) -> bytes:
        """The start of its text, to tell the format by."""
        data = b""
        with self.peek() as stream:
            for chunk in text.utf8(stream, self.label, errors="replace"):
                data = (data + chunk).lstrip()
                if len(data) >= HEAD:
                    break
        return data[:HEAD]

    def first_chunk(self) -> bytes:
        """The start of its bytes, unpacked if the file is compressed."""
        with self.peek() as stream:
            return next(unzipped(stream, self.label), b"")

    @property
    def is_marked(self) -> bool:
        """Whether its first bytes say how it is encoded."""
        return json.detect_encoding(self.first_chunk()) != "utf-8"

    def blocks(self) -> Iterator[tuple[int, list[bytes], bool]]:
        """Runs of lines: the number of the first, the lines, and whether the last one ended with a newline."""
        with self.open() as stream:
            yield from text.line_blocks(stream, self.label)

    def lines(self) -> Iterator[tuple[int, bytes, bool]]:
        """Number, text and whether it ended with a newline, for each line that is not blank."""
        for first, lines, ended in self.blocks():
            for number, line in enumerate(lines, first):
                if line := line.strip():
                    yield number, line, ended

    def read(self) -> bytes:
        """All of its text, as UTF-8 if it was marked as another encoding."""
        with self.open() as stream:
            return text.document(text.utf8(stream, self.label), self.label)

    def read_as_table(self) -> bytes:
        """As `read`, within the limits of a table."""
        with self.open() as stream:
            return text.document(within_table_limits(text.utf8(stream, self.label), self.label), self.label)

    def read_binary(self) -> bytes:
        """All of its bytes, unpacked if the file is compressed."""
        with self.open() as stream:
            return text.document(unzipped(stream, self.label), self.label)
