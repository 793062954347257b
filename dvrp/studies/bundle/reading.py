"""The files of a bundle as records."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from dvrp.formats.files import json_text
from dvrp.formats.native.trace import decode_headed, event_batches
from dvrp.verdicts import certificates
from dvrp.verdicts.criteria import Criteria
from dvrp_model import Instance
from dvrp_model.instance import INSTANCE_FORMAT
from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log

from ..comparison import Comparison
from ..design import Design, PlannedRun
from ..fingerprints import sha256
from ..outcomes import HeldRun
from . import layout
from .archive import Members
from .layout import Manifest

T = TypeVar("T")


@contextmanager
def as_text(name: str) -> Iterator[None]:
    """JSON can spell half a surrogate pair, which is no text."""
    try:
        yield
    except UnicodeError as error:
        raise InputError(f"broken JSON: {error}", name) from None


def record_from(kind: type[T], data: bytes, name: str) -> T:
    json_text.check_depth(data, name, 1)
    value: T = json_text.decode(data, kind, name)
    json_text.check_unique_keys(data, name, 1)  # or a reader of the file could see another figure than we do
    return value


def manifest_from(data: bytes, name: str) -> Manifest:
    stated = json_text.parse(data, name)
    json_text.check_version(stated.get("format") if isinstance(stated, dict) else None, layout.BUNDLE_FORMAT, name, 1)
    return record_from(Manifest, data, name)


def design_from(members: Members) -> Design:
    if layout.STUDY not in members.names:
        raise InputError(f"{layout.STUDY} is missing, so nothing says which runs belong to the study")
    design = record_from(Design, members.read(layout.STUDY), layout.STUDY)
    runs = len(design.instances) * len(design.policies) * len(design.seeds)
    if runs > len(members.names) + 1000:  # too many to name each
        raise InputError(f"the study has {runs:,} runs, but the bundle only {len(members.names):,} files", layout.STUDY)
    design.check(layout.STUDY)
    return design


def trace_from(run: PlannedRun, data: bytes, name: str) -> HeldRun:
    """Read as it stands: a reader of files would unpack what is packed once more."""
    first, *lines = data.removesuffix(b"\n").split(b"\n")
    header = decode_headed(first, Header, TRACE_FORMAT, name, 1)
    batches = event_batches([(2, lines, True)], name, IdNormalizer(header.instance.locations))
    log = Log(header=header, header_text=first, batches=batches, source=run.name, sha256=sha256(data))
    return HeldRun(log, Criteria())


def instance_from(data: bytes, name: str) -> Instance:
    return decode_headed(data, Instance, INSTANCE_FORMAT, name, 1)


def certificate_from(data: bytes, name: str) -> certificates.Certificate:
    certificate = certificates.decode(data, name)
    json_text.check_unique_keys(data, name, 1)
    return certificate


def table_from(data: bytes, name: str) -> Comparison:
    stated = record_from(dict[str, Any], data, name)
    table: Comparison = json_text.convert(stated | {"rows": []}, Comparison, name)
    for key in sorted(stated.keys() - table.to_dict().keys()):
        raise InputError(f'unknown key "{key}"', name)
    return table
