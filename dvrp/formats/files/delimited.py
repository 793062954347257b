"""The rows of a text whose cells are set apart by a separator or by white space."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain

from dvrp_model.log.errors import InputError

from .grid import Line, batches

_BLANK = " \t\r\n\xa0\u200b\ufeff\u3000\x1a\0"
#: A little more than the rows among which a heading is looked for, since often no others are wanted.
_AT_ONCE = 64


def csv_lines(text: str, separator: str, name: str, strict: bool) -> Iterator[Line]:
    """The rows that are not empty. Without `strict`, they only stop where the text is broken."""
    return tidied(_records(text, separator, name, strict))


def word_lines(text: str) -> Iterator[Line]:
    rows = ((number, [cell.strip('"') for cell in line.split()]) for number, line in enumerate(_text_lines(text), 1))
    return ((number, cells) for number, cells in rows if any(cell.strip(_BLANK) for cell in cells))


def _text_lines(text: str) -> Iterator[str]:
    """The lines of a text, piece by piece, since a stream over all of it would copy it at four bytes a character."""

    def pieces() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + (1 << 16)) + 1 or len(text)
            yield io.StringIO(text[start:end], newline="")
            start = end

    return chain.from_iterable(pieces())


def _records(text: str, separator: str, name: str, strict: bool) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 24))
    reader, line = csv.reader(_text_lines(text), delimiter=separator, skipinitialspace=True), 1
    has_lone_quote = strict and text.count('"') % 2
    try:
        for record in reader:
            if has_lone_quote and reader.line_num > line:
                raise InputError("a quotation mark is opened and never closed", name, line)
            yield line, record
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"the row cannot be read: {error}", name, line) from None


def tidied(lines: Iterable[Line]) -> Iterator[Line]:
    """The rows that are not empty, with tidy cells."""
    return chain.from_iterable(map(_tidied, batches(lines, _AT_ONCE)))


def _tidied(lines: list[Line]) -> list[Line]:
    if _may_be_untidy("|".join(["|".join(cells) for _, cells in lines])):
        lines = [(line, list(map(_tidy, cells))) for line, cells in lines]
    return [line for line in lines if any(line[1])]


def _may_be_untidy(joined: str) -> bool:
    """Whether `_tidy` may change one of the cells that are joined by "|"."""
    text = f"|{joined}|"
    return '"' in text or any(f"|{blank}" in text or f"{blank}|" in text for blank in _BLANK if blank in text)


def _tidy(cell: str) -> str:
    """A cell without blanks around it, and without the formula ="007" by which a spreadsheet keeps leading zeros."""
    cell = cell.strip(_BLANK)
    return cell[2:-1] if '="' in cell and cell.startswith('="') and cell.endswith('"') else cell
