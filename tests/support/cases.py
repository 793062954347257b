"""Small runs in the notation of `specs/`, with all that the validator says of them, and the file that pins it."""

import json
import sys
import tomllib
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path

import msgspec

import dvrp
from dvrp._validator import Monitor, Options
from dvrp_model import Event, transition
from dvrp_model.describe import describe_state
from dvrp_model.partial.log import Batch, Header, Log
from specs.notation import trace

PINNED = Path(__file__).with_name("pinned.toml")
PREFACE = """\
# What the validator says of small runs. These catch a change; they do not show that it is right.
# After a change that is meant, `python -m tests.support.cases` rewrites the answers. Read the difference.
"""
OWN = {
    "late": dvrp.rule("late", on="order_delivery")(lambda state, event: f"at {state.t}" if state.t > 3 else None),
    "moves": dvrp.rule("moves", on="vehicle_departure")(lambda state, event: ["one", "two"]),
    "decides": dvrp.rule("decides", on="decision_enforcement")(lambda state, event: "no"),
    "fails": dvrp.rule("fails")(lambda state, event: state.t > 0 or None),
    "capacity": dvrp.rule("capacity")(lambda state, event: None),
}


class Watched(Monitor):
    """Notes the lines that the quick reading did not take."""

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
        return msgspec.convert(header, Header), msgspec.convert(events, list[Event])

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

    def answers(self):
        """Lines of text for each aspect of the outcome."""
        report, monitor = self.judged()
        if monitor is None:
            return {"verdict": ["unreadable", report]}
        found = report.to_dict()
        statuses = sorted((status, rule) for rule, status in report.rules.items() if status != "held")
        state = transition(monitor.state, msgspec.convert({"t": 99, "event": "decision_point"}, Event))
        return {
            "verdict": [report.verdict, *map(_words, found["violations"])],
            "remarks": [*report.unfinished, *report.notes, _words({key: found[key] for key in _PLAIN})],
            "rules": [" ".join(rule for status, rule in statuses if status == each) for each in _STATUSES],
            "reasons": sorted(set(report.unchecked.values())),
            "metrics": [_words(report.metrics, nulls=True)],
            "decisions": [_words(each, nulls=True) for each in found.get("decisions", ())],
            "state": [json.dumps(msgspec.to_builtins(describe_state(state)))],
            "slow": [" ".join(map(str, monitor.slow))],
        }


_PLAIN = ("source", "format", "events", "tolerance", "waived")
_STATUSES = ("violated", "unchecked", "not_applicable")


def _words(values, nulls=False):
    shown = {key: round(value, 9) if isinstance(value, float) else value for key, value in values.items()}
    return " ".join(f"{key}={value}" for key, value in shown.items() if nulls or value is not None)


def pinned():
    """Each case, with the answers that are pinned for it."""
    made = []
    for entry in tomllib.loads(PINNED.read_text(encoding="utf-8")).get("case", ()):
        made.append((Case(entry.pop("run"), **json.loads(entry.pop("given", "{}"))), entry))
    return made


def pin(cases):
    """Write cases with today's answers to the aspects named."""
    lines, plain = [PREFACE], Case("")
    for case, aspects in cases:
        given = {
            f.name: getattr(case, f.name) for f in fields(Case)[1:] if getattr(case, f.name) != getattr(plain, f.name)
        }
        lines += ["[[case]]", f"run = '{case.run}'", *[f"given = '{json.dumps(given)}'"] * bool(given)]
        for aspect, said in case.answers().items():
            if aspect == "verdict" or aspect in aspects:
                lines.append(f"{aspect} = {json.dumps(said, indent=2 if len(said) > 1 else None)}")
        lines.append("")
    PINNED.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    sys.exit(pin(pinned()))
