"""Many small runs, right and wrong, on which a mutant that the tests let live is compared with the real code."""

import re
from dataclasses import replace
from random import Random

import msgspec

from dvrp_model.describe import describe_state
from tests.support.variations import bases, varied


def corpus(each=60):
    """The smallest first."""
    draw, made = Random(0), {}
    for base in bases():
        for case in (base, *(varied(base, draw) for _ in range(each))):
            case = replace(case, run=re.sub(r"\s*\n\s*", "; ", case.run))
            try:
                case.judged()
            except ValueError:  # an edit that left no trace, or an instance that contradicts itself
                continue
            made[repr(case)] = case
    return [made[key] for key in sorted(made, key=len)]


def answers(case):
    """All that the validator says of a run, by aspect."""
    report, monitor = case.judged()
    if monitor is None:
        return {"verdict": report}
    return report.to_dict() | {"state": msgspec.to_builtins(describe_state(monitor.state)), "fast path": monitor.slow}
