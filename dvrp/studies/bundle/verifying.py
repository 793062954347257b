"""`dvrp.verify`: works a bundle's table out anew from its events. It runs no code from the bundle.

Only the design in study.json is taken as given. From it follow the runs that must be there, and the instance of each.
From the traces follow the verdicts and the metrics, and from those the tables. All else is only compared. The manifest
proves nothing, since anyone can edit it: its hashes tell a file that was changed later from one that was wrong at once.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from msgspec.structs import replace

from dvrp._validator import Report
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import path_text
from dvrp.host.stages import Stages, counting, unwatched
from dvrp.simulation.policies import BUILT_IN
from dvrp.verdicts import certificates, verifying
from dvrp_model import DecisionEnforcement, Instance
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .. import fingerprints
from ..comparison import compare
from ..design import Design, Generated, PlannedRun
from ..fingerprints import sha256
from ..headers import header_faults
from ..outcomes import LARGEST, LOST, HeldRun, RunOutcome, Unseen, outcome_of
from ..statistics import USUAL
from . import archive, figures, layout, reading, repeating
from .archive import Members
from .findings import BundleCheck, Finding
from .layout import Layout, Manifest, RunRecord

T = TypeVar("T")


def verify(bundle: PathLike) -> BundleCheck:
    """Judge each run of a study's bundle again, and hold every figure in it to the events.

    Args:
        bundle: The zip file that `experiment` wrote.

    Returns:
        The findings: whether it is `verified`, the `differences`, and what is `not_confirmed`.
    """
    return check_bundle(bundle, unwatched)


def check_bundle(bundle: PathLike, stages: Stages) -> BundleCheck:
    path = path_text(bundle, "a bundle")
    with archive.opened(path) as members:
        try:
            with reading.as_text(layout.MANIFEST):
                manifest = reading.manifest_from(members.read(layout.MANIFEST), layout.MANIFEST)
            with reading.as_text(layout.STUDY):
                design = reading.design_from(members)
        except InputError as error:
            raise (error if error.file == path else InputError(str(error), path)) from None
        return _Checker(members, manifest, design, path).check(stages)


def _is_drawn_by(instance: Instance, options: Generated, seed: int) -> bool:
    """Options that ask for more than the instance has are not tried, since they could ask for gigabytes."""
    size = len(instance.orders) + len(instance.vehicles) + len(instance.locations) + len(instance.updates)
    counts = (options.orders, options.vehicles, options.locations or 0, options.joining)
    return max(counts) <= size and certificates.digest(options.drawn(seed)) == certificates.digest(instance)


class _Checker:
    def __init__(self, members: Members, manifest: Manifest, design: Design, path: str) -> None:
        self._members, self._manifest, self._design, self._layout = members, manifest, design, Layout(design)
        self._found = BundleCheck(file=path, versions=manifest.versions)
        self._expected = {layout.MANIFEST}
        self._last_instance: tuple[str, Instance | None] = "", None
        #: The runs that were not simulated again, by the reason.
        self._not_repeated: defaultdict[str, list[str]] = defaultdict(list)
        #: The first run with each trace, by its hash.
        self._traces: dict[str | None, PlannedRun] = {}

    def check(self, stages: Stages) -> BundleCheck:
        self._read(layout.STUDY, lambda data, name: None)
        self._list_own_code()
        outcomes = [self._check_run(run) for run in counting(stages, "verifying", self._design.runs())]
        for reason, runs in self._not_repeated.items():
            self._cannot_confirm(names(runs, 3), f"not simulated again, since {reason}")
        self._check_tables(outcomes)
        for name in sorted(self._members.names - self._expected):
            self._differs(name, ["this file is no part of the study"])
        for name in sorted(self._manifest.files.keys() - self._expected - self._members.names):
            self._differs(name, ["the manifest lists this file, which is neither there nor a part of the study"])
        return self._found

    def _differs(self, where: str, faults: Iterable[str]) -> None:
        self._found.differences += (Finding(where, fault) for fault in faults)

    def _cannot_confirm(self, where: str, what: str) -> None:
        self._found.not_confirmed.append(Finding(where, what))

    def _read(self, name: str, decode: Callable[[bytes, str], T], run: PlannedRun | None = None) -> T | None:
        """A file's content. It is a difference if the file is missing, unreadable, or not the manifest's."""
        self._expected.add(name)
        where, subject = (name, "it") if run is None else (run.name, name)
        if name not in self._members.names:
            self._differs(where, [f"{subject} is missing"])
            return None
        data = self._members.read(name)
        if self._manifest.files.get(name) != sha256(data):
            self._differs(where, [f"{subject} does not have the hash in the manifest"])
        try:
            with reading.as_text(name):
                return decode(data, name)
        except InputError as error:
            self._differs(where, [str(error)])
            return None

    def _list_own_code(self) -> None:
        design = self._design
        for name in design.rules:
            self._cannot_confirm(f"rule {name}", "it is the author's code: whether a run keeps it is taken as given")
        for name in design.own_metrics:
            self._cannot_confirm(f"metric {name}", "it is the author's code: its value for each run is taken as given")
        for label, origin in design.instances.items():
            if origin.function is not None:
                self._cannot_confirm(
                    f"instance {label}", "the author's code drew it: it is taken as given for each seed"
                )
        for label, policy in design.policies.items():
            if label in BUILT_IN and policy.name != label:
                self._cannot_confirm(f"policy {label}", f"it is not dvrp's policy of that name, but {policy.name}")
        if design.hide_places:
            self._cannot_confirm("hide_places", "a trace does not show what its policy saw")

    def _instance_of(self, run: PlannedRun) -> Instance | None:
        """Runs come instance by instance and seed by seed, so each file is read once."""
        name, options = self._layout.instance(run), self._design.instances[run.instance].generated
        if self._last_instance[0] != name:
            given = self._read(name, reading.instance_from)
            if given is not None and options is not None and not _is_drawn_by(given, options, run.seed):
                self._differs(name, [f"it is not what the study's options generate with the seed {run.seed}"])
            self._last_instance = name, given
        given = self._last_instance[1]
        return None if given is None else self._design.instance_of(run, given)

    def _check_run(self, run: PlannedRun) -> RunOutcome:
        try:
            return self._judge_run(run)
        except InputError as error:
            self._differs(run.name, [f"it cannot be judged: {error}"])
            return RunOutcome(run, LOST, "it cannot be judged", {})

    def _judge_run(self, run: PlannedRun) -> RunOutcome:
        trace, certificate = (self._layout.of_run(run, file) for file in (layout.TRACE, layout.CERTIFICATE))
        record = self._read(self._layout.of_run(run, layout.RECORD), partial(reading.record_from, RunRecord), run)
        if record is not None:
            self._differs(run.name, figures.value_faults({k: getattr(record, k) for k in run._fields}, run._asdict()))
        if record is not None and record.outcome == LOST and trace not in self._members.names:
            self._instance_of(run)
            self._differs(run.name, figures.value_faults(record.metrics, {}, "the metric "))
            self._cannot_confirm(run.name, f"it has no trace, and is said to be lost: {record.cause}")
            return RunOutcome(run, LOST, record.cause, {})
        held = self._read(trace, partial(reading.trace_from, run), run)
        stated = self._read(certificate, reading.certificate_from, run)
        instance = self._instance_of(run)
        if held is None:
            return RunOutcome(run, LOST, "its trace is missing or unreadable", {})
        faults = [] if instance is None else header_faults(held.log.header, self._design, run, instance)
        if faults:
            self._differs(
                run.name, [f"its trace is not of the study's instance and seed: it differs in {names(faults)}"]
            )
        report = self._judged(run, held, stated)
        outcome = outcome_of(run, held, report, self._unseen(run, record))
        if record is not None:
            outcome = self._check_record(record, outcome, held, report)
        if outcome.outcome == "conforms" and instance is not None and not faults:
            self._repeat(run, instance, held, record)
        return outcome

    def _judged(self, run: PlannedRun, held: HeldRun, stated: certificates.Certificate | None) -> Report:
        """With the options of a study, whatever the certificate says."""
        new, report = layout.certify(held.log, self._design)
        if stated is not None:
            compared = verifying.compare(stated, new)
            was, now = (
                {each.what: getattr(each, side) for each in compared.differences} for side in ("certificate", "now")
            )
            self._differs(run.name, figures.value_faults(was, now, "in its certificate, "))
            if compared.not_confirmed:
                unconfirmed = names(each.what for each in compared.not_confirmed)
                self._cannot_confirm(run.name, f"its certificate is of earlier rules, and differs in {unconfirmed}")
        return report

    def _unseen(self, run: PlannedRun, record: RunRecord | None) -> Unseen:
        """The author's word counts only for the rules and metrics that the study says are its own."""
        if record is None:
            return Unseen()
        unseen, design = record.unseen, self._design
        if unseen.own_violation and not unseen.own_violation.startswith(tuple(f"{rule}: " for rule in design.rules)):
            self._differs(run.name, [f"it is said to break a rule that the study lacks: {unseen.own_violation}"])
            unseen = replace(unseen, own_violation=None)
        values = {name: unseen.own_metrics.get(name) for name in design.own_metrics}
        if any(value is not None and abs(value) > LARGEST for value in values.values()):
            raise InputError(f"an own metric is larger than {LARGEST:g}")
        return replace(unseen, own_metrics=values)

    def _check_record(self, record: RunRecord, outcome: RunOutcome, held: HeldRun, report: Report) -> RunOutcome:
        """Gives the outcome as it enters the tables: with the record's own digits and words, where those are right."""
        name = outcome.run.name
        stated: dict[str, Any] = {"outcome": record.outcome}
        if _is_of_this_simulator(record) or not outcome.cause:  # else the words may have changed
            stated["cause"] = record.cause
        faults = list(figures.value_faults(stated, {key: getattr(outcome, key) for key in stated}))
        metrics = outcome.metrics
        if record.outcome == outcome.outcome:
            if not _is_of_this_simulator(record):  # which may have more metrics
                used = {*record.metrics, *self._design.metrics, *USUAL, "delivered"}
                metrics = {metric: value for metric, value in metrics.items() if metric in used}
            faults += figures.value_faults(record.metrics, metrics, "the metric ")
        decisions = sum(isinstance(event, DecisionEnforcement) for event in held.log.events())
        unanswered = 0 if outcome.outcome == "conforms" else 1
        times = len(record.computing_times)
        if (times or record.simulator_sha256) and not decisions <= times <= decisions + unanswered:
            self._differs(name, [f"it has {times} computing times for {decisions} decisions"])
        self._differs(name, faults)
        if outcome.outcome != "conforms" and not report.violations:
            self._cannot_confirm(
                name, f"it enters no mean, on the author's word that it {outcome.outcome}: {outcome.cause}"
            )
        if faults:
            return outcome
        return outcome._replace(cause=record.cause, metrics=record.metrics)

    def _repeat(self, run: PlannedRun, instance: Instance, held: HeldRun, record: RunRecord | None) -> None:
        policies = self._design.policies
        twin = self._traces.setdefault(held.log.sha256, run)
        is_built_in = policies[run.policy].name in repeating.REPEATED
        reason = repeating.obstacle(self._design, run, instance)
        if reason is not None:
            self._not_repeated[reason].append(run.name)
        elif (objection := repeating.objection(self._design, run, instance, held)) is None:
            self._found.repeated += 1
            self._found.policy_repeated += is_built_in
        elif record is None or _is_of_this_simulator(record):
            self._differs(run.name, [objection])
        else:
            self._cannot_confirm(run.name, f"{objection}. It is said to be of another release of dvrp")
        both_ran_again = reason is None and is_built_in and policies[twin.policy].name in repeating.REPEATED
        if policies[twin.policy] != policies[run.policy] and not both_ran_again:
            self._cannot_confirm(
                run.name, f"it has the same trace as {twin.name}: the policies agree, or one is a copy"
            )

    def _check_tables(self, outcomes: list[RunOutcome]) -> None:
        stated = self._read(layout.TABLE, reading.table_from)
        try:
            found = self._found.comparison = compare(self._design, outcomes)
        except InputError as error:
            raise InputError(f"{layout.STUDY}: {error}", self._found.file) from None
        if stated is not None:
            faults = list(figures.table_faults(stated, found))
            self._differs(layout.TABLE, faults)
            if not faults:  # its last digits may be another machine's, and the other tables have those
                found = replace(stated, rows=found.rows)
        for name, expected in layout.printed_tables(found).items():
            data = self._read(name, lambda data, name: data)
            if data is not None:
                self._differs(name, figures.line_faults(data, expected))


def _is_of_this_simulator(record: RunRecord) -> bool:
    return record.simulator_sha256 == fingerprints.of_the_simulator()
