"""A record of one check, with all that it takes to repeat it."""

import hashlib
import json
import os
from collections.abc import Mapping
from functools import cache
from typing import Any, Final, Literal

import msgspec
from msgspec import Struct, field

from dvrp._validator import Report
from dvrp._version import __version__
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.files.writing import written
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.rules import RULES_VERSION
from dvrp_model.values import Amount

from .cases import Case
from .own_rules import as_rule, source_sha256

CERTIFICATE_FORMAT: Final = "dvrp-certificate/1"


class Certificate(Struct, kw_only=True, forbid_unknown_fields=True):
    """What was checked, with which options, and what came of it.

    `reading` holds the options with which the log was read. `violations_sha256` covers each violation's rule and place.
    `tolerance` is what a comparison allowed: `tolerance_option` plus the step of a rounded log. Under version 1 of the
    rules it was the option alone. `own_rules_sha256` has the hash of each own rule's source, by the rule's id.
    `own_rules_not_run` are those of a stored run that were not named again. `files` has the hash of each file that was
    read, by its name. It is empty where they are not known, as for a run that an earlier release has stored.
    `second_reading` is "agrees", or "not covered: " and the reason. `second_reading_of` says what was read again.
    """

    format: Literal["dvrp-certificate/1"]
    tool_version: str
    rules_version: int
    source: str
    log_format: str
    log_sha256: str | None
    instance_sha256: str
    reading: dict[str, Any]
    tolerance: Amount
    waived: dict[str, int]
    own_rules: list[str]
    verdict: str
    evidence: str
    events: int
    violations: int
    violations_sha256: str
    rules: dict[str, str]
    unchecked: dict[str, str]
    metrics: dict[str, float | None]
    tolerance_option: Amount | None = None
    strict: bool = False
    require: list[str] = field(default_factory=list)
    claims: list[str] = field(default_factory=list)
    own_rules_sha256: dict[str, str] = field(default_factory=dict)
    own_rules_not_run: list[str] = field(default_factory=list)
    files: dict[str, str] | None = None
    advisories: dict[str, int] = field(default_factory=dict)
    checks: dict[str, dict[str, int]] = field(default_factory=dict)
    second_reading: str | None = None
    second_reading_of: str | None = None

    def second_reading_text(self) -> str:
        return f"second reading of {self.second_reading_of}: {self.second_reading}"


def _canonical(value: Any) -> Any:
    """A value as plain data, without what is at its default, so that a hash outlives new optional fields."""
    if isinstance(value, Struct):
        fields = ((f, getattr(value, f.name)) for f in _fields(type(value)))
        kept = {f.encode_name: _canonical(v) for f, v in fields if v != f.default}
        return kept | ({"kind": value.__struct_config__.tag} if value.__struct_config__.tag else {})
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_canonical(item) for item in value]
    return float(value) if type(value) is int and abs(value) < 2**53 else value


_fields = cache(msgspec.structs.fields)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(_canonical(value), sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def log_hashes(files: Mapping[str, str]) -> set[str]:
    """The values of `log_sha256` that go with these files: that of their list and, for a single one, its own."""
    listing = "".join(f"{sha256}  {name}\n" for name, sha256 in sorted(files.items()))
    of_the_list = hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()
    return {of_the_list, *files.values()} if len(files) == 1 else {of_the_list}


def issue(case: Case, report: Report) -> Certificate:
    """For a case that was read twice."""
    criteria, second = case.criteria, case.second_reading
    assert second is not None and second.result
    own_rules = [str(rule) for rule in criteria.rules]  # only commands certify, and they give rules by name
    imported_with = case.stored.reading if case.stored else None
    return Certificate(
        format=CERTIFICATE_FORMAT,
        tool_version=__version__,
        rules_version=RULES_VERSION,
        source=report.source,
        log_format=report.format,
        log_sha256=report.sha256,
        instance_sha256=digest(case.log.header.instance),
        reading=(imported_with or {}) | case.settings.stated(),
        tolerance=report.tolerance,
        waived=report.waived,
        own_rules=own_rules,
        verdict=report.verdict,
        evidence=report.evidence,
        events=report.events,
        violations=len(report.violations),
        violations_sha256=digest([(v.rule, v.step, v.vehicle, v.order) for v in report.violations]),
        rules=dict(report.rules),
        unchecked=report.unchecked,
        metrics=dict(report.metrics),
        tolerance_option=criteria.tolerance_or_default,
        strict=bool(criteria.strict),
        require=list(criteria.require),
        claims=list(criteria.claims),
        own_rules_sha256={as_rule(name).id: source_sha256(name) for name in own_rules},
        own_rules_not_run=criteria.not_run(),
        files=dict(sorted(case.files.items())),
        advisories=report.advisories,
        checks=msgspec.to_builtins(report.checks),
        second_reading=second.result,
        second_reading_of=second.subject,
    )


def write(certificate: Certificate, out: str | os.PathLike[str], *protected: object) -> None:
    with written(out, *protected) as stream:
        stream.write(encode(certificate))


def encode(certificate: Certificate) -> bytes:
    return json.dumps(msgspec.to_builtins(certificate), indent=2).encode() + b"\n"


def read(path: str | os.PathLike[str]) -> Certificate:
    with Source(path) as source:
        file = source.one()
        return decode(file.read(), file.label)


def decode(data: bytes, name: str) -> Certificate:
    stated = json_text.parse(data, name)
    if not isinstance(stated, dict) or "format" not in stated:
        raise InputError("not a certificate", name, 1)
    json_text.check_version(stated["format"], CERTIFICATE_FORMAT, name, 1)
    certificate: Certificate = json_text.decode(data, Certificate, name)
    return certificate


def settings_of(certificate: Certificate, name: str) -> Settings:
    """The reading options that a certificate records. `name` is its file, for errors."""
    defaults, values = Settings(), dict(certificate.reading)
    for key, value in values.items():
        if key not in Settings.__struct_fields__ or key == "tolerance":
            raise InputError(f'unknown reading option "{key}"', name)
        kind: Any = tuple[str, ...] if isinstance(getattr(defaults, key), tuple) else _READING.get(key, str)
        values[key] = json_text.convert(value, kind, name)
    return Settings(**values)


_READING: dict[str, Any] = {
    "speed": float | str,
    "rounded": float | str,
    "aboard": bool,
    "vehicles": int,
    "realisation": int,
    "seed": int,
    "static": bool,
}
