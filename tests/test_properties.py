import copy
import gzip
import json
import re
import shutil
from pathlib import Path
from random import Random

import jsonschema
import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import dvrp
from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from dvrp.verdicts.json_schemas import SCHEMAS, schema
from dvrp_model import Event, Instance, check_state, due, initial_state, transition
from dvrp_model.describe import describe_state
from dvrp_model.partial.records import EVENT_TYPES
from specs.faults import FAULTS
from tests.helpers import EXAMPLE, ROOT, broken, lowered, read, write
from tests.test_dvrpsim import text_log
from tests.test_mdrp import ours as meal_delivery
from tests.worlds import RandomPolicy, damaged, decision_log, random_instance, random_run

seeds = st.integers(0, 10**9)
TIMES = (
    "t",
    "release",
    "due",
    "ready",
    "cancel_at",
    "start",
    "start_time",
    "from",
    "available_from",
    "available_until",
)
TIMES += ("earliest_start", "earliest_pickup", "earliest_delivery", "latest_delivery")
DURATIONS = (
    "pickup_duration",
    "delivery_duration",
    "docking_time",
    "parking_time",
    "approach_time",
    "leave_time",
    "every",
    "delay",
    "x",
    "y",
)


class Run(RuleBasedStateMachine):
    """Any event that is due and any feasible action, in any order that the priorities allow."""

    @initialize(seed=seeds)
    def start(self, seed):
        made = random_instance(seed, plain=True)
        for order in made["orders"]:
            order["release"] = order["release"] // 10  # so that events coincide
        self.state, self.monitor = initial_state(msgspec.convert(made, Instance)), dvrp.Monitor(made)

    def happen(self, event):
        event = msgspec.convert(event, Event)
        self.state = transition(self.state, event)
        assert self.monitor.feed(event) == []

    @precondition(lambda self: self.state.pending is None)
    @rule(data=st.data())
    def events(self, data):
        for _ in range(8):
            coming = sorted(due(self.state), key=lambda each: (each.t, EVENT_TYPES[each.event].priority))
            if self.state.pending is not None or not coming:
                return
            now = [
                e
                for e in coming
                if (e.t, EVENT_TYPES[e.event].priority) == (coming[0].t, EVENT_TYPES[coming[0].event].priority)
            ]
            fields = msgspec.to_builtins(data.draw(st.sampled_from(now)))
            if fields["event"] == "decision_point" and fields.pop("order"):
                self.happen({"t": fields["t"], "event": "order_postponement_expiration", "order": now[0].order})
            self.happen({key: value for key, value in fields.items() if value is not None})

    @precondition(lambda self: self.state.pending is not None)
    @rule(seed=seeds)
    def action(self, seed):
        self.happen(
            {
                "t": self.state.t,
                "event": "decision_enforcement",
                "action": msgspec.to_builtins(RandomPolicy(seed).decide(self.state)),
            }
        )

    @invariant()
    def the_validator_has_the_models_state_and_it_is_feasible(self):
        assert describe_state(self.monitor.state) == describe_state(self.state)
        assert check_state(self.state) == []


TestRun = Run.TestCase
TestRun.settings = settings(max_examples=25, stateful_step_count=25)


def some_run(seed):
    """Every other one has a fault."""
    lines = random_run(seed)[1]
    return damaged(lines, Random(seed)) if seed % 2 else lines


def outcome(lines):
    report = dvrp.validate(lines)
    return report.verdict, broken(report)[:1]


@given(seeds)
def test_the_quick_and_the_plain_reading_give_the_same_report(seed):
    lines = random_run(seed, constraints=False)[1]
    lines[0]["instance"]["constraints"] = random_instance(seed, constraints=True)["constraints"][: seed % 3]
    for run in (lines, damaged(lines, Random(seed)), lowered(damaged(lines, Random(seed)), "orders")):
        quick, plain = (judge_log(from_objects(run, None), Options(plain=plain)) for plain in (False, True))
        assert quick == plain


@given(seeds)
def test_renaming_ids_changes_no_verdict(seed):
    lines = some_run(seed)
    renamed = re.sub(r'"([LVOG])(\d+)"', lambda found: f'"{99 - int(found[2])} é/{found[1]}"', json.dumps(lines))
    assert outcome(json.loads(renamed)) == outcome(lines)


def retimed(value, scale, shift, key=None):
    if isinstance(value, dict):
        return {k: retimed(v, scale, shift, "t" if key == "postpone" else k) for k, v in value.items()}
    if isinstance(value, list):
        return [retimed(each, scale, shift, "x" if key in ("times", "x") else None) for each in value]
    if isinstance(value, int | float) and key in TIMES + DURATIONS:
        return value * scale + shift * (key in TIMES)
    return value


@given(seeds, st.sampled_from([0.25, 1, 64]), st.sampled_from([-64, 0, 2**20]))
def test_shifting_or_scaling_time_changes_no_verdict(seed, scale, shift):
    lines = some_run(seed)
    stated = lines[0]["instance"]
    stated["start_time"], stated["decisions"]["start"] = 0, 0
    assert outcome(retimed(lines, 1 if "round" in stated["travel"] else scale, shift)) == outcome(lines)


@given(seeds)
def test_reordering_independent_events_changes_no_verdict(seed):
    lines, draw = random_run(seed, plain=False)[1], Random(seed)
    docks = any("docks" in place for place in lines[0]["instance"]["locations"])

    def touches(event):
        at_dock = docks and event["event"] in ("service_start", "service_finish")
        everything = event["event"].startswith("decision") or event["event"] == "order_cancellation"
        return None if everything else {event.get("vehicle"), event.get("order"), "dock" * at_dock or None} - {None}

    for _ in range(len(lines) * 2):
        index = draw.randrange(1, len(lines) - 1)
        a, b = lines[index : index + 2]
        if a["t"] == b["t"] and None not in (touches(a), touches(b)) and not touches(a) & touches(b):
            lines[index : index + 2] = b, a
    assert outcome(lines) == ("conforms", [])


@given(seeds)
def test_lowering_the_evidence_never_creates_a_violation(seed):
    report = dvrp.simulate(random_instance(seed, constraints=True, noise=False), "insertion", out="run.jsonl").report
    for lines in (random_run(seed)[1], *[read("run.jsonl")] * report.conforms):
        assert [outcome(lowered(lines, evidence)) for evidence in ("execution", "orders")] == [("conforms", [])] * 2


@settings(max_examples=15)
@given(seeds)
def test_a_run_survives_the_store_and_the_trace_format(seed):
    lines, store = some_run(seed), dvrp.Store("round.db")
    report = store.add(lines, "run")  # written anew from the records, not kept as text
    store.export("run", "back.jsonl.gz")
    store.delete("run")
    back = dvrp.validate("back.jsonl.gz")
    assert (back.violations, back.rules, back.metrics) == (report.violations, report.rules, report.metrics)
    assert list(dvrp.replay("back.jsonl.gz").events()) == list(dvrp.replay(lines).events())


ODD = [None, True, -1, 0, 0.5, 1.0, 1e101, "", "x", "lifo", "measured", [], [1], ["x"], {}, {"x": 1}, {"kind": "graph"}]


def spoil(document, draw):
    """Change, drop or add one value, anywhere."""
    document, holders = copy.deepcopy(document), []

    def collect(value):
        if isinstance(value, dict | list) and value:
            holders.append(value)
            for each in value.values() if isinstance(value, dict) else value:
                collect(each)

    collect(document)
    holder = draw.choice(holders)
    key = draw.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    if draw.random() < 0.2:
        del holder[key]
    else:
        holder[draw.choice([key] * 4 + ["meta", "extra"]) if isinstance(holder, dict) else key] = draw.choice(ODD)
    return document


VALIDATORS = {name: jsonschema.Draft202012Validator(schema(name)) for name in SCHEMAS}


@given(seeds)
def test_the_schemas_and_the_decoder_accept_the_same_documents(seed):
    lines, draw = random_run(seed)[1], Random(seed)
    decisions = decision_log(lines)
    samples = {
        "instance": [lines[0]["instance"]],
        "trace": lines,
        "decisions": decisions,
        "action": [d["action"] for d in decisions[1:]],
    }
    for name, documents in samples.items():
        for document in [*draw.choices(documents, k=1), *(spoil(each, draw) for each in draw.choices(documents, k=4))]:
            decoded = False
            for kind in SCHEMAS[name][1]:
                try:
                    decoded = bool(msgspec.json.decode(json.dumps(document), type=kind)) or decoded
                except msgspec.ValidationError:
                    continue
            assert VALIDATORS[name].is_valid(document) == decoded, document


def scrambled(data, draw):
    lines = data.splitlines(keepends=True)
    at, word = draw.randrange(len(data)), draw.choice(list(re.finditer(rb"[\w.:-]+", data)))
    other = draw.choice(
        [
            b"",
            b"NaN",
            b"-1",
            b"0",
            b"1e999",
            b"1e99",
            b"null",
            b"[]",
            b'"',
            b"\xff",
            b"9" * 400,
            *re.findall(rb"[\w.]+", data)[:40],
        ]
    )
    line = draw.randrange(len(lines))
    return draw.choice(
        [
            data[:at],
            data[:at] + bytes([draw.randrange(256)]) + data[at + 1 :],
            *[data[: word.start()] + other + data[word.end() :]] * 4,
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join([*lines[:line], draw.choice(lines), *lines[line:]]),
            gzip.compress(data)[: at // 2 + 3],
        ]
    )


def sample(kind, request):
    """Puts a good log into the working folder, and returns the arguments that name it."""
    if kind in ("matsim", "ridepy", "fleetpy"):
        return [shutil.copytree(ROOT / "examples/logs" / kind, kind)]
    if kind.endswith(".csv"):
        return [shutil.copy(ROOT / "examples/logs" / kind, kind), "--capacity", 2, "--speed", 9]
    if kind == "mdrp":
        return meal_delivery() and ["plan", "--instance", "day"]
    if kind == "icaps":
        shutil.copytree(request.getfixturevalue("recorded")[0], "run")
        return [
            "run",
            "--instance",
            shutil.copytree(ROOT / "examples/icaps", "icaps", ignore=shutil.ignore_patterns("*.py")) + "/day",
        ]
    if kind == "pairs":
        request.getfixturevalue("pairs")
        return ["pairs"]
    lines = random_run(8, noise=False)[1]
    return [text_log() if kind == "dvrpsim" else write(decision_log(lines) if kind == "decisions" else lines)]


@pytest.mark.parametrize(
    "kind",
    [
        "trace",
        "decisions",
        "dvrpsim",
        "pairs",
        "icaps",
        "mdrp",
        "matsim",
        "ridepy",
        "fleetpy",
        "trips.csv",
        "events.csv",
    ],
)
def test_damaged_input_ends_in_a_verdict_or_exit_2(cli, request, kind):
    arguments, draw = sample(kind, request), Random(kind)
    files = sorted(
        path for name in arguments[::2] for path in (Path(str(name)), *Path(str(name)).rglob("*")) if path.is_file()
    )
    for _ in range(settings().max_examples // (3 if kind == "icaps" else 1)):
        file = draw.choice(files)
        good = file.read_bytes()
        file.write_bytes(scrambled(good, draw) if re.search(rb"\w", good) else b"")
        command = draw.choice([["audit"], ["explain", "--out", "small"], ["replay", "--html", "page"]])
        assert cli(command[0], *arguments, *command[1:]).code in (0, 1, 2, 3)  # a crash is raised, under DVRP_DEBUG
        file.write_bytes(good)


@given(seeds)
def test_events_in_any_order_and_with_any_values_get_a_verdict(seed):
    draw = Random(seed)
    lines = draw.choice([*(fault.faulty() for fault in FAULTS), read(EXAMPLE)])
    for _ in range(6):
        lines = damaged(lines, draw)
    run = dvrp.replay(lines)
    assert run.report.verdict in ("conforms", "violates", "incomplete") and len(list(run)) == len(lines)
