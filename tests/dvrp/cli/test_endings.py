"""How a command ends when its reader, its disk or its memory gives out."""

import errno
import json
import os
import pty
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dvrp
import dvrp._validator
from dvrp.formats.files import text
from tests.helpers import COMMAND, EXAMPLE, read, write

STEERING = "\x7f\x85\x9b\u061c\u200e\u2028\u202e\u2066"


def unread(*arguments, both=False):
    """Runs a command whose reader has gone."""
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        return subprocess.run([*COMMAND, *arguments], stdout=pipe, stderr=pipe if both else subprocess.PIPE)


@pytest.mark.parametrize(
    "arguments",
    [
        ["validate", EXAMPLE],
        ["audit", EXAMPLE, "--json"],
        ["export", EXAMPLE],
        ["export", EXAMPLE, "--out", "/dev/stdout"],
        ["table", EXAMPLE, "orders"],
        ["rules"],
        ["--help"],
    ],
)
def test_a_closed_pipe_is_exit_141_and_silent(arguments):
    done = unread(*arguments)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("both", [False, True])
def test_files_and_the_store_are_finished_after_a_closed_pipe(both):
    logs = [write(read(EXAMPLE), f"{name}.jsonl") for name in "abc"]
    assert unread("validate", *logs, "--junit", "junit.xml", "--db", "runs.db", both=both).returncode == 141
    assert len(ElementTree.parse("junit.xml").findall(".//testsuite")) == 3
    assert [run.name for run in dvrp.Store("runs.db").runs()] == ["a", "b", "c"]


def test_a_run_is_stored_although_nobody_reads_its_trace():
    dvrp.generate(orders=300, out="day.json")
    assert unread("simulate", "day.json", "--out", "-").returncode == 141
    assert [(run.status, run.verdict) for run in dvrp.Store().runs()] == [("finished", "conforms")]


@pytest.mark.parametrize("command", ["validate", "export"])
def test_a_full_disk_behind_standard_output_is_named(command):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, command, EXAMPLE], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: standard output cannot be written: No space left on device\n")


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "memory is exhausted"),
        (OSError(errno.ENOSPC, "full"), "disk is full"),
        (RuntimeError("can't start new thread"), "memory is exhausted"),
        (ImportError("a.so: failed to map segment from shared object"), "memory is exhausted"),
    ],
)
def test_what_has_run_out_is_named(cli, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(dvrp._validator.Monitor, "feed", fail)
    result = cli("validate", EXAMPLE)
    assert (result.code, result.out) == (2, "") and words in result.err and "internal" not in result.err


def test_memory_that_really_runs_out_is_named():
    header = read(EXAMPLE)[0]
    header["instance"]["meta"] = {"big": "@"}
    Path("big.jsonl").write_text(json.dumps(header).replace('"@"', "[" + "0.5," * 10_000_000 + "0]") + "\n")
    limited = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (300 << 20,) * 2); import dvrp.cli as c; c.main()"
    )
    done = subprocess.run([sys.executable, "-c", limited, "validate", "big.jsonl"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "error: no verdict: the memory is exhausted\n")


def test_a_header_may_be_longer_than_other_lines(cli, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE", 1 << 20)
    places = range(700)
    instance = {
        "locations": [{"id": f"P{n}"} for n in places],
        "vehicles": [{"id": "v", "location": "P0"}],
        "orders": [{"id": "o", "pickup": "P1", "delivery": "P599", "release": 0}],
        "travel": {"kind": "matrix", "times": [[abs(a - b) for b in places] for a in places]},
    }
    assert dvrp.simulate(instance, "greedy", out="run.jsonl.gz").report.conforms
    assert cli("import", "run.jsonl.gz").code == cli("export", "run", "--out", "again.jsonl").code == 0
    assert dvrp.validate("again.jsonl").conforms and Path("again.jsonl").stat().st_size > 2 << 20
    monkeypatch.setattr(text, "MAX_HEADER", 2 << 20)
    assert "line 1: the line is longer than the limit of 2 MiB" in cli("validate", "again.jsonl").err
    with pytest.raises(dvrp.InputError, match="does not fit"):
        dvrp.simulate(instance, "greedy", out="unreadable.jsonl")
    assert not Path("unreadable.jsonl").exists()


def steering_trace():
    lines = read(EXAMPLE)
    vehicle = json.dumps(lines[0]["instance"]["vehicles"][0]["id"])
    lines = [json.dumps(each).replace(vehicle, f'"v{STEERING}\\u001b[2J"').replace(", ", ",\r", 1) for each in lines]
    Path("run.jsonl").write_bytes("\n".join([*lines, ""]).encode())
    return "run.jsonl"


def on_a_terminal(*arguments):
    screen, terminal = pty.openpty()
    process = subprocess.Popen([*COMMAND, *arguments], stdout=terminal, env=os.environ | {"NO_COLOR": "1"})
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as stream, pytest.raises(OSError, match="Input/output"):
        while True:  # Linux ends the output with that error
            shown += stream.read(4096)
    assert process.wait() == 0
    return shown.decode().replace("\r\n", "\n")


@pytest.mark.parametrize(
    "words", ["export", "export --out /dev/stdout", "table vehicles", "replay", "replay --json", "replay --html -"]
)
def test_no_control_or_direction_character_reaches_a_terminal(words):
    command, *rest = words.split()
    shown = on_a_terminal(command, steering_trace(), *rest)
    assert "202e" in shown and not set(shown) & set(STEERING + "\x1b\r")


def test_an_export_into_a_pipe_is_escaped_and_means_the_same(cli):
    piped = subprocess.check_output([*COMMAND, "export", steering_trace()])
    assert piped.isascii() and b"\r" not in piped
    cli("export", "run.jsonl", "--out", "file.jsonl")
    assert Path("file.jsonl").read_bytes() == Path("run.jsonl").read_bytes()
    assert list(map(json.loads, piped.splitlines())) == list(
        map(json.loads, Path("run.jsonl").read_bytes().split(b"\n")[:-1])
    )


@pytest.mark.parametrize("argument", ["--\u202e\x9bZ", "extra\u202e\x9b"])
def test_a_wrong_argument_is_quoted_as_text(cli, argument):
    result = cli("runs", argument)
    assert result.code == 2 and "202e" in result.err and not set(result.err) & set(STEERING)


@pytest.mark.parametrize(
    ("arguments", "size", "words"),
    [
        (["-"], 500, "cannot be kept in a temporary file"),
        ([EXAMPLE, "--db", "runs.db"], 30_000, "the disk may be full"),
    ],
)
def test_a_file_that_cannot_grow_is_named(arguments, size, words):
    limited = f"import resource, dvrp.cli as c; resource.setrlimit(resource.RLIMIT_FSIZE, ({size},) * 2); c.main()"
    command = [sys.executable, "-B", "-c", limited, "validate", *arguments]
    done = subprocess.run(command, input=EXAMPLE.read_text(), capture_output=True, text=True)
    assert done.returncode == 2 and words in done.stderr


@pytest.mark.parametrize("arguments", [["runs", "--db", "closed/runs.db"], ["validate", "closed/run.jsonl"]])
def test_a_folder_that_may_not_be_entered_is_named(cli, monkeypatch, arguments):
    stat = os.stat

    def refusing(path, **options):  # no mode of a folder keeps root out
        if "closed/" in str(path):
            raise PermissionError(errno.EACCES, "Permission denied")
        return stat(path, **options)

    monkeypatch.setattr(os, "stat", refusing)
    result = cli(*arguments)
    assert result.code == 2 and "cannot be read: Permission denied" in result.err
