"""Where a log's bytes come from: a file, standard input, a folder, an archive, or a data frame."""

import hashlib
import io
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .archives import is_archive, members
from .file import File, Opener
from .frames import FrameFile

PathLike = str | os.PathLike[str]
Progress = Callable[[int, int | None], None]


class Source:
    """The files of a log: one file, a folder or an archive. `file` is set where the path is a single file.

    Attributes:
        name: What messages call the log.
    """

    def __init__(self, path: PathLike, progress: Progress | None = None, *, content: object = None) -> None:
        """With `content`, which is bytes or a data frame, the file is in memory and `path` is only its name."""
        self.name = os.fspath(path)
        self.files: dict[str, File] = {}
        self.file: File | None = None
        self.digests: dict[str, str] = {}
        self.size: int | None = None
        self._done, self._progress, self._stack = 0, progress, ExitStack()
        if isinstance(content, bytes):
            self.file = self.files[self.name] = File(self, self.name, self.name, lambda: io.BytesIO(content))
            return
        if content is not None:
            self.file = self.files[self.name] = FrameFile(self, self.name, content)
            return
        try:
            self._list()
        except BaseException as error:
            self.close()
            if isinstance(error, OSError | UnicodeError):
                raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", self.name) from None
            raise

    def _list(self) -> None:
        path = Path(self.name)
        if self.name != "-" and path.is_dir():
            for folder, folders, held in os.walk(path):
                folders.sort()
                for entry in (Path(folder, name) for name in sorted(held)):
                    if entry.is_file():
                        self._add(entry.relative_to(path).as_posix(), _opener(entry))
            return
        if self.name == "-" or not stat.S_ISREG(path.stat().st_mode):
            opener = self._spooled(sys.stdin.buffer if self.name == "-" else self._stack.enter_context(path.open("rb")))
        else:
            opener, self.size = _opener(path), path.stat().st_size
        whole = File(self, path.name, self.name, opener)
        if is_archive(whole):
            for name, member in members(whole, self._stack):
                self._add(name, member)
            self.size = None
        else:
            self.file = self.files[whole.name] = whole

    def _spooled(self, stream: IO[bytes]) -> Opener:
        """Keeps a pipe in a temporary file. It can be read only once, and telling the format takes a look first."""
        try:
            spool = self._stack.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
            with open(spool.fileno(), "wb", closefd=False) as copy:
                shutil.copyfileobj(stream, copy)
        except OSError as error:
            raise InputError(f"cannot be kept in a temporary file: {error.strerror or error}", self.name) from None
        self.size = spool.tell()

        def reopen() -> IO[bytes]:
            spool.seek(0)
            return open(spool.fileno(), "rb", buffering=0, closefd=False)

        return reopen

    def _add(self, name: str, opener: Opener) -> None:
        if not any(part.startswith(".") or part == "__MACOSX" for part in name.split("/")):
            self.files[name] = File(self, name, f"{self.name.rstrip('/')}/{name}", opener)

    def only(self) -> File | None:
        """The log's file, if it is one file or a folder or archive with one file."""
        return self.file or (next(iter(self.files.values())) if len(self.files) == 1 else None)

    def one(self) -> File:
        """The log's only file. It raises InputError unless there is exactly one."""
        if file := self.only():
            return file
        raise InputError(f"expected one file, but this holds {len(self.files)}", self.name)

    def the_one(self, fits: Callable[[File], bool], what: str) -> File:
        """The log's only file, or the only one among several that fits."""
        found = [self.one()] if self.only() else [other for other in self.files.values() if fits(other)]
        if len(found) != 1:
            listed = f" ({names((other.name for other in found), 3)}); name one" if found else ""
            raise InputError(f"expected one {what} here, but found {len(found)}{listed}", self.name)
        return found[0]

    def find(self, *patterns: str) -> list[File]:
        """The files whose own name fits one of the patterns, such as `*.csv`."""
        return [other for other in self.files.values() if other.fits(*patterns)]

    def beside(self, file: File, *patterns: str, up: str = ".") -> list[File]:
        """The files that fit a pattern in the folder of `file`, or in the folder at the relative path `up`."""
        folder = os.path.normpath(os.path.join(file.folder, up))
        near = [other for other in self.files.values() if os.path.normpath(other.folder) == folder]
        root = Path(self.name) if Path(self.name).is_dir() else Path(self.name).parent
        outside = self.file is not None or folder.startswith("..")
        if outside and self.name != "-" and (root / folder).is_dir():
            paths = [entry for entry in sorted((root / folder).iterdir()) if entry.is_file()]
            near = [File(self, os.path.normpath(f"{folder}/{p.name}"), str(p), _opener(p)) for p in paths]
        return [other for other in near if other.fits(*patterns)]

    def named(self, path: str | os.PathLike[str]) -> File:
        """A file from elsewhere that is part of this log."""
        return File(self, Path(path).name, os.fspath(path), _opener(Path(path)))

    def advance(self, count: int) -> None:
        self._done += count
        if self._progress is not None:
            self._progress(self._done, self.size)

    def sha256(self) -> str:
        """The hash of the log: that of its one file, or else of the names and hashes of the files that were read."""
        if self.file is not None and list(self.digests) == [self.file.name]:
            return self.digests[self.file.name]
        listing = "".join(f"{digest}  {name}\n" for name, digest in sorted(self.digests.items()))
        return hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()


def _opener(path: Path) -> Opener:
    return lambda: path.open("rb")
