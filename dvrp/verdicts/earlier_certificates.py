"""What a certificate of earlier rules may differ in, because readers and rules have changed since.

Its bytes, a supplied instance and its verdict must always match, and so must its tolerance and the source of its own
rules, where it has them.
"""

from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import chain, combinations, islice
from pathlib import PurePosixPath

from dvrp_model.rules import RULES_VERSION

from .certificates import Certificate, digest, log_hashes

#: The files that are the log itself, and which a hash has therefore always covered. Others are side files.
_MAIN_FILES = {
    "dvrpsim": ("*.log", "*.log.gz"),
    "dvrpsim-decisions": ("state.json*", "decision.json*"),
    "icaps": ("vehicle_info.json*", "*_order_items.json*", "output_*.json*"),
    "mdrp": ("*solution_info*",),
    "matsim": ("*events.xml*",),
    "ridepy": ("*.jsonl*",),
    "fleetpy": ("1_user-stats.csv*", "2-*_op-stats.csv*", "2_vehicle_types.csv*"),
}
#: The side files that readers have read since version 2.
_SUMMARIES = ("*drt_customer_stats*", "*drt_vehicle_stats*", "solution_performance.txt*")
#: Enough for every choice among 16 side files.
MOST_ATTEMPTS = 1 << 16


def is_earlier(certificate: Certificate) -> bool:
    """Whether a certificate was made under earlier rules. One with the keys of another version was relabelled."""
    version = certificate.rules_version
    new_keys = {2: certificate.tolerance_option, 3: certificate.files}  # by the version that brought each
    has_its_keys = all((value is not None) == (version >= since) for since, value in new_keys.items())
    return 1 <= version < RULES_VERSION and has_its_keys


def is_of_version_1(certificate: Certificate) -> bool:
    """Whether it is of the first release, which took any option, read fewer side files and hashed no own rule."""
    return certificate.rules_version == 1 and is_earlier(certificate)


def contradicts_itself(certificate: Certificate) -> bool:
    """Whether a certificate's verdict does not go with its own violations. No version wrote such a one."""
    signs = {
        certificate.verdict == "violates",
        certificate.violations > 0,
        certificate.violations_sha256 != digest([]),
        "violated" in certificate.rules.values(),
    }
    return len(signs) > 1


def has_supplied_instance(certificate: Certificate) -> bool:
    # RidePy's --instance names a file of parameters, which is among the log's bytes.
    named = "instance" in certificate.reading and certificate.log_format != "ridepy"
    return named or certificate.log_format in ("trace", "decisions")


def may_differ(what: str, old: Certificate, new: Certificate) -> bool:
    """Whether a changed reader or rule can explain a difference. The log's hash and the instance are not meant."""
    if what in ("evidence", "events"):
        return old.log_format != "trace"  # which states both
    if what in ("violations", "violations_sha256"):
        return _may_find_other_violations(old, new)
    if what.startswith("rule ") and what.removeprefix("rule ") not in new.rules:  # an own rule that is not named again
        return False
    return what in ("waived", "second_reading") or what.startswith(("rule ", "metric "))


def _may_find_other_violations(old: Certificate, new: Certificate) -> bool:
    """On a full trace with true times, a rule that it broke then has since only learned to find more."""
    if old.violations_sha256 == new.violations_sha256:
        return False
    is_rounded = new.tolerance != new.tolerance_option
    if old.log_format != "trace" or new.evidence != "full" or is_rounded:
        return True
    return _violated(old) != _violated(new) or new.violations > old.violations


def _violated(certificate: Certificate) -> set[str]:
    return {rule for rule, status in certificate.rules.items() if status == "violated"}


def files_left_out(certificate: Certificate, files: Mapping[str, str]) -> list[str] | None:
    """The side files without which those read now have the certified hash, or None if there are none such.

    A reader may since have learned to read more of them.
    """
    patterns = _MAIN_FILES.get(certificate.log_format, ())
    side = [name for name in files if not _fits(name, patterns)]
    for left_out in _choices(certificate, side):
        kept = {name: sha256 for name, sha256 in files.items() if name not in left_out}
        if kept and certificate.log_sha256 in log_hashes(kept):
            return list(left_out)
    return None


def _fits(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(PurePosixPath(name).name.lower(), pattern) for pattern in patterns)


def _choices(certificate: Certificate, side: list[str]) -> Iterable[Sequence[str]]:
    """The side files that a certificate may not cover. Versions 1 and 2 list none, and readers now read more."""
    if certificate.files is not None:
        return [[name for name in side if name not in certificate.files]]
    if not is_of_version_1(certificate):
        return [[name for name in side if _fits(name, _SUMMARIES)]]
    return islice(chain.from_iterable(combinations(side, count) for count in range(1, len(side) + 1)), MOST_ATTEMPTS)
