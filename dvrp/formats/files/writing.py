"""Writes a file whole or not at all."""

import gzip
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, cast

from dvrp_model.log.errors import InputError
from dvrp_model.values import kind_of

from .escaping import Escaping


def path_text(given: object, what: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is named by its path, not by {kind_of(given)}")
    return os.fspath(given)


def _safe(stream: IO[bytes], json: bool) -> IO[bytes]:
    """A pipe may end on a terminal too. JSON can be escaped there at no loss, and other data cannot."""
    piped = False
    with suppress(OSError):
        piped = not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    return cast("IO[bytes]", Escaping(stream)) if stream.isatty() or (json and piped) else stream


@contextmanager
def written(target: str | os.PathLike[str], *protected: object, json: bool = False) -> Iterator[IO[bytes]]:
    """`-` is standard output, and a name that ends in .gz is compressed. `protected` are the command's inputs."""
    name = path_text(target, "a file to write")
    if name in ("-", "/dev/stdout"):
        sys.stdout.flush()
        yield _safe(sys.stdout.buffer, json)
        return
    path = Path(name)
    for each in protected:
        if isinstance(each, str | os.PathLike) and path.is_file() and os.path.isfile(each) and path.samefile(each):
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
