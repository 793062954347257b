"""A request or a response as the user gave it, so that a message can point into it."""

from typing import TypeVar

from msgspec import Struct

from dvrp.formats.files import json_text
from dvrp_model.log.errors import InputError

T = TypeVar("T")


class Record(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """An unknown key may be a limit of another version of VROOM, so it is refused."""


class Document:
    """JSON text that starts at `line` of the file `name`. The request or response lies at the path `within` it."""

    def __init__(self, data: bytes, name: str | None, line: int = 1, within: json_text.Path = ()) -> None:
        self._data, self.name, self._first_line, self._within = data, name, line, tuple(within)
        self._lines = json_text.LineFinder(data.decode(errors="replace"))

    def decode(self, kind: type[T], *, ended: bool = True) -> T:
        json_text.check_depth(self._data, self.name, self._first_line)
        record: T = json_text.decode(self._data, kind, self.name, self._first_line, ended=ended)
        json_text.check_unique_keys(self._data, self.name, self._first_line)  # VROOM keeps the first of two
        return record

    def line(self, path: json_text.Path) -> int:
        return self._first_line + self._lines.line_of((*self._within, *path)) - 1

    def error(self, cause: str, path: json_text.Path = ()) -> InputError:
        return InputError(f"{cause}{json_text.at((*self._within, *path))}", self.name, self.line(path))
