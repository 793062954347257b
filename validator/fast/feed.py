"""Feeds the usual events of a log past the judge.

The handlers are closures, because a local name is the cheapest thing to look up. They count and follow nothing
themselves: the metrics and the model's transition do that, as for any event.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from dvrp_model import events as ev
from dvrp_model.log.records import Event
from dvrp_model.rules.table import Row, check_rows
from dvrp_model.transition import advance, apply_record, set_time, unshare_long_lists

from ..audit import Audit
from ..figures.metrics import COUNTERS
from ..judge import Judge
from .agenda import make_due_check
from .decisions import after_events, of_decisions, of_orders
from .known import other_rows
from .moves import of_moves

Feed = Callable[[Sequence[Event]], None]
#: For a kind of event: whether it is surely fine, what counts it, and what follows once the state has taken it.
_Plan = tuple[Callable[[Any], bool], Callable[..., None] | None, Callable[[Any], None] | None]
_DECLINED: _Plan = (lambda event: False), None, None


def fast_feed(judge: Judge, audit: Audit | None, check_with_rules: Callable[[int, Event], None]) -> Feed | None:
    """None for a log that has no usual events."""
    state, clock, findings, metrics, observed = judge.state, judge.clock, judge.findings, judge.metrics, judge.observed
    if not _has_usual_events(judge):
        return None
    nothing_due = None if clock.agenda is None else make_due_check(clock.agenda)
    apply = apply_record if state.evidence == "orders" else advance
    shared: set[str] = set()  # vehicles with long lists

    def make_plans() -> dict[type, _Plan]:
        if not _has_usual_events(judge):
            return {}
        handlers = of_orders(judge) | of_moves(judge, shared)
        if nothing_due is not None:
            handlers |= of_decisions(judge, nothing_due)
        after = after_events(judge)
        for kind, handler in handlers.items():
            if rows := other_rows(judge.rows(kind)):
                handlers[kind] = _and_rows(judge, handler, rows)
            if audit is not None and kind in (ev.DecisionPoint, ev.DecisionEnforcement):
                handlers[kind] = _audited(audit, handlers[kind])
        return {kind: (handler, COUNTERS.get(kind), after.get(kind)) for kind, handler in handlers.items()}

    def situation() -> object:
        """What the handlers were made for."""
        doubts = bool(clock.missed_docks), judge.completion.has_waited
        return state.problem, observed.rules_to_apply, len(observed.limits), judge.trusts_plans, doubts

    plans, made_for = make_plans(), situation()

    def slowly(event: Event) -> None:
        nonlocal plans, made_for
        unshare_long_lists(state, shared)
        check_with_rules(findings.index, event)
        if situation() != made_for:
            plans, made_for = make_plans(), situation()

    def feed(events: Sequence[Event]) -> None:
        nonlocal plans, made_for
        if situation() != made_for:
            plans, made_for = make_plans(), situation()
        observed.kinds.update(map(type, events))
        for findings.index, event in enumerate(events):
            t, kind = event.t, type(event)
            if t != clock.now:
                is_next = clock.now < t < clock.coarse_from and not clock.overtaken
                if not is_next or (nothing_due and not nothing_due(t - state.tolerance, False)):
                    slowly(event)
                    continue
                clock.previous, clock.stray, clock.now = clock.now, -inf, t
            is_usual, count, after = plans.get(kind, _DECLINED)
            if (state.pending is not None and kind is not ev.DecisionEnforcement) or not is_usual(event):
                slowly(event)
                continue
            if count is not None:
                count(metrics, state, event)
            apply(state, event)
            if after is not None:
                after(event)
        unshare_long_lists(state, shared)

    return feed


def _has_usual_events(judge: Judge) -> bool:
    if judge.state.evidence != "full":
        return not judge.completion.timeline.width
    return judge.clock.agenda is not None and judge.trusts_plans and not judge.completion.sees_all


def _and_rows(judge: Judge, is_usual: Callable[[Any], bool], rows: list[Row]) -> Callable[[Any], bool]:
    def guarded(event: Event) -> bool:
        set_time(judge.state, event.t)
        return is_usual(event) and not check_rows(rows, judge.state, event)

    return guarded


def _audited(audit: Audit, is_usual: Callable[[Any], bool]) -> Callable[[Any], bool]:
    def guarded(event: ev.DecisionPoint | ev.DecisionEnforcement) -> bool:
        if not is_usual(event):
            return False
        audit.before(event)
        audit.after(event)  # it breaks nothing more
        return True

    return guarded
