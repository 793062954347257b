"""What a bundle holds, and under which names. The names follow from the design, so no list of them is believed."""

import json
import re
from typing import Any, Final, Literal

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from dvrp._validator import Report
from dvrp.formats.files.csv_cells import as_csv
from dvrp.formats.settings import Settings
from dvrp.verdicts import certificates
from dvrp.verdicts.cases import Case
from dvrp.verdicts.certificates import Certificate
from dvrp.verdicts.criteria import Criteria
from dvrp_model.log.stream import Log
from dvrp_model.values import Amount

from ..comparison import Comparison
from ..design import Design, PlannedRun
from ..outcomes import Unseen

BUNDLE_FORMAT: Final = "dvrp-bundle/1"
MANIFEST, STUDY, TABLE = "manifest.json", "study.json", "table.json"
TRACE, CERTIFICATE, RECORD = "trace.jsonl", "certificate.json", "run.json"


class Manifest(Struct, kw_only=True, forbid_unknown_fields=True):
    """`versions` are those of the dvrp that wrote the bundle, and of what it ran on. `files` has each one's hash."""

    format: Literal["dvrp-bundle/1"]
    versions: dict[str, str]
    files: dict[str, str]


class RunRecord(Struct, kw_only=True, forbid_unknown_fields=True):
    """One run. `computing_times` has the seconds for each decision, and is empty if the store did not keep them."""

    name: str
    instance: str
    policy: str
    seed: int
    outcome: str
    cause: str
    metrics: dict[str, int | float | None]
    unseen: Unseen
    tool_version: str | None
    simulator_sha256: str | None
    computing_times: list[Amount]


class Layout:
    """A label may hold anything, so a file's name has its number and only a harmless part of it."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._instances, self._policies = (
            {label: f"{n}-{re.sub(r'[^A-Za-z0-9-]+', '_', label)[:40]}" for n, label in enumerate(labels, 1)}
            for labels in (design.instances, design.policies)
        )

    def instance(self, run: PlannedRun) -> str:
        stem = f"instances/{self._instances[run.instance]}"
        return f"{stem}/seed-{run.seed}.json" if self._design.instances[run.instance].is_drawn else f"{stem}.json"

    def of_run(self, run: PlannedRun, file: str) -> str:
        return f"runs/{self._instances[run.instance]}/{self._policies[run.policy]}/seed-{run.seed}/{file}"


def as_json(value: Any) -> bytes:
    return json.dumps(msgspec.to_builtins(value), indent=2).encode() + b"\n"


def printed_tables(found: Comparison) -> dict[str, bytes]:
    """The files that repeat the figures of `TABLE` and of the runs."""
    columns = list(dict.fromkeys(column for row in found.rows for column in row))
    return {
        "table.csv": found._csv(),
        "table.md": found.to_markdown().encode(),
        "table.tex": found.to_latex().encode(),
        "runs.csv": as_csv(columns, found.rows),
    }


def certify(log: Log, design: Design) -> tuple[Certificate, Report]:
    """A run's certificate is made without the own rules, so that anyone can verify it. It lists them as not run."""
    criteria = Criteria(earlier_rules={name: rule.statement for name, rule in design.rules.items()})
    case = Case(log=replace(log), settings=Settings(), criteria=criteria, files={TRACE: log.sha256 or ""})
    case.read_twice()
    report = case.judge(plain=True)
    return certificates.issue(case, report), report
