"""A study's file, and the runs that it stands for."""

import glob
import hashlib
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import Meta, Struct

from dvrp.engine.chance import Chance
from dvrp.engine.stopping import PATIENCE
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.files.text import decoded
from dvrp.formats.registry import with_constraints
from dvrp.formats.settings import Settings, load_instance
from dvrp.formats.used_options import used_by_instance
from dvrp.simulation.dynamism import is_classic, with_dynamism
from dvrp.simulation.generator import generate
from dvrp.simulation.policies import BUILT_IN
from dvrp.simulation.starting import runnable
from dvrp.verdicts.certificates import digest
from dvrp_model import Instance
from dvrp_model.partial.errors import InputError
from dvrp_model.values import Amount, Id, Positive, nearest, num

Count = Annotated[int, Meta(ge=1, le=10_000_000)]
Share = Annotated[float, Meta(ge=0, le=1)]
Rounding = Literal["none", "nearest", "dimacs"]


class Generated(Struct, forbid_unknown_fields=True):
    """The options of `dvrp generate`. Each seed draws its own instance."""

    name: Id
    orders: Count = 20
    vehicles: Count = 3
    locations: Annotated[int, Meta(ge=2, le=1_000_000)] | None = None
    capacity: Amount = 4
    loading: Literal["any", "lifo", "fifo"] = "any"
    docks: Count | None = None
    windows: Share = 0.0
    cancellations: Share = 0.0
    every: Positive | None = None
    noise: Amount = 0.0


class StudyFile(Struct, forbid_unknown_fields=True):
    instances: list[str | Generated]
    policies: list[str] | dict[str, str]
    name: Id | None = None
    seeds: Count | list[int] = 1
    metrics: list[str] | None = None
    baseline: str | None = None
    confidence: Annotated[float, Meta(gt=0, lt=1)] = 0.95
    constraints: list[str] = []
    timeout: Annotated[float, Meta(gt=0, le=1e8)] | None = None
    patience: Count = PATIENCE
    dynamism: Share | Annotated[list[Share], Meta(min_length=1)] | None = None
    rounding: Rounding | None = None
    vehicles: Count | None = None


class Dynamic(Struct):
    """A classic instance of which each seed releases its own orders during the run."""

    instance: Instance
    dynamism: float


class Run(NamedTuple):
    name: str
    instance: str
    policy: str
    seed: int


class Study:
    """Paths, modules and commands in it are relative to its file. `dynamism` and `rounding` replace the file's."""

    def __init__(self, path: str, *, dynamism: float | None = None, rounding: Rounding | None = None) -> None:
        given = {key: value for key, value in {"dynamism": dynamism, "rounding": rounding}.items() if value is not None}
        with Source(path) as source:
            text = decoded(source.one().read(), path)
        try:
            self.file: StudyFile = json_text.convert(tomllib.loads(text) | given, StudyFile, path)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"broken TOML: {error}", path) from None
        stated: StudyFile = self.file
        self.path, self.folder = path, Path(path).resolve().parent
        self.name, self.confidence = stated.name or Path(path).stem, stated.confidence
        self.policies = (
            stated.policies if isinstance(stated.policies, dict) else {each: each for each in stated.policies}
        )
        self.seeds = list(range(stated.seeds)) if isinstance(stated.seeds, int) else list(dict.fromkeys(stated.seeds))
        self.instances: dict[str, Instance | Generated | Dynamic] = {}
        self._reading = Settings(rounding=stated.rounding, vehicles=stated.vehicles)
        self._unused = set(self._reading.stated())
        for entry in stated.instances:
            self._add(entry)
        if stated.dynamism is not None:
            self._make_dynamic(stated.dynamism)
        for option in sorted(self._unused):
            raise InputError(f"`{option}` is for benchmark instances, and none of this study has a use for it", path)
        if not (self.instances and self.policies and self.seeds):
            raise InputError("a study needs at least one instance, one policy and one seed", path)
        self.baseline = stated.baseline or next(iter(self.policies))
        if self.baseline not in self.policies:
            raise InputError(
                f'the baseline "{self.baseline}" is none of the policies{nearest(self.baseline, self.policies)}', path
            )
        self._marks = {label: self._mark(policy) for label, policy in self.policies.items()}
        self._digests = {label: digest([each, stated.constraints]) for label, each in self.instances.items()}
        self.runs = [
            Run(name=f"{self.name}/{instance}/{policy}/{seed}", instance=instance, policy=policy, seed=seed)
            for instance in self.instances
            for seed in self.seeds
            for policy in self.policies
        ]

    def _add(self, entry: str | Generated) -> None:
        found: dict[str, Instance | Generated] = {entry.name: entry} if isinstance(entry, Generated) else {}
        if isinstance(entry, str):
            for name in sorted(glob.glob(entry, root_dir=self.folder)) or [entry]:
                instance = self._load(self.folder / name)
                try:
                    runnable(instance, Chance(None, 0), callbacks=False)
                except InputError as error:
                    raise InputError(error.cause, name) from None
                found[Path(name).stem if Path(name).stem not in found.keys() | self.instances.keys() else name] = (
                    instance
                )
        for label in found.keys() & self.instances.keys():
            raise InputError(f'the instance "{label}" is listed twice', self.path)
        self.instances |= found

    def _load(self, path: Path) -> Instance:
        """Each reading option goes to the instances that use it."""
        stated = self._reading.stated()
        used = used_by_instance(path, stated)
        self._unused -= used
        return load_instance(path, self._reading.without(stated.keys() - used))

    def _make_dynamic(self, shares: float | list[float]) -> None:
        """With a list, each classic instance stands once for each share."""
        static, self.instances = self.instances, {}
        self._unused.add("dynamism")
        for label, each in static.items():
            if not (isinstance(each, Instance) and is_classic(each)):
                self.instances[label] = each
                continue
            self._unused.discard("dynamism")
            named = {f"{label}@{num(s)}": s for s in shares} if isinstance(shares, list) else {label: shares}
            self.instances |= {name: Dynamic(each, share) for name, share in named.items()}

    def _mark(self, policy: str) -> str:
        """A policy with the content of its own file, where it has one."""
        if ":" not in policy and policy not in BUILT_IN:
            raise InputError(f'there is no policy "{policy}"{nearest(policy, BUILT_IN)}', self.path)
        home = policy.rpartition(":")[0]
        file = self.folder / (home if home.endswith(".py") else f"{home}.py")
        if home.endswith(".py") and ":" not in home and not file.is_file():
            raise InputError(f"the policy's file {home} is missing", self.path)
        return policy + (hashlib.sha256(file.read_bytes()).hexdigest() if ":" not in home and file.is_file() else "")

    def source(self, run: Run) -> str:
        """What a stored run must have been made from to count for this study."""
        return f"{run.instance} ({digest([self._digests[run.instance], self._marks[run.policy]])[:12]})"

    def instance(self, run: Run) -> Instance:
        made = self.instances[run.instance]
        if isinstance(made, Generated):
            options: dict[str, Any] = msgspec.structs.asdict(made)
            made = generate(seed=run.seed, **{key: value for key, value in options.items() if key != "name"})
        elif isinstance(made, Dynamic):
            made = with_dynamism(made.instance, made.dynamism, run.seed)
        return with_constraints(made, self.file.constraints)
