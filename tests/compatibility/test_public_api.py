"""A program written against a release keeps working: all in its `public_api.toml` is still there."""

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
from tests.compatibility.release import RELEASES, V1

APIS = {each.name: tomllib.loads((each / "public_api.toml").read_text(encoding="utf-8")) for each in RELEASES}


@pytest.fixture(params=APIS)
def api(request):
    return APIS[request.param]


def for_each(name, table):
    """Runs a test for each entry of this table of each release."""
    cases = [pytest.param(api, key, id=f"{release}-{key}") for release, api in APIS.items() for key in api[table]]
    return pytest.mark.parametrize(("api", name), cases)


def keywords(api, group):
    pairs = (each.split("=", 1) for each in api["keywords"][group])
    return {name: ast.literal_eval(value) for name, value in pairs}


@pytest.fixture
def inputs(release_files):
    surface.lay_out_inputs()


@for_each("name", "names")
def test_a_package_keeps_its_names(api, name):
    package = import_module(name)
    assert not breaks.gone(api["names"][name], [each for each in package.__all__ if hasattr(package, each)])


def test_functions_and_methods_take_the_same_calls(api):
    found = {name: breaks.broken_calls(then, surface.parameters(name)) for name, then in api["functions"].items()}
    assert not {name: each for name, each in found.items() if each}


def test_records_keep_their_fields_in_order(api):
    found = {name: breaks.broken_record(then, surface.parameters(name)) for name, then in api["records"].items()}
    assert not {name: each for name, each in found.items() if each}


def test_objects_keep_their_methods_and_attributes(api):
    then = api["members"]
    now = {kind: [name for name in then.get(kind, ()) if hasattr(sample, name)] for kind, sample in surface.samples()}
    assert not breaks.gone(then, now)


def test_every_function_that_reads_a_log_takes_the_reading_keywords(api):
    log, reading = V1 / "trace.jsonl", keywords(api, "reading")
    assert dvrp.validate(log, **reading).conforms
    assert dvrp.audit(log, **reading | keywords(api, "audit")).conforms
    assert dvrp.replay(log, **reading).report.conforms
    assert dvrp.Store().add(log, "run", evidence="full", **reading).conforms


def test_simulate_and_what_if_pass_their_options_on(api):
    assert dvrp.simulate(V1 / "instance.json", "greedy", **keywords(api, "simulate")).report.conforms
    assert dvrp.replay(V1 / "trace.jsonl").what_if(1, "greedy", **keywords(api, "what_if")).report.conforms


def test_the_twelve_events_are_exactly_those_of_the_paper(api):
    assert tuple(getattr(dvrp_model, name) for name in api["model"]["twelve_events"]) == dvrp_model.TWELVE_EVENTS
    assert len(dvrp_model.TWELVE_EVENTS) == 12


def test_rules_keep_their_ids(api):
    assert not breaks.gone(api["model"]["rules"], dvrp_model.RULES)


@for_each("instance", "metrics")
def test_metrics_keep_their_names(api, release_files, instance):
    assert not breaks.gone(api["metrics"][instance], dvrp.simulate(instance, "greedy").report.metrics)


def test_commands_keep_their_arguments_and_flags(api):
    now = surface.commands()
    assert not breaks.gone(list(api["commands"]), now)
    found = {name: breaks.narrowed(then, now[name]) for name, then in api["commands"].items()}
    assert not {name: each for name, each in found.items() if each}


def test_a_file_is_judged_with_the_released_tolerance(cli):
    assert cli("validate", V1 / "trace.jsonl", "--json").json["tolerance"] == 1e-6


@for_each("line", "json")
def test_a_command_keeps_its_exit_status_and_its_json_keys(api, cli, inputs, line):
    then, result = api["json"][line], cli(*shlex.split(line))
    assert result.code == then["status"], result.err
    assert not breaks.gone(then["keys"], surface.printed_keys(result.out))


@for_each("line", "csv")
def test_a_command_keeps_its_csv_columns_in_place(api, cli, inputs, line):
    cli(*shlex.split(line))
    heading = next(csv.reader(Path("out.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert not breaks.displaced(api["csv"][line], heading)


def test_the_rows_of_a_replay_keep_their_keys(api):
    run = dvrp.replay(V1 / "trace.jsonl")
    assert not breaks.gone(api["rows"], {name: getattr(run, name)()[0] for name in api["rows"]})


def test_a_policy_in_another_language_gets_the_same_keys(api, release_files):
    first, *later = surface.lines_to_a_policy()
    assert first["protocol"] == "dvrp-policy/1"
    assert not breaks.gone(api["policy"]["first_line"], surface.keys([first]))
    assert not breaks.gone(api["policy"]["later_lines"], surface.keys(later))


@pytest.mark.parametrize("db", ["new.db", "dvrp.db"], ids=["new", "migrated"])
def test_a_store_keeps_its_documented_tables_and_columns(api, inputs, db):
    dvrp.Store(db).add(V1 / "trace.jsonl", "run")
    with closing(sqlite3.connect(db)) as store:
        now = {table: [row[1] for row in store.execute(f"PRAGMA table_info({table})")] for table in api["store"]}
    assert not breaks.gone(api["store"], now)


@for_each("name", "schemas")
def test_a_schema_keeps_its_properties(api, cli, name):
    now = surface.schema_definitions(cli("schema", name).json)
    assert not breaks.gone(api["schemas"][name], now)
    compare = breaks.thinned if name == "report" else breaks.narrowed  # dvrp reads all the others
    found = {each: compare(api["definitions"][each], now[each]) for each in api["schemas"][name]}
    assert not {definition: each for definition, each in found.items() if each}
