"""Repeats the check that a certificate records, and says what differs."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.files.source import PathLike
from dvrp.formats.mdrp.earlier import instance_of_version_2
from dvrp.formats.registry import is_own_reader, with_constraints
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import PATHS, can_be_read_twice, flag
from dvrp.host.stages import Stages, unwatched
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import names

from . import certificates
from . import earlier_certificates as earlier
from .cases import Case
from .certificates import Certificate
from .criteria import Criteria
from .opening import open_run, options_used, store_at, stored_name
from .second_reading import NOT_COVERED
from .stored import latest_verdict, reading_of

_COMPARED = (
    *("log_sha256", "instance_sha256", "log_format", "verdict", "evidence", "events"),
    *("violations", "violations_sha256", "waived"),
)
_OF_THE_CHECK = (
    *("source", "files", "reading", "tolerance_option", "strict", "require", "claims"),
    *("own_rules", "own_rules_not_run"),
)


class Mismatch(Struct, kw_only=True):
    """A value that the certificate and the repeated check do not share."""

    what: str
    certificate: Any
    now: Any


class Verification(Struct, kw_only=True):
    """A certificate (`old`) beside that of the repeated check (`new`).

    `not_confirmed` is what the repeated check could not bear out, though nothing is amiss. `reading` has the options
    under which the log was read, which for a stored run are those of its import.
    """

    old: Certificate
    new: Certificate
    differences: list[Mismatch]
    not_confirmed: list[Mismatch]
    reading: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        sides = {"certificate": self.old, "now": self.new}
        return {
            "verified": not self.differences,
            "verdict": self.new.verdict,
            "differences": msgspec.to_builtins(self.differences),
            "not_confirmed": msgspec.to_builtins(self.not_confirmed),
            "reading": msgspec.to_builtins(self.reading),
            "versions": {side: [made.tool_version, made.rules_version] for side, made in sides.items()},
        }


def verify(
    file: str, run: str, given: Settings, rules: Sequence[str], db: PathLike | None, stages: Stages = unwatched
) -> Verification:
    old = certificates.read(file)
    if old.own_rules and not rules:  # a file from someone else must not choose what code runs
        cause = f"it was made with rules of the user's own ({names(old.own_rules)}); name them with --rule"
        raise InputError(cause, file)
    recorded = certificates.settings_of(old, file)
    if is_own_reader(recorded.format) and given.format is None and stored_name(run) is None:
        raise InputError(
            f"it was made with a reader of the user's own ({recorded.format}); name it with --format", file
        )
    settings = replace(recorded, **given.stated())  # what is given now goes first, since files move
    unused = _unused(old, run, settings, db) - given.stated().keys()
    settings, criteria = settings.without(unused), _criteria(old, rules)
    criteria.options()  # a wrong call is refused before the log is read
    digests: dict[str, str] = {}
    # Not as a stored run's case: only the certificate's options count.
    with_tolerance = replace(settings, tolerance=criteria.tolerance_or_default)
    with open_run(run, with_tolerance, db, stages("judging"), digests=digests, criteria=criteria) as log:
        stored = None if stored_name(run) is None else latest_verdict(store_at(db), log)
        files = digests if stored is None else stored.files
        case = Case(log=log, settings=settings, criteria=criteria, files=files, stages=stages)
        case.read_twice()
        new = certificates.issue(case, case.judge(plain=True))
    imported_with = None if stored is None else stored.reading
    reading = (imported_with or {}) | new.reading
    found = Verification(old=old, new=new, differences=list(_differences(old, new)), not_confirmed=[], reading=reading)
    for name in sorted(unused):
        now = (imported_with or {}).get(name)
        difference = Mismatch(what=f"option {flag(name)}", certificate=old.reading[name], now=now)
        (found.not_confirmed if now is None else found.differences).append(difference)
    if earlier.is_earlier(old) and not earlier.contradicts_itself(old):
        same_import = stored_name(run) is None or imported_with == reading_of(recorded)
        read_alike = _names_the_same(given, recorded) and same_import
        instances = partial(_earlier_instances, run, settings, log)
        _allow_for_changes(found, instances, read_alike=read_alike)
    found.differences += _other_files(found)
    return found


def compare(old: Certificate, new: Certificate) -> Verification:
    """For a trace that was judged with options of the verifier's own, which the certificate must then have too."""
    found = Verification(old=old, new=new, differences=list(_differences(old, new)), not_confirmed=[], reading={})
    if earlier.is_earlier(old) and not earlier.contradicts_itself(old):
        _allow_for_changes(found, lambda: iter(()), read_alike=False)
    for key in _OF_THE_CHECK:
        if (was := getattr(old, key)) != (now := getattr(new, key)):
            found.differences.append(Mismatch(what=key, certificate=was, now=now))
    return found


def _unused(old: Certificate, run: str, settings: Settings, db: PathLike | None) -> set[str]:
    """Recorded options that do not apply: a stored run is read already, and the first release took any option."""
    if stored_name(run) is None and not earlier.is_of_version_1(old):
        return set()
    return settings.stated().keys() - options_used(run, settings, db)


def _names_the_same(given: Settings, recorded: Settings) -> bool:
    """Whether the options given now only repeat the recorded ones, or say where their files have moved."""
    then = recorded.stated()
    return all(
        name == "format" or (name in then and (name in PATHS or value == then[name]))
        for name, value in given.stated().items()
    )


def _criteria(old: Certificate, rules: Sequence[str]) -> Criteria:
    return Criteria(
        tolerance=old.tolerance if old.tolerance_option is None else old.tolerance_option,
        ignore=tuple(old.waived),
        require=tuple(old.require),
        claims=tuple(old.claims),
        strict=old.strict,
        passes_unread_limits=earlier.is_earlier(old),
        rules=tuple(rules),
        earlier_rules={rule: rule for rule in old.own_rules_not_run},
    )


def _differences(old: Certificate, new: Certificate) -> Iterator[Mismatch]:
    """Where two certificates differ, but for wording, versions, and rules that came later."""
    in_full = not earlier.is_earlier(old)
    pairs = {key: (getattr(old, key), getattr(new, key)) for key in _COMPARED}
    if not earlier.is_of_version_1(old):
        pairs["tolerance"] = old.tolerance, new.tolerance
        for rule in old.own_rules_sha256 | new.own_rules_sha256:
            pairs[f"source of rule {rule}"] = old.own_rules_sha256.get(rule), new.own_rules_sha256.get(rule)
    if old.second_reading is not None and not old.second_reading.startswith(NOT_COVERED):  # which claims nothing
        pairs["second_reading"] = old.second_reading, new.second_reading
    for rule in old.rules | new.rules if in_full else old.rules:
        pairs[f"rule {rule}"] = old.rules.get(rule), new.rules.get(rule)
    if in_full:
        pairs["unchecked"] = sorted(old.unchecked), sorted(new.unchecked)
        for rule in old.advisories | new.advisories:
            pairs[f"advisory {rule}"] = old.advisories.get(rule, 0), new.advisories.get(rule, 0)
        for rule in old.checks | new.checks:
            pairs[f"checks of {rule}"] = old.checks.get(rule), new.checks.get(rule)
    for name in old.metrics | new.metrics if in_full and old.tool_version == new.tool_version else old.metrics:
        was, now = old.metrics.get(name), new.metrics.get(name)
        if was is None or now is None or not math.isclose(was, now, rel_tol=1e-9):
            pairs[f"metric {name}"] = was, now
    return (Mismatch(what=what, certificate=was, now=now) for what, (was, now) in pairs.items() if was != now)


def _other_files(found: Verification) -> list[Mismatch]:
    """The files that are not as the certificate lists them. A log of one file may be renamed, and needs no naming."""
    old, new = found.old, found.new
    if not old.files:
        return []
    if any(mismatch.what == "log_sha256" for mismatch in found.differences):
        is_one_file = old.log_sha256 in old.files.values() and new.log_sha256 in (new.files or {}).values()
        if is_one_file or not new.files:
            return []
    elif old.log_sha256 in certificates.log_hashes(old.files):
        return []
    now = new.files or {}
    differing = [name for name in sorted(old.files | now) if old.files.get(name) != now.get(name)]
    return [Mismatch(what=f"file {name}", certificate=old.files.get(name), now=now.get(name)) for name in differing]


def _allow_for_changes(found: Verification, instances: Callable[[], Iterator[Instance]], *, read_alike: bool) -> None:
    """Moves what changed readers and rules explain to `not_confirmed`.

    Other files or another instance are put down to a reader only if the log was `read_alike`, with the same options.
    """
    old, new = found.old, found.new
    digests = new.files or {}
    differences, found.differences = found.differences, []
    for mismatch in differences:
        if mismatch.what == "log_sha256" and read_alike and (left_out := earlier.files_left_out(old, digests)):
            found.not_confirmed += (Mismatch(what=f"file {n}", certificate=None, now=digests[n]) for n in left_out)
            continue
        if mismatch.what != "instance_sha256":
            explained = earlier.may_differ(mismatch.what, old, new)
        elif earlier.has_supplied_instance(old) or earlier.has_supplied_instance(new):
            explained = old.instance_sha256 in map(certificates.digest, instances())
        else:
            explained = read_alike
        (found.not_confirmed if explained else found.differences).append(mismatch)
    if earlier.is_of_version_1(old):
        for rule, now in new.own_rules_sha256.items():
            (found.not_confirmed if old.own_rules else found.differences).append(
                Mismatch(what=f"source of rule {rule}", certificate=None, now=now)
            )


def _earlier_instances(run: str, settings: Settings, log: Log) -> Iterator[Instance]:
    """What an earlier reader may have made of the named instance: itself, or what two readers fitted to the log."""
    if log.format == "dvrpsim":
        yield replace(log.header.instance, parking_time=0.0)
    instance = settings.load_instance() if settings.instance and can_be_read_twice(settings.instance) else None
    if instance is None:
        return
    supplied = with_constraints(instance, settings.constraints)
    yield supplied
    if log.format == "mdrp" and stored_name(run) is None and can_be_read_twice(run):
        yield instance_of_version_2(run, settings, supplied)
