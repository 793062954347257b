"""`--help`."""

import shlex
from pathlib import Path

import pytest

from dvrp.cli.app import COMMANDS
from dvrp.cli.help import EXAMPLES
from tests.helpers import ROOT


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_shows_examples_that_run(cli, command):
    Path("examples").symlink_to(ROOT / "examples"), Path("specs").symlink_to(ROOT / "specs")
    cli("simulate", "examples/town.json", "--name", "first", "--out", "first.jsonl")
    cli("validate", "first.jsonl", "--certificate", "first.cert.json")
    shown = cli(command, "--help").out.partition("Examples:")[2].strip().splitlines()
    assert len(shown) == len(EXAMPLES[command]) > 0
    for example in shown:
        assert cli(*shlex.split(example)[1:]).code == 0, example


def test_options_come_in_groups(cli):
    text = cli("validate", "--help").out
    places = [text.index(part) for part in ("Output:", "--junit", "The verdict:", "--strict", "Tables:", "--speed")]
    assert places == sorted(places)


def test_no_summary_of_a_command_is_cut_off(cli):
    commands = " ".join(cli("--help").out.partition("Commands:")[2].split())
    assert "..." not in commands and "Exit status" not in commands
    assert "at which two runs part. what-if" in commands


def test_the_side_files_of_sumo_are_in_the_help(cli):
    text = " ".join(cli("validate", "--help").out.split())
    assert "SUMO: a route or additional file" in text and "SUMO: the network file" in text
