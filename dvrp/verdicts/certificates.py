"""A record of one check, with all that it takes to repeat it."""

import hashlib
import json
import math
import os
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Final, Literal

import msgspec
from msgspec import Struct

from dvrp._validator import Report
from dvrp._version import __version__
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.files.writing import written
from dvrp.formats.settings import Settings
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import Log
from dvrp_model.rules import RULES_VERSION
from dvrp_model.values import Amount

CERTIFICATE_FORMAT: Final = "dvrp-certificate/1"


class Certificate(Struct, kw_only=True, forbid_unknown_fields=True):
    """`reading` holds the options with which the log was read. `violations_sha256` covers each one's rule and place."""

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


def _canonical(value: Any) -> Any:
    """Without what is at its default, so that a hash outlives new optional fields."""
    if isinstance(value, Struct):
        fields = ((f, getattr(value, f.name)) for f in _fields(type(value)))
        kept = {f.encode_name: _canonical(v) for f, v in fields if v != f.default}
        return kept | ({"kind": value.__struct_config__.tag} if value.__struct_config__.tag else {})
    if isinstance(value, dict):
        return {key: _canonical(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_canonical(each) for each in value]
    return float(value) if type(value) is int and abs(value) < 2**53 else value


_fields = cache(msgspec.structs.fields)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(_canonical(value), sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _stated(settings: Settings) -> dict[str, Any]:
    defaults = Settings()
    return {key: value for key, value in msgspec.structs.asdict(settings).items() if value != getattr(defaults, key)}


def issue(log: Log, report: Report, settings: Settings, tolerance: float, own_rules: Sequence[str]) -> Certificate:
    return Certificate(
        format=CERTIFICATE_FORMAT,
        tool_version=__version__,
        rules_version=RULES_VERSION,
        source=report.source,
        log_format=report.format,
        log_sha256=report.sha256,
        instance_sha256=digest(log.header.instance),
        reading=_stated(settings),
        tolerance=tolerance,
        waived=report.waived,
        own_rules=list(own_rules),
        verdict=report.verdict,
        evidence=report.evidence,
        events=report.events,
        violations=len(report.violations),
        violations_sha256=digest([(v.rule, v.step, v.vehicle, v.order) for v in report.violations]),
        rules=dict(report.rules),
        unchecked=report.unchecked,
        metrics=dict(report.metrics),
    )


def write(certificate: Certificate, out: str | os.PathLike[str], *protected: object) -> None:
    with written(out, *protected, certificate.reading.get("instance")) as stream:
        stream.write(json.dumps(msgspec.to_builtins(certificate), indent=2).encode() + b"\n")


def read(path: str | os.PathLike[str]) -> Certificate:
    with Source(path) as source:
        file = source.one()
        data = file.read()
    stated = json_text.parse(data, file.label)
    if not isinstance(stated, dict) or "format" not in stated:
        raise InputError("not a certificate", file.label, 1)
    json_text.check_version(stated["format"], CERTIFICATE_FORMAT, file.label, 1)
    certificate: Certificate = json_text.decode(data, Certificate, file.label)
    return certificate


def settings_of(certificate: Certificate, given: Settings, name: str) -> Settings:
    """An option given now goes before the certificate's, since files move."""
    defaults, values = Settings(), dict(certificate.reading)
    for key, value in values.items():
        if key not in Settings.__struct_fields__:
            raise InputError(f'unknown reading option "{key}"', name)
        kind: Any = tuple[str, ...] if isinstance(getattr(defaults, key), tuple) else _READING.get(key, str)
        values[key] = json_text.convert(value, kind, name)
    return Settings(**values | _stated(given))


_READING: dict[str, Any] = {"speed": float, "vehicles": int, "realisation": int}


def differences(old: Certificate, new: Certificate) -> Iterator[dict[str, Any]]:
    """Wording and versions may change without changing what was certified. So may a later version's new rules."""
    for key in (
        "log_sha256",
        "instance_sha256",
        "log_format",
        "verdict",
        "evidence",
        "events",
        "violations",
        "violations_sha256",
        "waived",
    ):
        if getattr(old, key) != getattr(new, key):
            yield {"what": key, "certificate": getattr(old, key), "now": getattr(new, key)}
    for rule in old.rules if old.rules_version != new.rules_version else old.rules | new.rules:
        if old.rules.get(rule) != new.rules.get(rule):
            yield {"what": f"rule {rule}", "certificate": old.rules.get(rule), "now": new.rules.get(rule)}
    if old.rules_version == new.rules_version and old.unchecked.keys() != new.unchecked.keys():
        yield {"what": "unchecked", "certificate": list(old.unchecked), "now": list(new.unchecked)}
    for name, was in old.metrics.items():
        now = new.metrics.get(name)
        if was != now and (was is None or now is None or not math.isclose(was, now, rel_tol=1e-9)):
            yield {"what": f"metric {name}", "certificate": was, "now": now}
