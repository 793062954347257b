"""The comparisons, which the tests run briefly and `make completions` at length."""

from dataclasses import dataclass, field
from random import Random

import dvrp
from tests.completion import lowering
from tests.completion.generator import random_log
from tests.completion.runs import lowerings, tight_run
from tests.completion.search import has_completion
from tests.completion.search.log import STEPS


@dataclass
class Tally:
    """The lists hold seeds, which `random_log` turns back into logs."""

    logs: int = 0
    impossible: int = 0
    missed: list = field(default_factory=list)
    false_alarms: list = field(default_factory=list)


def violates(lines):
    return dvrp.validate(lines).verdict == "violates"


def compare(family, seeds):
    tally = Tally()
    for seed in seeds:
        lines = random_log(family, seed)
        impossible, alarm = not has_completion(lines), violates(lines)
        tally.logs += 1
        tally.impossible += impossible
        if alarm != impossible:
            (tally.false_alarms if alarm else tally.missed).append(seed)
    return tally


def lowered_reports(seeds):
    """The seed, the description and the report of each lowering of each conforming run."""
    for seed in seeds:
        full = tight_run(seed)
        assert dvrp.validate(full).conforms, seed
        for name, lines in lowerings(full, seed):
            yield seed, name, dvrp.validate(lines)


def too_early(seed, tries=3):
    """Logs of a simulated run on order evidence whose last step is half a unit before it was possible."""
    lines = lowering.on_orders(lowering.on_execution(tight_run(seed, halves=True)))
    steps = [n for n, event in enumerate(lines) if event.get("event") in STEPS]
    for index in Random(seed).sample(steps, min(tries, len(steps))):
        step, before = lines[index], lines[1:index]
        # It stays behind what it depends on, so that only the time can give it away.
        related = [e["t"] for e in before if e.get("vehicle") == step["vehicle"] or e["order"] == step["order"]]
        early, late = int(2 * max(related)), int(2 * step["t"])
        if early == late or has_completion(_ending(lines, index, early / 2)):
            continue
        assert has_completion(lines[: index + 1]), (seed, index)
        while late - early > 1:
            middle = (early + late) // 2
            early, late = (early, middle) if has_completion(_ending(lines, index, middle / 2)) else (middle, late)
        yield _ending(lines, index, early / 2)


def _ending(lines, index, time):
    return [lines[0], *(event for event in lines[1:index] if event["t"] <= time), lines[index] | {"t": time}]


def has_factors(lines):
    return bool(lines[0]["instance"]["travel"].get("factors"))
