"""Writes a bundle, one run at a time."""

import platform
import zipfile
from contextlib import suppress
from importlib import metadata
from typing import IO

import msgspec
from msgspec.structs import replace

from dvrp._version import __version__
from dvrp.formats.native.trace import trace_lines
from dvrp.verdicts import certificates
from dvrp_model.log.stream import Log
from dvrp_model.rules import RULES_VERSION

from ..comparison import Comparison
from ..design import PlannedRun
from ..fingerprints import sha256
from ..headers import check_stored_header
from ..outcomes import JudgedRun
from ..study import Study
from . import layout
from .archive import add_member
from .layout import Layout, Manifest, RunRecord, as_json


class BundleWriter:
    def __init__(self, stream: IO[bytes], study: Study) -> None:
        self._study, self._layout = study, Layout(study.design)
        self._archive = zipfile.ZipFile(stream, "w")
        self._hashes: dict[str, str] = {}
        self._add(layout.STUDY, as_json(study.design))

    def add_run(self, judged: JudgedRun, computing_times: list[float], simulator: str | None) -> None:
        outcome, run = judged.outcome, judged.outcome.run
        if (name := self._layout.instance(run)) not in self._hashes:
            self._add(name, msgspec.json.encode(self._study.instances[run.instance].given(run.seed)) + b"\n")
        if judged.held is not None:
            self._add_trace(run, judged.held.log)
        record = RunRecord(
            **run._asdict(),
            outcome=outcome.outcome,
            cause=outcome.cause,
            metrics=outcome.metrics,
            unseen=judged.unseen,
            tool_version=judged.stored.version if judged.stored else None,
            simulator_sha256=simulator,
            computing_times=computing_times,
        )
        self._add(self._layout.of_run(run, layout.RECORD), as_json(record))

    def _add_trace(self, run: PlannedRun, log: Log) -> None:
        design = self._study.design
        check_stored_header(log.header, design, run, self._study.instance(run))  # also of an earlier release
        trace = b"".join(trace_lines(log))
        certificate, _ = layout.certify(replace(log, sha256=sha256(trace)), design)
        self._add(self._layout.of_run(run, layout.TRACE), trace)
        self._add(self._layout.of_run(run, layout.CERTIFICATE), certificates.encode(certificate))

    def finish(self, found: Comparison) -> None:
        self._add(layout.TABLE, as_json(found.to_dict()))
        for name, data in layout.printed_tables(found).items():
            self._add(name, data)
        manifest = Manifest(format=layout.BUNDLE_FORMAT, versions=versions(), files=self._hashes)
        self._add(layout.MANIFEST, as_json(manifest))

    def _add(self, name: str, data: bytes) -> None:
        add_member(self._archive, name, data)
        self._hashes[name] = sha256(data)

    def __enter__(self) -> "BundleWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()


def versions() -> dict[str, str]:
    found = {"dvrp": __version__, "rules": str(RULES_VERSION), "python": platform.python_version()}
    with suppress(metadata.PackageNotFoundError):
        found["pyvroom"] = metadata.version("pyvroom")
    return found | {"system": f"{platform.system()} {platform.machine()}"}
