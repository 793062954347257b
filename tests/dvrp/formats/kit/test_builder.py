"""Building a log, and what its missing facts leave unchecked."""

from pathlib import Path

import pytest

from dvrp.formats import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import RULES_THAT_NEED, Fact, lacking
from dvrp.formats.reader import FormatCapabilities
from dvrp_model import RULES, Instance, OrderRequest

EMPTY = Instance(locations=(), vehicles=(), orders=())
CAPABILITIES = FormatCapabilities("orders", lacking(Fact.SHIFTS, why="never"), may_omit=("order_update",))


def test_every_fact_is_needed_by_rules_that_exist():
    for fact in Fact:
        assert RULES_THAT_NEED[fact] and set(RULES_THAT_NEED[fact]) <= RULES.keys()


def test_a_log_shows_less_for_what_it_lacks_and_the_next_log_does_not():
    log = LogBuilder(Source("log", content=b""), CAPABILITIES)
    log.lacks(Fact.DOCKS, Fact.CAPACITIES, why="first")
    log.lacks(Fact.CAPACITIES, why="second")
    header = log.finish(EMPTY).header
    assert header.unchecked == {"shift": "never", "dock-capacity": "first", "dock-queue": "first", "capacity": "second"}
    assert (header.evidence, header.may_omit) == ("orders", ("order_update",))
    assert CAPABILITIES.unchecked == {"shift": "never"}


@pytest.mark.parametrize(("path", "name"), [("run", "log.csv"), ("run/log.csv", None)])
def test_cross_checks_stand_at_their_rank_and_a_lone_file_needs_no_name(path, name):
    Path("run").mkdir()
    Path("run/log.csv").write_text("a\n")
    source = Source(path)
    log = LogBuilder(source, CAPABILITIES, checks_rank=1)
    log.checks(5.0, (None, 2)).equal("the load", ("here", 1), ("there", 2))
    log.agenda.add([OrderRequest(5.0, "O")], (None, 3))
    (batch,) = log.finish(EMPTY, file=source.one()).batches
    assert [event.event for event in batch.events] == ["order_request", "restatement"]
    assert [batch.spot(0), batch.spot(1)] == [(name, 3), (name, 2)]
