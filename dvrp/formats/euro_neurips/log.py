"""What the controller prints: a cost, and the routes of each epoch. It names neither instance nor seed."""

import re
from numbers import Integral
from typing import TYPE_CHECKING

from dvrp.formats.classic.instance import named_benchmark
from dvrp.formats.classic.lines import Line
from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Restatement
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import names, num

from .day import Day
from .translation import CAPABILITIES, Dispatch, translated

if TYPE_CHECKING:
    from .draws import Draws

DEFAULT_SEED = 1
#: What a refused epoch costs, for each epoch that follows it and at least once.
PENALTY = 10**9
#: Where the cost differs, one of these seeds may give it.
SEEDS_TRIED = range(1000)
#: A cost that is off by more than this share suggests other requests.
FAR_OFF = 0.05
MOST_EPOCHS = 1000

_COST = b"Cost of solution:"
_START = re.compile(rb"(^|\r)\s*(-+ Controller -+|Cost of solution:)", re.MULTILINE)


class Output:
    """Other lines, such as a solver's own, may stand before and after it."""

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
        self.cost = Line(file.label, self.cost_line, stated).value(stated)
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
        return [each.epoch for each in self.dispatches] + ([] if self.refused is None else [self.refused])

    def routes(self) -> list[list[int]]:
        return [list(route) for each in self.dispatches for route in each.routes]

    def penalty(self, epochs: range) -> int:
        return 0 if self.refused is None else PENALTY * max(epochs[-1] - self.refused, 1)

    def cost_on(self, day: Day) -> float:
        return day.driving_time(self.routes()) + self.penalty(day.epochs)


class Controller:
    name = "euro-neurips"
    capabilities = CAPABILITIES
    options = ReadingOptions(
        "EURO Meets NeurIPS",
        own={"seed": "the controller's --instance_seed", "static": "the controller ran with --static"},
        common=("instance",),
        fixes_instance=True,  # the competition's rules fix the fleet and the distances
    )

    def detect(self, source: Source) -> bool:
        file = source.only()
        return file is not None and bool(_START.search(file.head))

    def read(self, source: Source, settings: Settings) -> Log:
        output, seed = Output(source.one()), _seed(settings)
        draws = _draws(source, settings)
        day = draws.day(seed)
        cost, subject = output.cost_on(day), "the cost"
        notes = ["This is read as a static run." if seed is None else f"The requests are those of seed {seed}."]
        _check_kind_of_run(output, day, draws, source)
        if seed is not None and cost != output.cost:
            _check_other_seeds(output, draws, seed, source)
        if abs(cost - output.cost) > FAR_OFF * (output.cost - output.penalty(day.epochs)):
            doubt = "was this run static" if seed is None else f"did this run have --seed {seed}"
            subject = f"the cost is far off ({doubt}, on this instance?)"
            notes.append("If the instance or the seed is not that of the run, no violation here is the solver's fault.")
        stated = Restatement(t=0.0, subject=subject, sources=("this line", "the routes"), values=(output.cost, cost))
        statements = [(stated, None, output.cost_line)]
        return translated(day, output.dispatches, statements, unfinished=_unfinished(output, day), notes=notes)


def _seed(settings: Settings) -> int | None:
    """None for a static run."""
    if settings.static and settings.seed is not None:
        raise InputError("a static run has no seed; give either --seed or --static")
    if settings.seed is not None and not (isinstance(settings.seed, Integral) and settings.seed >= 0):
        raise InputError(f"the seed must be a whole number, zero or more, not {settings.seed!r}")
    return None if settings.static else DEFAULT_SEED if settings.seed is None else int(settings.seed)


def _draws(source: Source, settings: Settings) -> "Draws":
    from .draws import Draws  # NumPy is slow to load

    benchmark = named_benchmark(source, settings)
    if benchmark.matrix is None or benchmark.nodes[0].latest is None or not benchmark.customers():
        raise settings.wrong_instance(source, "the competition's have customers, windows and an EDGE_WEIGHT_SECTION")
    if (benchmark.max_duration, benchmark.max_distance) != (None, None):
        raise settings.wrong_instance(source, "the competition has no limit on routes")
    draws = Draws(benchmark)
    if len(draws.epochs) > MOST_EPOCHS:
        raise settings.wrong_instance(source, f"its windows open over more than {MOST_EPOCHS:,} hours")
    return draws


def _check_kind_of_run(output: Output, day: Day, draws: "Draws", source: Source) -> None:
    found = output.epochs()
    if found == [0] and output.cost_on(day) != output.cost:
        if not day.static:
            is_cut_short = len(day.epochs) > 1 and output.refused is None
            if is_cut_short or output.cost_on(draws.day(None)) == output.cost:
                cause = "this looks like a static run, with its one epoch; give --static"
                raise InputError(cause, source.name, output.line)
        elif output.refused == draws.epochs[0] and output.penalty(draws.epochs) == output.cost:
            cause = "this is the penalty of a dynamic run that was refused in its first epoch; leave out --static"
            raise InputError(cause, source.name, output.cost_line)
    if found != list(day.epochs[: len(found)]):
        if day.static:
            expected = "a static run has only epoch 0; leave out --static, and give the --seed"
        else:
            expected = f"the instance has {day.epochs[0]} to {day.epochs[-1]}; is it the instance of this run?"
            expected += " A static run needs --static" * (found == [0])
        cause = f"the run has the epochs {names(map(str, found), 12)}, but {expected}"
        raise InputError(cause, source.name, output.line)


def _check_other_seeds(output: Output, draws: "Draws", seed: int, source: Source) -> None:
    routes, driven = output.routes(), output.cost - output.penalty(draws.epochs)
    for other in SEEDS_TRIED:
        if draws.driving_time(other, routes) == driven and _serves_all(output, draws.day(other)):
            cause = f"the routes cost {num(output.cost)} with the seed {other}, not with {seed}; give --seed {other}"
            raise InputError(cause, source.name, output.cost_line)


def _serves_all(output: Output, day: Day) -> bool:
    """So that a cost which agrees by chance does not count."""
    return output.refused is not None or {name for route in output.routes() for name in route} == day.requests.keys()


def _unfinished(output: Output, day: Day) -> str | None:
    if output.refused is not None:
        return f"the controller refused the routes of epoch {output.refused}, and its output does not say why"
    missing = day.epochs[len(output.dispatches) :]
    return f"the output ends before epoch {missing[0]}" if missing else None


READER = Controller()
