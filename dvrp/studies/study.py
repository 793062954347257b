"""A study's file, and the runs that it stands for."""

import glob
import hashlib
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from dvrp.engine.noise import NoiseModel
from dvrp.engine.stopping import PATIENCE
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.files.text import decoded
from dvrp.formats.registry import with_constraints
from dvrp.formats.settings import Settings, load_instance
from dvrp.formats.used_options import used_by_instance
from dvrp.simulation.dynamism import is_classic, with_dynamism
from dvrp.simulation.generating import Count, GeneratorOptions, Share
from dvrp.simulation.policies import BUILT_IN
from dvrp.simulation.starting import runnable
from dvrp.verdicts.certificates import digest
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.values import Id, nearest, num

from .own_objects import take_instances, take_policies

Rounding = Literal["none", "nearest", "dimacs"]


class Generated(GeneratorOptions):
    """The options of a generated instance, which each seed draws anew."""

    name: Id

    def identity(self) -> dict[str, Any]:
        """What stored runs are recognised by. An option that came after `noise` counts only if it is given."""
        keys, default = GeneratorOptions.__struct_fields__, GeneratorOptions()
        first = keys[: keys.index("noise") + 1]
        given = (key for key in keys if key in first or getattr(self, key) != getattr(default, key))
        return {"name": self.name} | {key: getattr(self, key) for key in given}


class StudyFile(Struct, forbid_unknown_fields=True):
    """The keys of a study's file."""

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


class PlannedRun(NamedTuple):
    """One run of a study: its name in the store, and the labels of its instance and its policy."""

    name: str
    instance: str
    policy: str
    seed: int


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
    also hold instances and policies themselves.
    """

    def __init__(self, path: str | None, **given: Any) -> None:
        given = {key: value for key, value in given.items() if value is not None}
        self._own_instances = take_instances(given)
        self.own_policies = take_policies(given)
        self.file: StudyFile = json_text.convert(_read(path) | given, StudyFile, path)
        stated: StudyFile = self.file
        self.path, self.folder = path, Path(path).resolve().parent if path else Path.cwd()
        self.name, self.confidence = stated.name or Path(path or "study").stem, stated.confidence
        self.policies = (
            stated.policies if isinstance(stated.policies, dict) else {name: name for name in stated.policies}
        )
        self.seeds = list(range(stated.seeds)) if isinstance(stated.seeds, int) else list(dict.fromkeys(stated.seeds))
        self.instances: dict[str, Instance | Generated | Dynamic] = {}
        self._reading = Settings(rounding=stated.rounding, vehicles=stated.vehicles)
        self._unused = set(self._reading.stated())
        for entry in stated.instances:
            self._add(entry)
        if stated.dynamism is not None:
            self._make_dynamic(stated.dynamism)
        if self._unused:
            option = min(self._unused)
            raise InputError(f"`{option}` is for benchmark instances, and none of this study has a use for it", path)
        if not (self.instances and self.policies and self.seeds):
            raise InputError("a study needs at least one instance, one policy and one seed", path)
        self.baseline = stated.baseline or next(iter(self.policies))
        if self.baseline not in self.policies:
            raise InputError(
                f'the baseline "{self.baseline}" is none of the policies{nearest(self.baseline, self.policies)}', path
            )
        self._fingerprints = {label: self._fingerprint(policy) for label, policy in self.policies.items()}
        identities = {
            label: instance.identity() if isinstance(instance, Generated) else instance
            for label, instance in self.instances.items()
        }
        self._digests = {label: digest([instance, stated.constraints]) for label, instance in identities.items()}
        self.runs = [
            PlannedRun(name=f"{self.name}/{instance}/{policy}/{seed}", instance=instance, policy=policy, seed=seed)
            for instance in self.instances
            for seed in self.seeds
            for policy in self.policies
        ]

    def _add(self, entry: str | Generated) -> None:
        found: dict[str, Instance | Generated] = {entry.name: entry} if isinstance(entry, Generated) else {}
        if isinstance(entry, str) and entry in self._own_instances:
            found[entry] = self._own_instances[entry]
            runnable(self._own_instances[entry], NoiseModel(None, 0), callbacks=False)
        elif isinstance(entry, str):
            for name in sorted(glob.glob(entry, root_dir=self.folder)) or [entry]:
                instance = self._load(self.folder / name)
                try:
                    runnable(instance, NoiseModel(None, 0), callbacks=False)
                except InputError as error:
                    raise InputError(error.cause, name) from None
                stem = Path(name).stem
                is_taken = stem in found or stem in self.instances
                found[name if is_taken else stem] = instance
        if repeated := found.keys() & self.instances.keys():
            raise InputError(f'the instance "{min(repeated)}" is listed twice', self.path)
        self.instances |= found

    def _load(self, path: Path) -> Instance:
        """Read an instance, with those of the reading options that it has a use for."""
        stated = self._reading.stated()
        used = used_by_instance(path, stated)
        self._unused -= used
        return load_instance(path, self._reading.without(stated.keys() - used))

    def _make_dynamic(self, shares: float | list[float]) -> None:
        """Make the classic instances dynamic. With a list, each one stands once for each share."""
        static, self.instances = self.instances, {}
        self._unused.add("dynamism")
        for label, instance in static.items():
            if not (isinstance(instance, Instance) and is_classic(instance)):
                self.instances[label] = instance
                continue
            self._unused.discard("dynamism")
            named = {f"{label}@{num(s)}": s for s in shares} if isinstance(shares, list) else {label: shares}
            self.instances |= {name: Dynamic(instance, share) for name, share in named.items()}

    def _fingerprint(self, policy: str) -> str:
        """A policy's name with the hash of its code, where it has a file of its own."""
        if policy in self.own_policies:
            return policy + self.own_policies[policy].fingerprint
        if ":" not in policy and policy not in BUILT_IN:
            raise InputError(f'there is no policy "{policy}"{nearest(policy, BUILT_IN)}', self.path)
        home = policy.rpartition(":")[0]
        file = self.folder / (home if home.endswith(".py") else f"{home}.py")
        if home.endswith(".py") and ":" not in home and not file.is_file():
            raise InputError(f"the policy's file {home} is missing", self.path)
        return policy + (hashlib.sha256(file.read_bytes()).hexdigest() if ":" not in home and file.is_file() else "")

    def source(self, run: PlannedRun) -> str:
        """What a stored run must have been made from to count for this study."""
        return f"{run.instance} ({digest([self._digests[run.instance], self._fingerprints[run.policy]])[:12]})"

    def instance(self, run: PlannedRun) -> Instance:
        made = self.instances[run.instance]
        if isinstance(made, Generated):
            made = made.drawn(run.seed)
        elif isinstance(made, Dynamic):
            made = with_dynamism(made.instance, made.dynamism, run.seed)
        return with_constraints(made, self.file.constraints)
