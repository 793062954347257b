import gzip
import json
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.files import compression, json_text, text
from dvrp_model import Instance
from specs.faults import ONE
from specs.notation import trace
from tests.helpers import EXAMPLE, write

GOOD = "".join(json.dumps(line) + "\n" for line in trace(ONE, v={"capacity": 3}))


def edited(old, new):
    assert old in GOOD
    return GOOD.replace(old, new, 1).encode()


BAD = {
    "empty": (b"", "empty"),
    "blank": (b"\n \n", "empty"),
    "prose": (b"Dear reader,\nthis is no log.\n", "not a log"),
    "binary": (bytes(range(256)) * 4, "not a log"),
    "no header": (GOOD.partition("\n")[2].encode(), "line 1: the header is missing"),
    "broken line": (edited('"event": "decision_point"', '"event" decision_point'), "line 3: broken JSON"),
    "surrogate as a number": (
        edited('"capacity": 3', r'"capacity": "\ud800"'),
        r'line 1: expected a number or an object or a list, not "\ud800" (at instance.vehicles[0].capacity)',
    ),
    "surrogate as a time": (edited('"t": 0', r'"t": "\ud800"'), r'line 2: expected a number, not "\ud800" (at t)'),
    "surrogate as a tag": (edited('"decision_point"', r'"\ud800"'), r'line 3: unknown event "\ud800"'),
    "surrogate as a key": (edited('"capacity"', r'"\ud800"'), r'line 1: unknown key "\ud800"'),
    "surrogate as an id": (edited('"id": "v"', r'"id": "\ud800"'), r'line 1: "\ud800" has half of a surrogate pair'),
    "cut off": (GOOD[:-15].encode(), "line 14: the last line is cut off"),
    "cut header": (GOOD[:200].encode(), "line 1: the last line is cut off"),
    "cut gzip": (gzip.compress(GOOD.encode())[:-30], "cut off"),
    "misspelt key": (edited("capacity", "capcity"), 'line 1: unknown key "capcity"; did you mean "capacity"?'),
    "misspelt event key": (edited('"order": "o"', '"ordr": "o"'), 'line 2: unknown key "ordr"; did you mean "order"?'),
    "misspelt action key": (edited("accept", "acept"), 'line 4: unknown key "acept"; did you mean "accept"?'),
    "misspelt event": (edited("service_start", "service_strat"), 'did you mean "service_start"'),
    "misspelt format key": (edited("format", "fromat"), 'did you mean "format"'),
    "misspelt trigger": (edited('["order_request"]', '["order_requested"]'), 'did you mean "order_request"'),
    "key twice": (edited('"capacity": 3', '"capacity": 0, "capacity": 3'), '"capacity" stands twice'),
    "nan": (edited('"t": 4', '"t": NaN'), "line 11: a number must be finite, not NaN"),
    "infinity": (edited('"t": 4', '"t": Infinity'), "line 11: a number must be finite"),
    "overflow": (edited('"t": 4', '"t": 1e999'), "line 11: a number must be finite"),
    "time as text": (edited('"t": 4', '"t": "4"'), "line 11: expected a number"),
    "duplicate id": (edited('"id": "w"', '"id": "v"'), 'duplicate vehicle id "v"'),
    "negative": (edited('"release": 0', '"release": 0, "quantity": -1'), "must not be negative"),
    "dimension": (edited('"release": 0', '"release": 0, "quantity": {"kg": 1}'), 'dimension "kg"'),
    "unknown place": (edited('"pickup": "A"', '"pickup": "a"'), 'did you mean "A"'),
    "newer": (edited('dvrp-trace/1"', 'dvrp-trace/2", "new": 1'), "newer"),
    "newer instance": (edited("dvrp-instance/1", "dvrp-instance/10"), "newer"),
    "deep": (edited('"t": 4', '"meta": ' + "[" * 101 + "]" * 101 + ', "t": 4'), "line 11: the JSON is nested deeper"),
    "very deep": ((GOOD + "[" * 200_000).encode(), "line 15: the JSON is nested deeper"),
    "code page": (edited('"v", "to"', '"?", "to"').replace(b"?", b"\xe9"), "line 5: byte 0xe9 is not UTF-8"),
    "two traces": ((GOOD * 2).encode(), "line 15: a second header"),
    "more than its evidence": (edited('"full"', '"orders"'), "line 4: decision_enforcement needs"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_gets_one_message_and_nothing_is_stored(cli, case):
    data, words = BAD[case]
    Path("bad.jsonl").write_bytes(data)
    for command in (["validate"], ["import", "--name", "x"]):
        result = cli(*command, "bad.jsonl")
        assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
        assert "bad.jsonl" in result.err
        assert words in result.err
    assert cli("validate", "bad.jsonl", "--json").json["verdict"] == "unreadable"
    assert not Path("dvrp.db").exists()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_line_past_the_limit_is_refused(cli, monkeypatch, pack):
    monkeypatch.setattr(text, "MAX_LINE", 1 << 20)
    Path("long").write_bytes(pack(GOOD.encode() + b"x" * (3 << 20)))
    assert "line 15: the line is longer than the limit" in cli("validate", "long").err


SAVED = {
    "mark": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.encode("utf-16"),
    "utf-16-be": lambda s: s.encode("utf-16-be"),
    "utf-32-le": lambda s: s.encode("utf-32-le"),
    "crlf": lambda s: s.replace("\n", "\r\n").encode(),
    "cr": lambda s: s.replace("\n", "\r").encode(),
    "blank lines": lambda s: ("\n" + s.replace("\n", "\n \r\n")).encode(),
    "no last newline": lambda s: s.rstrip().encode(),
    "gzip": lambda s: gzip.compress(s.encode()),
    "all at once": lambda s: gzip.compress(s.replace("\n", "\r\n").encode("utf-16")),
    "sorted keys": lambda s: "\n".join(
        json.dumps(dict(reversed(json.loads(x).items()))) for x in s.splitlines()
    ).encode(),
}


@pytest.mark.parametrize("chunk", [50, compression.CHUNK])
@pytest.mark.parametrize("case", SAVED)
def test_a_file_is_read_right_however_it_was_saved(monkeypatch, case, chunk):
    monkeypatch.setattr(compression, "CHUNK", chunk)
    Path("saved.txt").write_bytes(SAVED[case](EXAMPLE.read_text().replace("o3", "ő3")))
    report, clean = dvrp.validate("saved.txt"), dvrp.validate(EXAMPLE)
    assert (report.verdict, report.events, report.metrics) == ("conforms", clean.events, clean.metrics)


def test_lines_are_counted_as_the_file_has_them(cli):
    Path("run").write_bytes(b"\n\n" + edited('"capacity": 3', '"capacity": 0').replace(b"\n", b"\n\n"))
    assert cli("validate", "run", "--json").json["violations"][0]["line"] == 9


def test_ids_are_printed_as_text(cli):
    name = "[bold]\x1b[2J\u202e\n\0</x>"
    run = trace(ONE)
    run[6]["vehicle"] = name
    result = cli("validate", write(run), "--junit", "out.xml")
    assert "[bold]\\x1b[2J\\u202e\\n\\x00</x>" in result.out
    assert "\x1b" not in result.out + Path("out.xml").read_text()
    assert cli("validate", "run.jsonl", "--json").json["violations"][0]["vehicle"] == name


def test_events_from_python_are_checked_too():
    run = trace(ONE)
    run[3]["t"] = float("nan")
    with pytest.raises(dvrp.InputError, match="line 4: a number must be finite"):
        dvrp.validate(run)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"release": None}, "expected a number, not null (at orders[77].release)"),
        ({"release": -1e200}, "the number is beyond the limit of 1e+100 (at orders[77].release)"),
        ({"due": "soon"}, 'expected a number, not "soon" (at orders[77].due)'),
        ({"quantity": {"kg": -1}}, "must not be negative, but is -1 (at orders[77].quantity.kg)"),
        ({"id": 1.5}, "an id is text or a whole number, not 1.5 (at orders[77].id)"),
        ({"id": ""}, "an id must not be empty (at orders[77].id)"),
        ({"dew": 3}, 'unknown key "dew"; did you mean "due"? (at orders[77].dew)'),
    ],
)
def test_a_fault_far_down_a_long_list_is_named_with_its_line(change, cause):
    orders = [{"id": f"o{number}", "pickup": "A", "delivery": "A", "release": 0} for number in range(100)]
    orders[77] |= change
    text = '{"vehicles": [], "orders": [\n' + ",\n".join(map(json.dumps, orders)) + "]}"
    with pytest.raises(dvrp.InputError) as caught:
        json_text.decode(text.encode(), Instance, "town.json")
    assert (caught.value.line, caught.value.cause) == (79, cause)


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"a": "some long text', "stops short"), ('{"a": [1, tr', "stops short"), ('{} "a', "broken"), ("tr", "broken")],
)
def test_json_that_stops_short_is_told_from_broken_json(text, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        json_text.parse(text.encode(), "file")
