"""Does a study's runs. Workers simulate and judge; only this process writes to the store."""

import os
import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from msgspec.structs import replace

from dvrp._store import Store
from dvrp.engine.stopping import crash_text
from dvrp.host.workers import LostWorker, Workers
from dvrp.simulation.outputs import DeferredStore
from dvrp.simulation.policies import seed_shared_generators
from dvrp.simulation.stepping import Simulation
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

from . import fingerprints
from .design import Design, PlannedRun
from .own_objects import unpacked
from .study import EXCHANGING, Study

#: The key under which a run's first verdict has the hash of the simulator that made the run.
SIMULATOR = "simulator_sha256"


class Task(NamedTuple):
    """All that a worker needs for one run. `code` has, by name, what `unpacked` takes."""

    run: PlannedRun
    instance: Instance
    design: Design
    code: dict[str, str | bytes]
    source: str
    folder: str
    exchange: str | None


def missing(study: Study, store: Store) -> list[PlannedRun]:
    """The runs of a study that are not stored yet."""
    stored = {run.name: run.source for run in store.runs()}
    for run in study.runs:
        if (
            run.name in stored
            and stored[run.name] != study.source(run)
            and stored[run.name] != study.earlier_source(run)
        ):
            cause = (
                f'the stored run "{run.name}" was made from another instance or policy, or with other rules, '
                "callbacks or options; give the study another name"
            )
            raise InputError(cause, study.path)
    return [run for run in study.runs if run.name not in stored]


def simulate_task(task: Task) -> bytes | str:
    """Do one run, in a worker. Gives the payload of its `DeferredStore`, or the reason why there is none."""
    with suppress(OSError):  # a built-in policy needs no file, so a worker need not see the study's folder
        os.chdir(task.folder)
    store: Any = DeferredStore()
    run, design = task.run, task.design
    name = design.policies[run.policy].name
    try:
        policy = name if isinstance(task.code[name], str) else unpacked(task.code[name], "policy")
        simulation = Simulation(task.instance, db=store, _source=task.source, **_options(task))
        exchange = task.exchange if name.startswith(EXCHANGING) else None
        result = simulation.run(policy, timeout=design.timeout, exchange=exchange)
    except InputError as error:
        return str(error)
    return "it was interrupted" if result.interrupted else bytes(store.payload)


def _options(task: Task) -> dict[str, Any]:
    """Those of the `Simulation`, with the user's code loaded."""
    run, design, code = task.run, task.design, task.code
    # A function that stands for several kinds is one object, since it may have a memory.
    actual = {each.name: unpacked(code[each.name], "actual time") for each in design.actual_time.values()}
    options: dict[str, Any] = {
        "seed": run.seed,
        "name": run.name,
        "patience": design.patience,
        "hide_places": design.hide_places,
        "rules": [unpacked(code[rule.name], "rule") for rule in design.rules.values()],
        "callbacks": [unpacked(code[callback.name], "callback") for callback in design.callbacks],
        "actual_time": {kind: actual[each.name] for kind, each in design.actual_time.items()},
    }
    orders = design.orders and unpacked(code[design.orders.name], "source of orders")
    seed_shared_generators(run.seed)  # after the loading, which may import NumPy
    if orders is not None:
        try:
            options["orders"] = orders(run.seed)
        except (Exception, SystemExit) as error:
            raise InputError(f"`orders` failed: {crash_text(error)}") from error
    return options


def run_all(
    study: Study, runs: list[PlannedRun], store: Store, jobs: int | None, scheduler: str | None
) -> Iterator[tuple[PlannedRun, str | None]]:
    """Do and store the runs. Gives each as it ends, with the reason if it could not be stored."""
    if not runs:
        return
    store.check_writable(None)
    # Algorithms that exchange files all use the same ones.
    if any(policy.name.startswith(EXCHANGING) for policy in study.design.policies.values()):
        if scheduler is not None:
            raise InputError("algorithms that exchange files share one folder, and cannot run on a cluster", study.path)
        jobs = 1
    with Workers(jobs, scheduler, calls=len(runs)) as workers:
        for task, result in workers.map_isolated(simulate_task, (_task(study, run) for run in runs)):
            if isinstance(result, LostWorker | str):
                yield task.run, str(result)
            else:
                _add_payload(store, result)
                yield task.run, None


def _task(study: Study, run: PlannedRun) -> Task:
    """A worker gets only what this run needs: another policy may be large."""
    policies = {run.policy: study.design.policies[run.policy]}
    design = replace(study.design, instances={}, seeds=[], policies=policies, own_metrics={})
    return Task(
        run=run,
        instance=study.instance(run),
        design=design,
        code={code.name: study.own.portable(code.name) for code in design.code()},
        source=study.source(run),
        folder=str(study.folder),
        exchange=study.exchange,
    )


def _add_payload(store: Store, payload: bytes) -> None:
    name, log, staged, origin, report = pickle.loads(payload)
    try:
        store.add(name, log, staged, origin, report | {SIMULATOR: fingerprints.of_the_simulator()}, fresh=False)
    except InputError:
        if not store.runs(name):  # else the same study, started twice, has stored it
            raise
    finally:
        staged.close()
