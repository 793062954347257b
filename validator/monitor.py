"""Judges a stream of events. It believes nothing but the instance and the events."""

from collections.abc import Iterable

from msgspec import ValidationError, convert

from dvrp_model import Action, DecisionEnforcement, DecisionPoint, Event, OrderRequest, check_action, initial_state
from dvrp_model.finding import Finding
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import EVER_MALFORMED, Batch, Header, Log, malformed
from dvrp_model.rules import RULES
from dvrp_model.soundness import quantity_fault
from dvrp_model.values import num

from . import coverage
from .agenda import Agenda
from .audit import changes
from .clock import Clock
from .fast import FastJudge, fast_feed
from .judge import Judge
from .metrics import Metrics
from .options import Options
from .report import Decision, Report, Status
from .violations import Findings


class Monitor:
    def __init__(self, header: Header, options: Options, source: str | None = None) -> None:
        self.header, self.options, self.source = header, options, source
        # A duration is the difference of two times, each of which was rounded by up to half a step.
        self.tolerance = options.tolerance + header.rounded
        self.state = state = initial_state(header.instance, evidence=header.evidence, tolerance=self.tolerance)
        self.findings = Findings(options.ignore)
        self.clock = Clock(
            state, Agenda(state) if header.evidence == "full" and not header.snapshots else None, self.findings
        )
        self.metrics = Metrics(state)
        self.judge = (Judge if options.plain else FastJudge)(state, self.clock, self.findings, self.metrics)
        self.decisions: list[Decision] = []
        self.events = 0
        self._doubtful = EVER_MALFORMED[header.evidence]
        self._custom = [rule for rule in options.rules if not coverage.beyond(rule.needs, header.evidence)]
        agenda, watched = self.clock.agenda, options.plain or options.audit or self._custom or self.judge.judge_deeds
        self._fast_feed = None if agenda is None or watched else fast_feed(self.judge, agenda, self._take)

    def feed(self, batch: Batch) -> None:
        if not batch.events:
            return
        findings = self.findings
        findings.batch, findings.before = batch, self.events
        if self._fast_feed is not None:
            self._fast_feed(batch.events)
        else:
            for index, event in enumerate(batch.events):
                self._take(index, event)
        self.events += len(batch.events)

    def _refusal(self) -> tuple[list[str], list[Decision]]:
        """What the last event says of a run that was stopped, and the row of the action that was refused."""
        batch, state = self.findings.batch, self.state
        mark = batch.events[-1].meta if batch.events else None
        if not isinstance(mark, dict) or "stopped" not in mark:
            return [], []
        note = f"The run was stopped at {mark['stopped']}"
        try:
            event = DecisionEnforcement(state.t, convert(mark.get("refused_action"), Action))
        except ValidationError:
            return [note], []
        row = changes(state, event, len(self.decisions) + 1, batch.spot(len(batch.events) - 1))
        row.rules = list(dict.fromkeys(each.rule for each in check_action(state, event.action)))
        row.feasible = not row.rules
        return [note], [row]

    def _take(self, index: int, event: Event) -> None:
        state, self.findings.index = self.state, index
        if type(event) in self._doubtful and (cause := malformed(event, self.header) or self._conflict(event)):
            file, line = self.findings.batch.spot(self.findings.index)
            raise InputError(cause, file or self.source, line)
        if event.t != self.clock.now:
            event = self.clock.move(event)
        state.t = event.t
        if state.pending is not None and type(event) is not DecisionEnforcement:
            self.clock.before_enforcement(event)
        if self.options.audit and isinstance(event, DecisionPoint | DecisionEnforcement):
            self._audit(event)
        else:
            self.judge.judge(event)
            self._apply_custom(event)

    def _conflict(self, event: Event) -> str | None:
        if not isinstance(event, OrderRequest) or event.details is None:
            return None
        problem = self.state.problem
        if problem.orders.get(event.order, event.details) != event.details:
            return f'duplicate order id "{event.order}": the instance lists it, and the details here differ'
        return quantity_fault(event.details, problem.dimensions)

    def _audit(self, event: DecisionPoint | DecisionEnforcement) -> None:
        findings = self.findings
        if isinstance(event, DecisionEnforcement):
            self.decisions.append(
                changes(self.state, event, len(self.decisions) + 1, findings.batch.spot(findings.index))
            )
        # Only what the decision point and the action themselves broke is theirs.
        if isinstance(event, DecisionPoint) or "decision-trigger" not in findings.recent:
            findings.recent.clear()
        else:
            findings.recent[:] = ["decision-trigger"]
        self.judge.judge(event)
        self._apply_custom(event)
        if isinstance(event, DecisionEnforcement):
            self.decisions[-1].rules, self.decisions[-1].feasible = findings.recent.copy(), not findings.recent
            findings.recent.clear()

    def _apply_custom(self, event: Event) -> None:
        for rule in self._custom:
            if rule.on and event.event not in rule.on:
                continue
            try:
                messages = rule(self.state.read_only(snapshot=False), event)
            except Exception as error:
                file, line = self.findings.batch.spot(self.findings.index)
                cause = f'rule "{rule.id}" failed on this event: {type(error).__name__}: {error}'
                raise InputError(cause, file or self.source, line) from error
            for message in messages:
                self.findings.add(
                    Finding(
                        rule=rule.id,
                        message=message,
                        vehicle=getattr(event, "vehicle", None),
                        order=getattr(event, "order", None),
                    )
                )

    def report(self, log: Log | None = None) -> Report:
        """The verdict if the log ends here."""
        last = self._at_the_end()
        violations = sorted([*self.findings.violations, *last.violations], key=lambda each: each.step)
        statuses, reasons = self._statuses({each.rule for each in violations})
        left = coverage.unfinished(self.state) + ([self.header.unfinished] if self.header.unfinished else [])
        figures = self.metrics.totals(self.state, moves=not self.header.snapshots)
        notes = list(dict.fromkeys([*self.header.notes, *(log.notes if log else ())]))
        stopped, refused = self._refusal()
        notes += stopped
        if self.header.rounded:
            notes.append(f"The log's times are rounded to {num(self.header.rounded)}, which is added to the tolerance.")
        if not self.state.problem.exact and self.header.instance.travel is not None:
            notes.append("Stated durations are lower bounds here (timing at_least), so no vehicle counts as late.")
        rows = (
            self.decisions
            + refused
            + [
                Decision(number=len(self.decisions) + index, line=line, t=t, feasible=None)
                for index, (line, t) in enumerate(log.unjudged if log else (), 1)
            ]
        )
        if log and log.unjudged:
            left.append(f"{len(log.unjudged)} decision(s) from line {log.unjudged[0][0]} on could not be judged")
        return Report(
            source=log.source if log else self.source or "<events>",
            sha256=log.sha256 if log else None,
            verdict="violates" if violations else "incomplete" if left else "conforms",
            evidence=self.header.evidence,
            events=self.events,
            violations=violations,
            rules=statuses,
            metrics=figures
            | {name: value for name, value in self.header.reported.items() if figures.get(name) is None},
            format=log.format if log else "trace",
            tolerance=self.tolerance,
            unchecked=reasons,
            waived={rule: count + last.waived[rule] for rule, count in self.findings.waived.items()},
            unfinished=left,
            notes=notes,
            decisions=rows if self.options.audit else None,
        )

    def _at_the_end(self) -> Findings:
        """What overtook the last decision point, found without disturbing a monitor that goes on."""
        clock, last = self.clock, Findings(self.options.ignore)
        if not clock.overtaken or clock.agenda is None:
            return last
        kept = clock.overtaken.copy()
        clock.findings = last
        clock.agenda.settle()
        clock.resolve(clock.now)
        clock.overtaken, clock.findings = kept, self.findings
        return last

    def _statuses(self, violated: Iterable[str]) -> tuple[dict[str, Status], dict[str, str]]:
        judge, header = self.judge, self.header
        reasons = coverage.unchecked(self.state, header, unplaced=judge.unplaced, callbacks=judge.callbacks)
        reasons |= {r.id: why for r in self.options.rules if (why := coverage.beyond(r.needs, header.evidence))}
        idle = coverage.not_applicable(self.state, header, restated=judge.restated)
        statuses: dict[str, Status] = {}
        for rule in (*RULES, *(each.id for each in self.options.rules)):
            if rule in self.findings.waived and rule not in idle:
                reasons[rule] = "waived on request"
            statuses[rule] = "not_applicable" if rule in idle else "unchecked" if rule in reasons else "held"
        statuses |= dict.fromkeys(violated, "violated")
        return statuses, {rule: reasons[rule] for rule, status in statuses.items() if status == "unchecked"}


def judge_log(log: Log, options: Options) -> Report:
    monitor = Monitor(log.header, options, log.source)
    for batch in log.batches:
        monitor.feed(batch)
    return monitor.report(log)
