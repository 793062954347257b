"""The sheets of an xlsx workbook, as rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from bisect import bisect_right
from operator import itemgetter
from xml.etree import ElementTree

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .compression import unzipped
from .file import File
from .frames import cell_text
from .text import MAX_DOCUMENT

Rows = list[tuple[int, list[str]]]
_MERGE_OR_FORMULA = re.compile(rb"[<:](mergeCell|f)[\s>/]")
_SUMS_UP = re.compile(r"(SUBTOTAL|SUM|AVERAGE|COUNTA?)\(", re.I)


def sheets(file: File, wanted: str | None, *, uncomputed: str) -> dict[str, Rows]:
    """The rows of the `wanted` sheet, or of all, by its name.

    `uncomputed` is the text for a formula whose value the workbook does not hold.
    """
    import openpyxl

    too_large = f"the workbook is larger than the limit of {MAX_DOCUMENT >> 20} MiB"
    with file.open() as stream:
        data = io.BytesIO()
        for chunk in unzipped(stream, file.label):
            data.write(chunk)
            if data.tell() > MAX_DOCUMENT:
                raise InputError(too_large, file.label)
    try:
        archive = zipfile.ZipFile(data)
        if sum(member.file_size for member in archive.infolist()) > MAX_DOCUMENT:
            raise InputError(too_large, file.label)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            chosen = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            if not chosen:
                raise InputError(f'there is no sheet "{wanted}", only {names(book.sheetnames)}', file.label)
            found = {}
            for sheet in chosen:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = ([_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())
                lines = [(line, cells) for line, cells in enumerate(rows, 1) if any(cells)]
                # When it streams values, openpyxl tells of neither formulas nor merged cells.
                xml = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
                found[sheet.title] = _as_shown(lines, xml, uncomputed) if _MERGE_OR_FORMULA.search(xml) else lines
            return found
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged: {error}", file.label) from None


def _as_shown(lines: Rows, xml: bytes, uncomputed: str) -> Rows:
    """The rows as a reader sees them: a merged cell is in each of its rows, and a row of sums says "Total"."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    rows, merged = dict(lines), []
    sums: dict[int, set[int]] = {}
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(range_boundaries(element.attrib["ref"]))
        elif tag == "c" and "r" in element.attrib and (formula := element.findtext("{*}f")) is not None:
            line, column = coordinate_to_tuple(element.attrib["r"])
            if not element.findtext("{*}v") and element.get("t") not in ("str", "inlineStr"):
                _put(rows.setdefault(line, []), column, uncomputed)
            if _SUMS_UP.match(formula):
                sums.setdefault(line, set()).add(column)
        elif tag == "row":
            element.clear()
    for line, columns in sums.items():
        if all(column in columns for column, cell in enumerate(rows.get(line, ()), 1) if cell):
            rows[line] = ["Total"]
    lines = sorted(rows.items())
    for left, top, _, bottom in merged:
        if left and top and bottom and (text := "".join(rows.get(top, [])[left - 1 : left])):
            first, last = (bisect_right(lines, line, key=itemgetter(0)) for line in (top, bottom))
            for _, cells in lines[first:last]:
                _put(cells, left, text)
    return lines


def _put(cells: list[str], column: int, text: str) -> None:
    cells += [""] * (column - len(cells))
    cells[column - 1] = text


def _text(value: object, shown_as: str | None) -> str:
    if isinstance(value, dt.datetime) and value.year == 1900:  # a time of day past 24:00, counted in days
        return cell_text(value - dt.datetime(1899, 12, 31))
    text = cell_text(value)
    padded = shown_as is not None and set(shown_as) == {"0"} and text.isdigit()  # an id with leading zeros
    return text.zfill(len(shown_as or "")) if padded and not isinstance(value, str) else text
