"""The manual's examples run, and its links lead somewhere."""

import json
import os
import re
import shlex
import sqlite3
import sys
from collections import defaultdict
from contextlib import closing
from functools import reduce
from operator import or_
from pathlib import Path
from typing import get_args

import pytest

import dvrp
import dvrp.formats
import dvrp_model
from dvrp.cli.app import COMMANDS
from dvrp.formats.files import json_text
from dvrp_model import Decisions, Event, Instance, Location, Order, Vehicle
from dvrp_model.instance import Travel
from dvrp_model.log.stream import Header
from tests.helpers import EXAMPLE, ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "tests/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("specs/**/*.md")),
]


WITH_ITS_OUTPUT = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(*languages):
    chosen = [page for page in PAGES if page not in TUTORIALS and any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


def run_commands(cli, text):
    printed, complaints = "", ""
    for line in text.splitlines():
        if line.startswith("dvrp "):
            result, stated = cli(*shlex.split(line, comments=True)[1:]), re.search(r"# exit (\d)", line)
            assert result.code == (int(stated[1]) if stated else 0), (line, result)
            printed, complaints = printed + result.out, complaints + result.err
    return printed + complaints


def shows(printed, stated):
    """Whether the output has the stated text, in which ... stands for anything."""
    parts = (re.escape(" ".join(part.split())) for part in stated.split("..."))
    return re.search(".*".join(parts), " ".join(printed.split())) is not None


@pytest.fixture
def in_a_clone(monkeypatch):
    Path("examples").symlink_to(ROOT / "examples"), Path("specs").symlink_to(ROOT / "specs")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_prints_what_it_says(cli, capfd, in_a_clone, page):
    names, printed = {"__name__": "__main__"}, ""
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if language == "sh":
            printed = run_commands(cli, text)
        elif language == "python":
            exec(text, names)
            printed = capfd.readouterr().out
        elif language in ("py", "csv"):
            assert any(text in source.read_text(encoding="utf-8") for source in ROOT.glob(f"examples/**/*.{language}"))
        else:
            assert shows(printed, text), printed
    for test in [value for name, value in names.items() if name.startswith("test_")]:
        test()


@pages_with("sh", "python", "jsonl", "sql")
def test_the_examples_run(cli, capfd, in_a_clone, page):
    """A block of text that stands right after a command or a script is what that prints."""
    names = {}
    for language, code, stated in WITH_ITS_OUTPUT.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            printed = run_commands(cli, code)
        else:
            exec(code, names)
            printed = capfd.readouterr().out
        assert shows(printed, stated), printed
    for text in blocks(page, "jsonl"):
        Path("run.jsonl").write_text(text)
        assert dvrp.validate("run.jsonl").conforms
    for query in blocks(page, "sql"):
        dvrp.Store("asked.db").add(EXAMPLE, "example")
        with closing(sqlite3.connect("asked.db")) as store:
            assert store.execute(query).fetchall()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        prose = "".join(page.read_text(encoding="utf-8").split("```")[::2])
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page, path, anchor)


def test_every_command_and_public_name_is_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in COMMANDS if f"dvrp {name}" not in text] == []
    assert [name for name in dvrp.__all__ + dvrp.formats.__all__ if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_reference_has_exactly_the_public_names():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/api/*.md"))
    # A function with the name of its module is listed by its whole path, as `dvrp_model.due.due`.
    listed = {re.sub(r"(\.\w+)\1$", r"\1", path) for path in re.findall(r"^::: (.*)", text, re.M)}
    values = {"dvrp.__version__", "dvrp_model.RULES", "dvrp_model.Event", "dvrp_model.TWELVE_EVENTS"}
    modules = dvrp, dvrp.formats, dvrp.gym, dvrp_model
    public = {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}
    assert listed == public.keys() - values
    assert [name for name in listed if not public[name].__doc__] == []


def examples_under(heading):
    """The JSON in the tables of one section of the reference, each with the cell before it."""
    section = re.split(r"^#+ ", (ROOT / "docs/formats/native.md").read_text(), flags=re.M)
    text = next(part for part in section if part.startswith(f"{heading}\n"))
    found = re.findall(r'^(?:\| `(\w+)` )?\| `(".*?)` \|', text, re.M)
    return [json.loads(f"{{{fields}}}") | ({"t": 0, "event": kind} if kind else {}) for kind, fields in found]


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        *[("Trace", Event), ("The header", Header), ("Instance", Instance), ("Locations", Location)],
        *[("Vehicles", Vehicle), ("Orders", Order), ("Travel", Travel), ("Decisions", Decisions)],
    ],
)
def test_each_field_has_an_example_that_is_read(heading, kind):
    examples = examples_under(heading)
    if not get_args(kind):
        examples = [reduce(or_, examples)]
        examples[0] |= {"evidence": "full"} if kind is Header else {}
    shown = defaultdict(set)
    for example in examples:
        shown[type(json_text.convert(example, kind))] |= example.keys()
    for record in get_args(kind) or [kind]:
        shared = {"meta", "round", "factors", "detour"} if kind is Travel else {"meta"}
        assert record in shown and set(record.__struct_encode_fields__) - shown[record] <= shared, record
