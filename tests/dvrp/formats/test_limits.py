"""Input that is small on disk and vast in content. It runs in a child process, with little memory and CPU time."""

import gzip
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import dvrp
from dvrp.formats.files import limits
from specs.faults import ONE
from specs.notation import trace

CAPS = "import resource as r, sys; r.setrlimit(r.RLIMIT_AS, (1 << 30,) * 2); r.setrlimit(r.RLIMIT_CPU, (15, 15))\n"
TRACE = "".join(json.dumps(line) + "\n" for line in trace(ONE)).encode()
TABLE = b"order,vehicle,pickup_time,delivery_time\no1,v,1,2\no2,v,3,4\n"
MIB = 1 << 20


def capped(source, *arguments):
    return subprocess.run([sys.executable, "-c", CAPS + source, *arguments], capture_output=True, text=True)


def validate(path):
    return capped("import dvrp.cli as c; c.main()", "validate", path)


def refusal(path):
    done = validate(path)
    assert done.returncode == 2 and path in done.stderr, done
    return done.stderr


def packed(name, start, unit, mebibytes):
    """Members of a gzip file follow each other, so one is packed and then repeated."""
    Path(name).write_bytes(gzip.compress(start) + gzip.compress(unit * (MIB // len(unit))) * mebibytes)
    return name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start", "unit", "words"),
    [
        ("nothing.gz", b"", b"\n", "2,000,000 empty lines"),
        ("spaces.gz", b"", b" ", "white space in a row"),
        ("run.jsonl.gz", TRACE, b"\n", "2,000,000 empty lines"),
        ("run.jsonl.gz", TRACE, b" " * 1000 + b"\r\n", "white space in a row"),
        ("run.jsonl.gz", TRACE.decode().encode("utf-16-le"), "\n".encode("utf-16-le"), "2,000,000 empty lines"),
        ("events.xml.gz", b'<events version="1.0">', b"\r\n", "2,000,000 empty lines"),
        ("trips.csv.gz", TABLE, b"\r", "2,000,000 empty lines"),
        ("trips.csv.gz", TABLE, b"\n" * 1000 + b"o,v,5,6", "2,000,000 empty lines"),
        ("trips.csv.gz", TABLE, b",", "line 4: a row has more than the limit of 300,000 columns"),
        ("trips.csv.gz", b"", b",", "line 1: a row has more than the limit of 300,000 columns"),
        ("trips.csv.gz", TABLE, b",,,\n", "line 10000001: the table has more than the limit of 10,000,000 rows"),
        ("trips.csv.gz", TABLE, b"," * 16383 + b"\n", "100,000,000 cells"),
    ],
    ids=lambda value: repr(value[:14]),
)
def test_gigabytes_of_nothing_are_refused(name, start, unit, words):
    assert words in refusal(packed(name, start, unit, 4096))


def test_empty_lines_between_others_are_no_limit_to_a_long_file(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EMPTY_LINES", 10)
    Path("run.jsonl").write_bytes(TRACE.replace(b"\n", b"\n\n \r\n") + b"\n" * 10)
    assert dvrp.validate("run.jsonl").conforms
    Path("run.jsonl").write_bytes(TRACE.replace(b"\n", b"\n\n \r\n") + b"\n" * 11)
    with pytest.raises(dvrp.InputError, match="limit of 10 empty lines"):
        dvrp.validate("run.jsonl")


@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 3), ("MAX_COLUMNS", 4), ("MAX_CELLS", 12)])
@pytest.mark.parametrize("name", ["trips.csv", "trips.parquet"])
def test_a_table_may_reach_a_limit_and_not_pass_it(monkeypatch, name, limit, size):
    Path("trips.csv").write_bytes(TABLE)
    if name == "trips.parquet":
        arrow, parquet = pytest.importorskip("pyarrow.csv"), pytest.importorskip("pyarrow.parquet")
        parquet.write_table(arrow.read_csv(io.BytesIO(TABLE + b"o3,v,5,6\n")), name)
    monkeypatch.setattr(limits, limit, size)
    assert dvrp.validate(name).conforms
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(dvrp.InputError, match=f"more than the limit of {size - 1} "):
        dvrp.validate(name)


def workbook(more_rows):
    """The table, and more rows as XML."""
    book, plain = openpyxl.Workbook(), io.BytesIO()
    for line in TABLE.decode().split():
        book.active.append(line.split(","))
    book.save(plain)
    with zipfile.ZipFile(plain) as parts, zipfile.ZipFile("trips.xlsx", "w", zipfile.ZIP_DEFLATED, True, 1) as out:
        for name in parts.namelist():
            out.writestr(name, parts.read(name).replace(b"</sheetData>", more_rows.encode() + b"</sheetData>"))
    return "trips.xlsx"


def trip(line, last):
    values = (line, 7, 2 * line, 2 * line + 1)
    return f'<row r="{line}">{"".join(f"<c><v>{value}</v></c>" for value in values)}{last}</row>'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (lambda: trip(2_000_000_000, ""), "10,000,000 rows"),
        (lambda: f"<row>{'<c/>' * 10_000_000}</row>", "300,000 columns"),
        (lambda: "".join(trip(n, f'<c r="XFD{n}"><v>1</v></c>') for n in range(4, 2000)), "10,000,000 empty cells"),
    ],
)
def test_a_workbook_past_a_limit_is_refused(rows, words):
    assert f"more than the limit of {words}" in refusal(workbook(rows()))


@pytest.mark.slow
def test_cells_of_a_workbook_that_have_only_a_style_cost_nothing():
    beside = "".join(trip(line, f'<c r="XFD{line}" s="0"/>') for line in range(4, 2000))
    below = "".join(f'<row r="{line}"><c r="XFD{line}" s="0"/></row>' for line in range(2000, 30_000))
    done = validate(workbook(beside + below + trip(1_048_576, "")))
    assert done.returncode == 0 and "1,999" in done.stdout.replace("1999", "1,999"), done


#: With so long a head, a `detect` that is quadratic goes far past the cap.
DETECT_ALL = """
from dvrp.formats import built_in, registry
from dvrp.formats.files import file, source
file.HEAD = 1 << 20
start, *units = (each.encode() for each in sys.argv[1:])
instances = map(built_in.instance_reader, ("classic", "restaurant", "same_day", "icaps", "mdrp", "native"))
readers = [each for each in (*registry.readers(), *instances) if getattr(each, "name", "") != "table"]
for unit in units:
    log = source.Source("log", content=start + unit * (min(60_000, 400_000 // len(unit))) + b"x")
    for reader in readers:
        reader.detect(log)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "units"),
    [
        ("x", ["\n", "\r", " \n", "-"]),
        ("route", [" ", "\n"]),
        ("{", ['"request":{', '"format" ', "\n"]),
        ("<tripinfos>", ["<configuration ", "generated ", "generated  by Eclipse SUMO ", "<!--"]),
    ],
)
def test_telling_the_format_is_linear(start, units):
    done = capped(DETECT_ALL, start, *units)
    assert done.returncode == 0, done
