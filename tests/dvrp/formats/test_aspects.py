"""A protocol, an export or a reader carries each aspect of a problem, or refuses it by name."""

import json
import shlex
import sys
from pathlib import Path

import msgspec
import pytest

import dvrp
from dvrp.formats.settings import load_instance
from specs.notation import instance
from tests.helpers import DVRPSIM_ALGORITHM, ROOT, read, write
from tests.support.aspect_run import ACTIONS, BREAK, aspect_run, with_aspects
from tests.support.sample_logs import written

WINDOWS = [[0, 1e6], [2e6, 3e6]]
#: By what a message calls it: the records that get an aspect, and their fields.
ASPECTS = {
    "service requests": ("orders", {"pickup": None}),
    "`pickup_windows`": ("orders", {"pickup_windows": WINDOWS}),
    "`delivery_windows`": ("orders", {"delivery_windows": WINDOWS}),
    "`skills`": ("orders", {"skills": ["gas"]}),
    "`prize`": ("orders", {"prize": 3}),
    "`breaks`": ("vehicles", {"breaks": [BREAK]}),
    "`max_tasks`": ("vehicles", {"max_tasks": 0}),
    "`fixed_cost`": ("vehicles", {"fixed_cost": 3}),
}
_REPLACED = {
    "pickup": ("group", "earliest_pickup", "pickup_duration"),
    "pickup_windows": ("earliest_pickup",),
    "delivery_windows": ("earliest_delivery", "latest_delivery"),
}


def having(aspect, given=None):
    made = json.loads(msgspec.json.encode(load_instance(given or instance())))
    records, fields = ASPECTS[aspect]
    for record in made[records]:
        record |= fields
        for key in _REPLACED.get(next(iter(fields)), ()):
            record.pop(key, None)
    return made


@pytest.mark.parametrize("aspect", ASPECTS)
def test_the_icaps_protocol_and_the_meal_delivery_export_refuse_each(cli, aspect):
    path = write([having(aspect)], "i.json")
    trace = write([{"format": "dvrp-trace/1", "instance": having(aspect)}])
    for result in (cli("simulate", path, "--policy", "icaps:true"), cli("export", trace, "--to", "mdrp", "--out", "s")):
        assert result.code == 2 and aspect in result.err


def test_weights_and_stays_are_refused_too(cli):
    weighted = instance(objective={"kind": "weights", "weights": {"distance": 1}})
    assert "`weights`" in cli("simulate", write([weighted], "i.json"), "--policy", "icaps:true").err
    dvrp.simulate(ROOT / "examples/meal_delivery", "greedy", out="meals.jsonl")
    lines = read("meals.jsonl")
    routes = next(line["action"]["routes"] for line in lines if line.get("action", {}).get("routes"))
    next(iter(routes.values()))["next"][0]["stay"] = 1
    assert "cannot hold `stay`" in cli("export", write(lines), "--to", "mdrp", "--out", "s").err


@pytest.mark.parametrize("aspect", ["service requests", "`breaks`"])
def test_dvrpsims_protocol_refuses_what_an_algorithm_could_not_answer(cli, aspect):
    Path("mine.py").write_text(DVRPSIM_ALGORITHM)
    result = cli("simulate", write([having(aspect)], "i.json"), "--policy", "dvrpsim:mine.py:routing")
    assert result.code == 2 and aspect in result.err


def test_dvrpsims_protocol_does_not_drop_the_stay_of_a_plan_that_it_takes_over(cli):
    Path("mine.py").write_text(DVRPSIM_ALGORITHM)
    actions = iter([{"accept": ["o"], "routes": {"v": {"next": [{"location": "C", "stay": 2}]}}}, {"reject": ["p"]}])
    dvrp.simulate(instance(p={"release": 1}), lambda _: next(actions), name="run")
    result = cli("what-if", "run", "--decision", 2, "--policy", "dvrpsim:mine.py:routing")
    assert result.code == 3 and "`stay`" in result.err


def test_dvrpsims_protocol_has_the_rest_in_aux():
    keep = "\ndef kept(state):\n    open('shown.json', 'w').write(json.dumps(state))\n    return routing(state)\n"
    Path("told.py").write_text(DVRPSIM_ALGORITHM + keep)
    order = {"delivery_windows": [[0, 1], [9, 10]], "skills": ["gas"], "prize": 3}
    vehicle = {"skills": ["gas"], "max_tasks": 2, "fixed_cost": 5}
    made = instance(o=order, v=vehicle, objective={"kind": "weights", "weights": {"distance": 1}})
    assert dvrp.simulate(made, "dvrpsim:told.py:kept").report.conforms
    shown = json.loads(Path("shown.json").read_text())
    assert shown["open_orders"]["o"]["aux"] == order
    assert shown["aux"] == {"vehicles": {"v": vehicle}, "weights": {"distance": 1}}


def test_our_own_protocol_carries_all():
    Path("policy.py").write_text(
        f"import json, sys\nfor number, (action, line) in enumerate(zip({ACTIONS!r}, sys.stdin)):\n"
        "    open(f'{number}.json', 'w').write(line)\n    print(json.dumps(action), flush=True)\n"
    )
    given = with_aspects()
    dvrp.simulate(given, f"exec:{shlex.join([sys.executable, '-S', 'policy.py'])}", out="run.jsonl")
    assert dvrp.diff("run.jsonl", aspect_run())["same"]
    first, second = read("0.json")[0], read("1.json")[0]
    assert [*first["orders"].values(), *second["orders"].values()] == given["orders"]
    assert (first["instance"]["vehicles"], first["instance"]["objective"]) == (given["vehicles"], given["objective"])


#: The aspects that each reader of an `--instance` refuses.
REFUSED = {
    "dvrpsim": ("service requests", "`breaks`"),
    "dvrpsim-decisions": ("service requests", "`breaks`"),
    "icaps": ("service requests", "`breaks`", "`pickup_windows`", "`delivery_windows`"),
    "mdrp": ("service requests", "`breaks`", "`pickup_windows`", "`delivery_windows`"),
}


@pytest.mark.parametrize("sample", REFUSED)
def test_a_reader_judges_an_aspect_of_the_instance_or_refuses_it(request, sample):
    path, options = written(request, sample)
    for aspect in ASPECTS:
        given = having(aspect, options["instance"])
        if aspect in REFUSED[sample]:
            with pytest.raises(dvrp.InputError, match=f"the instance has {aspect}"):
                dvrp.validate(path, instance=given)
            continue
        report = dvrp.validate(path, instance=given, constraints=["route-limit"])
        broken = {"`skills`": {"skills"}, "`max_tasks`": {"route-limit"}}.get(aspect, set())
        if (sample, aspect) == ("dvrpsim-decisions", "`max_tasks`"):  # states show no task
            assert report.rules["route-limit"] == "unchecked"
        else:
            assert {violation.rule for violation in report.violations} == broken, aspect


TABLES = {
    "orders": "order,vehicle,request_time,pickup_time,delivery_time,status\no,v,0,0,{},completed\np,v,0,,6,completed\n",
    "events": "time,event,order,vehicle\n0,request,o,\n0,request,p,\n0,pickup,o,v\n6,delivery,p,v\n{},delivery,o,v\n",
}


@pytest.mark.parametrize("options", [{"rounded": 0}, {"rounded": 0, "aboard": True}, {"rounded": 1}], ids=str)
@pytest.mark.parametrize("rows", TABLES)
def test_a_table_is_judged_with_the_aspects_of_its_instance(rows, options):
    given = with_aspects()
    del given["orders"][2]

    def judged(delivered):
        Path("run.csv").write_text(TABLES[rows].format(delivered))
        return dvrp.validate("run.csv", instance=given, **options)

    with pytest.raises(dvrp.InputError, match="the instance has `breaks`"):
        judged(20)
    del given["vehicles"][0]["breaks"]
    report = judged(20)
    assert (report.verdict, report.rules["skills"], report.rules["route-limit"]) == ("conforms", "held", "held")
    assert not any("--aboard" in note for note in report.notes)
    assert [violation.rule for violation in judged(15).violations] == ["earliest-service"]
