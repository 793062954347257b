"""What is withdrawn or done with is forgotten, so that the cost of an event does not grow with the log."""

import pytest

from dvrp_model import Due
from specs.faults import BARE, LOAD, UNLOAD
from tests.support.cases import case
from tests.support.runs import state_after
from validator.agenda import Agenda

UPDATED = '0 request o; 0 change o {"changes": {"quantity": 2, "max_ride": 9}}'


@pytest.mark.parametrize("given", [{}, {"plain": True}, {"header": {"rounded": 1}}])
@pytest.mark.parametrize(
    ("run", "evidence"),
    [
        (BARE, "orders"),
        (f"{UPDATED}; 0 pickup v o; 4 deliver v o", "orders"),
        (f"{UPDATED}; {LOAD}; {UNLOAD}", "execution"),
        (f"{UPDATED}; 1 cancel o", "orders"),
        (f"{UPDATED}; 1 reject o", "execution"),
    ],
)
def test_nothing_but_its_outcome_is_kept_of_a_closed_order(run, evidence, given):
    report, monitor = case(run, evidence=evidence, **given).judged()
    timeline = monitor.judge.completion.timeline
    assert report.conforms
    for holder in (vars(timeline), {name: getattr(monitor.state, name) for name in ("carrier", "picked_up_at")}):
        assert [name for name, table in holder.items() if isinstance(table, dict) and "'o'" in str(list(table))] == []


@pytest.mark.parametrize("standing", [1, 3000])
def test_withdrawn_entries_of_the_agenda_do_not_pile_up_and_are_swept_rarely(standing):
    agenda, sizes = Agenda(state_after("0 request o")), []
    for number in range(standing):
        agenda.put(("dock", str(number)), Due(50, "service_start", "v"))
    for number in range(12_000):
        agenda.put(("dock", "B"), Due(20_000 - number, "service_start", "w"))
        sizes.append(len(agenda.heap))
    sweeps = sum(later <= earlier for earlier, later in zip(sizes, sizes[1:], strict=False))  # noqa: RUF007
    assert max(sizes) < 1100 + 2 * standing and sweeps < 15
    assert [due.t for _, due in agenda.take(20_000)] == [50] * standing + [8001]
