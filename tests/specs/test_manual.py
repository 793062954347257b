"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shlex
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

import dvrp
import dvrp.formats
from dvrp.cli.app import COMMANDS
from tests.helpers import EXAMPLE, ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "tests/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("specs/**/*.md")),
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(*languages):
    chosen = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pages_with("sh", "python", "jsonl", "sql")
def test_the_examples_run(cli, monkeypatch, page):
    Path("examples").symlink_to(ROOT / "examples"), Path("specs").symlink_to(ROOT / "specs")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("dvrp "):
            result, stated = cli(*shlex.split(line, comments=True)[1:]), re.search(r"# exit (\d)", line)
            assert result.code == (int(stated[1]) if stated else 0), (line, result)
    exec("\n".join(blocks(page, "python")), {})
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
