"""A train on a two-way track a - b - c - d, of edges that each take a minute. It can turn at d."""

from itertools import pairwise
from pathlib import Path

import pytest

import dvrp

from .runs import outcome

ROUTE = "ab bc cd dc cb ba"
#: It turns just after it has come onto cd.
TRUE = "60 120 125 130 190 -1"


def run(exit_times=TRUE, *, vehicle_class="rail", length=30, edges=ROUTE, end=220, has_route=True):
    lanes = (
        f'<edge id="{edge}" bidi="{edge[::-1]}"><lane id="{edge}_0" speed="10" length="600"/></edge>'
        for edge in ROUTE.split()
    )
    joins = (f'<connection from="{start}" to="{on}"/>' for start, on in pairwise(ROUTE.split()))
    last = edges.split()[-1]
    stops = ("ab_0", 30, 0, 1), (f"{last}_0", 300, end, end + 1)
    files = {
        "rail.net.xml": ("net", *lanes, *joins),
        "demand.rou.xml": (
            "routes",
            f'<vType id="train" vClass="{vehicle_class}" length="{length}" speedDev="0">',
            '<param key="has.taxi.device" value="true"/></vType><vehicle id="t" type="train" depart="0"/>',
            f'<person id="p" depart="0" departPos="30"><ride from="ab" to="{last}" lines="taxi"/></person>',
        ),
        "tripinfo.xml": (
            "tripinfos",
            '<personinfo id="p" depart="0">',
            f'<ride waitingTime="1" vehicle="t" depart="1" arrival="{end}"/></personinfo>',
        ),
        "stops.xml": (
            "stops",
            *('<stopinfo id="t" lane="{}" pos="{}" started="{}" ended="{}"/>'.format(*stop) for stop in stops),
        ),
    }
    if has_route:
        route = f'<route edges="{edges}" exitTimes="{exit_times}"/>'
        rider = f'<person id="p" depart="0"><ride from="ab" to="{last}" lines="taxi"/></person>'
        files["routes.xml"] = "routes", rider, f'<vehicle id="t" type="train" depart="0">{route}</vehicle>'
    Path("run").mkdir()
    for name, (root, *lines) in files.items():
        Path("run", name).write_text("\n".join([f"<{root}>", *lines, f"</{root}>"]))
    return dvrp.validate("run")


@pytest.mark.parametrize("has_route", [True, False])
def test_travel_times_are_unchecked_where_a_train_reverses(has_route):
    report = run(has_route=has_route)
    assert outcome(report, "travel-time") == ("conforms", "unchecked")
    assert report.unchecked["travel-time"] == "t may reverse on a two-way track, and no file says where"


def test_a_road_vehicle_turns_at_the_end_of_the_edge():
    assert outcome(run(vehicle_class="taxi"), "travel-time") == ("violates", "violated")


def test_the_edges_before_a_reversal_are_still_timed():
    [violation] = run("60 90 125 130 190 -1").violations
    assert "from the end of ab to the end of bc" in violation.message


@pytest.mark.parametrize(("end", "expected"), [(150, ("conforms", "held")), (125, ("violates", "violated"))])
def test_a_train_that_does_not_reverse_is_timed(end, expected):
    assert outcome(run("60 120 -1", edges="ab bc cd", end=end), "travel-time") == expected
