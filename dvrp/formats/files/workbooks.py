"""The sheets of an xlsx workbook, as rows of text."""

import datetime as dt
import io
import warnings
import zipfile

from dvrp_model.partial.errors import InputError
from dvrp_model.values import names

from .file import File
from .frames import cell_text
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
    if isinstance(value, dt.datetime) and value.year == 1900:  # a time of day past 24:00, counted in days
        return cell_text(value - dt.datetime(1899, 12, 31))
    text = cell_text(value)
    padded = shown_as is not None and set(shown_as) == {"0"} and text.isdigit()  # an id with leading zeros
    return text.zfill(len(shown_as or "")) if padded and not isinstance(value, str) else text
