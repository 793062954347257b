"""The sheets of an xlsx workbook, as rows of text."""

import datetime as dt
import io
import warnings
import zipfile

from dvrp_model.partial.errors import InputError
from dvrp_model.values import names

from .file import File
from .text import MAX_DOCUMENT


def sheets(file: File, wanted: str | None) -> list[list[tuple[int, list[str]]]]:
    import openpyxl

    with file.open() as stream:
        data = io.BytesIO(stream.read())
    try:
        if sum(member.file_size for member in zipfile.ZipFile(data).infolist()) > MAX_DOCUMENT:
            raise InputError(f"the workbook is larger than the limit of {MAX_DOCUMENT >> 20} MiB", file.label)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            chosen = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            if not chosen:
                raise InputError(f'there is no sheet "{wanted}", only {names(book.sheetnames)}', file.label)
            found = []
            for sheet in chosen:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = ([_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows())
                found.append([(line, cells) for line, cells in enumerate(rows, 1) if any(cells)])
            return found
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged: {error}", file.label) from None


def _text(value: object, shown_as: str | None) -> str:
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    if isinstance(value, dt.datetime) and value.year == 1900:  # a time of day past 24:00, counted in days
        return _text(value - dt.datetime(1899, 12, 31), None)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if value == int(value) and abs(value) < 1e15:
            padded = shown_as is not None and set(shown_as) == {"0"}  # an id with leading zeros
            return str(int(value)).zfill(len(shown_as or "") if padded else 0)
        # A number in a cell has no separators, and must not look like one that has.
        return f"{value}0" if len(str(value).partition(".")[2]) == 3 and "e" not in str(value) else str(value)
    return "" if value is None else str(value).strip()
