"""Writes a file whole or not at all."""

import gzip
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from dvrp_model.partial.errors import InputError
from dvrp_model.values import kind_of


def path_text(given: object, what: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is named by its path, not by {kind_of(given)}")
    return os.fspath(given)


@contextmanager
def written(target: str | os.PathLike[str], *protected: object) -> Iterator[IO[bytes]]:
    """`-` is standard output, and a name that ends in .gz is compressed. `protected` are the command's inputs."""
    name = path_text(target, "a file to write")
    if name == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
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
            yield stream
        if not direct:
            partial.replace(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", name) from None
    finally:
        if not direct and os.path.lexists(partial):
            partial.unlink()
