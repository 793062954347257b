"""The earliest time of a vehicle's next event, with the sum that gives it and the rule behind each term."""

from typing import NamedTuple

from dvrp_model.values import num

_MOST_TERMS = 8


class Term(NamedTuple):
    rule: str
    what: str
    amount: float


class Earliest:
    def __init__(self) -> None:
        self.time = float("-inf")
        self._start = Term(rule="log-consistency", what="", amount=self.time)
        self._durations: list[Term] = []

    def restart(self, time: float, what: str, rule: str = "log-consistency") -> None:
        """Count from a time, whatever came before."""
        self.time, self._start, self._durations = time, Term(rule=rule, what=what, amount=time), []

    def wait_for(self, time: float | None, what: str, rule: str) -> None:
        if time is not None and time > self.time:
            self.restart(time, what, rule)

    def spend(self, duration: float, what: str, rule: str) -> None:
        if duration > 0:
            self.time += duration
            self._durations.append(Term(rule=rule, what=what, amount=duration))

    def rule_broken_at(self, time: float) -> str:
        """A rule whose durations alone explain so early a time, so that waiving it silences the finding."""
        for rule in ("travel-time", "service-time", "earliest-service"):
            if sum(term.amount for term in self._durations if term.rule == rule) >= self.time - time:
                return rule
        return self._durations[-1].rule if self._durations and time >= self._start.amount else self._start.rule

    def __str__(self) -> str:
        terms = [f"{term.what} {num(term.amount)}" for term in (self._start, *self._durations[:_MOST_TERMS])]
        if rest := self._durations[_MOST_TERMS:]:
            terms.append(f"{len(rest)} more that take {num(sum(term.amount for term in rest))}")
        return f"{num(self.time)}: {', '.join(terms)}"
