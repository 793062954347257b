"""Prints the figures of `make completions`, and fails where the validator breaks a promise."""

import argparse
import sys

from tests.completion.generator import FAMILIES
from tests.completion.measure import compare, has_factors, lowered_reports, too_early, violates
from tests.completion.witnesses import witnesses


def random_logs(count):
    print("| family | logs | without completion | missed | false alarms |\n|---|---|---|---|---|")
    faults = []
    for family in FAMILIES:
        tally = compare(family, range(count))
        missed = f"{len(tally.missed)} ({len(tally.missed) / max(tally.impossible, 1):.0%})"
        name = family.name + ("" if family.decided else " (may miss)")
        print(f"| {name} | {tally.logs} | {tally.impossible} | {missed} | {len(tally.false_alarms)} |", flush=True)
        faults += [f"false alarm: {family.name}, seed {seed}" for seed in tally.false_alarms]
        faults += [f"missed: {family.name}, seed {seed}" for seed in tally.missed if family.decided]
    return faults


def written_completions(count):
    print("\n| family | logs with a completion | of which dvrp finds none |\n|---|---|---|")
    faults = []
    for family in FAMILIES:
        possible, missing = witnesses(family, range(count))
        print(f"| {family.name}{'' if family.decided else ' (may miss)'} | {possible} | {len(missing)} |", flush=True)
        faults += [f"no witness: {family.name}, seed {seed}" for seed in missing if family.decided]
    return faults


def lowered_runs(count):
    verdicts = [(seed, name, report.verdict) for seed, name, report in lowered_reports(range(count))]
    faults = [f"{verdict}: run {seed}, {name}" for seed, name, verdict in verdicts if verdict != "conforms"]
    print(f"\nLowerings of {count} conforming runs: {len(verdicts) - len(faults)} of {len(verdicts)} conform.")
    return faults


def early_steps(count):
    steps = [(seed, has_factors(lines), violates(lines)) for seed in range(count) for lines in too_early(seed)]
    for factors, name in ((False, "without"), (True, "with")):
        found = [alarm for _, kind, alarm in steps if kind == factors]
        print(f"Steps half a unit too early, {name} factors: {sum(found)} of {len(found)} found.")
    return [f"missed: an early step of run {seed}" for seed, factors, alarm in steps if not (alarm or factors)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=200, help="random logs in each family")
    parser.add_argument("--runs", type=int, default=150, help="simulated runs")
    options = parser.parse_args()
    faults = random_logs(options.logs) + written_completions(options.logs)
    faults += lowered_runs(options.runs) + early_steps(options.runs)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
