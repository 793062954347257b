import argparse
import os
import platform
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from .inputs import LOGS
from .measuring import Ratio
from .ratios import GROUPS


def row(found: Ratio) -> str:
    ratio = found.ours / found.theirs
    inverse = found.target is not None and found.target < 0.5

    def shown(value: float) -> str:
        return f"1/{1 / value:.3g}" if inverse else f"{value:.3g}"

    target = "" if found.target is None else f"{shown(found.target)}, {'met' if ratio <= found.target else 'MISSED'}"
    both = f"{found.ours:.3g} / {found.theirs:.3g} {found.unit}"
    return f"| {found.work} | {found.against} | {both} | {shown(ratio)} | {target} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("groups", nargs="*", help=f"some of: {', '.join(GROUPS)}")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the input for the next run")
    given = parser.parse_args()
    if unknown := set(given.groups) - GROUPS.keys():
        parser.error(f"there is no group {min(unknown)}")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    if not LOGS.is_dir():
        print(f"{LOGS} is missing, so the ratios on ICAPS and MATSim are left out.")
    print("\n| work | against | measured | ratio | at most |\n|---|---|---|---|---|")
    with TemporaryDirectory() as scratch:
        (folder := given.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        with chdir(folder):
            for name in given.groups or GROUPS:
                for found in GROUPS[name]():
                    print(row(found), flush=True)


main()
