"""What the check of a bundle has found."""

from typing import Any

from msgspec import Struct, field, to_builtins

from dvrp_model.wording.presentation import Presented

from ..comparison import Comparison

#: What holds for every bundle.
CANNOT_KNOW = (
    "who made it: it is not signed, and study.json is the author's own word",
    "whether other instances, seeds or policies were tried and left out, or whether an instance is the benchmark's",
    "whether a policy's code made the actions in its traces without a look at the future, unless it was run again",
    "whether the computing times, the versions and the hashes of code are true",
)


class Finding(Struct):
    """`where` is a run's name, or a file of the bundle."""

    where: str
    what: str


class BundleCheck(Struct, Presented, kw_only=True):
    """`comparison` is the table as the events give it. `not_confirmed` may be true, but rests on the author's word.

    `repeated` counts the runs that were simulated again, and `policy_repeated` those of them whose policy was run too.
    """

    file: str
    versions: dict[str, str]
    comparison: Comparison | None = None
    differences: list[Finding] = field(default_factory=list)
    not_confirmed: list[Finding] = field(default_factory=list)
    repeated: int = 0
    policy_repeated: int = 0

    @property
    def verified(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.verified

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "verified": self.verified,
            "differences": to_builtins(self.differences),
            "not_confirmed": to_builtins(self.not_confirmed),
            "cannot_know": list(CANNOT_KNOW),
            "repeated": self.repeated,
            "policy_repeated": self.policy_repeated,
            "versions": self.versions,
            "comparison": self.comparison and self.comparison.to_dict(),
        }

    def __repr__(self) -> str:
        return f"<BundleCheck of {self.file}: {'verified' if self.verified else 'differs'}>"
