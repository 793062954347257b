"""The lines of dvrpsim's text log: the time, a clock that a user's logger may spell in any way, and a message."""

import re
from collections.abc import Iterator
from typing import Any

from dvrp.formats.files.file import File
from dvrp_model.log.errors import InputError

_MESSAGES = {
    "start": r"START",
    "finish": r"FINISH",
    "routing": r"<<< routing >>>",
    "request": r"order (.+?) is requested \((.+?) -> (.+)\)",
    "rejection": r"order (.+) is rejected",
    "update": r"order (.+) is updated",
    "cancellation": r"order (.+) is cancelled",
    "pickup": r"(.+?) \| order (.+) is picked up",
    "delivery": r"(.+?) \| order (.+) is delivered",
    "departure": r"(.+?) \| departed from (.+ to .+)",
    "arrival": r"(.+?) \| arrived at (.+)",
    "waiting": r"(.+?) \| (?:service is requested|waiting for earliest start time at \S+|waiting for food\.\.\.)",
    "service": r"(.+?) \| service is started",
    "done": r"(.+?) \| service is finished",
    "postponement": r"order .+ is postponed until \S+|postponement of order .+ is (?:interrupted|expired)"
    r"|.+ \| (?:departure is postponed until \S+|pre-departure process is interrupted)",
}
_PATTERNS = [(kind, re.compile(pattern)) for kind, pattern in _MESSAGES.items()]
_LONGEST = 10_000
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
#: A message that no vehicle's name comes before, so that all columns ahead of it are the logger's.
_LANDMARK = re.compile(r"(.*)\| (?:START|<<< routing >>>|order .+ is requested \(.+\))")
#: How the time may be printed: dvrpsim's own way first.
_TIMES = (r"-?\d{1,30}\.\d", r"-?\d{1,30}\.\d{1,30}", r"-?\d{1,30}")
_ANY_TIME = r"-?\d{1,30}(?:\.\d{1,30})?"

Message = tuple[int, float, str, tuple[Any, ...]]


def is_log(file: File) -> bool:
    own_clock = rb"\d\.\d \| \d\d:\d\d:\d\d \| "
    return bool(re.search(own_clock + rb"|\| <<< routing >>>|\| order [^|\n]{1,200} is requested \(", file.head))


class LogLines:
    """`step` is that to which the times are rounded, once all messages have been read."""

    def __init__(self, file: File) -> None:
        self._file, self._decimals = file, 0
        time, clocks = self._layout()
        self._line = re.compile(rf"(?:^|\s)({time}) *\|(?:[^|]*\|){{{clocks}}} (.*)")

    @property
    def step(self) -> float:
        return float(f"1e-{self._decimals}")

    def messages(self) -> Iterator[Message]:
        """Line, time, kind and names. What is not dvrpsim's own wording has the kind "other"."""
        for number, line in self._text():
            timed = self._line.search(line) if len(line) < _LONGEST else None
            if timed is None:
                yield number, 0.0, "other", (line,)
                continue
            for kind, pattern in _PATTERNS:
                if match := pattern.fullmatch(timed[2]):
                    self._decimals = max(self._decimals, len(timed[1].partition(".")[2]))
                    yield number, float(timed[1]), kind, match.groups()
                    break
            else:
                yield number, 0.0, "other", (line,)

    def _text(self) -> Iterator[tuple[int, str]]:
        for number, data, _ in self._file.lines():
            try:
                line = data.decode()
            except UnicodeDecodeError:  # Python on Windows writes its log in the code page
                line = data.decode("cp1252", "replace")
            yield number, _COLOUR.sub("", line).replace("\xa0", " ")  # as a terminal, a page or a mail has it

    def _layout(self) -> tuple[str, int]:
        """The pattern of a time, and the number of columns between it and the message."""
        timeless = None
        for number, line in self._text():
            if len(line) < _LONGEST and (found := _LANDMARK.fullmatch(line)):
                columns = found[1].split("|")
                for time in _TIMES:
                    for index, column in enumerate(columns):
                        if re.search(rf"(?:^|\s){time} *$", column):
                            return _ANY_TIME if time == _TIMES[-1] else _TIMES[1], len(columns) - index - 1
                timeless = timeless or number
        if timeless is not None:
            cause = "no column has the simulation time as a number; keep it in the logger's prefix, or use the recorder"
            raise InputError(cause, self._file.label, timeless)
        return _TIMES[0], 1
