import bz2
import gzip
import io
import lzma
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest
import zstandard

import dvrp
from tests.helpers import EXAMPLE, ROOT

PACKERS = {".gz": gzip.compress, ".zst": zstandard.compress, ".xz": lzma.compress, ".bz2": bz2.compress}
each_packer = pytest.mark.parametrize("ending", PACKERS)


def packed(ending, *parts):
    Path("run").write_bytes(b"".join(map(PACKERS[ending], parts)))
    return "run"


@each_packer
@pytest.mark.parametrize("example", ["logs/matsim", "logs/fleetpy", "logs/ridepy", "logs/sumo", "logs/trips.csv"])
def test_every_file_of_a_log_may_be_compressed(ending, example):
    original = ROOT / "examples" / example
    shutil.copytree(original, "log") if original.is_dir() else (Path("log").mkdir(), shutil.copy(original, "log"))
    for path in [each for each in Path("log").rglob("*") if each.is_file()]:
        Path(f"{path}{ending}").write_bytes(PACKERS[ending](path.read_bytes()))
        path.unlink()
    before, after = dvrp.validate(original), dvrp.validate("log")
    assert (after.verdict, after.rules, after.metrics) == (before.verdict, before.rules, before.metrics)


@each_packer
def test_a_file_may_be_several_packed_parts(ending):
    text = EXAMPLE.read_bytes()
    assert dvrp.validate(packed(ending, text[:2], text[2:900], text[900:] + b"\n" * 600_000)).conforms


@each_packer
def test_a_tar_may_be_compressed(ending):
    with tarfile.open("log.tar", "w") as archive:
        archive.add(ROOT / "examples/logs/ridepy", "ridepy")
    assert dvrp.validate(packed(ending, Path("log.tar").read_bytes())).rules["capacity"] == "held"


@each_packer
def test_a_cut_or_damaged_file_gets_no_verdict(ending):
    whole = PACKERS[ending](EXAMPLE.read_bytes())
    for data, cause in ((whole[:-2], "cut off"), (whole[:12] + b"\xff" * 40 + whole[52:], "damaged|cut off")):
        Path("run").write_bytes(data)
        with pytest.raises(dvrp.InputError, match=cause):
            dvrp.validate("run")


def test_lz4_is_named():
    Path("output").mkdir()
    Path("output/output_events.xml.lz4").write_bytes(b"\x04\x22\x4d\x18" + bytes(20))
    Path("output/other.txt").write_text("text")
    with pytest.raises(dvrp.InputError, match=r"output_events.xml.lz4.* LZ4"):
        dvrp.validate("output")


def test_a_name_does_not_make_a_file_compressed():
    Path("run.jsonl.gz").write_bytes(EXAMPLE.read_bytes())
    Path("run.jsonl.xz").write_bytes(gzip.compress(EXAMPLE.read_bytes()))
    assert dvrp.validate("run.jsonl.gz").conforms and dvrp.validate("run.jsonl.xz").conforms


def test_zstandard_may_start_with_a_skippable_frame():
    Path("run").write_bytes(b"\x50\x2a\x4d\x18\x04\0\0\0size" + zstandard.compress(EXAMPLE.read_bytes()))
    assert dvrp.validate("run").conforms


def tar_of(*names, link_to=None):
    data, text = io.BytesIO(), EXAMPLE.read_bytes()
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name in names:
            member = tarfile.TarInfo(name)
            if link_to is None:
                member.size = len(text)
            else:
                member.type, member.linkname = tarfile.LNKTYPE, link_to
            archive.addfile(member, io.BytesIO(text))
    return data.getvalue()


def zip_of(name):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(name, EXAMPLE.read_bytes())
    return data.getvalue()


FIRST_MEMBER = 512 + -(-EXAMPLE.stat().st_size // 512) * 512
BAD_ARCHIVES = {
    "holds run twice": tar_of("run", "./run"),
    "end mark is missing": tar_of("run", "other")[:FIRST_MEMBER],
    "header is unreadable": tar_of("run", "other").replace(b"other", b"OTHER"),
    "'gone' not found": tar_of("run", link_to="gone"),
    "Bad CRC": zip_of("run").replace(b"order_request", b"ORDER_REQUEST", 1),
}


@pytest.mark.parametrize("cause", BAD_ARCHIVES)
def test_a_damaged_archive_gets_no_verdict(cause):
    Path("log").write_bytes(BAD_ARCHIVES[cause])
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.validate("log")
