"""Judges a stream of events. It believes nothing but the instance and the events."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from msgspec import ValidationError, convert
from msgspec.structs import replace

from dvrp_model import (
    Action,
    DecisionEnforcement,
    DecisionPoint,
    Dispatch,
    Event,
    OrderCancellation,
    OrderRejection,
    OrderRequest,
    OrderUpdate,
    State,
    VehicleUpdate,
    check_action,
    initial_state,
)
from dvrp_model.feasibility import check_loads
from dvrp_model.finding import Finding
from dvrp_model.log.errors import InputError
from dvrp_model.log.estimates import binding_event, binding_instance
from dvrp_model.log.stream import EVER_MALFORMED, Batch, Header, Log, malformed, with_records
from dvrp_model.rules import RULES
from dvrp_model.rules.claims import Evidenced
from dvrp_model.rules.foresight import plans_set
from dvrp_model.rules.table import check_rows
from dvrp_model.soundness import order_fault
from dvrp_model.transition import set_derived, set_rounded
from dvrp_model.values import counted

from . import coverage, summary
from .audit import Audit, changes
from .claims import claims_of, evidenced, needs_least_distances
from .clock_blame import OF_TIMES, Opening, blame_on_the_clock
from .fast import PlanShortcut, fast_feed, screen_if_long
from .judge import Judge
from .options import Options
from .own_rules import OwnRules
from .report import Decision, Report
from .tally import Tally, rules_to_count
from .violations import Findings

if TYPE_CHECKING:
    from .fast.screen import Screened

_CHANGES = OrderUpdate, OrderCancellation, OrderRejection, VehicleUpdate
Until = Callable[["Monitor"], bool]


def _never(monitor: "Monitor") -> bool:
    return False


class Monitor:
    def __init__(self, header: Header, options: Options, source: str | None = None, start: State | None = None) -> None:
        """With `start`, a full trace goes on from that state of the header's instance, and its figures begin there."""
        self.header, self.options, self.source = header, options, source
        # A duration is the difference of two times, which rounding can change by up to a step.
        self.tolerance = options.tolerance + header.rounded
        instance = binding_instance(header.instance, header.estimates)
        asked = coverage.OF_LIMITS if options.strict else ("claims",) if options.claims else ()
        if asked:
            instance = replace(instance, constraints=tuple(dict.fromkeys((*instance.constraints, *asked))))
        self.state = state = start or initial_state(instance, evidence=header.evidence, tolerance=self.tolerance)
        set_rounded(state, header.rounded)
        set_derived(state, header.derived)
        self.findings = Findings(
            options.ignore, advised=set(coverage.OF_LIMITS) - state.problem.constraints, start=state.t
        )
        self.findings.extend(check_loads(state) if state.carrier else ())
        self.judge = Judge(state, header, options, self.findings)
        self.clock = self.judge.clock
        if options.claims or claims_of(header) or header.claims_agreed:
            self.judge.observed.claim()
        if needs_least_distances(header, options.claims):
            self.judge.metrics.least_distances = {"distance": 0.0, "empty_distance": 0.0}
        for vehicle in state.carrier.values():  # `check_loads` has judged each order of a starting load
            self.judge.tally.checked["capacity"] += state.capacities[vehicle] is not None
        self._opening = Opening(header) if options.diagnose else None
        if not options.plain:
            self.judge.surely_feasible = PlanShortcut(state)
        if start is not None:
            self.judge.take_over()
        self._audit = Audit(state, self.findings, self.judge.observed) if options.audit else None
        self.findings.blame = self._audit.blame if self._audit else None
        self.decisions = self._audit.rows if self._audit else []
        self.events = 0
        self._doubtful = EVER_MALFORMED[header.evidence]
        seeing = [rule for rule in options.rules if not coverage.beyond(rule.needs, header.evidence)]
        self._own = OwnRules(seeing, state, self.findings, source)

    @cached_property
    def _fast_feed(self) -> Callable[[Sequence[Event]], None] | None:
        if self.options.plain or self._own.running:
            return None
        return fast_feed(self.judge, self._audit, self._take)

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes a fast path of its own."""
        return {name: value for name, value in vars(self).items() if name != "_fast_feed"}

    def feed(self, batch: Batch) -> None:
        if not batch.events:
            return
        if self._opening is not None:
            self._opening.add(batch)
        if estimates := self.header.estimates:
            batch = replace(batch, events=[binding_event(event, estimates) for event in batch.events])
        self.judge.observed.kinds.update(map(type, batch.events))
        findings = self.findings
        findings.batch, findings.before = batch, self.events
        if self._fast_feed is not None:
            self._fast_feed(batch.events)
        else:
            for index, event in enumerate(batch.events):
                self._take(index, event)
        self.events += len(batch.events)

    def feed_screened(self, screened: "Screened", whole: Header, until: Until = _never) -> None:
        """Takes a log at once. This monitor has the header that the screen has left of the `whole` one."""
        batch = screened.batch
        if self._opening is not None:
            self._opening.header = whole
            self._opening.add(batch)
        self.findings.batch, self.findings.before, self.events = batch, 0, len(batch.events)
        for index, event in screened.events_for(self.judge):
            self._take(index, event)
            if until(self):
                return

    def rules_in_force(self) -> list[str]:
        """The rules that later events could break."""
        idle = summary.idle_rules(self.judge, self.header)
        return [rule for rule in RULES if rule not in idle]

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
        row = changes(state, event, plans_set(state, event), len(self.decisions) + 1, batch.spot(len(batch.events) - 1))
        row.rules = list(dict.fromkeys(each.rule for each in check_action(state, event.action)))
        row.feasible = not row.rules
        return [note], [row]

    def _take(self, index: int, event: Event) -> None:
        self.findings.index = index
        if type(event) in self._doubtful and (cause := malformed(event, self.header) or self._conflict(event)):
            file, line = self.findings.batch.spot(self.findings.index)
            raise InputError(cause, file or self.source, line)
        event = self.clock.move(event)
        if self._audit is not None and isinstance(event, DecisionPoint | DecisionEnforcement | Dispatch):
            self._audit.before(event)
            self.judge.judge(event)
            self._own.after(event)
            self._audit.after(event)
        else:
            self.judge.judge(event)
            self._own.after(event)
            if self._audit is not None and isinstance(event, _CHANGES):
                self._audit.after_a_change(event)

    def _conflict(self, event: Event) -> str | None:
        if isinstance(event, OrderUpdate) and (order := self.state.open.get(event.order)):
            return order_fault(replace(order, **event.changes.stated()), self.state.problem.dimensions)
        if not isinstance(event, OrderRequest) or event.details is None:
            return None
        problem = self.state.problem
        if problem.orders.get(event.order, event.details) != event.details:
            return f'duplicate order id "{event.order}": the instance lists it, and the details here differ'
        return order_fault(event.details, problem.dimensions)

    def report(self, log: Log | None = None) -> Report:
        """The verdict if the log ends here."""
        state, header, options = self.state, self.header, self.options
        figures = summary.figures(state, header, self.judge.metrics)
        last, tally = self._at_the_end()
        false_claims = self._check_claims(figures, last, tally)
        violations = sorted([*self.findings.violations, *last.violations], key=lambda each: each.step)
        if header.instance.calendar is not None:
            violations = [replace(each, time=state.problem.moment(each.t)) for each in violations]
        violated = Counter(violation.rule for violation in violations)
        statuses, checks, reasons = summary.coverage_of(self.judge, tally, header, options, violated)
        left = coverage.unfinished(state, options.ignore) + ([header.gap] if header.gap else [])
        left += [coverage.required_but_unchecked(rule) for rule in dict.fromkeys(options.require) if rule in reasons]
        stopped, rows = self._refusal()
        rows = self.decisions + rows
        if log and log.unjudged:
            left.append(
                f"{counted(len(log.unjudged), 'decision')} from line {log.unjudged[0][0]} on could not be judged"
            )
            numbered = enumerate(log.unjudged, len(self.decisions) + 1)
            rows += [Decision(number=number, line=line, t=t, feasible=None) for number, (line, t) in numbered]
        format = log.format if log else "trace"
        warnings = summary.warnings(state, options, reasons)
        if self._opening and (blame := blame_on_the_clock(violations, self._opening, options, format, _keeps)):
            warnings.insert(0, blame)
        return Report(
            source=log.source if log else self.source or "<events>",
            sha256=log.sha256 if log else None,
            verdict="violates" if violations else "incomplete" if left else "conforms",
            evidence=header.evidence,
            events=self.events,
            violations=violations,
            rules=statuses,
            metrics=figures.values,
            format=format,
            tolerance=self.tolerance,
            unchecked=reasons,
            waived={rule: count + last.waived[rule] for rule, count in self.findings.waived.items()},
            unfinished=left,
            notes=[
                *dict.fromkeys([*header.notes, *(log.notes if log else ())]),
                *stopped,
                *summary.notes(state, header),
                *figures.notes,
                *(f"A claim is false: {finding.message}." for finding in false_claims if "claims" in last.advised),
            ],
            decisions=rows if options.audit else None,
            advisories=summary.advisories(self.findings, last, self.judge.metrics),
            warnings=warnings,
            rounded=header.rounded,
            forgiven=summary.most_forgiven(self.judge.completion),
            metric_marks=figures.marks,
            checks=checks,
            extremes={} if header.snapshots else self.judge.metrics.extremes.holders(),
            units=self.judge.metrics.extremes.units,
        )

    def _at_the_end(self) -> tuple[Findings, Tally]:
        """What only the end of the log shows, found without disturbing a monitor that goes on."""
        last = Findings(self.options.ignore, advised=self.findings.advised)
        last.blame = self.findings.blame
        tally = self.judge.tally.copy()
        self.judge.at_the_end(last, tally)
        self._own.at_the_end(last)
        self.clock.at_the_end(last, tally, self.judge.observed.kinds)
        for running in self._own.running:
            tally.checked[running.rule.id] += coverage.facts_of(running.rule, self.judge.observed)
        return last, tally

    def _check_claims(self, figures: summary.Figures, last: Findings, tally: Tally) -> list[Finding]:
        rows, found = self.judge.rows(Evidenced).limits, list[Finding]()
        tally.checked["claims"] += self.header.claims_agreed
        for claim in evidenced(self.options.claims, figures, self.judge, self.header):
            tally.count(rules_to_count(rows), claim)
            found += check_rows(rows, self.state, claim)
        for finding in found:
            last.add(finding, at=self.findings.current)
        return found


def monitor_after(
    header: Header,
    batches: Iterable[Batch],
    options: Options,
    source: str | None = None,
    *,
    is_whole: bool = True,
    until: Until = _never,
) -> Monitor:
    """A monitor that has seen all of a log, or its opening, or as much as it took for `until` to be true of it.

    Its report and its figures are those of the log. Its state may lack the orders that the screen has cleared.
    """
    screened, batches = screen_if_long(header, batches, options, is_whole=is_whole)
    if screened is not None:
        monitor = Monitor(screened.header, options, source)
        monitor.feed_screened(screened, header, until)
        return monitor
    monitor = Monitor(with_records(header), options, source)
    for batch in batches:
        monitor.feed(batch)
        if until(monitor):
            break
    return monitor


def _keeps(opening: Opening, header: Header, options: Options) -> bool:
    """Whether it breaks no rule on times."""
    monitor = monitor_after(header, opening.batches(), options, is_whole=opening.is_whole, until=_has_broken_a_time)
    violations = monitor.findings.violations
    if opening.is_whole and not _has_broken_a_time(monitor):
        violations = monitor.report().violations
    return not any(violation.rule in OF_TIMES for violation in violations)


def _has_broken_a_time(monitor: Monitor) -> bool:
    return not OF_TIMES.isdisjoint(monitor.findings.recent)


def judge_log(log: Log, options: Options) -> Report:
    return monitor_after(log.header, log.batches, options, log.source).report(log)
