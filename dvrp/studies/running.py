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
from .own_objects import code_named
from .study import EXCHANGING, Study

#: The key under which a run's first verdict has the hash of the simulator that made the run.
SIMULATOR = "simulator_sha256"


class Task(NamedTuple):
    """All that a worker needs for one run. `objects` is the pickle of its code from Python, by name."""

    run: PlannedRun
    instance: Instance
    design: Design
    objects: bytes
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
        objects = _unpickled(task.objects)
        simulation = Simulation(task.instance, db=store, _source=task.source, **_options(run, design, objects))
        exchange = task.exchange if name.startswith(EXCHANGING) else None
        result = simulation.run(objects.get(name, name), timeout=design.timeout, exchange=exchange)
    except InputError as error:
        return str(error)
    return "it was interrupted" if result.interrupted else bytes(store.payload)


def _unpickled(objects: bytes) -> dict[str, Any]:
    try:
        return dict(pickle.loads(objects))
    except Exception as error:  # as for a script's function under `lru_cache`, which is pickled by its name
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"a worker cannot load your code ({cause}); put what it names into a module") from error


def _options(run: PlannedRun, design: Design, objects: dict[str, Any]) -> dict[str, Any]:
    """Those of the `Simulation`, with the user's code loaded."""
    options: dict[str, Any] = {
        "seed": run.seed,
        "name": run.name,
        "patience": design.patience,
        "hide_places": design.hide_places,
        "rules": [code_named(rule.name, "rule", objects) for rule in design.rules.values()],
        "callbacks": [code_named(callback.name, "callback", objects) for callback in design.callbacks],
        "actual_time": {
            kind: code_named(each.name, "actual time", objects) for kind, each in design.actual_time.items()
        },
    }
    orders = None if design.orders is None else code_named(design.orders.name, "source of orders", objects)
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
        objects=study.own.pickled(code.name for code in design.code()),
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
