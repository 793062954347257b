"""Lines of words and numbers, each of which knows its place for an error."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp_model.log.errors import InputError

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
#: Above this, floating point no longer holds every whole number.
LARGEST = 1e15

_NUMBER = re.compile(NUMBER, re.ASCII)
_FOREIGN = re.compile(r"[^\d\s.eE+-]", re.ASCII)


class TextLine(NamedTuple):
    file: str
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.number)

    def numbers(self) -> list[float]:
        """Checked as a whole, since a matrix has a million."""
        words = self.text.split()
        try:
            values = list(map(float, words))
        except ValueError:
            values = []
        if not values or _FOREIGN.search(self.text) or max(values) > LARGEST or min(values) < -LARGEST:
            return [self.value(word) for word in words]
        return values

    def value(self, word: str) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.error(f'"{word[:40]}" is not a number')
        if abs(float(word)) > LARGEST:
            raise self.error(f"the number {word[:40]} is too large")
        return float(word)

    def row(self, columns: Sequence[str]) -> list[float]:
        values = self.numbers()
        if len(values) != len(columns):
            raise self.error(f"expected {len(columns)} numbers ({', '.join(columns)}), but found {len(values)}")
        return values

    def whole(self, value: float, what: str, least: int = 0) -> int:
        if value != int(value) or value < least:
            raise self.error(f"{what} must be a whole number, {least} or more, not {value:g}")
        return int(value)

    def amount(self, value: float, what: str) -> float:
        if value < 0:
            raise self.error(f"{what} is negative: {value:g}")
        return value


def lines_of(file: File) -> list[TextLine]:
    """Without blank lines and comments."""
    lines = (TextLine(file.label, number, _text(data)) for number, data, _ in file.lines())
    return [line for line in lines if _has_content(line.text)]


def first_lines(file: File) -> Iterator[str]:
    """To tell a format by."""
    return filter(_has_content, map(_text, file.head.splitlines()))


def count_numbers(text: str) -> int | None:
    """None if the text has anything else."""
    words = text.split()
    return len(words) if all(map(_NUMBER.fullmatch, words)) else None


def _text(data: bytes) -> str:
    # Only names of authors and instances are not ASCII. DOS ended a file with 0x1a.
    return data.decode(errors="replace").replace("\xa0", " ").strip().strip("\x1a\ufeff")


def _has_content(text: str) -> bool:
    return bool(text) and not text.startswith("#")
