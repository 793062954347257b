"""A user's code that calls `sys.exit` is an error. Its status must never pass for a verdict."""

import shutil
import sys
from pathlib import Path

import pytest

import dvrp
from dvrp.formats import registry
from tests.compatibility.release import V1
from tests.helpers import EXAMPLE

CLASS = "class mine:\n    def check(self, state, event): pass\n    def "
RULES = {
    "at import": "sys.exit(0)",
    "in a look-up": "def __getattr__(name):\n    if name == 'mine': sys.exit(0)\n    raise AttributeError(name)",
    "in a function": "def mine(state, event): sys.exit(0)",
    "in a generator": "def mine(state, event): yield sys.exit()",
    "in a constructor": CLASS + "__init__(self): sys.exit(0)",
    "at the start": CLASS + "at_start(self, state): sys.exit(0)",
    "at the end": CLASS + "at_end(self, state): sys.exit(0)",
}


@pytest.mark.parametrize("where", RULES)
def test_a_rule_that_exits_is_an_error(cli, where):
    Path("own.py").write_text(f"import sys\n{RULES[where]}\n")
    result = cli("validate", EXAMPLE, "--rule", "own.py:mine", "--certificate", "c.json")
    assert result.code == 2 and "exit" in result.err.lower()
    assert not Path("c.json").exists()


def test_a_rule_that_exits_in_a_worker_is_an_error(cli):
    Path("own.py").write_text(f"import sys\n{RULES['in a function']}\n")
    result = cli("validate", EXAMPLE, shutil.copy(EXAMPLE, "copy.jsonl"), "--rule", "own.py:mine", "--jobs", 2)
    assert result.code == 2 and result.err.count('rule "mine" failed') == 2


class Quitter:
    name = "quitter"

    def detect(self, source):
        sys.exit(0)


@pytest.mark.parametrize("command", ["validate", "export", "import"])
def test_a_reader_that_exits_is_an_error(cli, monkeypatch, command):
    monkeypatch.setattr(registry, "_plug_ins", lambda: [Quitter()])
    Path("log.txt").write_text("something\n")
    result = cli(command, "log.txt")
    assert result.code == 2 and "sys.exit(0)" in result.err and "test_exits.py" in result.err
    with pytest.raises(dvrp.InputError, match=r"sys\.exit"):
        dvrp.validate("log.txt")


@pytest.mark.parametrize("hook", ["callbacks", "actual_time"])
def test_a_hook_that_exits_stops_the_simulation(hook):
    def leave(*_):
        sys.exit(0)

    result = dvrp.simulate(V1 / "instance.json", "greedy", **{hook: [leave] if hook == "callbacks" else leave})
    assert result.report.verdict == "incomplete" and "SystemExit" in str(result.stopped)
