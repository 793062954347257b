"""What a study is, as plain data without code. Its table follows from this and from the runs' events."""

from collections import Counter
from typing import Annotated, Any, NamedTuple

from msgspec import Meta, Struct

from dvrp.formats.registry import with_constraints
from dvrp.simulation.dynamism import with_dynamism
from dvrp.simulation.generating import Count, GeneratorOptions, Share
from dvrp_model import RULES, Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import ActivityKind
from dvrp_model.soundness import METRICS
from dvrp_model.values import Id, nearest

Confidence = Annotated[float, Meta(gt=0, lt=1)]
Timeout = Annotated[float, Meta(gt=0, le=1e8)]
REFERENCE_POLICY = "hindsight"
#: The label of all instances together.
ALL = "(all)"


class Generated(GeneratorOptions):
    """The options of a generated instance, which each seed draws anew."""

    name: Id

    def identity(self) -> dict[str, Any]:
        """What stored runs are recognised by. An option that came after `noise` counts only if it is given."""
        keys, default = GeneratorOptions.__struct_fields__, GeneratorOptions()
        first = keys[: keys.index("noise") + 1]
        given = (key for key in keys if key in first or getattr(self, key) != getattr(default, key))
        return {"name": self.name} | {key: getattr(self, key) for key in given}


class PlannedRun(NamedTuple):
    """One run of a study: its name in the store, and the labels of its instance and its policy."""

    name: str
    instance: str
    policy: str
    seed: int


class Code(Struct, forbid_unknown_fields=True):
    """Code by its name. The hash is that of its file, or else its fingerprint. What is built in has none."""

    name: str
    sha256: str | None = None


class OwnRule(Code, kw_only=True):
    statement: str


class Origin(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """Where an instance comes from. One that is neither `generated` nor made by a `function` is the same for each seed.

    With `dynamism`, each seed then releases that share of its orders during the run.
    """

    generated: Generated | None = None
    function: Code | None = None
    dynamism: Share | None = None

    @property
    def is_drawn(self) -> bool:
        return self.generated is not None or self.function is not None


class Design(Struct, kw_only=True, forbid_unknown_fields=True):
    """Instances and policies are by label, `rules` by id, and `own_metrics` by the name of their column."""

    name: str
    instances: dict[str, Origin]
    policies: dict[str, Code]
    seeds: list[int]
    baseline: str
    confidence: Confidence
    metrics: list[str]
    own_metrics: dict[str, Code]
    constraints: list[str]
    rules: dict[str, OwnRule]
    callbacks: list[Code]
    actual_time: dict[ActivityKind, Code]
    orders: Code | None
    hide_places: bool
    timeout: Timeout | None
    patience: Count

    def check(self, file: str | None) -> None:
        if not (self.instances and self.policies and self.seeds):
            raise InputError("a study needs at least one instance, one policy and one seed", file)
        if self.baseline not in self.policies:
            hint = nearest(self.baseline, self.policies)
            raise InputError(f'the baseline "{self.baseline}" is none of the policies{hint}', file)
        if ALL in self.instances and len(self.instances) > 1:
            raise InputError(f'"{ALL}" stands for all instances together; give the instance another name', file)
        for name in self.own_metrics.keys() & {*METRICS, *PlannedRun._fields, "outcome"}:
            raise InputError(f'"{name}" is a column of dvrp; give your metric another name', file)
        for rule in self.rules.keys() & RULES.keys():
            raise InputError(f'"{rule}" is a rule of dvrp; give your rule another id', file)
        for what, listed in {"metric": self.metrics, "run": [run.name for run in self.runs()]}.items():
            for name, count in Counter(listed).items():
                if count > 1:
                    raise InputError(f'the study has the {what} "{name}" twice', file)

    def runs(self) -> list[PlannedRun]:
        return [
            PlannedRun(name=f"{self.name}/{instance}/{policy}/{seed}", instance=instance, policy=policy, seed=seed)
            for instance in self.instances
            for seed in self.seeds
            for policy in self.policies
        ]

    def instance_of(self, run: PlannedRun, given: Instance) -> Instance:
        """The instance that a run is simulated on, from the one that was read or drawn."""
        dynamic = with_dynamism(given, self.instances[run.instance].dynamism, run.seed)
        return with_constraints(dynamic, self.constraints)

    @property
    def reference(self) -> str | None:
        """The label of the policy to which the table shows each gap, if the study has it."""
        return next((label for label, policy in self.policies.items() if policy.name == REFERENCE_POLICY), None)

    @property
    def changes_the_world(self) -> bool:
        """Whether code of the user's other than a policy has a say in what happens."""
        return bool(self.callbacks or self.actual_time or self.orders)

    def code(self) -> list[Code]:
        """All code that the study names."""
        functions = [origin.function for origin in self.instances.values()]
        named = [*self.policies.values(), *self.rules.values(), *self.own_metrics.values(), *functions]
        return [code for code in (*named, *self.callbacks, *self.actual_time.values(), self.orders) if code]
