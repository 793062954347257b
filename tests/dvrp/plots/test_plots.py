"""The figures of runs and studies: what is drawn where, and the files."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dvrp
from dvrp import plots
from dvrp.studies.statistics import COLUMNS
from specs.faults import ONE
from specs.notation import trace
from tests.helpers import EXAMPLE, ROOT
from tests.support.drawn_runs import dock_queue, fleet_table, on_a_network, stopped
from tests.support.extended_run import LEVELS, extended

TRIPS = ROOT / "examples/logs/trips.csv"


def drawn(axes, label):
    [found] = [each for each in axes.get_children() if each.get_label() == label]
    return found


def bars(axes, label):
    """The row, start and end of each."""
    boxes = [path.get_extents() for path in drawn(axes, label).get_paths()]
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes]


def texts(figure):
    plots.save(figure, "figure.svg")
    return [each.text for each in ElementTree.parse("figure.svg").iterfind(".//{*}text")]


@pytest.mark.parametrize("what", ["timeline", "routes"])
@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_the_ending_chooses_the_format_and_equal_runs_give_equal_files(cli, what, ending, start):
    assert cli("plot", EXAMPLE, what, "--out", f"a.{ending}").code == 0
    getattr(dvrp.replay(EXAMPLE), f"plot_{what}")(Path(f"b.{ending}"))
    made = Path(f"a.{ending}").read_bytes()
    assert made.startswith(start) and made == Path(f"b.{ending}").read_bytes()


def test_a_table_has_clock_times_and_its_overload_above_the_capacity():
    figure = dvrp.replay(TRIPS, capacity=2).plot_timeline()
    [axes] = figure.axes
    assert bars(axes, "over capacity") == [(0, 29_160, 29_700), (1, 29_220, 29_520)]
    assert (
        drawn(axes, "over capacity").get_paths()[0].get_extents().y1 == drawn(axes, "capacity").get_segments()[0][0, 1]
    )
    assert list(drawn(axes, "violation").get_xdata()) == [29_160, 29_220]
    assert {"08:05", "between stops", "van-é"} <= set(texts(figure))


def test_waiting_for_a_dock_ends_when_the_dock_comes_free():
    [axes] = dvrp.replay(dock_queue()).plot_timeline().axes
    assert (bars(axes, "waiting for a dock"), bars(axes, "waiting")) == ([(1, 4, 6)], [(1, 6, 7)])


def test_a_large_fleet_is_counted_and_sorted_naturally():
    run = dvrp.replay(fleet_table(40, 6))
    above, rows = run.plot_timeline().axes
    assert [each.get_text() for each in rows.get_yticklabels()] == [str(n) for n in range(40)]
    assert (above.get_ylabel(), len(bars(rows, "moving with a load"))) == ("vehicles", 240)
    assert len(drawn(run.plot_routes().axes[0], "trips").get_segments()) == 40 * 11


def test_a_route_follows_the_roads():
    [axes] = dvrp.replay(on_a_network()).plot_routes().axes
    [way] = drawn(axes, "vehicle v").get_segments()
    assert way[[0, 1, -1]].flatten() == pytest.approx([0, 0, 8 / 3, 1, 4, 0], abs=0.02)
    assert len(drawn(axes, "road").get_segments()) >= 2


@pytest.mark.parametrize("log", ["matsim", "fleetpy"])
def test_a_log_has_the_roads_of_its_own_network(log):
    assert drawn(dvrp.replay(ROOT / "examples/logs" / log).plot_routes().axes[0], "road").get_segments()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("run", [lambda: trace(""), stopped, *(lambda each=each: extended(each) for each in LEVELS)])
def test_any_run_shows_in_a_notebook(run):
    opened = dvrp.replay(run())
    assert all(each._repr_png_().startswith(b"\x89PNG") for each in (opened.plot_timeline(), opened.plot_routes()))


def test_ids_stay_text():
    name = "$\\no{$ <b>&\x07"
    lines = json.dumps(trace(ONE, time_unit="$^$")).replace('"v"', json.dumps(name)).replace('"B"', '"$_$"')
    run, shown = dvrp.replay(json.loads(lines)), "$\\no{$ <b>&\\x07"
    assert {shown, "time ($^$)"} <= set(texts(run.plot_timeline()))
    assert {f"vehicle {shown}", "$_$"} <= set(texts(run.plot_routes()))


def test_nothing_global_changes():
    code = f"""
import sys, dvrp
run = dvrp.replay({str(EXAMPLE)!r})
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))  # any other copy looks the backend up, which loads pyplot
run.plot_timeline("a.pdf"), run.plot_routes("a.svg")
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    subprocess.run([sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}"], check=True)


def test_wrong_calls_get_a_message(cli):
    assert "ends in .png, .svg or .pdf" in cli("plot", EXAMPLE, "routes", "--out", "a.jpg").err
    assert "cannot be written" in cli("plot", EXAMPLE, "routes", "--out", "no/a.png").err
    with pytest.raises(dvrp.InputError, match="the name of a file, not an int"):
        dvrp.replay(EXAMPLE).plot_routes(3)


def study_row(policy, **values):
    return dict.fromkeys(COLUMNS) | {"instance": "i", "metric": "distance", "policy": policy, "left_out": 0} | values


def test_a_study_has_its_means_beside_the_paired_differences():
    rows = [
        study_row("_old", mean=10, mean_low=8, mean_high=12),
        study_row("$new$", mean=7, mean_low=5, mean_high=9, difference=-3, difference_low=-4, difference_high=-2),
        study_row("broken", left_out=5),
    ]
    figure = plots.study_figure("trial", 0.9, "_old", rows)
    intervals = [[list(each.get_segments()[0][:, 0]) for each in axes.collections] for axes in figure.axes]
    assert intervals == [[[8, 12], [5, 9]], [[-4, -2]]]
    assert {
        *("trial: means with 90% confidence intervals", "distance, paired difference from _old"),
        *("_old (baseline)", "$new$", "broken (runs left out)"),
    } <= {each.strip() for each in texts(figure)}


def test_a_study_of_one_policy_or_without_results():
    assert len(plots.study_figure("s", 0.95, "a", [study_row("a", mean=1)]).axes) == 1
    assert texts(plots.study_figure("s", 0.95, "a", [])) == ["s: no run conforms, so there are no means"]
