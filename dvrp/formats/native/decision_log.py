"""Decision logs: the execution between their actions is derived by the simulator's engine."""

from collections.abc import Iterator
from itertools import chain
from typing import Any, Final, Literal

from dvrp.engine.event_queue import IMPOSSIBLE, Engine
from dvrp.engine.noise import NoiseModel
from dvrp.engine.updates import lacks_travel, notes_on
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import Entry, FormatCapabilities, batches
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Action, Event, Instance, check_action
from dvrp_model.due import NEVER
from dvrp_model.instance import Record
from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import Time, names, num

from . import trace

DECISIONS_FORMAT: Final = "dvrp-decisions/1"
DERIVED = lacking(Fact.EXECUTION, why="the execution is derived from the model, so it could only confirm itself")


class DecisionsHeader(Record, frozen=True):
    """Line 1 of a decision log."""

    format: Literal["dvrp-decisions/1"]
    instance: Instance
    meta: Any = None


class DecisionLine(Record, frozen=True):
    """An action, at the time of its decision point. `enforced` is when it took effect, if not after `delay`.

    `callback` says that the user's own code asked for the decision.
    """

    t: Time
    action: Action
    enforced: Time | None = None
    meta: Any = None
    callback: bool = False


class Derivation:
    """Derived events have the line of the decision that they lead up to, or of the last one."""

    def __init__(self, log: Log, name: str, tolerance: float) -> None:
        self.log, self.name, self.line = log, name, 1
        self.entries: list[Entry] = []
        self.engine = Engine.of(log.header.instance, NoiseModel(None, 0), self._emit, tolerance)

    def _emit(self, event: Event) -> None:
        self.entries.append((event, None, self.line))

    def run(self, decisions: Iterator[tuple[int, DecisionLine]]) -> Iterator[Entry]:
        engine, possible = self.engine, True
        for self.line, decision in decisions:
            if possible:
                possible = self._take(decision)
                yield from self.entries
                self.entries.clear()
            else:
                self.log.unjudged.append((self.line, decision.t))
        if possible:
            engine.run()
            if (due := engine.decision_time()) != NEVER:
                self.log.notes.append(f"The log ends before the decision that is due at {num(due)}.")
        self.log.notes += notes_on(engine.skipped)
        if engine.contested:
            self.log.notes.append(
                "Vehicles arrived at a full dock at the same instant, and were served in the order of the derived "
                "trace. A simulator that served them the other way round would have run differently."
            )
        yield from self.entries

    def _take(self, decision: DecisionLine) -> bool:
        engine, state = self.engine, self.engine.state
        t = self._reach(self._asked_at(decision.t) if decision.callback else decision.t, exactly=decision.callback)
        engine.asked = decision.callback
        engine.decision_point(t)
        enforced = self._enforced(decision)
        engine.decide(decision.action, enforced)
        broken = {finding.rule for finding in check_action(state, decision.action)}
        if broken:
            engine.tolerate_faults()
        if impossible := sorted(broken & IMPOSSIBLE):
            assert engine.enforcement is not None
            self._emit(engine.enforcement)
            self.log.notes.append(
                f"The decision on line {self.line} breaks {names(impossible)} and cannot be carried out, "
                "so nothing after it could be judged."
            )
            return False
        if broken and not any("as it stands" in note for note in self.log.notes):
            self.log.notes.append(
                f"The infeasible decision on line {self.line} was carried out as it stands, and the later ones are "
                "judged against the run that follows from it."
            )
        engine.enforce()
        return True

    def _enforced(self, decision: DecisionLine) -> float:
        """By the derived clock where the log agrees with it, so that its rounding does not add up."""
        state = self.engine.state
        delay = state.problem.decisions.delay
        derived = state.t if isinstance(delay, str) else state.t + delay
        if decision.enforced is None:
            if isinstance(delay, str):
                raise InputError('decisions take their measured time, so each needs "enforced"', self.name, self.line)
            return derived
        if abs(decision.enforced - derived) > state.tolerance:
            return decision.enforced
        return max(decision.enforced, derived) if isinstance(delay, str) else derived

    def _asked_at(self, t: float) -> float:
        """A callback follows an event, so its time is that of the nearest one within the tolerance."""
        engine = self.engine
        engine.run(t)
        nearest = min(engine.state.t, engine.next_time(), key=lambda each: abs(each - t))
        return nearest if abs(nearest - t) <= engine.state.tolerance else t

    def _reach(self, t: float, *, exactly: bool) -> float:
        """Run up to a logged decision, past any that is missing. Returns its time by the derived clock."""
        engine, tolerance = self.engine, self.engine.state.tolerance
        until = t if exactly else t + tolerance
        engine.run(until)
        due = engine.decision_time()
        if t - tolerance <= due <= until:
            return due
        if due < t:
            engine.deciding = False
            engine.run(until)
            engine.deciding = True
        return engine.state.t if 0 <= engine.state.t - t <= tolerance else t


class DecisionLog:
    name = "decisions"
    capabilities = FormatCapabilities("full", DERIVED)
    options = ReadingOptions()

    def detect(self, source: Source) -> bool:
        return trace.names_format(source.only(), "dvrp-decisions")

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.one()
        settings.refuse_instance(self.name)
        number, line, ended, rest = trace.split_header(file)
        instance = trace.decode_headed(line, DecisionsHeader, DECISIONS_FORMAT, file.label, number, ended).instance
        if lacks_travel(instance):
            raise InputError("the instance states no `travel`, so no execution can be derived", file.label, number)
        if instance.timing != "exact":
            cause = 'with "timing": "at_least" the execution does not follow from the decisions; log a trace'
            raise InputError(cause, file.label, number)
        lines = chain.from_iterable(
            ((n, text, end) for n, text in enumerate(block, first)) for first, block, end in rest
        )
        spelling = IdNormalizer(instance.locations)
        decisions: Iterator[tuple[int, DecisionLine]] = (
            (n, json_text.decode(text, DecisionLine, file.label, n, ended=end, spelling=spelling))
            for n, text, end in lines
            if text.strip()
        )
        log = Log(header=Header(TRACE_FORMAT, instance, unchecked=DERIVED), batches=())
        log.batches = batches(Derivation(log, file.label, settings.tolerance).run(decisions))
        return log


READER = DecisionLog()
