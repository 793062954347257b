"""The text that the controller prints at the end of a run."""

import re

from dvrp.formats.classic.lines import TextLine
from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model.log.errors import InputError

from .day import Day, Dispatch

#: What a refused epoch costs, for each epoch that follows it and at least once.
PENALTY = 10**9

_COST = b"Cost of solution:"


class Output:
    """The cost and the routes. Other lines, such as a solver's own, may stand before and after it."""

    def __init__(self, file: File) -> None:
        lines = list(file.lines())
        marks = [index for index, (_, text, _) in enumerate(lines) if text == b"Solution:"]
        if len(marks) != 1:
            cause = f"this holds {len(marks)} runs; give each a file" if marks else 'the line "Solution:" is missing'
            raise InputError(cause, file.label, lines[marks[1] if marks else -1][0] if lines else 1)
        before, after = lines[: marks[0]], lines[marks[0] + 1 :]
        if not before or not before[-1][1].startswith(_COST) or not after:
            cause = 'expected "Cost of solution:" before this line, and the routes after it'
            raise InputError(cause, file.label, lines[marks[0]][0])
        self.cost_line, stated = before[-1][0], before[-1][1].removeprefix(_COST).decode(errors="replace").strip()
        self.cost = TextLine(file.label, self.cost_line, stated).value(stated)
        self.line = after[0][0]
        self.dispatches: list[Dispatch] = []
        #: The epoch whose routes the controller did not accept.
        self.refused: int | None = None
        self._read_routes(file, after)

    def _read_routes(self, file: File, lines: list[tuple[int, bytes, bool]]) -> None:
        end = next((index for index, line in enumerate(lines) if line[1].endswith(b"}")), len(lines) - 1)
        by_number = {number: text for number, text, _ in lines[: end + 1]}
        data = b"\n".join(by_number.get(number, b"") for number in range(self.line, lines[end][0] + 1))
        kind = dict[str, list[list[int]] | None]
        epochs: dict[str, list[list[int]] | None] = json_text.decode(
            data, kind, file.label, self.line, ended=lines[end][2]
        )
        json_text.check_unique_keys(data, file.label, self.line)

        def line_of(*path: str | int) -> int:
            return self.line + json_text.line_of(data.decode(), path) - 1

        for key in (key for key in epochs if not re.fullmatch(r"0|[1-9][0-9]{0,8}", key)):
            raise InputError(f'"{key[:40]}" is not the number of an epoch', file.label, line_of(key))
        for key in sorted(epochs, key=int):
            if self.refused is not None:
                raise InputError(f"epoch {key} follows the refused epoch {self.refused}", file.label, line_of(key))
            if (routes := epochs[key]) is None:
                self.refused = int(key)
            else:
                route_lines = [line_of(key, index) for index in range(len(routes))]
                self.dispatches.append(Dispatch(int(key), routes, line=line_of(key), route_lines=route_lines))

    def epochs(self) -> list[int]:
        return [dispatch.epoch for dispatch in self.dispatches] + ([] if self.refused is None else [self.refused])

    def routes(self) -> list[list[int]]:
        return [list(route) for dispatch in self.dispatches for route in dispatch.routes]

    def penalty(self, epochs: range) -> int:
        return 0 if self.refused is None else PENALTY * max(epochs[-1] - self.refused, 1)

    def cost_on(self, day: Day) -> float:
        return day.driving_time(self.routes()) + self.penalty(day.epochs)
