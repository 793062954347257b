"""`dvrp inspect`, and times in the table's own words."""

from pathlib import Path

import openpyxl
import pytest

import dvrp
from tests.dvrp.formats.table.tables import DEGREES, judged, rows
from tests.helpers import EXAMPLE, ROOT

FAST = rows(DEGREES, "1,v,2026-03-02 08:05,2026-03-02 08:06:30,47.512345678,19.05,48.2,16.37")


def test_columns_roles_and_further_options(cli):
    Path("t.csv").write_text(rows("Taxi,Pickup (min),Dropoff (min),Fare", "a,1,2,9", "b,x,4,NULL", "c,5,6,8"))
    found = cli("inspect", "t.csv", "--json").json
    assert [(each["role"], each["unit"], each["samples"]) for each in found["columns"][2:]] == [
        ("delivery_time", "min", ["2", "4", "6"]),
        (None, None, ["9", "8"]),
    ]
    assert [gap["line"] for gap in found["passed_over"]] == [3]
    assert "capacity: the table states no capacity; give --capacity" in cli("inspect", "t.csv").out


@pytest.mark.parametrize("name", ["map.toml", "map.json"])
def test_the_mapping_that_it_writes_gives_the_same_verdict(cli, name):
    Path("t.csv").write_text(rows('"Wa""gen",pickup_time,dropoff_time,parcels', "a,1,5,1", "a,2,6,1"))
    cli("inspect", "t.csv", "--column", 'vehicle=Wa"gen', "--capacity", "parcels=1", "--out", name)
    assert [each.rule for each in dvrp.validate("t.csv", mapping=name).violations] == ["capacity"]


def test_a_refusal_lists_the_headings_of_a_workbook_with_the_likeliest(cli):
    book = openpyxl.Workbook()
    for row in (["Trips"], ["Vehicle Type", "Rider Id", "Pickup Time", "Dropoff Time"], ["Bike", "r1", 1, 2]):
        book.active.append(row)
    book.save("t.xlsx")
    result = cli("inspect", "t.xlsx", "--out", "map.toml")
    assert result.code == 2 and "pickup_time" in result.out and 'vehicle = ""' in Path("map.toml").read_text()
    assert "line 2" in result.err and '"Rider Id" for vehicle' in result.err
    assert '"Vehicle Type", "Rider Id", "Pickup Time", "Dropoff Time"' in result.err


def test_any_log_is_inspected(cli):
    found = cli("inspect", ROOT / "examples/logs/matsim", "--json").json
    assert (found["format"], "fleet.xml" in found["files"], "latest-service" in found["strict"]) == (
        "matsim",
        True,
        True,
    )
    assert cli("inspect", EXAMPLE).code == 0
    assert "a mapping is for tables" in cli("inspect", EXAMPLE, "--out", "m.toml").err


def test_times_and_places_are_written_as_the_table_has_them(cli):
    (found,) = judged(FAST, speed=60).violations
    assert (found.t, found.time) == (29190, "2026-03-02 08:06:30")
    assert "left 47.51235N 19.05E at 2026-03-02 08:05," in found.message
    for command in ("validate", "explain", "replay"):
        out = cli(command, "table.csv", "--speed", 60).out.partition("Metrics")[0]
        assert "2026-03-02 08:06:30" in out and "29190" not in out and "29100" not in out


def test_a_replay_takes_such_a_time(cli):
    judged(FAST)
    assert cli("replay", "table.csv", "--at", "2026-03-02 08:06", "--json").json["state"]["vehicles"]["v"]["load"] == [
        "1"
    ]
    assert "lasts from 2026-03-02 00:00 to" in cli("replay", "table.csv", "--at", "2026-03-05 08:06").err
    assert "no time of this run" in cli("replay", "table.csv", "--at", "noon").err


def test_a_column_of_codes_is_not_said_to_hold_only_numbers(cli):
    Path("t.csv").write_text(rows("vehicle,pickup_time,dropoff_time,supplier", "a,1,2,KX7", "a,3,4,551", "a,5,6,552"))
    assert cli("inspect", "t.csv", "--json").json["columns"][-1]["holds"] == "plain numbers and text"
