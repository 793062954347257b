"""One function for each group of ratios."""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import msgspec

import dvrp as api
from dvrp._validator import reference as second_reading
from dvrp_model import Action
from examples.dvrpsim_adapter import build

from . import episodes, growth, recording, roads, tables
from .inputs import LOGS, dithered, events_in, generated, lowered, matsim_copies, simulated, with_matrix
from .measuring import Ratio, best_times, command, dvrp, peak_megabytes, python, usage

JSON_LOADS = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"
REFERENCE = "import runpy, sys\nsys.path.append(sys.argv.pop(1))\nrunpy.run_module('reference', run_name='__main__')"
DICT_READER = "import csv, sys\nfor row in csv.DictReader(open(sys.argv[1])): pass"
EXPAT = """
import sys
from xml.parsers import expat
parser = expat.ParserCreate()
parser.StartElementHandler = lambda tag, attributes: None
parser.ParseFile(open(sys.argv[1], "rb"))
"""
# In the browser: the milliseconds from asking for the page until it has been drawn, and those of a frame.
DRAWN = "async () => { for (const _ of [1, 2]) await new Promise(requestAnimationFrame); return performance.now(); }"
FRAME = """async () => {
  const start = await new Promise(requestAnimationFrame);
  for (let frame = 1; frame < 120; frame++) await new Promise(requestAnimationFrame);
  return (await new Promise(requestAnimationFrame) - start) / 120;
}"""


def _large() -> Path:
    return generated(20_000, 300)


def _longest() -> Path:
    return generated(84_000, 30)


def validate() -> Iterator[Ratio]:
    plain, busy = _large(), dithered(8000)
    for words, trace, kind, target in (
        ("validate", plain, "a full trace of `greedy`", 3),
        ("validate", busy, "a full trace with postponements and empty visits", 3),
        ("validate", lowered(busy, "execution"), "that run on execution evidence", 4),
        ("validate", lowered(dithered(40_000), "orders"), "such a run on order evidence", 4),
        ("audit --json", busy, "that full trace", 4.5),
    ):
        times = best_times(dvrp(*words.split(), trace), python(JSON_LOADS, trace))
        yield Ratio(f"`dvrp {words}`, {kind}, {events_in(trace):,} events", "`json.loads` on each line", *times, target)


def reference() -> Iterator[Ratio]:
    checker = partial(command, sys.executable, "-S", "-c", REFERENCE, Path(second_reading.__file__).parent.parent)
    for trace, kind in ((_large(), "a full trace of `greedy`"), (dithered(8000), "one with postponements")):
        times = best_times(checker(trace), dvrp("validate", trace), 3)
        yield Ratio(f"the reference checker, {kind}, {events_in(trace):,} events", "`dvrp validate`", *times, 10)
    for size, make in growth.SIZES.items():
        small, large = (growth.simulate(make, count).read_bytes().splitlines() for count in (300, 3000))
        times = best_times(partial(second_reading.check, large), partial(second_reading.check, small), 3)
        yield Ratio(f"the reference checker, ten times the {size}", "the smaller run", *times, 12)


def complete() -> Iterator[Ratio]:
    trips = tables.trips(10_000)
    completing = dvrp("complete", trips, *tables.OPTIONS, "--out", "completion.jsonl")
    times = best_times(completing, dvrp("validate", trips, *tables.OPTIONS), 3)
    yield Ratio("`dvrp complete`, 10,000 trips", "`dvrp validate`", *times, None)


def table() -> Iterator[Ratio]:
    for work, in_minutes in (("100,000 trips with dates and degrees", False), ("the same in whole minutes", True)):
        trips = tables.trips(100_000, in_minutes=in_minutes)
        times = best_times(dvrp("validate", trips, *tables.OPTIONS, status=1), python(DICT_READER, trips))
        yield Ratio(f"`dvrp validate`, {work}", "a loop over `csv.DictReader`", *times, 10)
    tied = tables.tied_trips(1000)
    times = best_times(dvrp("validate", tied, *tables.OPTIONS), dvrp("validate", tied, "--capacity", 4), 3)
    yield Ratio(
        "1,000 pooled trips near the top speed, in quarters of an hour", "the same without `--speed`", *times, None
    )
    swapped, in_order = (
        dvrp("validate", tables.event_rows(40_000, swapped=each), status=int(each)) for each in (True, False)
    )
    work = "40,000 event rows with one pair out of order"
    yield Ratio(work, "the same rows in order", *best_times(swapped, in_order, 3), 1.5)


def memory() -> Iterator[Ratio]:
    peak = peak_megabytes("validate", tables.trips(1_000_000), *tables.OPTIONS)
    yield Ratio("peak memory, a million such trips", "a limit of 600 MB", peak, 600, 1, "MB")
    peak = peak_megabytes("simulate", with_matrix(5000), "--db", "matrix.db")
    yield Ratio("peak memory, simulating on a matrix of 5,000 places", "a limit of 1,500 MB", peak, 1500, 1, "MB")


def sizes() -> Iterator[Ratio]:
    """From Python, since the start of a process would hide how the work grows. Each row has its worst evidence."""

    def judging(traces: list[Path]) -> Iterator[tuple[float, float]]:
        for logs in (traces, *([lowered(trace, level) for trace in traces] for level in ("execution", "orders"))):
            yield best_times(*(partial(api.validate, log) for log in logs), 7)

    def worst(times: Iterator[tuple[float, float]]) -> tuple[float, float]:
        return max(times, key=lambda pair: pair[0] / pair[1])

    for name, make in growth.SIZES.items():
        runs = [partial(growth.simulate, make, size) for size in (3000, 300)]
        yield Ratio(f"judging ten times the {name}", "the smaller run", *worst(judging([run() for run in runs])), 12)
        yield Ratio(f"simulating ten times the {name}", "the smaller run", *best_times(*runs, 3), 12)
    times = worst(judging([growth.overloaded(size) for size in (3000, 300)]))
    yield Ratio("judging ten times the violations", "the smaller run", *times, 12)


def environment() -> Iterator[Ratio]:
    large, small = (partial(episodes.play, episodes.day(orders)) for orders in (3000, 300))
    yield Ratio("steps of the environment, ten times the orders", "the smaller run", *best_times(large, small, 3), 12)


def recorder() -> Iterator[Ratio]:
    def run(what: str, rides: int) -> None:
        recording.record(what, rides).close()

    for what in recording.DEFINITIONS:
        times = best_times(partial(run, what, 3000), partial(run, what, 300), 3, time.process_time)
        yield Ratio(f"CPU time, recording ten times the {what}", "the smaller run", *times, 12)


def scaling() -> Iterator[Ratio]:
    few, many = (generated(2000, 30, "--every", every) for every in (1, 0.03))
    more_events = f"{events_in(many) / events_in(few):.1f} times the events, same orders and fleet"
    for work, larger, smaller in (
        (more_events, many, few),
        ("10 times the vehicles (300)", _large(), generated(20_000, 30)),
        ("10 times the orders (84,000)", _longest(), generated(8400, 30)),
    ):
        yield Ratio(work, "the smaller run", *best_times(dvrp("validate", larger), dvrp("validate", smaller), 3), 12)
    peaks = peak_megabytes("validate", many), peak_megabytes("validate", few)
    yield Ratio(f"peak memory, {more_events}", "the smaller run", *peaks, 1.2, "MB")


def _against_dvrpsim(label: str, trace: Path) -> Ratio:
    """Both build their model from the same data and get each action ready-made."""
    header, *events = map(json.loads, trace.read_bytes().splitlines())
    instance, given = header["instance"], [event["action"] for event in events if "action" in event]
    records = msgspec.convert(given, list[Action])
    last = max(event["t"] for event in events if event["event"] == "order_delivery")

    def ours() -> None:
        actions = iter(records)
        result = api.simulate(instance, lambda _: next(actions), out="ours.jsonl")
        assert result.report.conforms, result.stopped

    def theirs() -> None:
        model: Any = build(instance, given)
        with open(os.devnull, "w") as terminal, redirect_stdout(terminal):
            model.run()
        end = max(order.delivery_time for order in model.orders if order.is_delivered)
        assert abs(end - last) <= last / 100, f"the runs differ: they end at {last} and {end}"

    work = f"simulating fixed decisions, {label}"
    return Ratio(work, "dvrpsim with neither log nor states", *best_times(ours, theirs), 1)


def simulator() -> Iterator[Ratio]:
    yield _against_dvrpsim("2,000 orders, 30 vehicles", generated(2000, 30))
    if (icaps := LOGS / "icaps/benchmark/instance_57").is_dir():
        yield _against_dvrpsim("ICAPS instance 57", simulated(icaps, "insertion", "icaps-57"))


def matsim() -> Iterator[Ratio]:
    if not LOGS.is_dir():
        return
    for name in ("drt_shifts_v2026", "taxi_reassignment_v2026"):
        events = matsim_copies(LOGS / "matsim" / name, 20)
        work = f"`dvrp validate`, {events.stat().st_size >> 20} MB of MATSim {name.partition('_')[0]} events"
        times = best_times(dvrp("validate", events), python(EXPAT, events), 3)
        yield Ratio(work, "expat with an empty handler", *times, 2.5)


def store() -> Iterator[Ratio]:
    trace = _large()

    def into_a_new_store() -> None:
        Path("import.db").unlink(missing_ok=True)
        dvrp("import", trace, "--db", "import.db")()

    yield Ratio("`dvrp import`", "`dvrp validate`", *best_times(into_a_new_store, dvrp("validate", trace), 3), 3)


def jump() -> Iterator[Ratio]:
    trace = _longest()
    step = events_in(trace) - 100
    work, against = f"the state at step {step:,} of a stored run", "replaying its trace"
    times = best_times(lambda: api.replay(trace.stem, db="runs.db")[step], lambda: api.replay(trace)[step], 3)
    yield Ratio(f"{work}, from Python", against, *times, 1 / 20)
    replay = partial(dvrp, "replay", "--step", step, "--json", "--db", "runs.db")
    yield Ratio(f"{work}, `dvrp replay`", against, *best_times(replay(trace.stem), replay(trace), 3), 1 / 20)


def viewer() -> Iterator[Ratio]:
    from playwright.sync_api import sync_playwright

    if (program := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        print("Chromium is not on the PATH, so the viewer is left out.", file=sys.stderr)
        return
    api.replay(generated(5000, 100)).html("large.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        openings, frames = [], []
        for _ in range(5):
            with browser.new_page(viewport={"width": 1300, "height": 780}) as page:
                page.goto(Path("large.html").resolve().as_uri())
                openings.append(page.evaluate(DRAWN) / 1000)
                page.fill("#slider", "2000")
                page.click("#play")
                frames.append(page.evaluate(FRAME))
    yield Ratio("opening the viewer, 100 vehicles, 5,000 orders", "a limit of 2 s", min(openings), 2, 1)
    yield Ratio("a frame while it plays", "30 frames a second", min(frames), 1000 / 30, 1, "ms")


def network() -> Iterator[Ratio]:
    used = usage("validate", roads.positions(48, 2000), "--network", roads.town(48))
    yield Ratio("CPU time, 2,000 positions on 2,304 nodes", "a limit of 5 s", used.cpu_seconds, 5, 1)
    for reach, how_far in ((20, "of 20 blocks"), (224, "across the town")):
        used = usage("validate", roads.trips(224, 20_000, reach), "--network", roads.town(224))
        work = f"20,000 trips {how_far} on 50,176 nodes"
        yield Ratio(work, "a limit of 30 s", used.seconds, 30, 1)
        yield Ratio(f"CPU time, {work}", "a limit of 30 s", used.cpu_seconds, 30, 1)
        yield Ratio(f"peak memory, {work}", "a limit of 1,000 MB", used.megabytes, 1000, 1, "MB")


GROUPS = {
    group.__name__: group
    for group in (
        *(validate, reference, complete, table, network, memory),
        *(sizes, environment, recorder, scaling, simulator, matsim, store, jump, viewer),
    )
}
