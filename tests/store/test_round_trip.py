from hypothesis import given, settings

import dvrp
from tests.support.worlds import seeds, some_run


@settings(max_examples=15)
@given(seeds)
def test_a_run_survives_the_store_and_the_trace_format(seed):
    lines, store = some_run(seed), dvrp.Store("round.db")
    report = store.add(lines, "run")  # written anew from the records, not kept as text
    store.export("run", "back.jsonl.gz")
    store.delete("run")
    back = dvrp.validate("back.jsonl.gz")
    assert (back.violations, back.rules, back.metrics) == (report.violations, report.rules, report.metrics)
    assert list(dvrp.replay("back.jsonl.gz").events()) == list(dvrp.replay(lines).events())
