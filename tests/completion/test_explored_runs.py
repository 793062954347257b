"""Runs with the extensions that no simulator made: every explored one breaks no rule when less of it is shown."""

import json
from random import Random

import msgspec
import pytest

import dvrp
from tests.completion import lowering
from tests.helpers import ROOT
from tests.validator.reference.agreement import explored


def shown_in_part(full, draw):
    execution = lowering.on_execution(full, assignments=draw.random() < 0.5)
    for lines in (full, execution, lowering.left_out(execution, draw, 0.7), lowering.on_orders(execution)):
        yield lines
        yield [lines[0] | {"instance": lines[0]["instance"] | {"timing": "at_least"}}, *lines[1:]]
        if lines is not full:
            yield lowering.rounded(lines, draw.choice([0.3, 1, 2, 5]), draw.choice(sorted(lowering.PLACINGS)))


@pytest.mark.parametrize("name", ["loaded", "limits", "turns", "junctions", "updates"])
def test_no_lowering_of_an_explored_run_violates(name):
    found, draw = explored(ROOT / f"specs/explore/{name}.json"), Random(name)
    for node in draw.sample(range(len(found.graph)), 25):
        header, *events = json.loads(msgspec.json.encode([found.header, *found.path(node)]))
        for lines in shown_in_part([header, *events], draw):
            # A run that has not ended may be unable to return within its limits, which order evidence reports at once.
            found_now = [each for each in dvrp.validate(lines).violations if "with its return" not in each.message]
            assert found_now == [], (node, lines)
