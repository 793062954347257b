"""Describes what dvrp offers now, in the notation of `public_api.toml`."""

import inspect
import json
import re
import shlex
import shutil
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import msgspec
import typer

import dvrp
import dvrp.cli
import dvrp_model
from dvrp.formats import Settings, Source
from tests.compatibility.release import V1, restore
from tests.helpers import read

#: The keys of these objects are the user's ids or those of rules, so they differ from run to run.
BY_ID = {"rules", "unchecked", "waived", "vehicles", "orders", "postponed", "postpone", "routes", "events", "refused"}

POLICIES = """
def infeasible(state):
    return {"accept": list(state.undecided), "routes": {"V0": {"next": [{"location": "nowhere"}]}}}
"""
STUDY = """
instances = ["instances/town.json"]
policies = ["greedy", "policies.py:infeasible"]
"""
NEVER = """
def never(state, event):
    return "always broken"
"""
SMALL_INSTANCE = {
    "locations": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 1, "y": 0}],
    "vehicles": [{"id": "v", "location": "a"}],
    "orders": [{"id": "o", "pickup": "a", "delivery": "b", "release": 0}],
    "travel": {"kind": "euclidean"},
    "decisions": {"on": ["order_request"]},
}
#: Keeps the lines that it gets, and gives each order to V0, so that later states have a plan to show.
LISTENER = """
import json, sys

with open("heard.jsonl", "w") as heard:
    for line in sys.stdin:
        print(line, end="", file=heard, flush=True)
        message = json.loads(line)
        new, visits = message["state"]["undecided"], message["state"]["vehicles"]["V0"]["next"]
        for order in map(message["orders"].get, new):
            visits.append({"location": order["pickup"], "pickups": [order["id"]]})
            visits.append({"location": order["delivery"], "deliveries": [order["id"]]})
        print(json.dumps({"accept": new, "routes": {"V0": {"next": visits}}}), flush=True)
"""


def lay_out_inputs():
    """Writes what the listed command lines need besides the release's files."""
    restore((V1 / "store.sql").read_text(encoding="utf-8"))
    shutil.copytree(V1, "v1")
    Path("policies.py").write_text(POLICIES)
    Path("never.py").write_text(NEVER)
    Path("study.toml").write_text(STUDY)
    Path("small.json").write_text(json.dumps(SMALL_INSTANCE))


def parameters(name):
    """As Python writes them: ["log", "*", "db=None", "**reading"]."""
    subject = resolve_name(name)
    # A record's signature hides a default that a factory makes.
    is_record = isinstance(subject, type) and issubclass(subject, msgspec.Struct)
    fields = msgspec.structs.fields(subject) if is_record else ()
    made = {each.name: each.default_factory() for each in fields if each.default_factory is not msgspec.NODEFAULT}
    signature = inspect.signature(subject)
    plain = [
        each.replace(annotation=each.empty, default=made.get(each.name, each.default))
        for each in signature.parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    written = []
    for each in plain:
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in written):
            written.append("*")
        written.append(str(each))
    if only := sum(each.kind is each.POSITIONAL_ONLY for each in plain):
        written.insert(only, "/")
    return written


def samples():
    """One object of each kind that users get, since some attributes exist only on objects."""
    run = dvrp.replay(V1 / "trace.jsonl")
    report = dvrp.Store("samples.db").add(V1 / "translated.jsonl", "sample")
    state, instance = run[1], V1 / "instance.json"
    with Source(instance) as source, dvrp.Simulation(instance) as simulation:
        yield "Source", source
        yield "File", source.one()
        yield "Simulation", simulation
    yield from {
        "Settings": Settings(),
        "InputError": dvrp.InputError("cause"),
        "Monitor": dvrp.Monitor(instance),
        "Report": report,
        "a row of Report.decisions": run.report.decisions[0],
        "Replay": run,
        "Store": dvrp.Store(),
        "a run of Store.runs()": dvrp.Store("samples.db").runs()[0],
        "State": state,
        "VehicleStatus": next(iter(state.vehicles.values())),
        "state.problem": state.problem,
        "an event": next(run.events()),
        "a rule of RULES": dvrp_model.RULES["capacity"],
        "Priority": dvrp_model.Priority,
        "Recorder": dvrp.Recorder(),
        "a study": dvrp.experiment(instances=[instance], policies=["greedy"], seeds=1, jobs=1),
        "a commitment": dvrp.committed(state, next(iter(state.vehicles))),
        "RoutingEnv": started_environment(instance),
    }.items()


def started_environment(instance):
    environment = dvrp.gym.RoutingEnv(instance)
    environment.reset(seed=0)
    return environment


def commands():
    """What each command accepts and requires. It is taken from typer, because the layout of --help may change."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as called, suppress(SystemExit):
        dvrp.cli.main(["--help"])
    group = typer.main.get_command(called.call_args.args[0])
    named = {"dvrp": group} | {f"dvrp {name}": command for name, command in group.commands.items()}
    return {name: _command(command) for name, command in named.items()}


def _command(command):
    accepts, requires, position = [], [], 0
    for each in command.params:
        is_argument = each.param_type_name == "argument"
        position += is_argument
        for name in [f"argument {position}"] if is_argument else each.opts + each.secondary_opts:
            is_switch = not is_argument and each.is_flag
            accepts.append(name if is_argument or is_switch else f"{name} VALUE")
            accepts += [f"{name} {choice}" for choice in _choices(each)]
            if each.multiple or each.nargs == -1:
                accepts.append(f"{name} repeats")
            if not each.required and not is_switch and (default := _default(each)) is not None:
                accepts.append(f"{name} defaults to {default}")
            if each.required:
                requires.append(name)
    return {"accepts": accepts, "requires": requires}


def _default(parameter):
    """An option that a stored run remembers has no default of its own, and its help gives the one for a file."""
    for_files = re.search(r"default: as stored, or (\S+)]", getattr(parameter, "help", None) or "")
    return for_files[1] if for_files else parameter.default


def _choices(parameter):
    kind = getattr(parameter, "type_descriptor", None) or parameter.type  # older versions of typer have `type`
    return getattr(kind, "choices", None) or ()


def keys(documents):
    """The keys of each object in these JSON documents, by its path: {"$.violations[]": ["rule", "line"]}."""
    found = defaultdict(dict)

    def visit(value, path, by_id=False):
        if isinstance(value, list):
            for each in value:
                visit(each, f"{path}[]")
        elif isinstance(value, dict):
            for key, each in value.items():
                if by_id:
                    visit(each, f"{path}.*")
                else:
                    found[path][key] = None
                    visit(each, f"{path}.{key}", key in BY_ID)

    for document in documents:
        visit(document, "$")
    return {path: list(names) for path, names in found.items()}


def printed_keys(text):
    return keys(map(json.loads, text.splitlines()))


def lines_to_a_policy():
    Path("listener.py").write_text(LISTENER)
    dvrp.simulate("instances/town.json", "exec:" + shlex.join([sys.executable, "-S", "listener.py"]))
    return read("heard.jsonl")


def schema_definitions(schema):
    """For each object of a JSON Schema, the forms that its properties accept, and those that it requires."""
    return {
        name: {
            "accepts": [f"{key}: {form}" for key, each in definition["properties"].items() for form in _forms(each)],
            "requires": definition.get("required", []),
        }
        for name, definition in schema["$defs"].items()
    }


def _forms(node):
    if "anyOf" in node:
        return [form for each in node["anyOf"] for form in _forms(each)]
    if "enum" in node:
        return [repr(value) for value in node["enum"]]
    if "$ref" in node:
        return [node["$ref"].rpartition("/")[2]]
    for key in ("items", "additionalProperties"):
        if isinstance(node.get(key), dict):
            return [f"{node['type']} of {form}" for form in _forms(node[key])]
    kinds = node.get("type", "any")
    return kinds if isinstance(kinds, list) else [kinds]
