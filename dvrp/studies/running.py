"""Does a study's runs. Workers simulate and judge; only this process writes to the store."""

import os
import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from dvrp._store import Store
from dvrp._validator import Options, judge_log
from dvrp.host.workers import LostWorker, Workers
from dvrp.simulation.outputs import Courier
from dvrp.simulation.policies import seed_shared_generators
from dvrp.simulation.stepping import Simulation
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

from .study import Run, Study

#: Those that the first release did not have.
LATER_METRICS = frozenset(
    ["wait_mean", "wait_p95", "wait_max", "ride_mean", "ride_p95", "ride_max", "empty_distance", "idle_time"]
)


class Task(NamedTuple):
    run: Run
    instance: Instance
    policy: str
    source: str
    folder: str
    timeout: float | None
    patience: int
    own_policy: bytes | None = None


class Outcome(NamedTuple):
    """`cause` is empty for a run that conforms, and only those have metrics."""

    run: Run
    outcome: str
    cause: str
    metrics: dict[str, float | None]


def missing(study: Study, store: Store) -> list[Run]:
    stored = {each.name: each.source for each in store.runs()}
    for run in study.runs:
        if stored.get(run.name, source := study.source(run)) != source:
            cause = f'the stored run "{run.name}" was made from another instance or policy; give the study another name'
            raise InputError(cause, study.path)
    return [run for run in study.runs if run.name not in stored]


def perform(task: Task) -> bytes | str:
    """The run for the store, or why there is none."""
    with suppress(OSError):  # a built-in policy needs no file, so a worker need not see the study's folder
        os.chdir(task.folder)
    courier: Any = Courier()
    try:
        options: dict[str, Any] = {"seed": task.run.seed, "name": task.run.name, "patience": task.patience}
        policy = task.policy if task.own_policy is None else pickle.loads(task.own_policy)
        if task.own_policy is not None:
            seed_shared_generators(task.run.seed)
        result = Simulation(task.instance, db=courier, _source=task.source, **options).run(policy, timeout=task.timeout)
    except InputError as error:
        return str(error)
    return "it was interrupted" if result.interrupted else bytes(courier.parcel)


def run_all(
    study: Study, runs: list[Run], store: Store, jobs: int | None, scheduler: str | None
) -> Iterator[tuple[Run, str | None]]:
    """Each run as it ends, with the reason if it could not be stored."""
    if not runs:
        return
    store.check_writable(None)
    stated, pickled = study.file, {name: each.pickled for name, each in study.own_policies.items()}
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
    with Workers(jobs, scheduler, isolated=True) as workers:
        for task, result in workers.unordered(perform, tasks):
            if isinstance(result, LostWorker | str):
                yield task.run, str(result)
                continue
            name, log, recording, origin, report = pickle.loads(result)
            try:
                store.add(name, log, recording, origin, report, fresh=False)
            except InputError:
                if not store.runs(name):  # else the same study, started twice, has stored it
                    raise
            finally:
                recording.close()
            yield task.run, None


def outcomes(study: Study, store: Store, lost: dict[str, str]) -> list[Outcome]:
    stored, found = {each.name: each for each in store.runs()}, []
    reports = store.reports(f"{study.name}/")
    for run in study.runs:
        if run.name not in stored:
            found.append(
                Outcome(run=run, outcome="is lost", cause=lost.get(run.name, "it is not in the store"), metrics={})
            )
            continue
        kept, report = stored[run.name], reports[run.name]
        if report["violations"]:
            found.append(
                Outcome(
                    run=run, outcome="violates", cause="{rule}: {message}".format(**report["violations"][0]), metrics={}
                )
            )
        elif kept.stop_reason is not None:
            found.append(
                Outcome(
                    run=run,
                    outcome="violates" if kept.refused_action else "stopped",
                    cause=kept.stop_reason,
                    metrics={},
                )
            )
        elif report["verdict"] != "conforms":
            found.append(Outcome(run=run, outcome="is incomplete", cause="; ".join(report["unfinished"]), metrics={}))
        else:
            found.append(Outcome(run=run, outcome="conforms", cause="", metrics=_metrics(study, store, run, report)))
    return found


def _metrics(study: Study, store: Store, run: Run, report: dict[str, Any]) -> dict[str, float | None]:
    """A run that an earlier version stored lacks the newer metrics, which its events still give."""
    stored: dict[str, float | None] = report["metrics"]
    if LATER_METRICS.intersection(study.file.metrics or ()) <= stored.keys():
        return stored
    return judge_log(store.open(run.name), Options()).metrics | stored
