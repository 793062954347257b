"""A trace as one JSON array, and a reader that is named on the command line."""

import json
from pathlib import Path

import pytest

import dvrp
from specs.faults import ONE
from specs.notation import instance, trace
from tests.helpers import write

READER = """
from dvrp.formats import Header, Log, batches
from dvrp_model import OrderDelivery, OrderPickup, OrderRequest

class Mine:
    name = "mine"

    def read(self, source, settings):
        kinds = {"new": OrderRequest, "on": OrderPickup, "off": OrderDelivery}
        rows = ((number, line.decode().split()) for number, line, _ in source.one().lines())
        events = ((kinds[kind](float(t), *ids), None, number) for number, (t, kind, *ids) in rows)
        return Log(header=Header("dvrp-trace/1", settings.load_instance(), "orders"), batches=batches(events))

class Impostor(Mine):
    name = "trace"
"""


@pytest.mark.parametrize("style", [{}, {"indent": 2}, {"indent": 1, "sort_keys": True}])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_array_is_read_as_its_lines(style, encoding, cli):
    Path("run.json").write_text(json.dumps(trace(ONE), **style), encoding=encoding)
    assert dvrp.validate("run.json").metrics == dvrp.validate(trace(ONE)).metrics
    assert cli("export", "run.json", "--out", "lines.jsonl").code == 0
    assert [json.loads(line) for line in Path("lines.jsonl").read_text().splitlines()] == trace(ONE)


def test_a_violation_and_an_error_in_an_array_have_the_line_of_their_item():
    text = json.dumps(trace(ONE.replace("4 arrive", "3 arrive")), indent=2)
    Path("run.json").write_text(text)
    line = dvrp.validate("run.json").violations[0].line
    assert '"t": 3' in "".join(text.splitlines()[line : line + 2])
    Path("run.json").write_text(text.replace('"t": 3', '"t": "soon"'))
    with pytest.raises(dvrp.InputError) as refusal:
        dvrp.validate("run.json")
    assert refusal.value.line == line
    Path("run.json").write_text(text[:-9])
    with pytest.raises(dvrp.InputError, match=r"run\.json"):
        dvrp.validate("run.json")


@pytest.fixture
def own_log():
    Path("mine.py").write_text(READER)
    Path("run.txt").write_text("0 new o\n0 on v o\n3 off v o\n")
    return "run.txt", "--instance", write([instance()], "town.json")


def test_a_reader_is_loaded_from_a_file(own_log, cli):
    report = json.loads(cli("validate", *own_log, "--format", "mine.py:Mine", "--json").out)
    assert (report["format"], report["violations"][0]["rule"]) == ("mine", "travel-time")


@pytest.mark.parametrize(
    ("format", "cause"),
    [
        ("mine.py", "file.py:name"),
        ("mine.py:Mein", 'did you mean "Mine"'),
        ("mine.py:batches", "is no reader"),
        ("mine.py:Impostor", "another name"),
        ("gone.py:Mine", "cannot be loaded"),
    ],
)
def test_what_is_no_reader_is_refused(format, cause, own_log, cli):
    done = cli("validate", *own_log, "--format", format)
    assert done.code == 2 and cause in done.err


def test_a_certificate_does_not_choose_the_code_that_runs(own_log, cli):
    cli("validate", *own_log, "--format", "mine.py:Mine", "--certificate", "run.cert.json")
    refused = cli("verify", "run.cert.json", "run.txt")
    assert refused.code == 2 and "name it with --format" in refused.err
    assert "verified" in cli("verify", "run.cert.json", "run.txt", "--format", "mine.py:Mine").out


def test_in_an_array_on_one_line_the_items_are_counted():
    lines = trace(ONE.replace("4 arrive", "3 arrive"))
    Path("run.json").write_text(json.dumps(lines) + "\n")
    assert dvrp.validate("run.json").violations[0].line == dvrp.validate(lines).violations[0].line


def test_a_reader_from_a_file_gets_a_network_and_refuses_what_it_cannot_use(own_log, cli):
    write([instance(travel=None)], "town.json")
    Path("roads.csv").write_text("from,to,time\nA,B,100\nB,C,1\n")
    call = "validate", *own_log, "--format", "mine.py:Mine"
    assert (cli(*call).code, cli(*call, "--network", "roads.csv").code) == (0, 1)
    assert "leave out --capacity" in cli(*call, "--capacity", 1).err
