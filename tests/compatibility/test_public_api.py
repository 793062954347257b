"""A program written against release 2e5e09f keeps working: all in its `public_api.toml` is still there."""

import ast
import csv
import shlex
import sqlite3
import tomllib
from contextlib import closing
from importlib import import_module
from pathlib import Path

import pytest

import dvrp
import dvrp_model
from tests.compatibility import breaks, surface
from tests.compatibility.release import RELEASE, V1

API = tomllib.loads((RELEASE / "public_api.toml").read_text(encoding="utf-8"))


def keywords(group):
    pairs = (each.split("=", 1) for each in API["keywords"][group])
    return {name: ast.literal_eval(value) for name, value in pairs}


@pytest.fixture
def inputs(release_files):
    surface.lay_out_inputs()


@pytest.mark.parametrize("name", API["names"])
def test_a_package_keeps_its_names(name):
    package = import_module(name)
    assert not breaks.gone(API["names"][name], [each for each in package.__all__ if hasattr(package, each)])


def test_functions_and_methods_take_the_same_calls():
    found = {name: breaks.broken_calls(then, surface.parameters(name)) for name, then in API["functions"].items()}
    assert not {name: each for name, each in found.items() if each}


def test_records_keep_their_fields_in_order():
    found = {name: breaks.broken_record(then, surface.parameters(name)) for name, then in API["records"].items()}
    assert not {name: each for name, each in found.items() if each}


def test_objects_keep_their_methods_and_attributes():
    now = {kind: [name for name in API["members"][kind] if hasattr(sample, name)] for kind, sample in surface.samples()}
    assert not breaks.gone(API["members"], now)


def test_every_function_that_reads_a_log_takes_the_reading_keywords():
    log, reading = V1 / "trace.jsonl", keywords("reading")
    assert dvrp.validate(log, **reading).conforms
    assert dvrp.audit(log, **reading | keywords("audit")).conforms
    assert dvrp.replay(log, **reading).report.conforms
    assert dvrp.Store().add(log, "run", evidence="full", **reading).conforms


def test_simulate_and_what_if_pass_their_options_on():
    assert dvrp.simulate(V1 / "instance.json", "greedy", **keywords("simulate")).report.conforms
    assert dvrp.replay(V1 / "trace.jsonl").what_if(1, "greedy", **keywords("what_if")).report.conforms


def test_the_twelve_events_are_exactly_those_of_the_paper():
    assert tuple(getattr(dvrp_model, name) for name in API["model"]["twelve_events"]) == dvrp_model.TWELVE_EVENTS
    assert len(dvrp_model.TWELVE_EVENTS) == 12


def test_rules_keep_their_ids():
    assert not breaks.gone(API["model"]["rules"], dvrp_model.RULES)


@pytest.mark.parametrize("instance", API["metrics"])
def test_metrics_keep_their_names(release_files, instance):
    assert not breaks.gone(API["metrics"][instance], dvrp.simulate(instance, "greedy").report.metrics)


def test_commands_keep_their_arguments_and_flags():
    now = surface.commands()
    assert not breaks.gone(list(API["commands"]), now)
    found = {name: breaks.narrowed(then, now[name]) for name, then in API["commands"].items()}
    assert not {name: each for name, each in found.items() if each}


def test_a_file_is_judged_with_the_released_tolerance(cli):
    assert cli("validate", V1 / "trace.jsonl", "--json").json["tolerance"] == 1e-6


@pytest.mark.parametrize("line", API["json"])
def test_a_command_keeps_its_exit_status_and_its_json_keys(cli, inputs, line):
    then, result = API["json"][line], cli(*shlex.split(line))
    assert result.code == then["status"], result.err
    assert not breaks.gone(then["keys"], surface.printed_keys(result.out))


@pytest.mark.parametrize("line", API["csv"])
def test_a_command_keeps_its_csv_columns_in_place(cli, inputs, line):
    cli(*shlex.split(line))
    heading = next(csv.reader(Path("out.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert not breaks.displaced(API["csv"][line], heading)


def test_the_rows_of_a_replay_keep_their_keys():
    run = dvrp.replay(V1 / "trace.jsonl")
    assert not breaks.gone(API["rows"], {name: getattr(run, name)()[0] for name in API["rows"]})


def test_a_policy_in_another_language_gets_the_same_keys(release_files):
    first, *later = surface.lines_to_a_policy()
    assert first["protocol"] == "dvrp-policy/1"
    assert not breaks.gone(API["policy"]["first_line"], surface.keys([first]))
    assert not breaks.gone(API["policy"]["later_lines"], surface.keys(later))


@pytest.mark.parametrize("db", ["new.db", "dvrp.db"], ids=["new", "migrated"])
def test_a_store_keeps_its_documented_tables_and_columns(inputs, db):
    dvrp.Store(db).add(V1 / "trace.jsonl", "run")
    with closing(sqlite3.connect(db)) as store:
        now = {table: [row[1] for row in store.execute(f"PRAGMA table_info({table})")] for table in API["store"]}
    assert not breaks.gone(API["store"], now)


@pytest.mark.parametrize("name", API["schemas"])
def test_a_schema_keeps_its_properties(cli, name):
    now = surface.schema_definitions(cli("schema", name).json)
    assert not breaks.gone(API["schemas"][name], now)
    compare = breaks.thinned if name == "report" else breaks.narrowed  # dvrp reads all the others
    found = {each: compare(API["definitions"][each], now[each]) for each in API["schemas"][name]}
    assert not {definition: each for definition, each in found.items() if each}
