"""What the controller prints: a cost, and the routes of each epoch. It names neither instance nor seed."""

import re
from numbers import Integral
from typing import TYPE_CHECKING

from dvrp.formats.classic.instance import named_benchmark
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import names, num

from .checks import check_cost
from .day import Day
from .output import Output
from .translation import CAPABILITIES, translated

if TYPE_CHECKING:
    from .draws import Draws

DEFAULT_SEED = 1
#: Where the cost differs, one of these seeds may give it.
SEEDS_TRIED = range(1000)
#: A cost that is off by more than this share suggests other requests.
FAR_OFF = 0.05
MOST_EPOCHS = 1000

_START = re.compile(rb"(^|\r)[^\S\r\n]*+(-++ Controller -|Cost of solution:)", re.MULTILINE)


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
        statements: list[Entry] = []
        check_cost(statements, output.cost_line, 0.0, subject, ("this line", output.cost), cost)
        return translated(source, day, output.dispatches, statements, unfinished=_unfinished(output, day), notes=notes)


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
            if found == [0]:
                expected += " A static run needs --static"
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
