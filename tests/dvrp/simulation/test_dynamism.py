from math import inf
from pathlib import Path

import pytest
from msgspec.structs import replace

import dvrp
from dvrp.formats.settings import load_instance
from dvrp.simulation.dynamism import with_dynamism
from dvrp.simulation.policies.tour import Tour
from tests.helpers import ROOT, read
from tests.support.benchmark_logs import INSTANCES, copy_of


def late(instance):
    return {order.id: order.release for order in instance.orders if order.release > 0}


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.parametrize("policy", ["greedy", "insertion"])
@pytest.mark.parametrize("dynamism", [None, 1])
def test_the_built_in_policies_keep_every_limit(name, policy, dynamism):
    report = dvrp.simulate(INSTANCES[name], policy, dynamism=dynamism).report
    assert (report.verdict, report.rules["return"]) == ("conforms", "held") and report.metrics["delivered"]


def test_rejection_is_allowed_and_counted():
    report = dvrp.simulate(INSTANCES["rides"], "insertion", vehicles=1).report
    assert (report.verdict, report.metrics["rejected"], report.metrics["delivered"]) == ("conforms", 1, 2)


def test_the_seed_picks_the_share_and_a_larger_share_adds_to_it():
    static = load_instance(INSTANCES["shops"])
    none, some, every = (late(with_dynamism(static, share, 1)) for share in (0, 0.4, 1))
    assert (len(none), len(some), len(every)) == (0, 2, 5) and some.items() <= every.items()
    assert some == late(with_dynamism(static, 0.4, 1)) != late(with_dynamism(static, 0.4, 2))


@pytest.mark.parametrize("name", INSTANCES)
def test_each_late_order_can_be_served_from_the_depot(name):
    for seed in range(10):
        instance = with_dynamism(load_instance(INSTANCES[name]), 1, seed)
        for order in instance.orders:
            assert dvrp.simulate(replace(instance, orders=(order,)), "insertion").report.metrics["delivered"] == 1


def test_an_order_that_needs_a_start_at_once_stays_known():
    urgent = load_instance(copy_of(INSTANCES["pairs"], ("6\t0\t20", "6\t0\t10")))
    assert late(with_dynamism(urgent, 1, 0)).keys() == {"3", "5"}


@pytest.mark.parametrize(
    ("name", "edit", "unservable"),
    [
        ("shops", ("12         5", "12        11"), {"2"}),
        ("shops", ("60          120", "130         140"), {"5"}),
        ("pairs", ("7\t40\t70", "7\t110\t115"), {"3"}),
        ("rides", ("90 3 30", "90 3 11"), {"3"}),
        ("rides", ("90 3 30", "35 3 30"), {"2", "3"}),
        ("rides", ("1     0   480", "1     0    50"), {"1"}),
        ("crates", ("CAPACITY", "DISTANCE : 40\nCAPACITY"), {"2"}),
    ],
)
def test_an_order_that_cannot_be_served_at_all_stays_known(name, edit, unservable):
    static = load_instance(copy_of(INSTANCES[name], edit))
    assert {order.id for order in static.orders} - late(with_dynamism(static, 1, 0)).keys() == unservable


@pytest.mark.parametrize(("instance", "share"), [(ROOT / "examples/town.json", 0.5), (INSTANCES["shops"], 1.5)])
def test_dynamism_is_refused_where_it_has_no_meaning(instance, share):
    with pytest.raises(dvrp.InputError, match="dynamism is"):
        dvrp.Simulation(instance, dynamism=share)


def test_the_command_does_what_python_does(cli):
    options = "--dynamism", 0.6, "--seed", 4, "--rounding", "dimacs", "--vehicles", 2
    assert cli("simulate", INSTANCES["shops"], *options, "--out", "a.jsonl", "--name", "a").code == 0
    dvrp.simulate(INSTANCES["shops"], "greedy", dynamism=0.6, seed=4, rounding="dimacs", vehicles=2, out="b.jsonl")
    assert read("a.jsonl") == read("b.jsonl")
    assert cli("what-if", "a", "--decision", 2, "--seed", 5).code == 0


def test_a_study_draws_the_releases_for_each_seed_and_share(cli):
    instances = [str(INSTANCES["shops"]), str(ROOT / "examples/town.json")]
    Path("s.toml").write_text(
        f'instances = {instances}\npolicies = ["greedy"]\nseeds = 2\ndynamism = [0, 1]\nrounding = "dimacs"'
    )
    assert cli("experiment", "s.toml", "--jobs", 1).code == 0
    assert {run.name.split("/")[1] for run in dvrp.Store("dvrp.db").runs()} == {"shops@0", "shops@1", "town"}
    alone = dvrp.simulate(INSTANCES["shops"], "greedy", dynamism=1, seed=1, rounding="dimacs").report
    assert dvrp.validate("s/shops@1/greedy/1").metrics == alone.metrics
    assert "another name" in cli("experiment", "s.toml", "--rounding", "none").err


def test_a_study_without_a_classic_instance_refuses_dynamism(cli):
    Path("s.toml").write_text('instances = [{name = "made"}]\npolicies = ["greedy"]')
    assert "`dynamism` is for benchmark instances" in cli("experiment", "s.toml", "--dynamism", 0.5).err


def test_sparing_the_ways_that_miss_a_window_changes_no_plan(monkeypatch):
    rows = (f"{n} {n * 7 % 23} {n * 11 % 19} 3 {n * 37 % 200} {n * 37 % 200 + 50} 4" for n in range(1, 31))
    head = INSTANCES["shops"].read_text().partition("    0        0")[0]
    Path("many.txt").write_text("\n".join([head, "0 10 10 0 0 300 0", *rows]))
    dvrp.simulate("many.txt", "insertion", dynamism=0.5, out="spared.jsonl")
    monkeypatch.setattr(Tour, "is_past", lambda self, t, deadline: t == inf)
    dvrp.simulate("many.txt", "insertion", dynamism=0.5, out="all.jsonl")
    assert read("spared.jsonl") == read("all.jsonl")
