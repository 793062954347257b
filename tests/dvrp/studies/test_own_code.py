"""A study with all that `simulate` takes, and what its table says beside the figures."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean

import pytest

import dvrp
from dvrp.studies.fingerprints import of_object
from specs.notation import instance
from tests.dvrp.studies.test_studies import cluster  # noqa: F401
from tests.helpers import ROOT, write

pytestmark = pytest.mark.slow

CODE = """
import dvrp

def day(seed):
    return dvrp.generate(orders=4 + seed, vehicles=2, seed=seed)

def no_far_order(state, event):
    "No order is delivered after 1e9."
    return "late" if event.t > 1e9 else None

def no_fifth_order(state, event):
    return "it is the fifth" if event.event == "order_request" and event.order == "O4" else None

def cancels(simulation, event):
    if event.event == "order_request" and event.order == "O1":
        simulation.cancel("O1")

def slow(activity):
    return 2 * activity.stated

def last_delivery(run):
    return max(event.t for event in run.events() if event.event == "order_delivery")

def refuses(state):
    return {"reject": list(state.undecided)}
"""
KEYS = {
    "instances": ["own.py:day"],
    "policies": ["greedy"],
    "seeds": 2,
    "rules": ["own.py:no_far_order"],
    "callbacks": ["own.py:cancels"],
    "actual_time": "own.py:slow",
    "metrics": ["cancelled", "own.py:last_delivery"],
    "hide_places": True,
}
TOWN = {"name": "a", "orders": 4}


def study_file(**keys):
    Path("far").mkdir(exist_ok=True)
    if not Path("far/own.py").exists():
        Path("far/own.py").write_text(CODE)
    stated = (f"{key} = {json.dumps(value)}" for key, value in (KEYS | keys).items() if value is not None)
    Path("far/s.toml").write_text("\n".join(stated))
    return "far/s.toml"


@pytest.fixture
def own():
    names = {"__name__": "__main__"}
    exec(CODE, names)
    return names


def means(table):
    return {row["metric"]: row["mean"] for row in table}


def as_simulated(own):
    options = {"callbacks": [own["cancels"]], "actual_time": own["slow"], "hide_places": True}
    runs = [dvrp.simulate(own["day"](seed), "greedy", seed=seed, **options) for seed in range(2)]
    return {"cancelled": 1, "last_delivery": fmean(own["last_delivery"](dvrp.replay(run)) for run in runs)}


def from_python(own, **more):
    return dvrp.experiment(
        instances=[own["day"]],
        policies=["greedy"],
        seeds=2,
        rules=[own["no_far_order"]],
        callbacks=[own["cancels"]],
        actual_time=own["slow"],
        metrics=["cancelled", own["last_delivery"]],
        hide_places=True,
        **more,
    )


def test_a_file_and_python_give_the_runs_that_simulate_gives(cli, own):
    assert means(cli("experiment", study_file(), "--json").json["table"]) == as_simulated(own)
    assert means(from_python(own).table) == as_simulated(own)


def test_own_code_runs_on_dask(cli, own, cluster):  # noqa: F811
    table = cli("experiment", study_file(), "--json", "--scheduler", cluster[0]).json["table"]
    assert means(table) == means(from_python(own, scheduler=cluster[0]).table) == as_simulated(own)


def test_a_run_that_breaks_an_own_rule_enters_no_mean(cli):
    result = cli("experiment", study_file(rules=["own.py:no_fifth_order"]), "--json")
    cause = "no-fifth-order: it is the fifth"
    assert (result.code, result.json["left_out"]) == (
        1,
        [{"run": "s/day/greedy/1", "outcome": "violates", "cause": cause}],
    )


def test_objects_share_their_memory_within_a_run_and_not_between_runs():
    class Counter:
        seen = 0

        def watch(self, simulation, event):
            self.seen += event.event == "order_request"

        def decide(self, state):
            assert 1 <= self.seen <= 4
            return {"reject": list(state.undecided)}

    counter = Counter()
    found = dvrp.experiment(instances=[TOWN], policies=[counter], callbacks=[counter.watch], seeds=2, jobs=1)
    assert (found.left_out, counter.seen) == ([], 0)


def test_more_orders_come_from_a_function_of_the_seed():
    def more(seed):
        return [{"id": f"x{n}", "pickup": "L0", "delivery": "L1", "release": 5} for n in range(seed)]

    found = dvrp.experiment(instances=[TOWN], policies=["greedy"], orders=more, seeds=[1, 3])
    assert [row["delivered"] for row in found.rows] == [5, 7]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"calbacks": []}, 'did you mean "callbacks"'),
        ({"rules": ["own.py:no_far_ordr"]}, 'did you mean "no_far_order"'),
        ({"callbacks": ["own.py:dvrp"]}, "no function"),
        ({"instances": ["own.py:slow"]}, "gives no instance for the seed 0"),
        ({"metrics": ["own.py:slow"]}, 'the metric "slow" failed on the run s/day/greedy/0'),
        ({"metrics": ["own.py:last_delivery", "last_delivery"]}, "twice"),
        ({"exchange": "here"}, "leave out `exchange`"),
    ],
)
def test_what_is_wrong_is_named(cli, keys, words):
    result = cli("experiment", study_file(**keys))
    assert result.code == 2 and words in result.err and "s.toml" in result.err


def distance(run):
    return 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"metrics": [distance]}, "is a column of dvrp"),
        ({"metrics": [lambda run: float("nan")]}, "a finite number or None"),
        ({"actual_time": {"trvel": abs}}, 'unknown kind "trvel"'),
        ({"hide_place": True}, 'did you mean "hide_places"'),
        ({"bundle": "nowhere/b.zip"}, "its folder is missing"),
        ({"csv": "t", "latex": "t"}, "two outputs"),
    ],
)
def test_what_is_wrong_from_python_is_named(keys, words):
    with pytest.raises(dvrp.InputError, match=words):
        dvrp.experiment(instances=[TOWN], policies=["greedy"], **keys)


def test_no_output_replaces_the_studys_code(cli):
    assert "would be overwritten" in cli("experiment", study_file(), "--latex", "far/own.py").err
    assert Path("far/own.py").read_text() == CODE


def test_a_stored_run_counts_only_while_all_that_shapes_it_is_unchanged(cli):
    assert cli("experiment", study_file()).code == 0
    changes = {"rules": None, "callbacks": None, "actual_time": None, "hide_places": False, "timeout": 9, "patience": 7}
    for key, value in changes.items():
        assert "give the study another name" in cli("experiment", study_file(**{key: value})).err, key
    assert "2 of 3 runs are in" in cli("experiment", study_file(metrics=["distance"], seeds=3)).err
    Path("far/own.py").write_text(CODE.replace("2 * activity", "3 * activity"))
    assert "give the study another name" in cli("experiment", study_file()).err


def test_a_function_of_the_seed_counts_for_the_instances_that_it_gives(cli):
    path = study_file(rules=None, callbacks=None, actual_time=None)
    cli("experiment", path)
    Path("far/own.py").write_text(CODE.replace("return max(", "return 0 * max("))
    again = cli("experiment", path, "--json")
    assert "2 of 2 runs are in" in again.err and means(again.json["table"])["last_delivery"] == 0
    Path("far/own.py").write_text(CODE.replace("4 + seed", "4 + 2 * seed"))
    assert '"s/day/greedy/1" was made from another instance' in cli("experiment", path).err


def test_an_edited_script_of_a_program_is_seen(cli):
    script = "import json, sys\nfor line in sys.stdin:\n    print('{}', flush=True)\n"
    path = study_file(policies=[f"exec:{sys.executable} p.py"], seeds=1)
    Path("far/p.py").write_text(script)
    cli("experiment", path)
    assert "1 of 1 runs are in" in cli("experiment", path).err
    Path("far/p.py").write_text(script + "# edited")
    assert "give the study another name" in cli("experiment", path).err


def test_a_fingerprint_follows_values_and_helpers_but_not_the_process():
    text = "RATE = {'a': 2}\nt = 0\ndef helper(x): return x * RATE['a']\ndef f(x, k={'p', 'q'}): return helper(x.t)\n"

    def of(source):
        exec(source, names := {"__name__": "__main__"})
        return of_object(names["f"])

    edits = [("2}", "3}"), ("x * R", "x + R"), ("'q'", "'r'")]
    assert len({of(text), *(of(text.replace(*edit)) for edit in edits)}) == 4
    assert of(text.replace("t = 0", "t = 1")) == of(text)
    assert of_object(partial(distance, 1)) != of_object(partial(distance, 2))
    program = f"{text}from dvrp.studies.fingerprints import of_object\nprint(of_object(f))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == of(text)


def test_runs_that_the_last_release_stored_still_count_and_go_into_a_bundle(cli):
    shutil.copytree(ROOT / "tests/fixtures/study-before-bundles", ".", dirs_exist_ok=True)
    with closing(sqlite3.connect("dvrp.db")) as store:
        store.executescript(Path("store.sql").read_text(encoding="utf-8"))
    result = cli("experiment", "s.toml", "--bundle", "b.zip")
    assert (result.code, "2 of 2 runs are in" in result.err) == (0, True)
    assert dvrp.verify("b.zip").differences == []
    assert "give the study another name" in cli("experiment", "s.toml", "--hide-places").err


def test_the_table_has_the_metrics_of_the_events_whatever_the_store_says(cli):
    path = study_file(metrics=["distance"])
    honest = cli("experiment", path, "--json").json
    assert "stored metrics" not in cli("validate", "s/day/greedy/0").out
    with closing(sqlite3.connect("dvrp.db")) as store, store:
        store.execute("UPDATE verdicts SET report = json_set(report, '$.metrics.distance', 7) WHERE id = 1")
        store.execute("UPDATE metrics SET value = 8 WHERE name = 'distance' AND verdict_id = 2")
    first, second = (run.name for run in dvrp.Store().runs())
    now = cli("experiment", path, "--json").json
    assert now["table"] == honest["table"] and f"the stored metrics of {first} differ" in now["warnings"][-1]
    assert "distance is stored as 7, and is" in " ".join(cli("validate", first).out.split())
    assert "distance is stored as 8, and is" in " ".join(cli("validate", second).out.split())


def test_a_run_whose_stored_events_violate_enters_no_mean(cli):
    path = study_file(seeds=1)
    cli("experiment", path)
    with closing(sqlite3.connect("dvrp.db")) as store, store:
        store.execute("UPDATE events SET body = json_set(body, '$.order', 'O3') WHERE event = 'order_delivery'")
    assert cli("experiment", path, "--json").json["left_out"][0]["outcome"] == "violates"


def test_a_stored_run_whose_instance_was_changed_is_refused(cli):
    path = study_file(seeds=1)
    cli("experiment", path)
    with closing(sqlite3.connect("dvrp.db")) as store, store:
        store.execute("UPDATE runs SET header = json_set(header, '$.instance.vehicles[0].capacity', 99)")
    assert "differs in instance.vehicles" in cli("experiment", path).err


def test_the_store_has_the_computing_time_of_each_decision(cli, db):
    import sqlalchemy as sa

    from dvrp.verdicts.opening import store_at

    def ponders(state):
        import time

        time.sleep(0.05 if "O2" in state.undecided else 0)
        return {"reject": list(state.undecided)}

    dvrp.experiment(instances=[TOWN], policies=[ponders], seeds=[7], db=db)
    store = store_at(db)
    (run,), times = store.runs(), store.computing_times("study/a/ponders/7")
    assert (run.policy, run.seed, len(times)) == ("ponders", 7, 4) and times[2] >= 0.05
    store.delete(run.name)
    with store.db.reading() as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM computing_times")) == 0


def test_the_table_warns_where_policies_serve_different_numbers_of_orders(own):
    unequal = dvrp.experiment(instances=[TOWN], policies=["greedy", own["refuses"]], hide_places=True)
    assert len(unequal.warnings) == 1 and "(greedy 4, refuses 0 on average)" in unequal.warnings[0]
    assert all("not comparable" in " ".join(text.split()) for text in (str(unequal), unequal.to_latex()))
    assert dvrp.experiment(instances=[TOWN], policies=["greedy", "insertion"], hide_places=True).warnings == []


@pytest.mark.parametrize("hide", [False, True])
def test_the_table_and_the_bundle_say_that_policies_could_see_places(hide):
    write([instance(o={"release": 5})], "own.json")
    found = dvrp.experiment(instances=["own.json"], policies=["greedy"], hide_places=hide, bundle="b.zip")
    for text in (str(found), str(dvrp.verify("b.zip"))):
        assert ("policies could see them" in " ".join(text.split())) != hide


def test_the_gap_to_hindsight_is_paired():
    policies = {"greedy": "greedy", "oracle": "hindsight"}
    found = dvrp.experiment(instances=[TOWN], policies=policies, seeds=2, metrics=["distance", "rejected"], csv="t.csv")
    greedy, oracle, none_rejected, _ = found.table
    assert greedy["gap"] == pytest.approx(greedy["mean"] - oracle["mean"]) and oracle["gap"] is None
    assert greedy["gap_percent"] == pytest.approx(100 * (greedy["mean"] / oracle["mean"] - 1))
    assert (none_rejected["gap"], none_rejected["gap_percent"]) == (0, None)
    assert "gap to oracle" in str(found) and "a reference and no bound" in found.to_markdown()
    assert "gap_percent" in Path("t.csv").read_text()


def test_labels_stay_text_in_latex_and_markdown():
    label = "[a]|b_&%$#{}~^\\input<i>\n*"
    found = dvrp.experiment(
        instances=[TOWN], policies={label: "greedy"}, metrics=["rejected"], latex="t.tex", markdown="t.md"
    )
    assert (Path("t.tex").read_text(), Path("t.md").read_text()) == (found.to_latex(), found.to_markdown())
    in_latex = (
        r"{[}a{]}\textbar{}b\_\&\%\$\#\{\}\textasciitilde{}\textasciicircum{}"
        r"\textbackslash{}input\textless{}i\textgreater{}\textbackslash{}n{*}"
    )
    assert f"a & rejected & {in_latex} & $1$ & $0$ &  &  \\\\\n" in found.to_latex()
    row = found.to_markdown().splitlines()[4]
    assert re.split(r"(?<!\\)\|", row)[3] == r" \[a\]\|b\_\&%\$\#{}\~^\\input\<i\>\\n\* "
