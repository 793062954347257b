"""Runs that are recorded as one numbered folder for each decision."""

import re
from collections.abc import Sequence
from itertools import pairwise

from dvrp_model.log.errors import InputError

from .file import File
from .source import Source


def numbered_folders(source: Source, names: Sequence[str]) -> list[tuple[int | None, dict[str, File]]]:
    """Each folder's number and its files, none of which may be missing. A single folder needs no number."""
    folders: dict[str, dict[str, File]] = {}
    for file in source.find(*names):
        folders.setdefault(file.folder, {})[file.plain] = file
    if not folders:
        raise InputError(f"there is no {names[0]} here", source.name)
    numbered: dict[int | None, str] = {}
    for folder, files in folders.items():
        for name in names:
            if name not in files:
                raise InputError(f"{folder}{name} is missing", source.name)
        match = re.search(r"(\d+)/$", folder)
        number = int(match[1]) if match else None
        if number in numbered or (number is None and len(folders) > 1):
            other = f"{numbered[number]} has the same number" if number in numbered else "it has no number"
            raise InputError(f"the folder {folder or '.'} is not a step of one run: {other}", source.name)
        numbered[number] = folder
    order = sorted(numbered, key=lambda number: number or 0)
    for before, after in pairwise(order):
        if before is not None and after != before + 1:
            width = len(numbered[before].rstrip("/").rpartition("/")[2])
            raise InputError(f"the folder {before + 1:0{width}} is missing, after {numbered[before]}", source.name)
    return [(number, folders[numbered[number]]) for number in order]
