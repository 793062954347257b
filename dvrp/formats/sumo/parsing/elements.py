"""Streams a file one record at a time, each with the elements inside it."""

from collections.abc import Callable, Collection, Iterator, Mapping

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements
from dvrp_model.log.errors import InputError

from .values import FileLine


class _Reading(Elements):
    """A record is read when it has ended, so an error is on the line of the element that was last looked at."""

    last: int | None = None
    interval: Mapping[str, str] = {}

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file.label, self.last or self.line)


class Element:
    __slots__ = ("_at", "_line", "_reading", "children", "tag")

    def __init__(self, tag: str, at: Attributes, reading: _Reading) -> None:
        self.tag, self._at, self._line, self._reading = tag, at, reading.line, reading
        self.children: list[Element] = []

    @property
    def at(self) -> Attributes:
        self._reading.last = self._line
        return self._at

    @property
    def interval(self) -> Mapping[str, str]:
        """The attributes of the `<interval>` that a record is in, while it is being handled."""
        return self._reading.interval

    @property
    def spot(self) -> FileLine:
        return FileLine(self._reading.file.name, self._line)

    def each(self, *tags: str) -> Iterator["Element"]:
        return (child for child in self.children if child.tag in tags)

    def params(self) -> dict[str, str]:
        return {param.at["key"]: param.at.get("value", "") for param in self.each("param")}


def read_records(file: File, tags: Collection[str], handle: Callable[[Element], None]) -> None:
    reading = _Reading(file)
    opened: list[Element] = []

    def start(tag: str, at: Attributes) -> None:
        if opened or tag in tags:
            element = Element(tag, at, reading)
            if opened:
                opened[-1].children.append(element)
            opened.append(element)
        elif tag == "interval":
            reading.interval = at

    def end(tag: str) -> None:
        if opened:
            element = opened.pop()
            if not opened:
                handle(element)
                reading.last = None
        elif tag == "interval":
            reading.interval = {}

    reading.read(start, end=end)
