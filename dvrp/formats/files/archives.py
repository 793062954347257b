"""The members of a tar or zip archive. None is unpacked to a file of its own name."""

import io
import lzma
import posixpath
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO

from dvrp_model.log.errors import InputError

from .compression import CHUNK, compression_of, unzipped
from .file import File, Opener

#: A compressed tar can only be read forwards, so small members are kept in memory, packed, up to this much.
KEPT = 256 << 20
SMALL = 16 << 20
MAX_MEMBERS = 1_000_000

_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


@contextmanager
def _undamaged(label: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged or cut off: {error}", label) from None


class _Member(io.RawIOBase):
    def __init__(self, label: str, open_member: Callable[[], IO[bytes] | None]) -> None:
        self._label = label
        with _undamaged(label):
            self._stream = open_member() or io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        with _undamaged(self._label):
            return self._stream.read(size)


def members(archive: File, stream: IO[bytes], stack: ExitStack) -> list[tuple[str, Opener]]:
    found: dict[str, Opener] = {}
    with _undamaged(archive.label):
        start = stream.read(16)
        stream.seek(0)
        is_zip = start.startswith(b"PK")
        if compression_of(start) == "zstandard":  # which tarfile cannot seek in
            packed, stream = stream, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            stream.writelines(unzipped(packed, archive.label))
            stream.seek(0)
        for name, opener in _zip_members(stream, stack) if is_zip else _tar_members(stream, stack):
            name = posixpath.normpath(name).lstrip("/")
            if name in found:
                raise InputError(f"the archive holds {name} twice", archive.label)
            if len(found) >= MAX_MEMBERS:
                raise InputError(f"the archive has more than the limit of {MAX_MEMBERS:,} files", archive.label)
            found[name] = partial(_Member, archive.label, opener)  # type: ignore[assignment]
    return sorted(found.items())


def _zip_members(stream: IO[bytes], stack: ExitStack) -> Iterator[tuple[str, Callable[[], IO[bytes] | None]]]:
    archive = stack.enter_context(zipfile.ZipFile(stream))
    for info in archive.infolist():
        if not info.is_dir():
            yield info.filename, partial(archive.open, info)


def _tar_members(stream: IO[bytes], stack: ExitStack) -> Iterator[tuple[str, Callable[[], IO[bytes] | None]]]:
    archive = stack.enter_context(tarfile.open(fileobj=stream))  # noqa: SIM115
    kept = 0
    for info in archive:
        if info.isfile() and info.size <= SMALL and kept < KEPT and (member := archive.extractfile(info)):
            packed = zlib.compress(member.read(), 1)
            kept += len(packed)
            yield info.name, partial(_unpacked, packed)
        elif info.isfile() or info.islnk():
            yield info.name, partial(archive.extractfile, info)
    # tarfile stops without a word at a damaged header, and the checksum of a compressed stream is at its end.
    assert archive.fileobj is not None
    archive.fileobj.seek(archive.offset)
    rest = archive.fileobj.read(CHUNK)
    if not rest:
        raise tarfile.ReadError("its end mark is missing")
    while rest:
        if rest.strip(b"\0"):
            raise tarfile.ReadError("a member's header is unreadable")
        rest = archive.fileobj.read(CHUNK)


def _unpacked(packed: bytes) -> IO[bytes]:
    return io.BytesIO(zlib.decompress(packed))
