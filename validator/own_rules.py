"""Runs a user's own rules beside the model's."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from dvrp_model import Event, Finding, State
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import order_of, vehicle_of
from dvrp_model.rules.custom import Broken, CustomRule, RuleInRun

from .violations import Findings

T = TypeVar("T")


class OwnRules:
    def __init__(self, rules: Iterable[CustomRule], state: State, findings: Findings, source: str | None) -> None:
        self._state, self._findings, self._source = state, findings, source
        self.running = [self._guarded(rule, "when it was made", partial(RuleInRun, rule)) for rule in rules]
        for each in self.running:
            self._apply(each.rule, "at the start", partial(each.at_start, state.read_only()), findings)

    def after(self, event: Event) -> None:
        for each in self.running:
            if not each.rule.on or event.event in each.rule.on:
                check = partial(each.after, self._state.read_only(snapshot=False), event)
                self._apply(each.rule, "on this event", check, self._findings, event)

    def at_the_end(self, findings: Findings) -> None:
        for each in self.running:
            check = partial(each.at_end, self._state.read_only(snapshot=False))
            self._apply(each.rule, "at the end of the log", check, findings)

    def _apply(
        self, rule: CustomRule, when: str, check: Callable[[], list[Broken]], to: Findings, event: Event | None = None
    ) -> None:
        for broken in self._guarded(rule, when, check):
            vehicle = _text(broken.vehicle, None if event is None else vehicle_of(event))
            order = _text(broken.order, None if event is None else order_of(event))
            finding = Finding(rule=rule.id, message=str(broken.message), vehicle=vehicle, order=order)
            to.add(finding, at=self._findings.current, advice=_text(broken.advice, None))

    def _guarded(self, rule: CustomRule, when: str, call: Callable[[], T]) -> T:
        try:
            return call()
        except (Exception, SystemExit) as error:  # its exit status would pass for a verdict
            file, line = self._findings.batch.spot(self._findings.index)
            cause = f'rule "{rule.id}" failed {when}: {type(error).__name__}: {error}'
            raise InputError(cause, file or self._source, line) from error


def _text(given: object, default: str | None) -> str | None:
    return default if given is None else str(given)
