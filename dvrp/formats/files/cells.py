"""The text of one cell of a table: as a heading, an id or a time of day, and what can be wrong with it."""

import re
from unicodedata import normalize

MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "#n/a", "-", "nat", "\\n"])
#: The text of a workbook's cell whose formula was never computed.
UNCOMPUTED = "(a formula with no stored value)"
CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)


def key(heading: str) -> str:
    """A heading without what people vary: case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", normalize("NFKC", heading).casefold())


def whole(text: str) -> str:
    """A cell without the ".0" that many programs add to the whole numbers of a column with gaps."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


def clock_seconds(text: str) -> float | None:
    """A time of day as seconds since midnight, or None if the text is none. Hours may pass 24."""
    match = CLOCK.fullmatch(text)
    if match is None:
        return None
    hours, minutes, seconds, half = match.groups()
    hour = int(hours) if half is None else int(hours) % 12 + 12 * (half.lower() == "p")
    return hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))


class CellError(ValueError):
    """What is wrong with a cell, to follow the name of its column."""

    def __init__(self, cell: str, which: str) -> None:
        super().__init__(f'has "{cell[:40]}", which {which}')
        self.cell, self.which = cell, which


class AmbiguousCellError(CellError):
    """A cell has two readings, and an option settles them."""
