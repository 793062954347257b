"""Times that are written in digits alone, such as 0855 or 202603171159, and so look like plain numbers."""

import re
from collections.abc import Collection

from .column import Column
from .headings import clock_form
from .options import Asked
from .units import SECONDS

_DAY, _HOUR, _SIXTY = r"(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", r"([01]\d|2[0-3])", r"([0-5]\d)"
#: Each form with its digits, and how a cell is written out.
_FORMS = {
    form: (re.compile(digits), text)
    for form, digits, text in (
        ("yyyymmddhhmmss", rf"((?:19|20)\d\d){_DAY}{_HOUR}{_SIXTY}{_SIXTY}", "{}-{}-{} {}:{}:{}"),
        ("yyyymmddhhmm", rf"((?:19|20)\d\d){_DAY}{_HOUR}{_SIXTY}", "{}-{}-{} {}:{}:00"),
        ("yymmddhhmmss", rf"([0-4]\d){_DAY}{_HOUR}{_SIXTY}{_SIXTY}", "20{}-{}-{} {}:{}:{}"),
        ("yymmddhhmm", rf"([0-4]\d){_DAY}{_HOUR}{_SIXTY}", "20{}-{}-{} {}:{}:00"),
        ("hhmm", rf"([0-2]\d){_SIXTY}", "{}:{}"),
        ("hhmmss", rf"([0-2]\d){_SIXTY}{_SIXTY}", "{}:{}:{}"),
    )
}
#: So many different endings are not all below 60 by chance.
ENOUGH_ENDINGS = 20


def write_out_digits(columns: Collection[Column], asked: Asked, notes: list[str]) -> None:
    """Gives such columns the cells of ordinary times. A unit in a heading says that its numbers are plain."""
    columns = [each for each in columns if each.kind == "number" and each.unit not in SECONDS]
    cells = {cell for column in columns for cell in column.ids[:: len(column.ids) // 1000 + 1] if cell.strip("0")}
    if not cells:
        return
    form = asked.digits or next((form for each in columns if (form := clock_form(each.heading)) in _FORMS), None)
    fitting = (each for each in _FORMS if sum(_written(cell, each) != cell for cell in cells) >= 0.9 * len(cells))
    if form is None and (form := next(fitting, None)) and not _is_sure(form, cells):
        if _skips_sixty_to_hundred(cells):
            _doubt(columns[0], form, asked, notes)
        return
    if form is not None:
        for column in columns:
            texts = {cell: _written(cell, form) for cell in set(column.ids)} | ({"0": ""} if "dd" in form else {})
            column.rewrite(list(map(texts.__getitem__, column.ids)))
        notes.append(f'The digits of the times are read as {form}. A unit in a heading, as in "(s)", says otherwise.')


def _written(cell: str, form: str) -> str:
    digits, text = _FORMS[form]
    match = digits.fullmatch(cell if "dd" in form or not cell else cell.zfill(len(form)))
    return cell if match is None else text.format(*match.groups())


def _is_sure(form: str, cells: set[str]) -> bool:
    if form == "yymmddhhmm":  # as Unix times, they would be of 2030 or later
        return min(cells) >= "19" or _skips_sixty_to_hundred(cells)
    if "dd" in form:
        return True
    is_padded = any(cell[0] == "0" for cell in cells) and all(
        len(cell) == len(form) for cell in cells if cell.isdigit()
    )
    return is_padded and any(cell[:2] != "00" for cell in cells)


def _skips_sixty_to_hundred(cells: set[str]) -> bool:
    long = [cell for cell in cells if len(cell) > 2 and cell.isdigit()]
    endings = {cell[-2:] for cell in long}
    return len(endings) >= ENOUGH_ENDINGS and max(endings) < "60" and len({cell[:-2] for cell in long}) > 2


def _doubt(column: Column, form: str, asked: Asked, notes: list[str]) -> None:
    """Both readings put the times in the same order. They differ where travel takes time."""
    cause = f"may have times of day in digits; if so, give --time-unit {form}"
    if asked.time_unit is None and (asked.speed is not None or asked.settings.instance is not None):
        raise column.error(0, f"{cause}, and else the unit of the numbers")
    notes.append(f'"{column.heading}" is read as plain numbers, but {cause}.')
