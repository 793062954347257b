"""Feeds the usual events of a log past the judge.

The handlers are closures, because a local name is the cheapest thing to look up. They count and follow nothing
themselves: the tally, the metrics and the model's transition do that, as for any event.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any

from dvrp_model import events as ev
from dvrp_model.log.records import Event, OrderAssignment
from dvrp_model.rules import facts
from dvrp_model.rules.table import Row, check_rows
from dvrp_model.transition import advance, apply_record, set_time, unshare_long_lists

from ..audit import Audit
from ..coverage import gives_nothing_to_break
from ..figures.metrics import COUNTERS
from ..judge import Judge
from ..tally import Sums, Tally, Workload, counted
from .agenda import make_due_check
from .decisions import after_events, of_decisions, of_orders
from .known import other_rows
from .moves import of_moves

Feed = Callable[[Sequence[Event]], None]


class Shortcut:
    """For a kind of event: whether it is surely fine, what counts it, and what follows once the state has taken it.

    Most rules have one fact in each event. Those in `always` are counted in bulk, by the number of events `taken`.
    """

    __slots__ = ("after", "always", "count_facts", "count_metrics", "is_usual", "sums", "taken")

    def __init__(self, judge: Judge, kind: type, is_usual: Callable[[Any], bool], work: list[Workload]) -> None:
        self.is_usual, self.taken = is_usual, 0
        self.count_metrics, self.after = COUNTERS.get(kind), after_events(judge).get(kind)
        rows = [row for group in judge.rows(kind) for row in group if not (row.planned and judge.trusts_plans)]
        idle = gives_nothing_to_break(judge.state) - {"capacity"}  # which an update may give, in the same problem
        rules = [entry for entry in (*counted(rows), *judge.completed(kind)) if entry.rule not in idle]
        self.always = [entry.rule for entry in rules if entry.of_event is None and entry.of_plan is None]
        varying = [entry for entry in rules if (entry.of_event or entry.of_plan) not in (None, facts.none)]
        self.sums = Sums(judge.tally, judge.state, varying, work)
        self.count_facts: Callable[[Any], None] | None = None
        if kind is OrderAssignment:
            self.count_facts = lambda event: judge.tally.count(varying, event, [(event.vehicle, (event.order,), 0)])
        elif kind in (ev.OrderPickup, ev.OrderDelivery) and not judge.trusts_plans:
            self.count_facts = partial(judge.count_step, varying)
        elif varying:
            self.count_facts = self.sums.counter()

    def hand_in(self, tally: Tally) -> None:
        for rule in self.always:
            tally.checked[rule] += self.taken
        self.taken = 0
        self.sums.hand_in()


def fast_feed(judge: Judge, audit: Audit | None, check_with_rules: Callable[[int, Event], None]) -> Feed | None:
    """None for a log that has no usual events."""
    state, clock, findings, metrics, observed = judge.state, judge.clock, judge.findings, judge.metrics, judge.observed
    if not _has_usual_events(judge):
        return None
    nothing_due = None if clock.agenda is None else make_due_check(clock.agenda)
    apply = apply_record if state.evidence == "orders" else advance
    shared: set[str] = set()  # vehicles with long lists

    work: list[Workload] = []

    def make_shortcuts() -> dict[type, Shortcut]:
        if not _has_usual_events(judge):
            return {}
        handlers = of_orders(judge) | of_moves(judge, shared)
        if nothing_due is not None:
            handlers |= of_decisions(judge, nothing_due, work)
        for kind, handler in handlers.items():
            if rows := other_rows(judge.rows(kind)):
                handlers[kind] = _and_rows(judge, handler, rows)
            if audit is not None and kind in (ev.DecisionPoint, ev.DecisionEnforcement):
                handlers[kind] = _audited(audit, handlers[kind])
        return {kind: Shortcut(judge, kind, handler, work) for kind, handler in handlers.items()}

    def situation() -> object:
        """What the shortcuts were made for."""
        doubts = bool(clock.missed_docks), judge.completion.has_waited
        return state.problem, observed.rules_to_apply, len(observed.limits), judge.trusts_plans, doubts

    shortcuts, made_for = make_shortcuts(), situation()

    def hand_in_counts() -> None:
        for shortcut in shortcuts.values():
            shortcut.hand_in(judge.tally)

    def renew() -> None:
        nonlocal shortcuts, made_for
        if situation() != made_for:
            hand_in_counts()
            shortcuts, made_for = make_shortcuts(), situation()

    def slowly(event: Event) -> None:
        unshare_long_lists(state, shared)
        check_with_rules(findings.index, event)
        renew()

    def feed(events: Sequence[Event]) -> None:
        renew()
        for findings.index, event in enumerate(events):
            t, kind = event.t, type(event)
            if t != clock.now:
                is_next = clock.now < t < clock.coarse_from and not clock.overtaken
                if not is_next or (nothing_due and not nothing_due(t - state.tolerance, False)):
                    slowly(event)
                    continue
                clock.previous, clock.stray, clock.now = clock.now, -inf, t
            shortcut = shortcuts.get(kind)
            is_awaited = state.pending is None or kind is ev.DecisionEnforcement
            if shortcut is None or not is_awaited or not shortcut.is_usual(event):
                slowly(event)
                continue
            shortcut.taken += 1
            if shortcut.count_facts is not None:
                shortcut.count_facts(event)
            if shortcut.count_metrics is not None:
                shortcut.count_metrics(metrics, state, event)
            apply(state, event)
            if shortcut.after is not None:
                shortcut.after(event)
        unshare_long_lists(state, shared)
        hand_in_counts()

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
