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
from dvrp_model.transition import set_time, step_for, unshare_long_lists

from ..audit import Audit
from ..coverage import gives_nothing_to_break
from ..figures.metrics import COUNTERS
from ..judge import Judge
from ..tally import Answers, Tally, Workload, rules_to_count
from .agenda import make_due_check
from .decisions import after_events, of_decisions, of_orders
from .known import other_rows, surely_one_fact
from .moves import of_moves

Feed = Callable[[Sequence[Event]], None]


class Shortcut:
    """For a kind of event: whether it is surely fine, what counts it, and what follows once the state has taken it.

    Most rules have one fact in each event. Those in `always` are counted in bulk, by the number of events `taken`.
    `work` is a list in which `is_usual` leaves the plans of an enforcement.
    """

    __slots__ = ("always", "answers", "calls", "taken")

    def __init__(self, judge: Judge, kind: type, is_usual: Callable[[Any], bool], work: list[Workload]) -> None:
        state, tally = judge.state, judge.tally
        rows = [row for group in judge.rows(kind) for row in group if not (row.planned and judge.trusts_plans)]
        idle = gives_nothing_to_break(state) - {"capacity"}  # which an update may give, in the same problem
        idle.add("skills")  # which no usual order has
        if state.evidence != "full":  # nor is there a dispatch to follow
            idle.add("plan-adherence")
        rules = [entry for entry in (*rules_to_count(rows), *judge.completed(kind)) if entry.rule not in idle]
        one_fact, self.taken = surely_one_fact(state), 0
        self.always = [entry.rule for entry in rules if (entry.of_event or entry.of_plan) in one_fact]
        varying = [entry for entry in rules if (entry.of_event or entry.of_plan) not in (*one_fact, facts.none)]
        of_event = _with_answers(tally, [(entry.of_event, entry.rule) for entry in varying])
        of_plan = _with_answers(tally, [(entry.of_plan, entry.rule) for entry in varying])
        self.answers = [answers for _, answers in (*of_event, *of_plan)]

        def count_plans(event: Event) -> None:
            for vehicle, pickups, deliveries in work:
                for facts_of, answers in of_plan:
                    answers[facts_of(state, vehicle, pickups, deliveries)] += 1

        def count_assignment(event: OrderAssignment) -> None:
            tally.count(varying, event, [(event.vehicle, (event.order,), 0)])

        count_more: Callable[[Any], None] | None = count_plans if of_plan else None
        if kind is OrderAssignment:
            of_event, count_more = (), count_assignment
        elif kind in (ev.OrderPickup, ev.OrderDelivery) and not judge.trusts_plans:
            of_event, count_more = (), partial(judge.count_step, varying)
        after = after_events(judge).get(kind)
        self.calls = is_usual, of_event, count_more, COUNTERS.get(kind), step_for(state, kind), after

    def hand_in(self, tally: Tally) -> None:
        for rule in self.always:
            tally.checked[rule] += self.taken
        self.taken = 0
        for answers in self.answers:
            answers.hand_in()


def _with_answers(tally: Tally, rules: list[tuple[Any, str]]) -> tuple[tuple[Any, Answers], ...]:
    """Each function that counts the facts of some of these rules, once."""
    functions = dict.fromkeys(function for function, _ in rules if function is not None)
    return tuple((function, Answers(tally, [rule for of, rule in rules if of is function])) for function in functions)


def fast_feed(judge: Judge, audit: Audit | None, check_with_rules: Callable[[int, Event], None]) -> Feed | None:
    """None for a log that has no usual events."""
    state, clock, findings, metrics, observed = judge.state, judge.clock, judge.findings, judge.metrics, judge.observed
    if not _has_usual_events(judge):
        return None
    nothing_due = None if clock.agenda is None else make_due_check(clock.agenda)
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
        return (
            state.problem,
            observed.rules_to_apply,
            len(observed.limits),
            observed.is_usual,
            judge.trusts_plans,
            doubts,
        )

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
        now = None  # the time of both the clock and the state, where that is known
        for findings.index, event in enumerate(events):
            if event.t != now:
                if (now := event.t) != clock.now:
                    is_next = clock.now < now < clock.coarse_from and not clock.overtaken
                    if not is_next or (nothing_due and not nothing_due(now - state.tolerance, False)):
                        slowly(event)
                        now = None
                        continue
                    clock.previous, clock.stray, clock.now = clock.now, -inf, now
                set_time(state, now)
            shortcut = shortcuts.get(type(event))
            if shortcut is None or (state.pending is not None and type(event) is not ev.DecisionEnforcement):
                slowly(event)
                continue
            is_usual, of_event, count_more, count_metrics, step, after = shortcut.calls
            if not is_usual(event):
                slowly(event)
                continue
            shortcut.taken += 1
            if of_event:
                for facts_of, answers in of_event:
                    answers[facts_of(state, event)] += 1
            if count_more is not None:
                count_more(event)
            if count_metrics is not None:
                count_metrics(metrics, state, event)
            step(state, event)
            if after is not None:
                after(event)
        unshare_long_lists(state, shared)
        hand_in_counts()

    return feed


def _has_usual_events(judge: Judge) -> bool:
    if not judge.observed.is_usual or judge.state.evidence == "orders":
        return False
    if judge.state.evidence == "execution":
        return not judge.completion.timeline.width
    return judge.clock.agenda is not None and judge.trusts_plans and not judge.completion.sees_all


def _and_rows(judge: Judge, is_usual: Callable[[Any], bool], rows: list[Row]) -> Callable[[Any], bool]:
    def guarded(event: Event) -> bool:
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
