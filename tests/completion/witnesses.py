"""Holds a completion that dvrp writes to the log that it completes, and to the reference checker."""

from pathlib import Path
from tempfile import TemporaryDirectory

import dvrp
from dvrp._validator import reference
from dvrp_model import RULES
from tests.completion.generator import random_log
from tests.completion.search import has_completion
from tests.helpers import read

KEPT = ("order_request", "order_cancellation", "order_pickup", "order_delivery", "order_update")


def completion_of(lines, **options):
    """Its lines, after all that must hold of any completion has been asserted. Raises NoCompletion."""
    with TemporaryDirectory() as folder:
        report = dvrp.complete(lines, out := Path(folder, "completion.jsonl"), **options)
        tolerance, waived = options.get("tolerance", 1e-6), options.get("ignore", ())
        again = dvrp.validate(out, tolerance=tolerance, ignore=waived)
        second = reference.check(out.read_bytes().splitlines(), tolerance=tolerance, waived=waived)
        header, *events = made = read(out)
    assert again.verdict == second.word != "violates", (again, second)
    assert header["evidence"] == "execution" and not header.get("rounded")
    assert header.get("unchecked", {}) == report.unchecked
    held = {rule for rule, status in report.rules.items() if status == "held" and RULES[rule].needs != "full"}
    assert {rule for rule in held if RULES[rule].optional} <= set(header["instance"].get("constraints", ()))
    _has_the_facts_of(lines, events)
    return made


def _has_the_facts_of(lines, events):
    logged, true = ([event for event in log if event["event"] in KEPT] for log in (lines[1:], events))
    facts = [[(e["event"], str(e["order"]), str(e.get("vehicle"))) for e in log] for log in (logged, true)]
    assert facts[0] == facts[1]
    errors = [0, *(after["t"] - before["t"] for before, after in zip(logged, true, strict=True))]
    step = lines[0].get("rounded", 0)
    assert max(errors) - min(errors) < step if step else not any(errors)


def witnesses(family, seeds):
    """How many logs the search can complete, and the seeds of those that dvrp cannot."""
    possible, missing = 0, []
    for seed in seeds:
        if has_completion(lines := random_log(family, seed)):
            possible += 1
            try:
                completion_of(lines)
            except dvrp.NoCompletion:
                missing.append(seed)
    return possible, missing
