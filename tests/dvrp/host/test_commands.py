import sys
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dvrp
from dvrp.host import commands
from dvrp.host.commands import join_command, split_command
from dvrp.studies.fingerprints import files_of
from specs.notation import instance


def system(name):
    return patch.object(commands, "ON_WINDOWS", name == "windows")


@pytest.mark.parametrize(
    ("name", "command", "words"),
    [
        ("windows", r'"C:\Program Files\node.exe" a\b.js', [r"C:\Program Files\node.exe", r"a\b.js"]),
        ("posix", r"""'/my tools/node' a\ b.js "c d" $HOME #1""", ["/my tools/node", "a b.js", "c d", "$HOME", "#1"]),
        ("windows", r"C:\O'Brien\a.exe \\host\share\ #1", [r"C:\O'Brien\a.exe", "\\\\host\\share\\", "#1"]),
        ("windows", ' a\t--in="b c"  "" ', ["a", "--in=b c", ""]),
        ("windows", r'a\\\b d"e f"g h', [r"a\\\b", "de fg", "h"]),
        ("windows", r"a\\\"b c", [r"a\"b", "c"]),
        ("windows", r'a\\\\"b c" d', [r"a\\b c", "d"]),
        ("windows", '"say ""a b"" now" "c" "d"', ['say "a b" now', "c", "d"]),
        ("windows", " ", []),
    ],
)
def test_a_command_is_split_by_the_rules_of_its_system(name, command, words):
    with system(name):
        assert split_command(command) == words


@given(st.sampled_from(["posix", "windows"]), st.lists(st.text("a \t\\\"'#é")))
def test_joined_words_are_split_into_the_same(name, words):
    with system(name):
        assert split_command(join_command(words)) == words


@pytest.mark.parametrize("name", ["posix", "windows"])
def test_an_open_quote_is_refused(name):
    with system(name), pytest.raises(dvrp.InputError, match="cannot be split into words: No closing quotation"):
        dvrp.simulate(instance(), r'exec:run "C:\my files\"')


@pytest.fixture
def program():
    """Its name has a space and a backslash, as on Windows. It ends with 7 only if its argument arrives whole."""
    path = Path.cwd() / r"my tools\run"
    path.write_text(f"#!{sys.executable} -S\nimport sys; sys.exit(7 if sys.argv[1:] == [r'a b\\c'] else 1)")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("kind", ["exec", "icaps", "dvrpsim"])
def test_a_policy_on_windows_loses_its_quotes_and_keeps_its_backslashes(kind, program):
    with system("windows"):
        assert "status 7" in dvrp.simulate(instance(), rf'{kind}:"{program}" a" "b\c').stopped


@pytest.mark.parametrize("name", ["posix", "windows"])
def test_certify_passes_its_words_on_as_they_are(name, program, cli):
    with system(name):
        assert "it exited with status 7" in cli("certify", "--json", "--", program, r"a b\c").out.splitlines()[0]


def test_a_study_on_windows_finds_the_script_of_a_command():
    script = Path(r"code\policy.py")
    script.touch()
    with system("windows"):
        assert files_of(r"exec:python code\policy.py", Path()) == [script]
