"""Finds side files: those that belong to a run but are not its log, such as the network, the fleet and the config."""

import os
import posixpath
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from glob import escape
from pathlib import Path
from typing import TypeVar

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

T = TypeVar("T")


def find_near(source: Source, anchor: File, patterns: Sequence[str], folders: Iterable[str] = (".",)) -> list[File]:
    """The files that fit a pattern, in the first of the `folders` that has any. These are paths from `anchor`."""
    for folder in folders:
        with suppress(OSError, ValueError):  # a log may name any path
            if found := source.beside(anchor, *patterns, up=folder):
                return found
    return []


def narrowed(candidates: Iterable[T], *preferences: Callable[[T], object]) -> list[T]:
    """The likeliest candidates. Each preference in turn keeps those that meet it, unless none does."""
    found = list(candidates)
    for preference in preferences:
        found = list(filter(preference, found)) or found
    return found


def at_most_one(source: Source, found: Sequence[File], kind: str) -> File | None:
    """The only file of its name. `kind` is what a source holds several of if it has more, such as "runs"."""
    if len({file.folder for file in found}) > 1:
        raise InputError(f"this holds {len(found)} {kind}; name one", source.name)
    if len(found) > 1:
        raise InputError(f"this holds {names(file.base for file in found)}; keep one", source.name)
    return found[0] if found else None


def exactly_one(source: Source, found: Sequence[File], name: str, kind: str) -> File:
    if (file := at_most_one(source, found, kind)) is None:
        raise InputError(f"{name} is missing", source.name)
    return file


def stays_inside(path: str) -> bool:
    """Whether a path that a file of the log gives stays in the folder where it is looked for."""
    return not os.path.isabs(path) and ".." not in path.replace("\\", "/").split("/") and "\0" not in path


class Folder:
    """A folder at a `path` from the one that holds `anchor`. Without an anchor, the user has named the path."""

    def __init__(self, source: Source, anchor: File | None, path: str) -> None:
        self._source, self._anchor, self._path = source, anchor, path

    def file(self, relative: str) -> File | None:
        folder, name = posixpath.split(relative)
        pattern = escape(name.lower())
        if self._anchor is not None:
            found = find_near(self._source, self._anchor, [pattern], [posixpath.join(self._path, folder)])
            return next(iter(found), None)
        for path in _listed(Path(self._path, folder)):
            if path.is_file() and (file := self._source.named(path)).fits(pattern):
                file.name = posixpath.join(folder, path.name)  # several folders have a file of one name
                return file
        return None

    def subfolders(self) -> list[str]:
        on_disk = Path(self._path)
        if self._anchor is not None:
            inside = posixpath.normpath(posixpath.join(self._anchor.folder, self._path))
            if not inside.startswith(".."):
                below = (name[len(inside) + 1 :] for name in self._source.files if name.startswith(f"{inside}/"))
                return sorted({name.partition("/")[0] for name in below if "/" in name})
            root = Path(self._source.name)
            on_disk = (root if root.is_dir() else root.parent) / inside
        return [path.name for path in _listed(on_disk) if path.is_dir()]


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except (OSError, ValueError):
        return []
