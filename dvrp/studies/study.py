"""A study's file, and the runs that it stands for."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from dvrp.engine.actual_times import KINDS, by_kind
from dvrp.engine.stopping import PATIENCE
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.files.text import decoded
from dvrp.formats.settings import Settings
from dvrp.simulation.generating import Count, Share
from dvrp.simulation.policies import BUILT_IN
from dvrp.verdicts.certificates import digest
from dvrp.verdicts.own_rules import as_rule
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import ActivityKind
from dvrp_model.rules.custom import CustomRule
from dvrp_model.values import Id, nearest

from . import fingerprints
from .design import Confidence, Design, Generated, OwnRule, PlannedRun, Timeout
from .instances import InstanceReader
from .own_objects import OwnObjects

Rounding = Literal["none", "nearest", "dimacs"]
#: Algorithms of these protocols exchange files with the simulator.
EXCHANGING = ("dvrpsim:", "icaps:")


class StudyFile(Struct, forbid_unknown_fields=True):
    """The keys of a study's file."""

    instances: list[str | Generated]
    policies: list[str] | dict[str, str]
    name: Id | None = None
    seeds: Count | list[int] = 1
    metrics: list[str] | None = None
    baseline: str | None = None
    confidence: Confidence = 0.95
    constraints: list[str] = []
    timeout: Timeout | None = None
    patience: Count = PATIENCE
    dynamism: Share | Annotated[list[Share], Meta(min_length=1)] | None = None
    rounding: Rounding | None = None
    vehicles: Count | None = None
    realisation: int | None = None
    rules: list[str] = []
    callbacks: list[str] = []
    actual_time: str | dict[str, str] | None = None
    orders: str | None = None
    hide_places: bool = False
    exchange: str | None = None


def _read(path: str | None) -> dict[str, Any]:
    if path is None:
        return {}
    with Source(path) as source:
        text = decoded(source.one().read(), path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"broken TOML: {error}", path) from None


class Study:
    """Instances by policies by seeds, read from a file and checked before anything is run.

    Paths, modules and commands in it are relative to its file. `given` keys replace the file's. From Python they may
    also hold instances and code themselves.
    """

    def __init__(self, path: str | None, **given: Any) -> None:
        given = {key: value for key, value in given.items() if value is not None}
        self.path, self.folder = path, Path(path).resolve().parent if path else Path.cwd()
        self.own = OwnObjects(given, self.folder)
        if isinstance(given.get("exchange"), Path):
            given["exchange"] = str(given["exchange"])
        stated: StudyFile = json_text.convert(_read(path) | given, StudyFile, path)
        seeds = list(range(stated.seeds)) if isinstance(stated.seeds, int) else list(dict.fromkeys(stated.seeds))
        reading = Settings(rounding=stated.rounding, vehicles=stated.vehicles, realisation=stated.realisation)
        reader = InstanceReader(self.own, seeds, reading, path)
        try:
            for entry in stated.instances:
                reader.add(entry)
            if stated.dynamism is not None:
                reader.make_dynamic(stated.dynamism)
            reader.refuse_unused_options()
            self.instances, self._instance_files, self.exchange = reader.found, reader.files, stated.exchange
            self.design = self._designed(stated, seeds)
        except InputError as error:
            raise error if error.file else InputError(error.cause, path) from error.__cause__
        self.design.check(path)
        self.name, self.runs = self.design.name, self.design.runs()
        self._digests: dict[tuple[str, int | None], str] = {}

    def _designed(self, stated: StudyFile, seeds: list[int]) -> Design:
        own = self.own
        policies = stated.policies if isinstance(stated.policies, dict) else {name: name for name in stated.policies}
        for policy in policies.values():
            self._check_policy(policy)
        if stated.exchange is not None and not any(policy.startswith(EXCHANGING) for policy in policies.values()):
            raise InputError("only dvrpsim: and icaps: policies exchange files; leave out `exchange`")
        actual = dict.fromkeys(KINDS, stated.actual_time) if isinstance(stated.actual_time, str) else stated.actual_time
        kinds: list[ActivityKind] = list(
            by_kind({k: own.load(name, "actual time") for k, name in (actual or {}).items()})
        )
        columns = {name: name.rpartition(":")[2] for name in stated.metrics or ()}
        functions = {"callback": stated.callbacks, "metric": [name for name in columns if ":" in name]}
        functions["source of orders"] = [stated.orders] if stated.orders else []
        for what, listed in functions.items():
            for name in listed:
                own.load(name, what)  # so that a wrong name is refused before any run
        return Design(
            name=stated.name or Path(self.path or "study").stem,
            instances={label: instance.origin for label, instance in self.instances.items()},
            policies={label: own.described(policy) for label, policy in policies.items()},
            seeds=seeds,
            baseline=stated.baseline or next(iter(policies), ""),
            confidence=stated.confidence,
            metrics=list(columns.values()),
            own_metrics={columns[name]: own.described(name) for name in functions["metric"]},
            constraints=stated.constraints,
            rules=self._described_rules(stated.rules),
            callbacks=list(map(own.described, stated.callbacks)),
            actual_time={kind: own.described(actual[kind]) for kind in kinds} if actual else {},
            orders=own.described(stated.orders) if stated.orders else None,
            hide_places=stated.hide_places,
            timeout=stated.timeout,
            patience=stated.patience,
        )

    def _check_policy(self, policy: str) -> None:
        if ":" not in policy and policy not in BUILT_IN:
            raise InputError(f'there is no policy "{policy}"{nearest(policy, BUILT_IN)}')
        home = policy.rpartition(":")[0]
        if home.endswith(".py") and ":" not in home and not (self.folder / home).is_file():
            raise InputError(f"the policy's file {home} is missing")

    def _described_rules(self, listed: list[str]) -> dict[str, OwnRule]:
        rules = {}
        for name in listed:
            rule = as_rule(self.own.load(name, "rule"))
            if rule.id in rules:
                raise InputError(f'two rules have the id "{rule.id}"')
            rules[rule.id] = OwnRule(name, self.own.described(name).sha256, statement=rule.statement)
        return rules

    def rules(self) -> tuple[CustomRule, ...]:
        """The own rules, for one run."""
        return tuple(as_rule(self.own.load(rule.name, "rule")) for rule in self.design.rules.values())

    def inputs(self) -> list[object]:
        """The files that no output may replace."""
        code = (file for each in self.design.code() for file in fingerprints.files_of(each.name, self.folder))
        return [self.path, *self._instance_files, *code]

    def instance(self, run: PlannedRun) -> Instance:
        return self.design.instance_of(run, self.instances[run.instance].given(run.seed))

    def source(self, run: PlannedRun) -> str:
        """What a stored run must have been made from to count for this study: all that shapes it."""
        design = self.design
        setting = [design.rules, design.callbacks, design.actual_time, design.orders, design.hide_places]
        shaping = [self._instance_digest(run), design.policies[run.policy], *setting, design.timeout, design.patience]
        return f"{run.instance} ({digest(shaping)[:12]})"

    def earlier_source(self, run: PlannedRun) -> str | None:
        """The source that earlier releases gave this run. None if they could not have made it."""
        design = self.design
        if design.rules or design.changes_the_world or design.hide_places:
            return None
        policy = design.policies[run.policy].name
        home = policy.rpartition(":")[0]
        file = self.folder / (home if home.endswith(".py") else f"{home}.py")
        if policy in self.own.packed:
            policy += self.own.packed[policy].earlier_fingerprint
        elif ":" not in home and file.is_file():
            policy += fingerprints.sha256(file.read_bytes())
        return f"{run.instance} ({digest([self._instance_digest(run), policy])[:12]})"

    def _instance_digest(self, run: PlannedRun) -> str:
        instance = self.instances[run.instance]
        key = run.instance, run.seed if instance.origin.function else None
        if key not in self._digests:
            self._digests[key] = digest([instance.identity(run.seed), self.design.constraints])
        return self._digests[key]
