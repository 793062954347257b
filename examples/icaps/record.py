"""Keeps the five files of each epoch of an ICAPS 2021 run, which the simulator overwrites.

Copy this file into the simulator's folder as `main_algorithm.py`, after renaming the algorithm's own entry file to
`my_algorithm.py`, or set COMMAND. Each run makes a folder in `recorded/`.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

COMMAND = sys.argv[1:] or [sys.executable, "my_algorithm.py"]
FOLDER = Path("algorithm", "data_interaction")
RECORDED = Path("recorded")
FILES = ("vehicle_info", "unallocated_order_items", "ongoing_order_items", "output_destination", "output_route")


def epoch_time(folder: Path) -> float:
    return float(json.loads((folder / "vehicle_info.json").read_text())[0]["update_time"])


status = subprocess.run(COMMAND, check=False).returncode
runs = sorted(RECORDED.glob("run-*"))
epochs = sorted(runs[-1].iterdir()) if runs else []
if not epochs or epoch_time(FOLDER) <= epoch_time(epochs[-1]):  # the clock has started again
    runs, epochs = [*runs, RECORDED / f"run-{len(runs) + 1:03}"], []
target = runs[-1] / f"{len(epochs) + 1:04}"
target.mkdir(parents=True)
for name in FILES:
    shutil.copy(FOLDER / f"{name}.json", target)
sys.exit(status)
