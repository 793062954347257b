"""A small run with all that the validator is given, and claims about what it must say."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pytest

import dvrp
from dvrp._validator import Monitor, Options
from dvrp_model import Event
from dvrp_model.log.ids import UNLISTED, IdNormalizer
from dvrp_model.log.stream import Batch, Header, Log
from specs.notation import events, trace

#: Rules of a user's own, which a case names in its options.
OWN = {
    "late": dvrp.rule("late", on="order_delivery")(lambda state, event: f"at {state.t}" if state.t > 3 else None),
    "moves": dvrp.rule("moves", on="vehicle_departure")(lambda state, event: ["one", "two"]),
    "decides": dvrp.rule("decides", on="decision_enforcement")(lambda state, event: "no"),
    "fails": dvrp.rule("fails")(lambda state, event: state.t > 0 or None),
    "capacity": dvrp.rule("capacity")(lambda state, event: None),
}


class Watched(Monitor):
    """Notes the lines that the fast path did not take."""

    def __init__(self, *arguments):
        self.slow = []
        super().__init__(*arguments)

    def _take(self, index, event):
        self.slow.append(self.findings.batch.lines[index])
        super()._take(index, event)


@dataclass
class Case:
    run: str
    evidence: str = "full"
    instance: dict = field(default_factory=dict)
    header: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    log: dict = field(default_factory=dict)

    def trace(self):
        header, *events = trace(self.run, self.evidence, **self.instance)
        return [header | self.header, *events]

    @cached_property
    def records(self):
        header, *events = self.trace()
        header = UNLISTED.convert(header, Header)
        return header, IdNormalizer(header.instance.locations).convert(events, list[Event])

    def judged(self):
        """The report and the monitor, or the error. The events come in two batches."""
        header, events = self.records
        try:
            rules = [OWN[name] for name in self.options.get("rules", ())]
            monitor = Watched(header, Options(**self.options | {"rules": rules}), "run")
            monitor.feed(Batch(events[:3], range(2, 5)))
            monitor.feed(Batch(events[3:], range(5, len(events) + 2)))
            return monitor.report(Log(header=header, batches=(), **self.log) if self.log else None), monitor
        except dvrp.InputError as error:
            return str(error), None

    def report(self):
        """The report, which must be the same with and without the fast path."""
        report, plain = self.judged()[0], replace(self, options=self.options | {"plain": True}).judged()[0]
        assert report == plain and not isinstance(report, str), (report, plain)
        assert all(violation.message and "None" not in violation.message for violation in report.violations)
        return report

    def line(self, text):
        """The line of the event with this text. The header is line 1."""
        assert self.run.count(text) == 1, f"{text!r} must be in the run once"
        return 1 + len(events(self.run[: self.run.index(text) + len(text)]))


def case(run, *, evidence="full", header=(), **given):
    """Keywords are options of the validator, or else changes to the instance."""
    options = {name: given.pop(name) for name in Options.__struct_fields__ if name in given}
    return Case(run, evidence, given, dict(header), options)


def listed(report):
    """Each violation as its rule, vehicle and order, with a `+` for each repeat."""
    return [" ".join(filter(None, (v.rule, v.vehicle, v.order))) + "+" * v.repeats for v in report.violations]


class Breaks(NamedTuple):
    """A violation. In `message`, "..." stands for any text. `at` is the text of its event, by default the last."""

    rule: str
    message: str = "..."
    vehicle: str | None = None
    order: str | None = None
    at: str | None = None
    repeats: int = 0


def claim(name, run, *expected, **given):
    """A row for `claims`: this run has exactly these violations."""
    return pytest.param(case(run, **given), expected, id=name)


def claims(*rows):
    return pytest.mark.parametrize(("run", "expected"), rows)


def assert_violations(run, expected):
    found, last = run.report().violations, 1 + len(events(run.run))
    assert [(each.rule, each.line, each.vehicle, each.order, each.repeats) for each in found] == [
        (each.rule, run.line(each.at) if each.at else last, each.vehicle, each.order, each.repeats) for each in expected
    ]
    for violation, each in zip(found, expected, strict=True):
        assert re.fullmatch(".*".join(map(re.escape, each.message.split("..."))), violation.message), violation.message
        assert (violation.step, violation.t) == (violation.line - 1, run.trace()[violation.step]["t"])
