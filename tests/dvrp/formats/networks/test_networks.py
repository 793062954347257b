import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import dvrp
from dvrp.formats.networks import read_network
from dvrp.formats.settings import Settings
from dvrp_model.instance import Calendar, Instance
from dvrp_model.log.errors import InputError
from dvrp_model.travel import NO_WAY, Roads

EXAMPLES = Path(__file__).parents[4] / "examples" / "roads"
TOWN, RUN = (EXAMPLES / "town.graphml").read_text(), (EXAMPLES / "run.jsonl").read_text()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "roads"))


def saved(text, name="roads.txt"):
    Path(name).write_text(text)
    return name


def roads(network):
    found = read_network(None, Settings(network=network))
    return Roads(found.travel, found.locations)


def command(*words):
    done = subprocess.run([sys.executable, "-m", "dvrp", *words], capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("name", ["town.graphml", "edges.csv", "times.csv"])
def test_each_form_gives_the_same_times_also_if_compressed(name):
    Path("packed.gz").write_bytes(gzip.compress(Path(name).read_bytes()))
    for found in map(roads, (name, "packed.gz")):
        assert [found.base(*trip) for trip in ("13", "31", "32", "21")] == [70, 60, 100, 40]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_and_its_graphml_agree(kind):
    graph = kind()
    graph.add_nodes_from([1.0, 9])
    graph.add_edges_from([(1, 2, {"time": 5, "length": 1}), (1, 2, {"time": 3, "length": 8})])
    nx.write_graphml(graph, "graph.xml")
    for found in map(roads, (graph, "graph.xml")):
        assert (found.base("1", "2"), found.distance("1", "2"), found.base("1", "9")) == (3, 8, NO_WAY)
        assert found.base("2", "1") == (NO_WAY if graph.is_directed() else 3)


def test_graphml_has_defaults_and_edges_with_a_direction_of_their_own():
    text = TOWN.replace('"travel_time" attr.type="string"/>', '"travel_time"><default>7</default></key>')
    text = text.replace('<data key="d3">30.0</data>', "").replace('target="3"', 'target="3" directed="false"')
    assert roads(saved(text)).base("3", "2") == 7


@pytest.mark.parametrize(
    "text",
    [
        "Roads\n\nFrom;To;Time\n1,0;2,0;4,5\n",
        "u,v,key,travel_time\n1.0,2,0,4.5\n",
        "from/to;1;2\n2;inf;0\n1;-;4,5\n",
        "Times of the town\nnode,1.0,2.0,\n1,,4.5,\n2,inf,,\n",
    ],
)
def test_tables_as_people_save_them(text):
    found = roads(saved(text))
    assert (found.base("1", "2"), found.base("2", "1")) == (4.5, NO_WAY)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (TOWN.replace('<data key="d3">30.0</data>', ""), 13, "from 2 to 3 has no `travel_time`"),
        (TOWN.replace('<data key="d2">300.0</data>', ""), 13, "has no `length`"),
        (TOWN.replace('<data key="d2">400.0</data>', "", 1), 12, "the first edge has none"),
        (TOWN.replace("travel_time", "speed_kph"), 11, "add_edge_travel_times"),
        (TOWN.replace('"length"', '"time"'), 11, "both `time` and `travel_time`"),
        (TOWN.replace(">30.0<", ">nan<"), 13, '"nan", which is not'),
        (TOWN.replace(">30.0<", ">-1<"), 13, "zero or more"),
        (TOWN.replace('<data key="d1">300</data>', ""), 10, "node 3 has no `y`"),
        (TOWN.replace('node id="3"', 'node id="2.0"'), 10, 'two nodes have the id "2"'),
        (TOWN.replace("</graph>", '</graph><graph edgedefault="directed"/>'), 15, "one graph"),
        (TOWN.replace("<graphml", '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml'), 2, "never expanded"),
        (TOWN[: TOWN.index("</graph>")], 15, "cut off"),
        ("<network/>", None, "not XML with <network>"),
        ("from,to,time\n", None, "no edges"),
        ("from,to,distance\n1,2,3\n", 1, "no column `time`"),
        ("from,to,time\n1,2,3\n2,1,\n", 3, '"time" is empty'),
        ("from,to,time\nNaN,2,3\n", 2, "names no node"),
        (",1,2\nx,0,3\n2,3,0\n", 2, '"x" has a row, but no column'),
        (",1,2\n1,0,3\n2,,0\n", 3, "inf where there is no direct way"),
        (",1,2,3\n1,0,3,4\n2,3,0,4\n", 1, "no row for 3"),
        (",1,2\n1,0,3\n3,3,0\n", 3, '"3" has a row, but no column'),
        (",1,2\n1,0,3\n1,3,0\n", 3, 'two rows have the id "1"'),
        ("0,3,4\n5,0,6\n7,8,0\n", 1, "not a network"),
    ],
)
def test_a_faulty_network_is_refused_with_its_line(text, line, cause):
    with pytest.raises(InputError) as refusal:
        roads(saved(text))
    assert (refusal.value.file, refusal.value.line) == ("roads.txt", line) and cause in refusal.value.cause


def test_a_trace_is_held_to_the_network():
    report = dvrp.validate("run.jsonl", network="town.graphml")
    assert report.conforms and (report.rules["travel-time"], report.metrics["distance"]) == ("held", 700)
    (found,) = dvrp.validate(saved(RUN.replace("75", "74")), network="town.graphml").violations
    assert (found.rule, found.line) == ("travel-time", 5)


@pytest.mark.parametrize("name", ["town.graphml", "edges.csv", "times.csv"])
def test_a_table_is_held_to_the_network(name):
    report, text = dvrp.validate("trips.csv", network=name), Path("trips.csv").read_text()
    assert report.conforms and report.rules["travel-time"] == "held"
    (found,) = dvrp.validate(saved(text.replace("75", "69"), "fast.csv"), network=name).violations
    assert (found.rule, found.line) == ("travel-time", 2)
    with pytest.raises(InputError, match='"44" is no node') as refusal:
        dvrp.validate(saved(text.replace("225,2", "225,44"), "odd.csv"), network=name)
    assert (refusal.value.file, refusal.value.line) == ("odd.csv", 3)


def test_the_instance_of_a_table_may_name_nodes_without_listing_them():
    fleet = {"vehicles": [{"id": "cab", "location": 2}]}
    for instance in (fleet, saved(json.dumps(fleet), "fleet.json")):
        (found,) = dvrp.validate("trips.csv", network="edges.csv", instance=instance).violations
        assert (found.rule, found.line) == ("travel-time", 2)
    assert dvrp.validate("trips.csv", network="edges.csv", instance={"vehicles": [{"id": "cab"}]}).conforms


def test_a_stored_run_takes_no_other_network():
    dvrp.Store("runs.db").add("run.jsonl", "kept", network="town.graphml")
    with pytest.raises(InputError, match="leave out --network"):
        dvrp.validate("kept", db="runs.db", network="edges.csv")


def test_events_from_python_take_a_network():
    header, *events = map(json.loads, RUN.splitlines())
    graph = nx.read_graphml("town.graphml")
    for report in (
        dvrp.validate([header, *events], network=graph),
        dvrp.validate(events, instance=header["instance"], evidence="orders", network="town.graphml"),
        dvrp.validate(events, instance=header["instance"] | {"travel": graph}, evidence="orders"),
    ):
        assert report.conforms and report.metrics["distance"] == 700


@pytest.mark.parametrize(
    ("clock", "takes"), [({"time_unit": "s"}, 600), ({"time_unit": "hours"}, 1 / 6), ({"calendar": Calendar()}, 600)]
)
def test_a_heading_may_name_the_unit(clock, takes):
    network = read_network(None, Settings(network=saved("from,to,time_min\n1,2,10\n")))
    assert network.on_the_clock_of(Instance(vehicles=(), **clock)).travel.edges[0].time == takes
    with pytest.raises(InputError, match="in min, and the instance has no time_unit"):
        network.on_the_clock_of(Instance(vehicles=()))


def test_travel_time_is_in_seconds():
    def judged(unit, at):
        text = RUN.replace('"time_unit": "s", ', unit).replace("55", "0.9").replace("75", at)
        return dvrp.validate(saved(text), network="town.graphml")

    assert judged('"time_unit": "minutes", ', "1.24").conforms and not judged('"time_unit": "min", ', "1.23").conforms
    assert any("in seconds" in note for note in judged("", "75").notes)
    with pytest.raises(InputError, match='"ticks" is none of'):
        judged('"time_unit": "ticks", ', "75")


def test_an_unknown_node_is_named_with_its_line():
    report = dvrp.validate(saved(RUN.replace('{"x": 400, "y": 100}', "44")), network="town.graphml")
    assert [(each.rule, each.line, '"44"' in each.message) for each in report.violations] == [("unknown-id", 4, True)]
    for text in (
        RUN.replace('"delivery": 3', '"delivery": 44'),
        RUN.replace('"veh', '"locations": [{"id": 44}], "veh', 1),
    ):
        with pytest.raises(InputError, match='"44"') as refusal:
            dvrp.validate(saved(text), network="town.graphml")
        assert (refusal.value.file, refusal.value.line) == ("roads.txt", 1)


def test_two_travels_are_refused():
    with pytest.raises(InputError, match="`travel` of its own"):
        dvrp.validate(saved(RUN.replace('"veh', '"travel": {"kind": "euclidean"}, "veh', 1)), network="edges.csv")


@pytest.mark.parametrize("network", ["town.graphml", "other/run.jsonl"])
def test_a_certificate_covers_the_bytes_of_the_network(network):
    Path("other").mkdir()
    assert command("validate", "run.jsonl", "--network", saved(TOWN, network), "--certificate", "cert.json")[0] == 0
    certificate = json.loads(Path("cert.json").read_text())
    assert len(certificate["files"]) == 2 and "not covered" in certificate["second_reading"]
    assert "between the nodes" in certificate["second_reading"] and command("verify", "cert.json", "run.jsonl")[0] == 0
    saved(TOWN + "\n", network)
    status, text = command("verify", "cert.json", "run.jsonl")
    assert status == 1 and f"{Path(network).name}" in text


def test_what_is_written_has_the_roads_in_it():
    dvrp.export("run.jsonl", "exported.jsonl", network="town.graphml")
    dvrp.complete("run.jsonl", "completed.jsonl", network="town.graphml")
    assert command("import", "run.jsonl", "--network", "town.graphml", "--name", "kept", "--db", "runs.db")[0] == 0
    with pytest.raises(InputError, match="would be overwritten"):
        dvrp.complete("run.jsonl", "town.graphml", network="town.graphml")
    Path("town.graphml").unlink()
    for run in ("exported.jsonl", "completed.jsonl", "kept"):
        report = dvrp.validate(run, db="runs.db")
        assert report.conforms and report.metrics["distance"] == 700
        assert command("replay", run, "--db", "runs.db", "--html", "page.html")[0] == 0


def test_a_recorder_takes_a_graph():
    def recorded(seen_at):
        log = dvrp.Recorder(travel=nx.read_graphml("town.graphml"))
        log.location(1, depot=True)
        log.vehicle("cab", at=(0, 0))
        log.request(0, "ann", pickup=1, delivery=3)
        log.pickup(0, "cab", "ann")
        log.observe(seen_at, "cab", at=(100, 0))
        log.delivery(70, "cab", "ann")
        return log

    assert recorded(10).report.conforms and not recorded(9).report.conforms
    with pytest.raises(InputError, match="is no location"):
        recorded(10).request(70, "bob", pickup=(100, 0), delivery=3)


@pytest.mark.parametrize("of_the_vehicle", [False, True])
def test_the_nodes_of_a_grid_are_pairs(of_the_vehicle):
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, 2, "time")
    log = dvrp.Recorder(travel=None if of_the_vehicle else grid)
    log.vehicle("cab", at=(0, 0), travel=grid if of_the_vehicle else None)
    log.request(0, "ann", pickup=(0, 0), delivery=(2, 2))
    log.pickup(0, "cab", "ann")
    log.delivery(7, "cab", "ann")
    (found,) = log.report.violations
    assert found.rule == "travel-time" and "before 8" in found.message


def test_a_simulation_takes_a_graph():
    instance = json.loads(RUN.splitlines()[0])["instance"] | {"decisions": {"on": ["order_request"]}}
    report = dvrp.simulate(instance | {"travel": nx.read_graphml("town.graphml")}, "greedy").report
    assert report.conforms and (report.metrics["end_time"], report.metrics["distance"]) == (70, 700)


def test_nodes_that_differ_only_in_their_type_are_refused():
    with pytest.raises(InputError, match='two nodes have the id "1"'):
        roads(nx.Graph([(1, "1", {"time": 1})]))
