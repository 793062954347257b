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

from .compression import CHUNK, unzipped
from .file import File, Opener

MAX_MEMBERS = 1_000_000

MemberOpener = Callable[[], IO[bytes] | None]

#: A workbook is a zip file too. One of these parts comes first in it.
_OF_WORKBOOKS = (b"[Content_Types].xml", b"docProps/", b"xl/", b"_rels/")
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    KeyError,  # a link to a member that is not there
    OSError,
    RuntimeError,
    ValueError,
)


def is_archive(file: File) -> bool:
    with file.peek() as stream:
        start = stream.read(4096)
    if start.startswith(b"PK\x03\x04"):
        first = start[30 : 30 + int.from_bytes(start[26:28], "little")]  # the name of the first member
        return first.lower().endswith(b".xlsx") or not any(part in start for part in _OF_WORKBOOKS)
    return _is_tar(file.first_chunk())


def _is_tar(start: bytes) -> bool:
    return start[257:262] == b"ustar"


def members(archive: File, stack: ExitStack) -> list[tuple[str, Opener]]:
    """The name of each file in an archive, and how to open it for as long as the `stack` is open."""
    stream = stack.enter_context(archive.peek())
    found: dict[str, Opener] = {}
    with undamaged(archive.label):
        start = stream.read(512)
        stream.seek(0)
        if _is_tar(start):
            listed = _tar_members(stream, stack)
        elif start.startswith(b"PK"):
            listed = _zip_members(stream, stack)
        else:
            listed = _tar_members(_unpacked(stream, archive.label, stack), stack)
        for name, opener in listed:
            name = posixpath.normpath(name).lstrip("/")
            if name in found:
                raise InputError(f"the archive holds {name} twice", archive.label)
            if len(found) >= MAX_MEMBERS:
                raise InputError(f"the archive has more than the limit of {MAX_MEMBERS:,} files", archive.label)
            found[name] = partial(_Member, archive.label, opener)  # type: ignore[assignment]
    return sorted(found.items())


def _unpacked(stream: IO[bytes], label: str, stack: ExitStack) -> IO[bytes]:
    """A compressed tar as a temporary file. Readers take members in any order, and packed data cannot be sought in."""
    try:
        tar = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        tar.writelines(unzipped(stream, label))
        tar.seek(0)
    except OSError as error:
        raise InputError(f"cannot be kept in a temporary file: {error.strerror or error}", label) from None
    return tar


def _zip_members(stream: IO[bytes], stack: ExitStack) -> Iterator[tuple[str, MemberOpener]]:
    archive = stack.enter_context(zipfile.ZipFile(stream))
    for info in archive.infolist():
        if not info.is_dir():
            yield info.filename, partial(archive.open, info)


def _tar_members(stream: IO[bytes], stack: ExitStack) -> Iterator[tuple[str, MemberOpener]]:
    archive = stack.enter_context(tarfile.TarFile(fileobj=stream))
    for info in archive:
        if info.isfile() or info.islnk():
            yield info.name, partial(archive.extractfile, info)
    # tarfile stops without a word at a damaged header, so only zeros may follow the last member.
    stream.seek(archive.offset)
    rest = stream.read(CHUNK)
    if not rest:
        raise tarfile.ReadError("its end mark is missing")
    while rest:
        if rest.strip(b"\0"):
            raise tarfile.ReadError("a member's header is unreadable")
        rest = stream.read(CHUNK)


@contextmanager
def undamaged(label: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged or cut off: {error}", label) from None


class _Member(io.RawIOBase):
    """A member's bytes. Damage that shows only as they are read is an error of the archive too."""

    def __init__(self, label: str, open_member: MemberOpener) -> None:
        self._label = label
        with undamaged(label):
            self._stream = open_member() or io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        with undamaged(self._label):
            return self._stream.read(size)
