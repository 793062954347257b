"""The Python API for past runs."""

import math
import operator
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from dvrp import _replay, plots
from dvrp._replay import Moment
from dvrp._validator import Monitor, Report, Violation, monitor_after
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written
from dvrp.formats.kit.stand_ins import STAND_INS
from dvrp.formats.settings import Settings
from dvrp.verdicts.cases import open_case
from dvrp.verdicts.criteria import DEFAULT_TOLERANCE, Criteria
from dvrp.verdicts.opening import InMemoryRun, RunLike, settings_for_each, store_at, stored_name
from dvrp.verdicts.stored import criteria_as_json
from dvrp_model import Dispatch, Event, State
from dvrp_model.log.errors import InputError, WrongKind
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.stream import Batch, Log, RoadMap
from dvrp_model.rules.foresight import Decided
from dvrp_model.values import EVIDENCE, TOLERANCE, kind_of, names, nearest
from dvrp_model.wording.moments import moment_of
from dvrp_model.wording.presentation import Presented

from .stops import EarlyStop, described, stop_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dvrp.simulation.result import Result
    from dvrp.simulation.stepping import Simulation

Row = dict[str, Any]
#: So few events are replayed sooner than a snapshot is loaded.
NEAR = 256
ORDER_COLUMNS = (*_replay.ORDER_COLUMNS, "wait", "ride")
VEHICLE_COLUMNS = (
    *("vehicle", "pickups", "deliveries", "distance", "empty_distance", "moving", "waiting", "service", "idle_time"),
    *("tardiness", "late_services", "lateness"),
)
DECISION_COLUMNS = (
    "number",
    "t",
    "file",
    "line",
    "feasible",
    "rules",
    "accepted",
    "rejected",
    "postponed",
    "moved",
    "rerouted",
    "foreseen",
    "unplanned",
)


class OutOfRange(InputError, IndexError):
    pass


class Replay(InMemoryRun):
    """A past run with its states, tables and pictures. The function `replay` opens one.

    `run[n]` is the state after n events, so there is one more state than events. A stored run is read as needed, and
    has its stored verdict unless options ask for another. Any other log is read once and kept in memory.
    """

    def __init__(
        self,
        run: RunLike,
        settings: Settings,
        db: PathLike | None = None,
        evidence: Any = "full",
        criteria: Criteria | None = None,
    ) -> None:
        criteria = criteria or Criteria()
        self._name = stored_name(run)
        self._store = None if self._name is None else store_at(db)
        self._in_memory: list[Batch] = []
        with open_case(run, settings, criteria, db, evidence=evidence) as self._case:
            self._log, self._header = self._case.log, self._case.log.header
            self._start = _replay.start_of(self._header)  # in here, an unsound instance is bad input
            if self._store is None:
                self._in_memory = list(_replay.checked(self._header, self._log.batches, self._log.source))
        self._has_options = criteria != Criteria() or bool(settings.constraints)
        self._stored = None if self._has_options else self._case.stored
        self._criteria = self._case.criteria
        self._cursor = 0, self._start.copy()
        if self._store is not None and self._name is not None:
            self._count, end = self._store.span(self._name)
        else:
            self._count = sum(len(batch.events) for batch in self._in_memory)
            end = max((event.t for event in self.events()), default=None)
        self._end = self._start.t if end is None else max(end, self._start.t)

    def __repr__(self) -> str:
        return f"<Replay of {self._log.source}: {self._count:,} events, {self._header.evidence} evidence>"

    def __len__(self) -> int:
        return self._count + 1

    def __getitem__(self, step: int) -> State:
        if not hasattr(step, "__index__"):
            raise WrongKind(f"a replay takes the number of a step, not {kind_of(step)}; `at` takes a time")
        index = operator.index(step)
        if not -len(self) <= index < len(self):
            raise OutOfRange(
                f"step {index} is out of range: this run has the steps 0 to {self._count}", self._log.source
            )
        return self._seek(index % len(self), math.inf)[1]

    def __iter__(self) -> Iterator[State]:
        yield self._start.read_only()
        for moment in self._walk():
            yield moment.state.read_only()

    def at(self, t: float | str) -> State:
        """The state after all events up to a time. That of a table may be written as its messages write it."""
        return self._at(t)[1]

    def events(self) -> Iterator[Event]:
        """The run's events, in their order."""
        return (event for batch in self._batches() for event in batch.events)

    def event_rows(self) -> list[Row]:
        """Each event as a flat row, with its words."""
        return _without_stand_ins(_replay.event_rows(self._walk()), "location", "to")

    def history(self, *, vehicle: str | None = None, order: str | None = None) -> list[Row]:
        """The events that concern a vehicle or an order, in words."""
        vehicle, order = (None if name is None else str(name) for name in (vehicle, order))
        rows = list(_replay.history(self._start, self._walk(), vehicle, order))
        for kind, name in (("vehicle", vehicle), ("order", order)):
            if name is not None and (not rows or None not in (vehicle, order)):
                self._check_known(kind, name)
        return rows

    def orders(self) -> list[Row]:
        """A row for each order, as `dvrp table RUN orders` writes them."""
        metrics = self._monitor.judge.metrics
        waits, rides = metrics.waits.by_order(), metrics.rides.by_order()
        if self._monitor.report().metrics["wait_max"] is None:  # the log does not show them
            waits = {}
        rows = _without_stand_ins(_replay.order_rows(self._header, self._walk()), "pickup", "delivery")
        return [row | {"wait": waits.get(row["order"]), "ride": rides.get(row["order"])} for row in rows]

    def vehicles(self) -> list[Row]:
        """A row for each vehicle, with its share of the metrics."""
        monitor = self._monitor
        shares = monitor.judge.metrics.of_vehicles(monitor.state, moves=not self._header.snapshots)
        return [{"vehicle": vehicle, **share} for vehicle, share in shares.items()]

    def visits(self) -> list[Row]:
        """A row for each visit of a vehicle to a place, as `dvrp table RUN visits` writes them."""
        return _without_stand_ins(_replay.visit_rows(self._walk()), "location")

    def decisions(self) -> list[Row]:
        """A row for each decision, as `dvrp table RUN decisions` writes them."""
        rows = []
        for decision in self.report.to_dict()["decisions"]:
            decision["moved"] = [move["order"] for move in decision["moved"]]
            rows.append({key: " ".join(v) if isinstance(v := decision[key], list) else v for key in DECISION_COLUMNS})
        return rows

    @cached_property
    def report(self) -> Report:
        """The verdict, with the rows of an audit."""
        if self._stored is None:
            return self._audit()
        stored = self._stored.report
        return stored if stored.decisions is not None else self._with_an_audit(stored)

    def html(self, out: PathLike) -> None:
        """Write the viewer to `out`: one HTML file that needs no server or network."""
        text = self._page()
        with written(out, *self._inputs()) as stream:
            stream.write(text.encode())

    def plot_timeline(self, out: PathLike | None = None) -> "Figure":
        """Draw each vehicle's phases and load over time. `out` is a file that ends in .png, .svg or .pdf."""
        plots.check(out)
        timelines = _replay.timelines_of(self._start, self._walk(), STAND_INS)
        faults = [(fault.step, fault.vehicle) for fault in self._faults]
        return plots.save(plots.timeline_figure(timelines, faults), out, *self._inputs())

    def plot_routes(self, out: PathLike | None = None) -> "Figure":
        """Draw each vehicle's trips on a map. `out` is as for `plot_timeline`."""
        plots.check(out)
        timelines = _replay.timelines_of(self._start, self._walk(), STAND_INS)
        return plots.save(
            plots.routes_figure(timelines, _replay.layout(timelines, self._road_map())), out, *self._inputs()
        )

    @property
    def _faults(self) -> list[Violation]:
        """The violations, and then the faults of a refused action."""
        return self._verdict.violations + (self._stop.refusals if self._stop else [])

    def _page(self) -> str:
        report = self.report.to_dict() | described(self._stop)
        return _replay.page(
            self._header,
            self._walk(),
            report,
            refused=self._stop.refused if self._stop else None,
            road_map=self._road_map(),
            stand_ins=STAND_INS,
            order_table=self.orders(),
            own_rules=self._case.criteria.own_statements(),
            marks=self._marks(ORDER_COLUMNS),
        )

    def _gap(self) -> str | None:
        """What the reader could not take from the source, for a view that has no report to say so."""
        lack = self._header.gap
        return lack and f"{self._log.source} may not show the whole run: {lack}; dvrp validate says more"

    def _road_map(self) -> RoadMap | None:
        return None if self._log.road_map is None else self._log.road_map()

    @property
    def _own_report(self) -> Report:
        return self._verdict

    def _reopened(self) -> Log:
        return replace(self._log, batches=self._batches())

    def what_if(self, decision: int, policy: Any, **options: Any) -> "Result":
        """Go on from a decision, counted from 1, with another policy. `options` are those of `simulate`."""
        running = {key: options.pop(key) for key in ("timeout", "exchange") if key in options}
        return self._branch(decision, **options).run(policy, **running)

    def _branch(self, decision: int, *, seed: int | None = None, **options: Any) -> "Simulation":
        from dvrp.simulation.branching import Branch

        if self._has_dispatches:
            cause = "this log has dispatches, whose plans another system carried out, so no run can go on from it"
            raise InputError(f"{cause}; dvrp.forecast looks ahead from any of its states", self._log.source)
        if seed is None and self._store is not None:
            seed = self._store.runs(self._name)[0].seed
        # The child shares the parent's past, which must not be held to other criteria.
        inherited = replace(self._case.criteria, rules=(), earlier_rules=self._case.criteria.own_statements())
        source = self._log.source
        return Branch(self._header, self.events(), source, decision, seed=seed or 0, _inherited=inherited, **options)

    def _marks(self, columns: Iterable[str]) -> dict[str, str]:
        """The columns of `orders` or `vehicles` that are not exact, each with the mark of its metric."""
        marks = self._monitor.report().metric_marks
        found = {name: marks.get(name) or marks.get(f"{name}_max") for name in columns}
        return {name: mark for name, mark in found.items() if mark in ("lower bound", "estimate")}

    def _inputs(self) -> list[object]:
        return [self._log.source, self._store and self._store.db.file, *self._case.settings.inputs()]

    def _audit(self) -> Report:
        return replace(self._case, log=self._reopened()).judge(audit=True)

    @cached_property
    def _monitor(self) -> Monitor:
        """A monitor that has seen the whole run, for what a report does not keep."""
        options = self._case.criteria.options(diagnose=True)
        return monitor_after(self._header, self._batches(), options, self._log.source)

    @cached_property
    def _verdict(self) -> Report:
        """`report`, without the cost of an audit."""
        return self._case.conclude(self._monitor.report(self._log)) if self._stored is None else self._stored.report

    def _with_an_audit(self, stored: Report) -> Report:
        """A stored verdict with what an audit adds. Own rules cannot be run again, so it takes their findings over."""
        if self._header.evidence != "full" and not self._has_dispatches:
            return replace(stored, decisions=[])
        audit, own = self._audit(), self._case.criteria.earlier_rules
        rows, violations = audit.decisions or [], []
        by_step = dict(zip(self._decision_steps, rows, strict=False))
        blamed = {(fault.step, fault.rule, fault.message): fault.decision for fault in audit.violations}
        for fault in stored.violations:
            decision = blamed.get((fault.step, fault.rule, fault.message))
            if fault.rule in own and (row := by_step.get(fault.step)):
                row.rules, row.feasible, decision = list(dict.fromkeys([*row.rules, fault.rule])), False, row.number
            violations.append(replace(fault, decision=decision))
        return replace(stored, decisions=rows, violations=violations)

    @cached_property
    def _decision_steps(self) -> list[int]:
        """The step of each action and each dispatch, in the order of an audit's rows."""
        return [step for step, event in enumerate(self.events(), 1) if isinstance(event, Decided)]

    @cached_property
    def _has_dispatches(self) -> bool:
        return self._header.evidence != "full" and any(isinstance(event, Dispatch) for event in self.events())

    def _check_decision(self, number: int, count: int) -> None:
        if not 1 <= number <= count:
            have = f"the decisions 1 to {count}" if count else "no decision"
            if not count and self._header.evidence != "full":
                have += ", since its log has neither actions nor dispatch records"
            raise OutOfRange(f"decision {number} is out of range: this run has {have}", self._log.source)

    @cached_property
    def _stop(self) -> EarlyStop | None:
        if self._store is not None and self._name is not None:
            last = next(self._store.batches(self._name, max(self._count - 1, 0)), None)
        else:
            last = next((batch for batch in reversed(self._in_memory) if batch.events), None)
        if last is None:
            return None
        return stop_of(last, self._count, lambda t: self[-1] if t is None else self._seek(self._count, t)[1])

    def _summary(self) -> Row:
        """The verdict, what it rests on, and a refused action, as `replay` and `explain` print them."""
        report, case = self._verdict, self._case
        options = criteria_as_json(case.criteria, self._header)
        return {
            "verdict": report.verdict,
            "stored_verdict": case.stored and case.stored.report.verdict,
            "judged_anew": self._stored is None,
            "violations": len(report.violations),
            "violated": [rule for rule, status in report.rules.items() if status == "violated"],
            "tolerance": report.tolerance,
            "options": {
                key: options[key] for key in ("strict", "ignore", "require", "claims", "constraints", "own_rules")
            },
            "warnings": report.warnings,
            "unfinished": report.unfinished,
            **described(self._stop),
        }

    def _check_known(self, kind: str, name: str) -> None:
        last = self[-1]
        known = list(last.vehicles if kind == "vehicle" else {**last.problem.orders, **last.open, **last.closed})
        if name not in known:
            hint = nearest(name, known) or f"; there are {names(known)}"
            raise InputError(f'there is no {kind} "{name}"{hint}', self._log.source)

    def _walk(self) -> Iterator[Moment]:
        return _replay.walk(self._header, self._batches())

    def _batches(self) -> Iterable[Batch]:
        return self._in_memory if self._store is None or self._name is None else self._store.batches(self._name)

    def _after(self, step: int) -> Iterator[Event]:
        if self._store is not None and self._name is not None:
            yield from (event for batch in self._store.batches(self._name, step) for event in batch.events)
        for batch in self._in_memory:
            yield from batch.events[max(step, 0) :]
            step -= len(batch.events)

    def _at(self, time: float | str) -> tuple[int, State]:
        problem = self._start.problem
        try:
            t = float(time)
        except (TypeError, ValueError):
            if (found := moment_of(str(time), problem.instance.calendar)) is None:
                raise InputError(
                    f'"{time}" is no time of this run, which ends at {problem.moment(self._end)}', self._log.source
                ) from None
            t = found
        if not self._start.t <= t <= self._end + TOLERANCE:
            first, last = problem.moment(self._start.t), problem.moment(self._end)
            cause = f"time {problem.moment(t)} is out of range: this run lasts from {first} to {last}"
            raise OutOfRange(cause, self._log.source)
        return self._seek(self._count, t + 1e-9)  # as reports round their times

    def _seek(self, step: int, t: float) -> tuple[int, State]:
        """Go on from the nearest known state: the last one asked for, a snapshot, or the start."""
        done, state = self._cursor
        if done > step or t < math.inf:
            done, state = 0, self._start.copy()
        if self._store is not None and self._name is not None and step - done > NEAR:
            found = self._store.snapshot(self._name, _replay.LAYOUT, step, min(t, 1e300))
            if found is not None and found[0] > done:
                done, state = found[0], _replay.restore(self._start, *found[1:])
        self._cursor = 0, self._start.copy()
        for event in islice(self._after(done), step - done):
            if event.t > t:
                break
            apply_leniently(state, event)
            done += 1
        self._cursor = done, state
        return done, state.read_only()


def _without_stand_ins(rows: Iterable[Row], *columns: str) -> list[Row]:
    """The rows, with None for each made-up place in these columns."""
    return [row | {column: None for column in columns if row[column] in STAND_INS} for row in rows]


def replay(run: RunLike, *, db: PathLike | None = None, evidence: Any = "full", **reading: Any) -> Replay:
    """Open a past run, to look at its states, tables and pictures.

    Args:
        run: A stored run, a log of any format, or whatever else `validate` takes.
        db: The store in which a name is looked up.
        evidence: What events without a header show.
        **reading: The other options of `validate`.
    """
    if isinstance(run, Replay) and not reading and db is None:
        return run
    criteria = Criteria.taken_from(reading)
    return Replay(run, Settings.of(reading), db, evidence, criteria)


class Difference(Presented, dict[str, Any]):
    """What `dvrp diff --json` prints."""

    sources = ("a", "b")
    _gaps: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Difference: {'the same run' if self['same'] else 'different runs'}>"


def diff(a: RunLike, b: RunLike, *, tolerance: float = DEFAULT_TOLERANCE) -> Difference:
    """Find where two runs part, and return what `dvrp diff --json` prints.

    Logs of unequal evidence are compared on the lesser.

    Args:
        a: One run, as for `validate`.
        b: The other run.
        tolerance: Times this close are equal.
    """
    Criteria.taken_from({"tolerance": tolerance}).options()  # refuses a wrong one
    runs = [run if isinstance(run, Replay) else _to_compare(run, Settings(), None, tolerance) for run in (a, b)]
    evidence = min((run._header.evidence for run in runs), key=EVIDENCE.index)
    tolerance += max(run._header.rounded for run in runs)
    has_plans = evidence == "full" or all(run._has_dispatches for run in runs)

    def compared(run: Replay) -> Iterator[Moment]:
        return (moment for moment in run._walk() if has_plans or not isinstance(moment.event, Dispatch))

    event = _replay.first_event(compared(runs[0]), compared(runs[1]), evidence, tolerance)
    decision = _replay.first_decision(runs[0]._walk(), runs[1]._walk(), tolerance) if event and has_plans else None
    found = {
        "same": event is None,
        "evidence": evidence,
        "plans_compared": has_plans,
        "same_instance": runs[0]._header.instance == runs[1]._header.instance,
        "first_event": event and event._asdict(),
        "first_decision": decision and decision._asdict(),
        "verdicts": {side: run._verdict.verdict for side, run in zip("ab", runs, strict=True)},
        "metrics": {side: run._verdict.metrics for side, run in zip("ab", runs, strict=True)},
    }
    difference = Difference(found)
    difference.sources = runs[0]._log.source, runs[1]._log.source
    difference._gaps = tuple(dict.fromkeys(gap for run in runs if (gap := run._gap())))
    return difference


def diff_by_name(a: str, b: str, settings: Settings, db: PathLike | None, tolerance: float) -> Difference:
    """`diff` for the command. An option may be for just one of the two runs."""
    for_a, for_b = settings_for_each([a, b], settings, db)
    return diff(_to_compare(a, for_a, db, tolerance), _to_compare(b, for_b, db, tolerance), tolerance=tolerance)


def _to_compare(run: RunLike, settings: Settings, db: PathLike | None, tolerance: float) -> Replay:
    """A file is read and judged with the comparison's tolerance. A stored run has its own."""
    has_its_own = stored_name(run) or isinstance(run, InMemoryRun)
    return Replay(run, settings, db, criteria=None if has_its_own else Criteria(tolerance=tolerance))
