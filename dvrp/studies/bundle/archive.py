"""The zip file itself. A member is only ever read into memory, and its name is never a path."""

import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from dvrp.formats.files.archives import MAX_MEMBERS, undamaged
from dvrp.formats.files.text import MAX_DOCUMENT
from dvrp_model.log.errors import InputError

from .layout import MANIFEST

#: A bundle unpacks to at most this many times its size, plus the allowance. Traces pack to about a tenth.
MAX_RATIO, ALLOWANCE = 200, 16 << 20
#: What macOS adds to a folder that is packed again.
_LITTER = {"__MACOSX", ".DS_Store"}


def add_member(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    """Without a date, so that the same runs give the same bytes. What would pass for a bomb is not packed."""
    if len(data) > MAX_DOCUMENT:
        raise InputError(f"{name} is larger than the limit of {MAX_DOCUMENT >> 20} MiB for a file of a bundle")
    info = zipfile.ZipInfo(name)
    info.external_attr = (stat.S_IFREG | 0o644) << 16
    packs_too_well = len(data) > MAX_RATIO * len(zlib.compress(data))
    archive.writestr(info, data, zipfile.ZIP_STORED if packs_too_well else zipfile.ZIP_DEFLATED)


class Members:
    """The files of a bundle, by their names within the folder of its manifest."""

    def __init__(self, archive: zipfile.ZipFile, size: int, label: str) -> None:
        self._archive, self._label = archive, label
        listed = archive.infolist()
        if len(listed) > MAX_MEMBERS:
            raise InputError(f"the bundle has more than the limit of {MAX_MEMBERS:,} files", label)
        if sum(info.file_size for info in listed) > MAX_RATIO * size + ALLOWANCE:
            raise InputError(f"the bundle would unpack to more than the limit of {MAX_RATIO} times its size", label)
        found: dict[str, zipfile.ZipInfo] = {}
        for info in listed:
            if cause := _objection(info) or (info.filename in found and "is there twice"):
                raise InputError(f'the file "{info.orig_filename}" {cause}', label)
            if not info.is_dir() and _LITTER.isdisjoint(info.filename.split("/")):
                found[info.filename] = info
        top = next(iter(found), "").partition("/")[0] + "/"
        if all(name.startswith(top) for name in found):  # a folder was packed, and not what is in it
            found = {name.removeprefix(top): info for name, info in found.items()}
        if MANIFEST not in found:
            raise InputError(f"not a bundle of a study: it has no {MANIFEST}", label)
        self._infos, self.names = found, found.keys()

    def read(self, name: str) -> bytes:
        info = self._infos[name]
        with undamaged(self._label), self._archive.open(info) as stream:
            return stream.read(info.file_size)  # without a size, all would be unpacked before it is cut to that


def _objection(info: zipfile.ZipInfo) -> str | None:
    name = info.orig_filename
    if {"", ".", ".."}.intersection(name.removesuffix("/").split("/")) or set(name) & set("\\:\0"):
        return "has a name that could lead out of the bundle's folder"
    if stat.S_ISLNK(info.external_attr >> 16):
        return "is a link"
    if info.flag_bits & 1:
        return "is encrypted"
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others cannot be read in part
        return "is packed with another method than deflate"
    if info.file_size > MAX_DOCUMENT:
        return f"is larger than the limit of {MAX_DOCUMENT >> 20} MiB"
    return None


@contextmanager
def opened(path: str) -> Iterator[Members]:
    try:
        stream: IO[bytes] = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    with stream:
        with undamaged(path):
            if stream.read(2) != b"PK":
                raise InputError("not a bundle, which is a zip file; to verify a certificate, name its log too", path)
            size, archive = stream.seek(0, 2), zipfile.ZipFile(stream)
        yield Members(archive, size, path)
