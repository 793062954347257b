"""The fast path changes no report, whatever the run and the options."""

from contextlib import suppress
from functools import cache
from random import Random

import pytest
from hypothesis import given

import dvrp
from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from dvrp_model import RULES
from dvrp_model.log.stream import Batch
from tests.helpers import lowered
from tests.support.cases import OWN
from tests.support.long_lists import share_from
from tests.support.variations import bases, varied
from tests.support.worlds import damaged, random_run, seeds

CONSTRAINTS = [rule.id for rule in RULES.values() if rule.optional]
small_runs = cache(lambda: list(bases()))


def sound_and_damaged_runs(seed, draw):
    """One simulated run of some length, and many small ones at the edge of a rule."""
    simulated = random_run(seed, constraints=False)[1]
    runs = [simulated] * 6
    for base in draw.sample(small_runs(), 16):
        with suppress(ValueError):  # an edit may leave text that is no run
            runs.append(varied(base, draw).trace())
    for lines in runs:
        for _ in range(draw.choice([0, 0, 1, 1, 2, 5])):
            lines = damaged(lines, draw)
        yield lines


def with_any_header(lines, draw):
    """Under further constraints, on less evidence, or with rounded times."""
    header, instance = dict(lines[0]), lines[0]["instance"]
    more = draw.sample(CONSTRAINTS, draw.choice([0, 0, 1, 3]))
    header["instance"] = instance | {"constraints": sorted({*instance.get("constraints", ()), *more})}
    if draw.random() < 0.2:
        header["rounded"] = draw.choice([0.01, 0.5, 1])
    lines = [header, *lines[1:]]
    if header.get("evidence", "full") == "full" and draw.random() < 0.3:
        return lowered(lines, draw.choice(["execution", "orders"]))
    return lines


def any_options(draw):
    """A rule of one's own turns a part of the fast path off, so most draws have none."""
    own = [OWN[name] for name in draw.sample(["late", "moves", "decides"], draw.choice([0] * 6 + [1, 2]))]
    ids = [*RULES, *(rule.id for rule in own)]
    return {
        "tolerance": draw.choice([1e-6, 1e-6, 1e-6, 0, 0, 0.01, 0.5, 2, 1000]),
        "ignore": draw.sample(ids, draw.choice([0, 0, 0, 1, 1, 3, 8, len(ids)])),
        "rules": own,
        "audit": draw.random() < 0.4,
    }


def outcome(lines, **options):
    try:
        log = from_objects(lines, None)
        events = [event for batch in log.batches for event in batch.events]
        # Batches as a file gives them: a finding has to know its place in one.
        log.batches = [Batch(events[at : at + 50], range(at + 2, at + 52)) for at in range(0, len(events), 50)]
        return judge_log(log, Options(**options)).to_dict()
    except dvrp.InputError as error:
        return str(error)


@given(seeds)
def test_the_fast_path_and_the_plain_rules_give_the_same_report_under_every_option(seed):
    draw = Random(seed)
    for run in sound_and_damaged_runs(seed, draw):
        lines, options = with_any_header(run, draw), any_options(draw)
        with pytest.MonkeyPatch.context() as patch:
            share_from(draw.choice([0, 0, 1, 128]), patch)
            assert outcome(lines, **options) == outcome(lines, **options, plain=True), (lines, options)
