import os
import pty
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from dvrp.cli.printing import progress
from tests.helpers import EXAMPLE, ROOT, lowered, read, write

STUDY = f'instances = ["{ROOT}/examples/town.json"]\npolicies = ["greedy"]\nseeds = [1, 2]\n'


@pytest.fixture
def drawn(monkeypatch):
    """Makes standard error a terminal, and has the bar drawn at each change. Gives the text of what was drawn."""
    from rich.console import Console

    lines, begin = [], progress._Bar.begin

    def draw(bar):
        console = Console(width=200)
        lines.append("".join(segment.text for segment in console.render(bar._line())))

    def begin_and_draw(bar, stage):
        advance = begin(bar, stage)
        draw(bar)
        return lambda done, total: (advance(done, total), draw(bar))

    monkeypatch.setattr(progress._Bar, "begin", begin_and_draw)
    monkeypatch.setattr(progress, "sys", type("System", (), {"stderr": type("Terminal", (), {"isatty": lambda: True})}))
    return lines


def stages_in(lines):
    """The stages in their order, and those of them that showed a share."""
    named = [(re.search(r": ([a-z ]+)", line)[1].strip(), "%" in line) for line in lines]
    return list(dict.fromkeys(name for name, _ in named)), {name for name, counts in named if counts}


def test_a_certificate_shows_each_stage_when_it_is_made_and_verified(cli, drawn):
    log = write(lowered(read(EXAMPLE), "orders"))
    for command in (["validate", log, "--certificate", "c.json"], ["verify", "c.json", log]):
        drawn.clear()
        assert cli(*command).code == 0
        stages, counted = stages_in(drawn)
        assert stages == ["judging", "finding a completion", "second reading"] and "second reading" in counted


def test_a_completion_shows_each_stage(cli, drawn):
    assert cli("complete", write(lowered(read(EXAMPLE), "orders")), "--out", "full.jsonl").code == 0
    assert stages_in(drawn)[0] == ["judging", "finding a completion", "writing"]


def test_a_bundle_counts_its_runs_when_it_is_written_and_verified(cli, drawn):
    Path("s.toml").write_text(STUDY)
    assert cli("experiment", "s.toml", "--jobs", 1, "--bundle", "s.zip").code == 0
    assert cli("verify", "s.zip").code == 0
    stages = ["simulating", "writing the bundle", "verifying"]
    assert stages_in(drawn) == (stages, set(stages)) and "50%" in drawn[-1]


def test_the_kit_and_an_exploration_show_their_stages(cli, drawn):
    cli("certify", "--", "true")
    cli("explore", ROOT / "specs/explore/delay.json", "--max-states", 5)
    assert stages_in(drawn) == (["scenarios", "exploring"], {"scenarios"})


def test_a_pipe_gets_no_progress(cli, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")  # with which rich takes a pipe for a terminal
    Path("s.toml").write_text(STUDY)
    made = cli("experiment", "s.toml", "--jobs", 1, "--bundle", "s.zip")
    assert made.err == "note: 0 of 2 runs are in dvrp.db already\n"
    assert cli("verify", "s.zip").err == ""


def test_a_terminal_gets_a_bar_while_nothing_is_counted_and_the_result_stays_clean():
    """The log comes through a pipe, and only once the bar has been seen."""
    screen, terminal = pty.openpty()
    os.mkfifo(name := "[red]\x1b[2J.jsonl")
    command = [sys.executable, "-m", "dvrp", "validate", name, "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        giving_up = threading.Timer(60, process.kill)
        giving_up.start()
        shown = b""
        with open(screen, "rb", buffering=0) as stream:
            while b"judging" not in shown:
                shown += stream.read(4096)
            Path(name).write_bytes(EXAMPLE.read_bytes())
            with suppress(OSError):  # Linux ends the output with one
                while data := stream.read(4096):
                    shown += data
        giving_up.cancel()
        printed = process.stdout.read()
    assert process.returncode == 0 and printed.startswith(b"{") and b"\x1b" not in printed
    assert rb"[red]\x1b[2J.jsonl: judging" in shown and b"\x1b[2J" not in shown
    assert b"\x1b[?25h" in shown and shown.endswith(b"\x1b[2K")  # the cursor is back, and the line is wiped
