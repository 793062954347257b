"""The benchmarks' input, made in the working folder unless it is there already."""

import gzip
import os
import re
from pathlib import Path

from .measuring import dvrp

ROOT = Path(__file__).resolve().parent.parent
LOGS = Path(os.environ.get("DVRP_SHARED", ROOT.parent / "shared")) / "logs"

_IDS = re.compile(rb'( (?:person|vehicle|vehicleId|dvrpVehicle|dvrpVehicleId|driver|request|id)="[^"]*)"')


def simulated(instance: Path, policy: str, name: str) -> Path:
    path = Path(f"{name}.jsonl")
    if not path.exists():
        dvrp("simulate", instance, "--policy", policy, "--out", path, "--db", "runs.db", "--name", name)()
    return path


def generated(orders: int, vehicles: int, *options: object) -> Path:
    """A trace of `greedy` on a random instance. Its run is in `runs.db` under the trace's stem."""
    name = "-".join(str(each).strip("-").replace(".", "_") for each in ("random", orders, vehicles, *options))
    dvrp("generate", "--orders", orders, "--vehicles", vehicles, *options, "--out", f"{name}.json")()
    return simulated(Path(f"{name}.json"), "greedy", name)


def events_in(trace: Path) -> int:
    with trace.open("rb") as lines:
        return sum(1 for _ in lines) - 1


def matsim_copies(folder: Path, copies: int) -> Path:
    """A real run with each vehicle, person and request there several times: the same mix of events, but more."""
    made = Path(f"{folder.name}-{copies}")
    if not made.exists():
        made.mkdir()
        for source in folder.glob("*.xml*"):
            opened = gzip.open if source.suffix == ".gz" else open
            with opened(source, "rb") as lines, (made / source.name.removesuffix(".gz")).open("wb") as out:
                for line in lines:
                    many = line.lstrip().startswith((b"<event ", b"<vehicle "))
                    out.writelines([_IDS.sub(rb'\1#%d"' % n, line) for n in range(copies)] if many else [line])
    return made / "output_events.xml"
