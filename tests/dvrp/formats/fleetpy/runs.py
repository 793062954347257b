"""Copies of a run with some cells changed."""

import csv
import json
from pathlib import Path

import dvrp
from tests.support.example_logs import edited

USERS, LEGS = "1_user-stats.csv", "2-0_op-stats.csv"
NETWORK = Path("log/data/networks/town")


def example(**parameters):
    """Copies our example to `log`, with these parameters in its config."""
    edited("fleetpy")
    configure(**parameters)


def configure(**parameters):
    path = Path("log/00_config.json")
    config = json.loads(path.read_text())
    config["scenario_parameters"] |= parameters
    for operator in config.get("list_operator_attributes", ()):
        operator |= parameters
    path.write_text(json.dumps(config))


def read(name):
    return list(csv.DictReader(Path("log", name).read_text().splitlines()))


def write(name, rows):
    with Path("log", name).open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
        writer.writeheader()
        writer.writerows(rows)


def change(name, line, **cells):
    rows = read(name)
    rows[line - 2] |= cells
    write(name, rows)


def drop(name, *columns):
    write(name, [{key: cell for key, cell in row.items() if key not in columns} for row in read(name)])


def judged(**options):
    return dvrp.validate("log", **options)


def found(**options):
    """The rule and the message of each violation."""
    return [f"{each.rule}: {each.message}" for each in judged(**options).violations]
