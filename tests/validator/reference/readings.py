"""The two readings of one log, and logs on which to compare them."""

import json
import re
from random import Random

from dvrp._validator.reference.rules import OF_LIMITS

import dvrp
from dvrp._validator import reference
from tests.support.evidence import cut_down, damaged_run
from tests.support.variations import bases, varied

WAIVABLE = ["capacity", "travel-time", "service-time", "earliest-service", "dock-queue", "shift", "return"]


def second_reading(lines, tolerance=1e-6, ignore=(), strict=False):
    constraints = OF_LIMITS if strict else ()
    return reference.check(map(json.dumps, lines), tolerance=tolerance, constraints=constraints, waived=ignore)


def both_readings(lines, options):
    """The report and the second verdict, or None if the log is bad input or is not covered for a stated reason."""
    try:
        report = dvrp.validate(lines, **options)
    except dvrp.InputError:
        return None
    try:
        return report, second_reading(lines, **options)
    except reference.NotCovered as error:
        assert re.search("waived rule|(plan-limits|claims) is on", str(error)), (error, lines)
        return None


def small_logs(seed, count):
    """Hand-sized runs with random edits, each with its text and its options."""
    draw, cases = Random(seed), [case for case in bases() if case.evidence != "orders"]
    for _ in range(count):
        case = varied(draw.choice(cases), draw)
        options = {key: value for key, value in case.options.items() if key in ("tolerance", "ignore", "strict")}
        if draw.random() < 0.1:
            options["ignore"] = [draw.choice(WAIVABLE)]
        is_notation = not re.search(r"@[\d.]+@|&[\dr.]+@", case.run)
        if is_notation and case.evidence != "orders" and not case.header.keys() & {"rounded", "snapshots"}:
            yield f"{case.evidence}: {case.run} {case.instance}", case.trace(), options


def damaged_logs(seed, count):
    """Simulated runs with every extension and a few damages, on both kinds of evidence."""
    for number in range(count):
        draw = Random(f"{seed} {number}")
        full, _ = damaged_run(seed, draw)
        options = draw.choice([{}] * 6 + [{"tolerance": 0.3}, {"ignore": [draw.choice(WAIVABLE)]}])
        if draw.random() < 0.1:
            full[0]["estimates"] = draw.sample(["travel", "parking", "docking", "loading", "unloading"], 2)
        yield f"full {seed} {number}", full, options
        yield f"execution {seed} {number}", cut_down(full, with_snapshots=False)["execution"], options
