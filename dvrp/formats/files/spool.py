"""Records that wait on disk for a second reading, so that a long log takes no more memory than a short one."""

import tempfile
import weakref
from collections.abc import Iterator
from itertools import chain
from typing import Any, Generic, TypeVar

from msgspec import msgpack

from dvrp_model.log.errors import InputError

T = TypeVar("T")
CHUNK = 4096


class Spool(Generic[T]):
    """A list of records on disk. Append all, then read as often as needed. What is read back may be a copy."""

    def __init__(self, kind: Any) -> None:
        self._decode = msgpack.Decoder(list[kind]).decode
        self._last: list[T] = []
        self._sizes: list[int] = []
        self._file: Any = None

    def __len__(self) -> int:
        return CHUNK * len(self._sizes) + len(self._last)

    def append(self, record: T) -> None:
        self._last.append(record)
        if len(self._last) == CHUNK:
            try:
                if self._file is None:
                    self._file = tempfile.TemporaryFile()  # noqa: SIM115
                    weakref.finalize(self, self._file.close)
                self._sizes.append(self._file.write(msgpack.encode(self._last)))
                self._file.flush()
            except OSError as error:
                raise InputError(
                    f"a temporary file cannot be written: {error.strerror}", tempfile.gettempdir()
                ) from None
            self._last = []

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(self._chunks())

    def _chunks(self) -> Iterator[list[T]]:
        position = 0
        for size in self._sizes:
            self._file.seek(position)
            position += size
            yield self._decode(self._file.read(size))
        yield self._last
