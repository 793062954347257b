import gzip
import re
import shutil
from pathlib import Path
from random import Random

import pytest
from hypothesis import settings

from tests.helpers import ROOT, write
from tests.support.dvrpsim_sample import text_log
from tests.support.mdrp_sample import ours as meal_delivery
from tests.support.worlds import decision_log, random_run

NAMED_FILES = {
    "vroom": ["logs/vroom/response.json", "--instance", "logs/vroom/request.json"],
    "vroom-calls": ["logs/vroom/calls.jsonl"],
    "li-lim": ["classic/pairs.sol", "--instance", "classic/pairs.txt"],
    "solomon": ["classic/shops.sol", "--instance", "classic/shops.txt"],
    "vrplib": ["classic/crates.sol", "--instance", "classic/crates.vrp"],
    "cordeau": ["classic/rides.sol", "--instance", "classic/rides.txt"],
    "controller": ["logs/euro_neurips/controller.out", "--instance", "logs/euro_neurips/village.txt", "--seed=3"],
    "protocol": ["logs/euro_neurips/protocol.jsonl"],
}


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
    if kind in ("matsim", "ridepy", "fleetpy", "sumo"):
        return [shutil.copytree(ROOT / "examples/logs" / kind, kind)]
    if kind.endswith(".csv"):
        return [shutil.copy(ROOT / "examples/logs" / kind, kind), "--capacity", 2, "--speed", 9]
    if kind in NAMED_FILES:
        return [
            each if each.startswith("-") else shutil.copy(ROOT / "examples" / each, ".") for each in NAMED_FILES[kind]
        ]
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
        "sumo",
        "ridepy",
        "fleetpy",
        "trips.csv",
        "events.csv",
        *NAMED_FILES,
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
