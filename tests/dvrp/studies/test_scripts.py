"""Studies of code that stands in the user's own script, whose classes and globals have no module to come from."""

import subprocess
import sys
from pathlib import Path

import pytest

import dvrp

pytestmark = pytest.mark.slow

START = """
import functools, dvrp
day = dvrp.generate(orders=3, vehicles=2, seed=1)
def study(**keys):
    return dvrp.experiment(instances=[day], policies=["greedy"], jobs=1, **keys)
"""


def printed(script):
    Path("script.py").write_text(START + script)
    return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True).stdout


def test_a_study_leaves_a_class_with_the_globals_of_its_script():
    script = """
@dvrp.rule("load-limit", on="order_pickup")
class Limit:
    def check(self, state, event):
        if len(state.vehicles[event.vehicle].load) > MOST:
            return "too many on board"
for MOST in (9, 0):
    print(study(rules=[Limit]).rows[0]["outcome"], dvrp.simulate(day, "greedy", rules=[Limit]).report.verdict)
"""
    assert printed(script).split() == ["conforms", "conforms", "violates", "violates"]


def test_code_that_a_worker_cannot_load_is_named():
    script = """
@functools.lru_cache
def factor():
    return 2
print(study(actual_time=lambda activity: activity.stated * factor()).left_out[0]["cause"])
"""
    assert "cannot load your code" in (cause := printed(script)) and "factor" in cause


def test_a_changed_attribute_of_a_function_is_a_change():
    def traffic(activity):
        return activity.stated * traffic.factor

    keys = {"instances": [dvrp.generate(orders=2)], "policies": ["greedy"], "jobs": 1, "db": "runs.db", "name": "a"}
    traffic.factor = 1
    dvrp.experiment(actual_time=traffic, **keys)
    traffic.factor = 2
    with pytest.raises(dvrp.InputError, match="another name"):
        dvrp.experiment(actual_time=traffic, **keys)


def test_the_table_warns_of_runs_that_a_mean_leaves_out():
    def first_only(run):
        return 1 if run.report.source.endswith("/0") else None

    found = dvrp.experiment(
        instances=[dvrp.generate(orders=2)], policies=["greedy"], seeds=2, metrics=[first_only], jobs=1
    )
    assert "first_only has no value in 1 of 2 runs, which its means leave out." in found.warnings
