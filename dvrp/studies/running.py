"""Does a study's runs. Workers simulate and judge; only this process writes to the store."""

import os
import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from dvrp._store import Store
from dvrp._validator import Options, judge_log
from dvrp.host.workers import LostWorker, Workers
from dvrp.simulation.outputs import DeferredStore
from dvrp.simulation.policies import seed_shared_generators
from dvrp.simulation.stepping import Simulation
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.soundness import METRICS

from .study import PlannedRun, Study


class Task(NamedTuple):
    """All that a worker needs for one run. `own_policy` is a pickled policy from Python."""

    run: PlannedRun
    instance: Instance
    policy: str
    source: str
    folder: str
    timeout: float | None
    patience: int
    own_policy: bytes | None = None


class RunOutcome(NamedTuple):
    """How a run of a study has ended. `cause` is empty for a run that conforms, and only those have metrics."""

    run: PlannedRun
    outcome: str
    cause: str
    metrics: dict[str, float | None]


def missing(study: Study, store: Store) -> list[PlannedRun]:
    """The runs of a study that are not stored yet."""
    stored = {run.name: run.source for run in store.runs()}
    for run in study.runs:
        if stored.get(run.name, source := study.source(run)) != source:
            cause = f'the stored run "{run.name}" was made from another instance or policy; give the study another name'
            raise InputError(cause, study.path)
    return [run for run in study.runs if run.name not in stored]


def simulate_task(task: Task) -> bytes | str:
    """Do one run, in a worker. Gives the payload of its `DeferredStore`, or the reason why there is none."""
    with suppress(OSError):  # a built-in policy needs no file, so a worker need not see the study's folder
        os.chdir(task.folder)
    store: Any = DeferredStore()
    try:
        options: dict[str, Any] = {"seed": task.run.seed, "name": task.run.name, "patience": task.patience}
        policy = task.policy if task.own_policy is None else pickle.loads(task.own_policy)
        if task.own_policy is not None:
            seed_shared_generators(task.run.seed)
        result = Simulation(task.instance, db=store, _source=task.source, **options).run(policy, timeout=task.timeout)
    except InputError as error:
        return str(error)
    return "it was interrupted" if result.interrupted else bytes(store.payload)


def run_all(
    study: Study, runs: list[PlannedRun], store: Store, jobs: int | None, scheduler: str | None
) -> Iterator[tuple[PlannedRun, str | None]]:
    """Do and store the runs. Gives each as it ends, with the reason if it could not be stored."""
    if not runs:
        return
    store.check_writable(None)
    stated, pickled = study.file, {name: policy.pickled for name, policy in study.own_policies.items()}
    tasks = (
        Task(
            run=run,
            instance=study.instance(run),
            policy=study.policies[run.policy],
            source=study.source(run),
            folder=str(study.folder),
            timeout=stated.timeout,
            patience=stated.patience,
            own_policy=pickled.get(study.policies[run.policy]),
        )
        for run in runs
    )
    # Algorithms that exchange files all use the same ones.
    if any(policy.startswith(("dvrpsim:", "icaps:")) for policy in study.policies.values()):
        if scheduler is not None:
            raise InputError("algorithms that exchange files share one folder, and cannot run on a cluster", study.path)
        jobs = 1
    with Workers(jobs, scheduler, calls=len(runs)) as workers:
        for task, result in workers.map_isolated(simulate_task, tasks):
            if isinstance(result, LostWorker | str):
                yield task.run, str(result)
            else:
                _add_payload(store, result)
                yield task.run, None


def _add_payload(store: Store, payload: bytes) -> None:
    name, log, staged, origin, report = pickle.loads(payload)
    try:
        store.add(name, log, staged, origin, report, fresh=False)
    except InputError:
        if not store.runs(name):  # else the same study, started twice, has stored it
            raise
    finally:
        staged.close()


def outcomes(study: Study, store: Store, lost: dict[str, str]) -> list[RunOutcome]:
    """How each run of a study has ended. `lost` says, by a run's name, why it could not be stored."""
    stored_runs = {stored.name: stored for stored in store.runs()}
    reports = store.reports(f"{study.name}/")

    def outcome_of(run: PlannedRun) -> RunOutcome:
        if run.name not in stored_runs:
            return RunOutcome(run, "is lost", lost.get(run.name, "it is not in the store"), metrics={})
        stored, report = stored_runs[run.name], reports[run.name]
        if report["violations"]:
            return RunOutcome(run, "violates", "{rule}: {message}".format(**report["violations"][0]), metrics={})
        if stored.stop_reason is not None:
            return RunOutcome(run, "violates" if stored.refused_action else "stopped", stored.stop_reason, metrics={})
        if report["verdict"] != "conforms":
            return RunOutcome(run, "is incomplete", "; ".join(report["unfinished"]), metrics={})
        return RunOutcome(run, "conforms", "", _metrics(study, store, run, report))

    return [outcome_of(run) for run in study.runs]


def _metrics(study: Study, store: Store, run: PlannedRun, report: dict[str, Any]) -> dict[str, float | None]:
    """A stored run's metrics. One that an earlier version stored lacks the newer ones, which its events still give."""
    stored: dict[str, float | None] = report["metrics"]
    if set(METRICS).intersection(study.file.metrics or ()) <= stored.keys():
        return stored
    return judge_log(store.open(run.name), Options()).metrics | stored
