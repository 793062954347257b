"""What a user asks of a verdict: the tolerance, waivers, required rules and rules of their own."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp._validator import Options, Report, read_claim, required_but_unchecked
from dvrp_model.log.errors import InputError
from dvrp_model.values import TOLERANCE, kind_of

from .own_rules import RuleLike, as_rule

NOT_NAMED = "it is a rule of your own that was not named again; name it with --rule"


class _Default(float):
    pass


#: The default of a `tolerance` parameter. The same number from a caller goes before a stored run's tolerance.
DEFAULT_TOLERANCE: float = _Default(TOLERANCE)


def listed(ids: str | Iterable[str]) -> tuple[str, ...]:
    found = one_or_more(ids)
    for rule in found:
        if not isinstance(rule, str):
            raise InputError(f'rules are named by their ids, such as "capacity", not by {rule!r}')
    return found


def one_or_more(given: Any) -> tuple[Any, ...]:
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def as_claims(given: Any) -> tuple[str, ...]:
    """As a command gives them. A text keeps its last zeros, which a number cannot."""
    if isinstance(given, Mapping):
        return tuple(f"{metric}={value}" for metric, value in given.items())
    for claim in (found := one_or_more(given)):
        if not isinstance(claim, str):
            raise InputError(f'claims are a dict such as {{"wait_mean": 12.3}}, not {kind_of(claim)}')
    return found


def joined(*lists: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(rule for some in lists for rule in some))


class Criteria(Struct, frozen=True, kw_only=True):
    """The options for judging a log, as `Settings` are those for reading it. None stands for what was not stated.

    `rules` are the user's own. They stay as they were given, so that their names can go to other processes.
    `earlier_rules` holds the id and statement of each own rule of an earlier verdict. Its code is never loaded, so it
    is unchecked unless `rules` has it too. Each of the `claims` is METRIC=VALUE.
    """

    tolerance: float | None = None
    ignore: tuple[str, ...] = ()
    require: tuple[str, ...] = ()
    strict: bool | None = None
    rules: tuple[RuleLike, ...] = ()
    earlier_rules: dict[str, str] = field(default_factory=dict)
    claims: tuple[str, ...] = ()
    passes_unread_limits: bool = False  # as earlier releases did, whose certificates still verify

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> "Criteria":
        """The criteria among the keywords of a call. They are removed from `keywords`."""
        tolerance, rules = keywords.pop("tolerance", None), keywords.pop("rules", ())
        tolerance = None if tolerance is DEFAULT_TOLERANCE else tolerance
        if tolerance is not None and not isinstance(tolerance, Real):
            raise InputError(f"the tolerance must be a number, not {tolerance!r}")
        return cls(
            tolerance=None if tolerance is None else float(tolerance),
            ignore=listed(keywords.pop("ignore", ())),
            require=listed(keywords.pop("require", ())),
            strict=keywords.pop("strict", None),
            rules=one_or_more(rules),
            claims=as_claims(keywords.pop("claims", ())),
        )

    @property
    def tolerance_or_default(self) -> float:
        return TOLERANCE if self.tolerance is None else self.tolerance

    @property
    def refuses_unread_limits(self) -> bool:
        return bool(self.strict) and not self.passes_unread_limits

    def over(self, stored: "Criteria") -> "Criteria":
        """These, completed by a stored run's. Lists add up, but requiring a rule lifts its waiver, and the reverse.

        A new claim on a metric replaces the stored one.
        """
        claimed = {read_claim(claim).metric for claim in self.claims}
        return Criteria(
            tolerance=stored.tolerance if self.tolerance is None else self.tolerance,
            ignore=joined((rule for rule in stored.ignore if rule not in self.require), self.ignore),
            require=joined((rule for rule in stored.require if rule not in self.ignore), self.require),
            strict=stored.strict if self.strict is None else self.strict,
            rules=self.rules,
            earlier_rules=stored.earlier_rules,
            claims=joined((claim for claim in stored.claims if read_claim(claim).metric not in claimed), self.claims),
        )

    def over_in_memory(self, earlier: "Criteria") -> "Criteria":
        """As `over`, for a run in this process, whose own rules can be run again."""
        named = {as_rule(rule).id for rule in self.rules}
        return replace(
            self.over(earlier), rules=(*(r for r in earlier.rules if as_rule(r).id not in named), *self.rules)
        )

    def own_statements(self) -> dict[str, str]:
        return self.earlier_rules | {rule.id: rule.statement for rule in map(as_rule, self.rules)}

    def not_run(self) -> list[str]:
        """The ids of the earlier verdict's own rules that were not named again."""
        named = {as_rule(rule).id for rule in self.rules}
        return [rule for rule in self.earlier_rules if rule not in named]

    def options(self, *, audit: bool = False, plain: bool = False, diagnose: bool = False) -> Options:
        """The criteria as the validator takes them, with own rules loaded. Refuses what is wrong in them."""
        not_run = self.not_run()
        return Options(
            tolerance=self.tolerance_or_default,
            ignore=tuple(rule for rule in self.ignore if rule not in not_run),
            require=tuple(rule for rule in self.require if rule not in not_run),
            strict=bool(self.strict),
            rules=[as_rule(rule) for rule in self.rules],
            audit=audit,
            plain=plain,
            claims=[read_claim(claim) for claim in self.claims],
            diagnose=diagnose,
        )

    def with_rules_not_run(self, report: Report) -> Report:
        """Add to a report the own rules that were not run, as unchecked. The validator knows only those it ran."""
        not_run = self.not_run()
        required = [required_but_unchecked(rule) for rule in not_run if rule in self.require]
        return replace(
            report,
            verdict="incomplete" if required and report.conforms else report.verdict,
            rules=report.rules | dict.fromkeys(not_run, "unchecked"),
            unchecked=report.unchecked | dict.fromkeys(not_run, NOT_NAMED),
            waived=report.waived | {rule: 0 for rule in not_run if rule in self.ignore},
            unfinished=report.unfinished + required,
            warnings=report.warnings + [f"{rule} is unchecked: {NOT_NAMED}" for rule in not_run],
        )

    def unmet(self, report: Report) -> tuple[str, ...]:
        """The required rules that are unchecked."""
        return tuple(rule for rule in self.require if report.rules.get(rule) == "unchecked")
