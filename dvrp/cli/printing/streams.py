"""Standard output and error that never fail in mid-work, so that a command still finishes its files and its store."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


class PipeSafeStream:
    """A stream that drops what it is given once it has failed. It adds the error to `failures`."""

    def __init__(self, stream: Any, failures: list[OSError]) -> None:
        self._stream, self.failures = stream, failures

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> "PipeSafeStream":
        return PipeSafeStream(self._stream.buffer, self.failures)

    def write(self, data: Any) -> int:
        self._attempt(self._stream.write, data)
        return len(data)

    def writelines(self, lines: Iterable[Any]) -> None:
        for line in lines:
            self.write(line)
            if self.failures:
                return

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, act: Callable[..., object], *arguments: object) -> None:
        try:
            act(*arguments)
        except OSError as error:
            self.failures.append(error)
            # Otherwise Python tries again as it exits, and complains.
            with open(os.devnull, "wb") as nowhere, suppress(OSError):
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def pipe_safe_streams() -> Iterator[list[OSError]]:
    """Wrap both streams, and give the failures of standard output. Those of standard error can be told to nobody."""
    failures: list[OSError] = []
    before = sys.stdout, sys.stderr
    with open(os.devnull, "w") as nowhere:  # for a stream that was closed from the start
        sys.stdout, sys.stderr = (
            PipeSafeStream(sys.stdout or nowhere, failures),
            PipeSafeStream(sys.stderr or nowhere, []),
        )
        try:
            yield failures
        finally:
            sys.stdout.flush()
            sys.stdout, sys.stderr = before


def nobody_reads() -> bool:
    return isinstance(sys.stdout, PipeSafeStream) and bool(sys.stdout.failures)
