"""Makes the trace that a recorder writes say how the run is to be judged, as far as a trace may."""

from msgspec.structs import replace

from dvrp._validator import Monitor, Options
from dvrp.formats.registry import constrained
from dvrp_model import RULES
from dvrp_model.log.stream import Log
from dvrp_model.values import TOLERANCE

from ..criteria import Criteria
from ..own_rules import as_rule


def with_criteria(log: Log, criteria: Criteria) -> Log:
    """`strict` becomes the constraints that it switches on.

    The rest is only named in a note. A log must not excuse itself, nor choose what code runs.
    """
    if criteria.strict:
        log = constrained(log, _stated_limits(log))
    options = [f"--ignore {rule}" for rule in criteria.ignore] + [f"--require {rule}" for rule in criteria.require]
    options += [f"--claim {claim}" for claim in criteria.claims]
    if criteria.tolerance_or_default != TOLERANCE:
        options.append(f"--tolerance {criteria.tolerance_or_default!r}")
    options += [f"--rule for {as_rule(rule).id}" for rule in criteria.rules]
    if options:
        note = f"The recorder had options that a trace cannot hold. For its verdict, give {', '.join(options)}."
        log.header = replace(log.header, notes=(*log.header.notes, note))
    return log


def _stated_limits(log: Log) -> list[str]:
    """The optional rules for which the log states a limit. Its batches are a list, so they can be read again."""
    monitor = Monitor(log.header, Options())
    for batch in log.batches:
        monitor.feed(batch)
    return [rule for rule in RULES if rule in monitor.judge.observed.limits]
