"""How far the built-in policies are from the best known solutions of Li and Lim's static instances."""

import argparse
import time
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import dvrp

from .inputs import LOGS

POLICIES = ("insertion", "reoptimise")


class Gap(NamedTuple):
    """`distance` is the share by which a run is longer than the best known solution."""

    distance: float
    rejected: int
    more_vehicles: int
    seconds: float


def gap(instance: Path, policy: str) -> Gap:
    """The solution lies beside the instance, as NAME.sol. Its distance is worked out from its routes."""
    best = dvrp.validate(instance.with_suffix(".sol"), instance=instance)
    began = time.perf_counter()
    run = dvrp.simulate(instance, policy).report
    seconds = time.perf_counter() - began
    if not (best.conforms and run.conforms):
        raise SystemExit(f"{instance.stem}: the {'run' if best.conforms else 'best known solution'} does not conform")
    ours, theirs = run.metrics, best.metrics
    more_vehicles = ours["vehicles_used"] - theirs["vehicles_used"]
    return Gap(ours["distance"] / theirs["distance"] - 1, ours["rejected"], more_vehicles, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.li_lim", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=LOGS / "classic/li_lim", help="NAME.txt and NAME.sol")
    folder = parser.parse_args().folder
    if not (instances := sorted(folder.glob("l*[cr][12][0-9][0-9].txt"))):
        parser.error(f"{folder} has no instance of 100 tasks, such as lc101.txt")
    print("| policy | instances | mean gap | worst gap | rejected | more vehicles, mean | seconds, median |")
    print("|---|---|---|---|---|---|---|")
    for policy in POLICIES:
        gaps = {instance.stem: gap(instance, policy) for instance in instances}
        distances, rejected, vehicles, seconds = zip(*gaps.values(), strict=True)
        worst = f"{max(distances):.1%} ({max(gaps, key=gaps.get)})"
        figures = f"{mean(distances):.1%}", worst, sum(rejected), f"{mean(vehicles):.1f}", f"{median(seconds):.1f}"
        print(f"| `{policy}` | {len(gaps)} |", " | ".join(map(str, figures)), "|", flush=True)


if __name__ == "__main__":
    main()
