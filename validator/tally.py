"""Counts the facts that each rule has judged, and those that it had to skip. A rule's status follows from these."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from dvrp_model import events as ev
from dvrp_model.log.records import Restatement
from dvrp_model.plans import Plans
from dvrp_model.rules.facts import EventFacts, PlanFacts, Unjudged, steps
from dvrp_model.rules.table import Row
from dvrp_model.state import State

from .report import Checks

AFTER_A_FAULT = "another fault of the log leaves it open"


class Counted(NamedTuple):
    """A rule, and how to count its facts in an event or in each plan. With neither, the event is one."""

    rule: str
    of_event: EventFacts | None = None
    of_plan: PlanFacts | None = None


#: A vehicle, the orders that its plan picks up, and the number that it delivers. A service request is among the first.
Workload = tuple[str, Sequence[str], int]


def rules_to_count(rows: Iterable[Row]) -> tuple[Counted, ...]:
    return _rules_to_count(tuple(rows))


@cache
def _rules_to_count(rows: tuple[Row, ...]) -> tuple[Counted, ...]:
    return tuple(
        Counted(row.rule.id, None, row.rule.facts or steps) if row.plans_of else Counted(row.rule.id, row.rule.facts)
        for row in rows
    )


class Tally:
    def __init__(self, state: State) -> None:
        self._state = state
        self.checked: dict[str, int] = Counter()
        self.skipped: dict[str, int] = Counter()
        self.reasons: dict[str, str] = {}  # for the first skip of each rule
        #: Events that could not be put to a rule at all. It is unknown whether they were facts for it.
        self._passed_over: dict[str, int] = Counter()

    def count(self, rules: Iterable[Counted], event: Any, work: Iterable[Workload] = (), unless: str = "") -> None:
        """Count an event's facts before the state takes it. With a reason in `unless`, all are skipped."""
        state = self._state
        for rule, of_event, of_plan in rules:
            facts: int | Unjudged = 1
            if of_plan is not None:
                facts = 0
                for vehicle, pickups, deliveries in work:
                    facts += of_plan(state, vehicle, pickups, deliveries)
            elif of_event is not None:
                facts = of_event(state, event)
            if type(event) is Restatement and rule == "log-consistency":
                rule = event.rule
            if isinstance(facts, Unjudged):
                self.skip(rule, facts.reason)
            elif unless and facts:
                self.skip(rule, unless, facts)
            else:
                self.checked[rule] += facts

    def skip(self, rule: str, reason: str, facts: int = 1) -> None:
        self.skipped[rule] += facts
        self.reasons.setdefault(rule, reason)

    def pass_over(self, rules: Iterable[Counted]) -> None:
        for rule in {entry.rule for entry in rules} - {"unknown-id"}:
            self._passed_over[rule] += 1

    def repeat(self, before: "Tally", times: int) -> None:
        """Count again, so many times, what has been counted since a copy was made."""
        for now, then in ((self.checked, before.checked), (self.skipped, before.skipped)):
            for rule, facts in now.items():
                now[rule] = facts + (facts - then[rule]) * times

    def copy(self) -> "Tally":
        other = Tally(self._state)
        other.checked, other.skipped = Counter(self.checked), Counter(self.skipped)
        other.reasons, other._passed_over = self.reasons.copy(), Counter(self._passed_over)
        return other

    def of(self, rule: str) -> tuple[Checks, str | None]:
        """A rule's counts, and why it has skipped a fact."""
        checked, skipped = self.checked.get(rule, 0), self.skipped.get(rule, 0)
        if checked or skipped:
            skipped += self._passed_over.get(rule, 0)
        return Checks(checked=checked, skipped=skipped), self.reasons.get(rule, AFTER_A_FAULT) if skipped else None


class Answers(dict[int | Unjudged, int]):
    """How often a function that counts facts has given each answer. The rules that have these facts share it."""

    def __init__(self, tally: Tally, rules: Sequence[str]) -> None:
        self._tally, self._rules = tally, rules

    def __missing__(self, answer: int | Unjudged) -> int:
        if isinstance(answer, Unjudged):  # a rule's reason is that of its first skip
            for rule in self._rules:
                self._tally.skip(rule, answer.reason, 0)
        return 0

    def hand_in(self) -> None:
        for answer, times in self.items():
            for rule in self._rules:
                if isinstance(answer, Unjudged):
                    self._tally.skip(rule, answer.reason, times)
                else:
                    self._tally.checked[rule] += answer * times
        self.clear()


def workloads(state: State, plans: Plans) -> list[Workload]:
    work: list[Workload] = []
    for vehicle, visits in plans.visits.items():
        pickups = [order for visit in visits for order in visit.pickups]
        if state.service_requests:
            pickups += (order for visit in visits for order in visit.deliveries if order in state.service_requests)
        work.append((vehicle, pickups, len(plans.steps[vehicle]) - len(pickups)))
    return work


def workload_of_step(state: State, event: ev.Step) -> tuple[Workload]:
    is_first = type(event) is ev.OrderPickup or event.order in state.service_requests
    return ((event.vehicle, (event.order,), 0) if is_first else (event.vehicle, (), 1),)
