"""Finds the files of a run, and those of FleetPy's `data` folder, which lies some folders above the results."""

import os
import posixpath
from glob import escape
from pathlib import Path

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

#: FleetPy writes to studies/STUDY/results/SCENARIO.
ABOVE = ["../" * count for count in range(5)]


def result(source: Source, name: str) -> File | None:
    found = source.find(escape(name))
    if len(found) > 1:
        if len({each.folder for each in found}) > 1:
            raise InputError(f"this holds {len(found)} runs; name one", source.name)
        raise InputError(f"this holds {names(each.base for each in found)}; keep one", source.name)
    return next(iter(found), None)


def required(source: Source, name: str) -> File:
    if (file := result(source, name)) is None:
        raise InputError(f"{name} is missing", source.name)
    return file


class Folder:
    """A folder at a `path` from the one that holds `anchor`. Without an anchor, the user has named the path."""

    def __init__(self, source: Source, anchor: File | None, path: str) -> None:
        self._source, self._anchor, self._path = source, anchor, path

    def file(self, relative: str) -> File | None:
        folder, name = posixpath.split(relative)
        pattern = escape(name.lower())
        if self._anchor is not None:
            found = self._source.beside(self._anchor, pattern, up=posixpath.join(self._path, folder))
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


def is_below(name: str) -> bool:
    """Whether a path that a file of the log gives stays in the folder where it is looked for."""
    return not os.path.isabs(name) and ".." not in name.replace("\\", "/").split("/") and "\0" not in name
