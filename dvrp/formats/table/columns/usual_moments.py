"""Many dates with times at once, in the forms that programs write. Each distinct day and minute is read only once."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from functools import cache

from dvrp.formats.files.rows import CellError, clock_seconds

from ..grid import BLOCK
from .time_cells import EPOCH, Dates, Moment

_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ][A-Za-z]{3}[- ]\d{4}|[A-Za-z]{3} \d\d?,? \d{4}"
_ZONE = r"Z| UTC| ?[+-]\d\d(?::?\d\d)?"
#: On each line the date, the hour and minute, the second, the half of the day, and the zone.
_USUAL = re.compile(
    rf"^({_DATE})[ T](\d\d?:[0-5]\d)(?::([0-5]\d(?:\.\d{{1,9}})?))?( ?[AaPp][Mm]|)({_ZONE}|)$", re.M | re.A
)
_DIGITS_AS_ZERO = str.maketrans("123456789T", "000000000 ")


class UsualMoments:
    def __init__(self, dates: Dates) -> None:
        self._day = cache(lambda date, zone: dates.moment(f"{date} 0:00{zone}"))
        self._minute = cache(lambda minute, half: clock_seconds(minute + half) or 0.0)

    def read(self, cells: list[str]) -> list[Moment] | None:
        """What `Dates.moment` makes of each, or None unless all are usual and valid."""
        try:
            if "\n".join([*cells, ""]).translate(_DIGITS_AS_ZERO) == "0000-00-00 00:00:00\n" * len(cells):
                return [((moment - EPOCH).total_seconds(), None) for moment in map(dt.datetime.fromisoformat, cells)]
            if (parts := _parts(cells)) is None:
                return None
            day, minute_of_day = self._day, self._minute
            return [
                (midnight + (minute_of_day(minute, half) + float(second or 0)), ahead)
                for date, minute, second, half, zone in parts
                for midnight, ahead in [day(date, zone)]
            ]
        except (CellError, ValueError):
            return None


def telling_dates(columns: Iterable[list[str]]) -> Iterator[str]:
    """Far fewer cells that show as much of how dates are written. One that starts with its year shows nothing."""
    for cells in columns:
        for start in range(0, len(cells), BLOCK):
            block = list({cell for cell in cells[start : start + BLOCK] if cell[4:5] != "-" and cell})
            parts = _parts(block)
            yield from block if parts is None else (f"{date} 0:00" for date in {each[0] for each in parts})


def _parts(cells: list[str]) -> list[tuple[str, str, str, str, str]] | None:
    text = "\n".join(cells)
    parts = _USUAL.findall(text)
    return parts if len(parts) == len(cells) == text.count("\n") + 1 else None
