"""Finds out whether a log's violations are only the doing of its clock, so that the report can say so first.

A simulator may write rounded times, move in whole steps, or keep its times in 32 bits. Each makes trips and services
a little too short or too long. Rather than guess from the messages, this judges the log again as the option that it
would name does. To keep that cheap, it takes only the log's opening, and stops at the first violation of a time.
"""

import math
import struct
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.log.stream import Batch, Header
from dvrp_model.values import num
from dvrp_model.wording.moments import duration_text

from .options import Options
from .report import Violation

#: The rules that a time which is slightly off can break.
OF_TIMES = frozenset(
    [
        *("time-order", "release-time", "earliest-service", "travel-time", "service-time", "earliest-departure"),
        *("missed-event", "event-priority", "decision-trigger", "dock-queue", "latest-service", "shift", "ride-time"),
        *("route-limit", "return", "break", "plan-limits"),
    ]
)
#: So many events are kept to be judged again.
OPENING = 20_000
#: Among fewer gaps between times, a common divisor such as 10 or 60 may be chance.
ENOUGH_GAPS = 10
#: Steps are looked for in millionths.
PARTS = 10**6
#: The formats for which `--rounded` is an option.
_TAKE_ROUNDED = ("table", "trace")


class Opening:
    """The header and the first events of a log. They are `whole` if it has no others."""

    def __init__(self, header: Header) -> None:
        self.header, self.events, self.is_whole = header, 0, True
        self._batches: list[tuple[Batch, int]] = []

    def add(self, batch: Batch) -> None:
        kept = min(len(batch.events), OPENING - self.events)
        self.is_whole &= kept == len(batch.events)
        if kept:
            self._batches.append((batch, kept))
            self.events += kept

    def batches(self) -> list[Batch]:
        return [Batch(batch.events[:kept], batch.lines[:kept]) for batch, kept in self._batches]


#: Whether the opening breaks no rule on times, with this header and these options.
KeepsTimes = Callable[[Opening, Header, Options], bool]


def blame_on_the_clock(
    violations: Sequence[Violation], opening: Opening, options: Options, format: str, keeps: KeepsTimes
) -> str | None:
    """The warning, if a wider tolerance or a rounding step that the times themselves suggest would explain them all."""
    of_times = [violation for violation in violations if violation.rule in OF_TIMES]
    early = [violation for violation in of_times if violation.step <= opening.events]
    if not early:
        return None
    header, times = opening.header, _times_of(opening, {violation.vehicle for violation in early})
    step, error = _step(times), _error_of_32_bits([t for own in times for t in own] or [early[-1].t])
    allowed = options.tolerance + header.rounded
    plain = Options(tolerance=options.tolerance, ignore=_built_in(options), strict=options.strict, plain=options.plain)

    def fits(tolerance: float) -> bool:
        return tolerance > allowed and keeps(opening, header, replace(plain, tolerance=tolerance - header.rounded))

    # Short of a whole step, since to be off by just one is a fault of the simulator, and not of its clock.
    fits_a_step = step is not None and fits(step * (1 - 1 / 1024))
    where = "" if opening.is_whole else f" among the first {opening.events:,} events"
    which = f"the clock may be to blame: every violation of a time{where}"
    if error is not None and (step is None or (fits_a_step and error < step)) and fits(error):
        return f"{which} is within the rounding of 32-bit numbers; --tolerance {num(error)} allows for that"
    if step is None or not fits_a_step:
        return None
    shown = duration_text(step, header.instance.calendar, header.instance.time_unit)
    which += f" is by less than {shown}, which is the step of the times there"
    if format in _TAKE_ROUNDED and keeps(opening, replace(header, rounded=step), plain):
        return f"{which}; if they were rounded, --rounded {num(step)} allows for that"
    return f"{which}; if the simulator moves in such steps, --tolerance {num(step)} allows each trip and service one"


def _built_in(options: Options) -> list[str]:
    own = {rule.id for rule in options.rules}
    return [rule for rule in options.ignore if rule not in own]


def _times_of(opening: Opening, vehicles: Collection[str | None]) -> list[list[float]]:
    """Those of each vehicle's moves and steps. One vehicle of a fleet may have a coarser clock than the others."""
    times: dict[str | None, set[float]] = defaultdict(set)
    for batch in opening.batches():
        for event in batch.events:
            if None in vehicles:  # such as a request at the wrong time
                times[None].add(event.t)
            elif isinstance(event, ev.VehicleEvent) and event.vehicle in vehicles:
                times[event.vehicle].add(event.t)
    return [sorted(own) for own in times.values()]


def _step(times: Iterable[Sequence[float]]) -> float | None:
    """The longest that all gaps are multiples of. None if the times have all their digits."""
    gaps = [round((later - earlier) * PARTS) for own in times for earlier, later in pairwise(own)]
    step = math.gcd(*gaps)
    if len(gaps) < ENOUGH_GAPS:
        step = max(10**power for power in range(7) if step % 10**power == 0)
    return step / PARTS if step >= 10 else None


def _error_of_32_bits(times: Sequence[float]) -> float | None:
    """Twice the distance of such numbers at the latest time, rounded up to one digit.

    Far from zero that is a lot, so there the times must show that they are such numbers.
    """
    latest = max(map(abs, times))
    if not 0 < latest < 1e38:
        return None
    error = 2.0 ** (math.frexp(latest)[1] - 23)
    if error > 0.01 and not all(map(_has_32_bits, times)):
        return None
    digit = 10.0 ** math.floor(math.log10(error))
    return float(f"{math.ceil(error / digit) * digit:.0e}")


def _has_32_bits(t: float) -> bool:
    """As it is, or as it is printed."""
    (single,) = struct.unpack("f", struct.pack("f", t))
    return t == single or any(t == float(f"{single:.{digits}g}") for digits in (7, 8, 9))
