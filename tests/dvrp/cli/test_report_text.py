"""The report fits a screen, says each thing once, and hides nothing that could change the verdict."""

import os
import pty
import re
import subprocess
from pathlib import Path

import pytest

import dvrp
from dvrp_model import RULES
from dvrp_model.values import counted, named
from dvrp_model.wording.points import short_points, with_short_points
from specs.faults import BARE
from specs.notation import trace
from tests.dvrp.formats.table.tables import DEGREES, rows
from tests.helpers import COMMAND, ROOT, write

TRIPS = str(ROOT / "examples/logs/trips.csv")


def flat(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_two_overloads_in_four_trips_fit_24_lines(cli):
    out = cli("validate", TRIPS, "--capacity", "2").out
    lines = flat(out)
    assert len(lines) <= 24 and not re.search(r"\w=\d|\(s\)| $|\x1b", out, re.M)
    assert "capacity violated 3 largest load 3 (vehicle bus, line 4)" in lines
    assert (
        "travel times the table states no travel times; give --speed" in lines
        and out.count("--speed") == out.count("--instance") == 1
    )
    assert "wait mean 170 s, longest 360 s" in lines
    assert '"passengers" as quantity' in " ".join(lines)


def test_verbose_has_every_rule_reason_and_metric(cli):
    report = dvrp.validate(TRIPS, capacity=2)
    out = cli("validate", TRIPS, "--capacity", "2", "--verbose").out
    words = set(re.findall(r"[\w-]+", out))
    assert words >= {*RULES, *(name for name, value in report.metrics.items() if value is not None)}
    assert out.count("the instance was derived from the table itself") == 1


def test_what_could_change_the_verdict_is_never_hidden(cli):
    Path("table.csv").write_text(
        rows(
            "trip,vehicle,pickup_time,dropoff_time,wheels", "a,v,08:00,08:10,4", "b,v,soon,08:30,4", "c,v,09:00,09:10,4"
        )
    )
    options = "--capacity", "1", "--constraint", "latest-service"
    report, text = (
        dvrp.validate("table.csv", capacity=1, constraints=["latest-service"]),
        cli("validate", "table.csv", *options).out,
    )
    assert report.warnings and report.unfinished and len(report.notes) > 2
    for said in (*report.warnings, *report.unfinished, *report.notes):
        assert said in " ".join(text.split())
    assert " ".join(text.split()).count("no column for latest_pickup") == 1


def test_a_topic_with_an_unchecked_rule_is_not_held(cli):
    lines = flat(cli("validate", str(ROOT / "examples/dispatches.jsonl")).out)
    assert "places of pickups and deliveries in part 8" in lines
    assert sum(line.startswith("places of pickups and deliveries the log does not say") for line in lines) == 1


def test_a_waived_rule_is_named_once(cli):
    out = cli("validate", TRIPS, "--capacity", "2", "--ignore", "capacity").out
    assert [line for line in flat(out) if "capacity" in line] == [
        "Waived: capacity is unchecked, and 2 violations of it are left out."
    ]


def test_metrics_have_the_units_that_the_log_states():
    Path("table.csv").write_text(rows(DEGREES, "a,v,08:00,08:30,47,19,47.1,19"))
    report = dvrp.validate("table.csv", speed="60km/h")
    assert report.units == {"time": "s", "distance": "km", "speed": "km/h"}
    assert "top speed at least 22.239 km/h" in str(report) and "at least 11.12 km" in str(report)
    assert dvrp.validate(trace(BARE, "orders")).units == {}
    assert dvrp.validate(trace(BARE, "orders", time_unit="min")).units == {"time": "min", "speed": "per min"}


def test_markup_and_escapes_of_a_log_stay_text(cli):
    Path("table.csv").write_text(rows("trip,vehicle,pickup_time,dropoff_time", "a,[red]:smile:\x1b[2J,1,2"))
    out = cli("validate", "table.csv", "--capacity", "1").out
    assert "(vehicle [red]:smile:\\x1b[2J, line 2)" in out and "\x1b" not in out


@pytest.mark.parametrize(("environment", "is_coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_colour(environment, is_coloured):
    ours, theirs = pty.openpty()
    kept = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    arguments = [*COMMAND, "validate", TRIPS, "--capacity", "2"]
    subprocess.run(arguments, stdout=theirs, env=kept | {"TERM": "xterm"} | environment, check=False)
    shown = os.read(ours, 1 << 16)
    os.close(ours), os.close(theirs)
    assert b"violates" in shown
    assert (b"\x1b[1;31mviolates" in shown, b"\x1b[32mheld" in shown) == (is_coloured, is_coloured)


def test_one_and_several():
    assert [counted(count, "order", "is|are") for count in (0, 1, 1234)] == [
        "0 orders are",
        "1 order is",
        "1,234 orders are",
    ]
    assert (counted(1, "row"), named("taxi", ["a"]), named("taxi", ["a", "b"])) == (
        "1 row",
        "the taxi a",
        "the taxis a, b",
    )


def test_points_have_as_many_digits_as_tell_them_apart(cli):
    assert short_points(["A", "(0.123456789, 2)", "(0.5, 2)"]) == {
        "(0.123456789, 2)": "(0.123, 2)",
        "(0.5, 2)": "(0.5, 2)",
    }
    near = ["at (0.123456789, 2)", "from (0.12346789, 2) to (0.123456789, 2)"]
    assert with_short_points(near) == ["at (0.12346, 2)", "from (0.12347, 2) to (0.12346, 2)"]
    bare = ["at 0.3154530480590819, 0.5, which", "orders 1.5, 2.5", "at 0.3154530480590819, 0.5, 0.25"]
    assert with_short_points(bare) == ["at (0.315, 0.5), which", *bare[1:]]
    header, request, pickup, delivery = trace(BARE, "orders")
    log = write([header, request, pickup | {"location": {"x": 0.123456789, "y": 0}}, delivery])
    assert "(0.123, 0)" in cli("validate", log).out and "(0.123456789, 0)" in cli("validate", log, "--json").out


def test_the_manual_shows_this_table_and_its_report(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = Path("docs/validate.md").read_text(encoding="utf-8")
    assert Path(TRIPS).read_text(encoding="utf-8-sig") in page
    assert cli("validate", "examples/logs/trips.csv", "--capacity", "2").out in page


def test_a_topic_of_which_one_rule_is_waived_is_checked_in_part(cli):
    lines = flat(cli("validate", TRIPS, "--ignore", "same-vehicle").out)
    assert "Waived: same-vehicle is unchecked." in lines
    assert "one vehicle and one service for each order in part 6" in lines


def test_a_service_that_is_late_by_one_step_is_not_called_late_by_nothing(cli):
    Path("late.csv").write_text(rows("trip,vehicle,pickup_time,dropoff_time,latest_delivery", "a,v,08:00,08:16,08:15"))
    out = cli("validate", "late.csv", "--rounded", "1min", "--strict").out
    assert "at 08:16, in a service that starts after the order's latest time 08:15" in out and " 0 s" not in out
