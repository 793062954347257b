"""Text for a terminal. What comes from a log is printed as text, never as an escape sequence or markup."""

import json
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

from dvrp_model.instance import Calendar
from dvrp_model.values import num
from dvrp_model.wording.moments import moment_text

UNREADABLE = 2
COLOURS = {"conforms": "green", "violates": "red", "incomplete": "yellow"}


class Words(NamedTuple):
    text: str
    bold: bool
    colour: str | None


Cell = str | Words
#: What is said: words, or a table whose first row has the headings.
Part = Words | list[list[str]]
_captured: ContextVar[list[Part] | None] = ContextVar("captured", default=None)


def captured(show: Callable[[], None]) -> list[Part]:
    """What `show` would print."""
    parts: list[Part] = []
    token = _captured.set(parts)
    try:
        show()
    finally:
        _captured.reset(token)
    return parts


def plain(part: Part) -> str:
    return part.text if isinstance(part, Words) else "".join(f"{line}\n" for line in _columns(part))


def width() -> int:
    on_screen = _captured.get() is None and sys.stdout.isatty()
    return max(60, min(120, os.get_terminal_size().columns if on_screen else 120))


def safe(text: str) -> str:
    """Text with each character that could steer a terminal written as its escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def short(text: str, most: int = 400) -> str:
    return text if len(text) <= most else f"{text[: most * 3 // 4]} ... {text[-most // 4 :]}"


def where(file: str | None, line: int) -> str:
    return f"{file}, line {line}" if file else f"line {line}"


def when(t: float, time: str | None) -> str:
    """A time as text. `time` is the log's own way to write it, if it has one."""
    return time or f"t={num(t)}"


def say(text: str = "", *, bold: bool = False, colour: str | None = None, end: str = "\n") -> None:
    if (parts := _captured.get()) is not None:
        parts.append(Words(safe(text) + end, bold, colour))
    elif (bold or colour) and sys.stdout.isatty() and not os.environ.get("NO_COLOR"):
        from rich.console import Console
        from rich.style import Style

        Console(highlight=False).out(safe(text), style=Style(bold=bold, color=colour), end=end)
    else:
        print(safe(text), end=end, flush=True)


def wrapped(text: str, indent: str = "", *, colour: str | None = None) -> None:
    for line in textwrap.wrap(
        safe(text),
        width(),
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
        break_long_words=False,
    ):
        say(line, colour=colour)


def grid(rows: Iterable[Sequence[Cell]], headings: Sequence[str] = (), right: int | None = None) -> None:
    """Indented columns whose cells wrap. The first heading is their title. The column `right` holds numbers."""
    from rich.console import Console
    from rich.padding import Padding
    from rich.style import Style
    from rich.table import Table
    from rich.text import Text

    def text(cell: Cell) -> Text:
        words = Words(cell, bold=False, colour=None) if isinstance(cell, str) else cell
        return Text(safe(words.text), Style(bold=words.bold, color=words.colour))

    cells = [list(map(text, row)) for row in rows]
    table = Table.grid(padding=(0, 2))
    for index in range(len(cells[0])):
        is_first_of_several = index == 0 and len(cells[0]) > 1
        justify: Literal["left", "right"] = "right" if index == right else "left"
        table.add_column(justify=justify, overflow="fold", max_width=width() * 2 // 5 if is_first_of_several else None)
    if headings:
        table.add_row(*(text(Words(heading, bold=True, colour=None)) for heading in headings))
    for first, *others in cells:
        table.add_row(Padding(first, (0, 0, 0, 2 if headings else 0), expand=False), *others)
    for line in Console(width=width(), legacy_windows=False).render_lines(table, pad=False):
        while line and not line[-1].text.strip():
            line.pop()
        for number, (words, style, _) in enumerate(line, 1):
            colour = style.color.name if style and style.color else None
            say(
                words.rstrip() if number == len(line) else words, bold=bool(style and style.bold), colour=colour, end=""
            )
        say()


def complain(text: str, kind: str = "error") -> None:
    print(f"{kind}: {short(safe(text), 1500)}", file=sys.stderr, flush=True)


def print_json(value: Any, indent: int | None = None) -> None:
    print(json.dumps(value, indent=indent), flush=True)


def cell(value: object) -> str:
    if isinstance(value, float):
        return num(round(value, 3))
    return "" if value is None else safe(str(value))


def moment(t: float | None, calendar: Calendar | None) -> str:
    return cell(t) if t is None or calendar is None else moment_text(t, calendar)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print plain columns, which `grep` and `less` can take; the last one may be long."""
    cells = [list(headings), *([short(cell(value), 300) for value in row] for row in rows)]
    if (parts := _captured.get()) is not None:
        parts.append(cells)
        return
    for index, line in enumerate(_columns(cells)):
        say(line, bold=index == 0)


def _columns(cells: list[list[str]]) -> Iterator[str]:
    widths = [min(48, max(len(row[column]) for row in cells)) for column in range(len(cells[0]))]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def safe_lines(data: bytes) -> bytes:
    return "\n".join(map(safe, data.decode().split("\r\n"))).encode()
