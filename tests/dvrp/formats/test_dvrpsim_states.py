"""What the states of dvrpsim's pairs are held against."""

import tarfile
from pathlib import Path

import pytest

import dvrp
from tests.dvrp.formats.test_dvrpsim import edit


def test_a_status_must_fit_the_times(pairs):
    edit("pairs/0002/state.json", lambda state: state["vehicles"]["w"].update(status="UNDER_SERVICE"))
    (violation,) = dvrp.validate("pairs").violations
    assert (violation.rule, violation.vehicle, violation.file) == ("log-consistency", "w", "0002/state.json")


def test_a_departure_is_held_against_the_decided_earliest_start(pairs):
    edit("pairs/0001/decision.json", lambda d: d["vehicles"]["v"]["next_visits"][1].update(earliest_start_time=0.5))
    assert [each.rule for each in dvrp.validate("pairs").violations] == ["earliest-departure"]


@pytest.mark.parametrize("study", ["sddp", "rmdp"])
def test_each_recorded_pair_is_feasible_on_its_own(shared, study):
    with tarfile.open(shared / "logs/dvrpsim" / study / "decisions.tar.gz") as archive:
        archive.extractall(filter="data")
    folders = [state.parent for state in Path().rglob("state.json")]
    assert len(folders) > 20
    assert [each for folder in folders for each in dvrp.validate(folder).violations] == []


def test_the_restaurant_states_are_too_early_only_after_trips_that_the_text_log_has_wrong(shared):
    folder = shared / "logs/dvrpsim/rmdp"
    trips = dvrp.validate(folder / "run.log", instance=folder).violations
    found = dvrp.validate(folder / "decisions.tar.gz", instance=folder).violations
    assert found
    for each in found:
        ends = [trip.message.split()[4] for trip in trips if trip.vehicle == each.vehicle and trip.t <= each.t]
        assert each.rule == "travel-time" and any(f"travel to {end} " in each.message for end in ends), each


def test_an_order_is_on_the_vehicle_that_picked_it_up(pairs):
    def on_another(state):
        name, vehicle = next(each for each in state["vehicles"].items() if each[1]["loaded_orders"])
        state["open_orders"][vehicle["loaded_orders"][0]]["pickup_vehicle"] = "w" if name == "v" else "v"

    edit("pairs/0002/state.json", on_another)
    (violation,) = dvrp.validate("pairs").violations
    assert (violation.rule, violation.file) == ("log-consistency", "0002/state.json")
