"""A sound log of each format, in the folder `log`, and edits of its files."""

import json
import re
import shutil
from pathlib import Path

import dvrp
from specs.notation import action, instance
from tests.helpers import DAY, ROOT, write
from tests.support import dvrpsim_sample, mdrp_sample

EXAMPLES = ROOT / "examples"


def _copied(*names):
    for name in names:
        shutil.copy(EXAMPLES / name, "log")


def _folder(name, without=()):
    def copy(request):
        shutil.copytree(EXAMPLES / "logs" / name, "log", dirs_exist_ok=True, ignore=shutil.ignore_patterns(*without))
        return "log", {}

    return copy


def _matsim_legs(request):
    _copied("logs/drt_legs.csv")
    return "log/drt_legs.csv", {"capacity": 3}


def _classic(name, suffix="txt"):
    def copy(request):
        _copied(f"classic/{name}.sol", f"classic/{name}.{suffix}")
        return f"log/{name}.sol", {"instance": f"log/{name}.{suffix}"}

    return copy


def _vroom(request):
    _copied("logs/vroom/response.json", "logs/vroom/request.json")
    return "log/response.json", {"instance": "log/request.json"}


def _controller(request):
    _copied("logs/euro_neurips/controller.out", "logs/euro_neurips/village.txt")
    return "log/controller.out", {"instance": "log/village.txt", "seed": 3}


def _mdrp(request):
    for name, text in mdrp_sample.OURS.items():
        Path("log", name).parent.mkdir(exist_ok=True)
        Path("log", name).write_text(text)
    return "log/plan", {"instance": "log/day"}


def _decisions(request):
    header = {"format": "dvrp-decisions/1", "instance": instance(v={"capacity": 2}, p={"release": 1})}
    actions = ["+o v:A+o/B-o", "+p w:A+p/B-p"]
    lines = [{"t": t, "action": action(text)} for t, text in enumerate(actions)]
    return write([header, *lines], "log/run.jsonl"), {}


def _dvrpsim(request):
    shutil.move(dvrpsim_sample.text_log(), "log/run.log")
    text = json.dumps(instance(travel={"kind": "manhattan", "speed": 3}, v={"capacity": 1}))
    text = text.replace('"A"', '"Road to Rome"').replace('"o"', '"big box"').replace('"v"', '"van 1"')
    Path("log/instance.json").write_text(text)
    return "log/run.log", {"instance": "log/instance.json"}


def _dvrpsim_pairs(request):
    given = request.getfixturevalue("pairs")
    shutil.copytree("pairs", "log/pairs")
    return "log/pairs", {"instance": shutil.copy(given, "log/instance.json")}


def _icaps(request):
    shutil.copytree(request.getfixturevalue("recorded")[0], "log/run")
    shutil.copytree(DAY.parent, "log/benchmark", ignore=shutil.ignore_patterns("*.py*"))
    return "log/run", {"instance": f"log/benchmark/{DAY.name}"}


SAMPLES = {
    "decisions": _decisions,
    "dvrpsim": _dvrpsim,
    "dvrpsim-decisions": _dvrpsim_pairs,
    "icaps": _icaps,
    "mdrp": _mdrp,
    "euro-neurips": _controller,
    "solomon": _classic("shops"),
    "li-lim": _classic("pairs"),
    "cordeau": _classic("rides"),
    "vroom": _vroom,
    "matsim": _folder("matsim"),
    "matsim-legs": _matsim_legs,
    "sumo": _folder("sumo"),
    "sumo, tripinfo alone": _folder("sumo", without=["st*", "veh*", "*.*.xml", "*.sumocfg"]),
    "ridepy": _folder("ridepy"),
    "fleetpy": _folder("fleetpy"),
    "fleetpy, without legs": _folder("fleetpy", without=["2-0_*"]),
}


def written(request, sample, *edits):
    """Returns the log's path and its options. An edit is part of the files' paths, a pattern and its replacement."""
    shutil.rmtree("log", ignore_errors=True)
    Path("log").mkdir()
    log = SAMPLES[sample](request)
    for part, old, new in edits:
        texts = {file: file.read_text(encoding="utf-8") for file in Path("log").rglob("*.*") if part in file.as_posix()}
        assert any(re.search(old, text) for text in texts.values()), old
        for file, text in texts.items():
            file.write_text(re.sub(old, new, text), encoding="utf-8")
    return log


def judged(request, sample, *edits, **options):
    path, own = written(request, sample, *edits)
    return dvrp.validate(path, **own, **options)
