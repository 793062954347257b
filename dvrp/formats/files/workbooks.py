"""The sheets of an xlsx workbook, as rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from typing import IO, Any
from xml.etree import ElementTree

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .compression import CHUNK
from .file import File
from .frames import cell_text
from .limits import check_empty_cells, check_table_size, within_table_limits
from .text import MAX_DOCUMENT

Rows = list[tuple[int, list[str]]]
#: The text of each stored cell, by its row and its column. An empty one is kept only as the end of its row.
Cells = dict[int, dict[int, str]]
_MERGE_OR_FORMULA = re.compile(rb"[<:](mergeCell|f)[\s>/]")
_SUMS_UP = re.compile(r"(SUBTOTAL|SUM|AVERAGE|COUNTA?)\(", re.I)
_ROW_OR_CELL = re.compile(rb"<(?:\w++:)?+(?:ro(w)|c)[\s>/]")


def sheets(file: File, wanted: str | None, *, uncomputed: str) -> dict[str, Rows]:
    """The rows of the `wanted` sheet, or of all, by its name.

    `uncomputed` is the text for a formula whose value the workbook does not hold.
    """
    import openpyxl

    data = io.BytesIO(file.read_binary())
    try:
        archive = zipfile.ZipFile(data)
        _check_size(archive, file.label)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            chosen = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            if not chosen:
                raise InputError(f'there is no sheet "{wanted}", only {names(book.sheetnames)}', file.label)
            found = {}
            for sheet in chosen:
                xml = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
                found[sheet.title] = _stored_cells(sheet, xml, file.label)
                # When it streams values, openpyxl tells of neither formulas nor merged cells.
                if _MERGE_OR_FORMULA.search(xml):
                    _make_as_shown(found[sheet.title], xml, uncomputed)
            return _with_gaps(found, file.label)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged: {error}", file.label) from None


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """Before openpyxl sees it, which may parse a whole sheet only to open the workbook."""
    if sum(member.file_size for member in archive.infolist()) > MAX_DOCUMENT:
        raise InputError(f"the workbook is larger than the limit of {MAX_DOCUMENT >> 20} MiB", name)
    for member in archive.infolist():
        with archive.open(member) as part:
            deque(within_table_limits(_outline(part), name), maxlen=0)


def _outline(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet as a text table without values. Other parts have cells too, but no rows."""
    has_rows = False
    while chunk := part.read(CHUNK):
        marks = b"".join([b"\n" if is_row else b"," for is_row in _ROW_OR_CELL.findall(chunk)])
        yield marks if has_rows else marks.partition(b"\n")[2]
        has_rows |= b"\n" in marks


def _stored_cells(sheet: Any, xml: bytes, name: str) -> Cells:
    """From the parser behind `iter_rows`, which would itself make up every row and cell that is not stored."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book, rows = sheet.parent, Cells()
    formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    parser = WorkSheetParser(io.BytesIO(xml), sheet._shared_strings, data_only=True, epoch=book.epoch, **formats)
    for line, stored in parser.parse():
        check_table_size(name, line, rows=line)
        filled = (ReadOnlyCell(sheet, **cell) for cell in stored if cell["value"] is not None)
        if texts := {cell.column: text for cell in filled if (text := _text(cell.value, cell.number_format))}:
            rows.setdefault(line, {stored[-1]["column"]: ""}).update(texts)
    return rows


def _make_as_shown(rows: Cells, xml: bytes, uncomputed: str) -> None:
    """The rows as a reader sees them: a merged cell is in each of its rows, and a row of sums says "Total"."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    merged = []
    sums: dict[int, set[int]] = {}
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(range_boundaries(element.attrib["ref"]))
        elif tag == "c" and "r" in element.attrib and (formula := element.findtext("{*}f")) is not None:
            line, column = coordinate_to_tuple(element.attrib["r"])
            if not element.findtext("{*}v") and element.get("t") not in ("str", "inlineStr"):
                rows.setdefault(line, {})[column] = uncomputed
            if _SUMS_UP.match(formula):
                sums.setdefault(line, set()).add(column)
        elif tag == "row":
            element.clear()
    for line, columns in sums.items():
        if all(column in columns for column, cell in rows.get(line, {}).items() if cell):
            rows[line] = {1: "Total"}
    lines = sorted(rows)
    for left, top, _, bottom in merged:
        if left and top and bottom and (text := rows.get(top, {}).get(left)):
            for line in lines[bisect_right(lines, top) : bisect_right(lines, bottom)]:
                rows[line][left] = text


def _with_gaps(found: dict[str, Cells], name: str) -> dict[str, Rows]:
    """Each row as a list. Cells to the right of all of a sheet's values have only a colour or a border."""
    widths: dict[str, dict[int, int]] = {}
    size = filled = 0
    for title, rows in found.items():
        widest = max((column for cells in rows.values() for column, text in cells.items() if text), default=0)
        widths[title] = {line: min(max(rows[line]), widest) for line in sorted(rows)}
        for line, width in widths[title].items():
            size, filled = size + width, filled + sum(map(bool, rows[line].values()))
            check_empty_cells(name, line, empty=size - filled, filled=filled)
    return {
        title: [(line, _as_list(rows.pop(line), width)) for line, width in widths[title].items()]
        for title, rows in found.items()
    }


def _as_list(cells: dict[int, str], width: int) -> list[str]:
    return [cells.get(column, "") for column in range(1, width + 1)]


def _text(value: object, shown_as: str | None) -> str:
    if isinstance(value, dt.datetime) and value.year == 1900:  # a time of day past 24:00, counted in days
        return cell_text(value - dt.datetime(1899, 12, 31))
    text = cell_text(value)
    padded = shown_as is not None and set(shown_as) == {"0"} and text.isdigit()  # an id with leading zeros
    return text.zfill(len(shown_as or "")) if padded and not isinstance(value, str) else text
