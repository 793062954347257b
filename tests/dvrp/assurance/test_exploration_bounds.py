"""Which actions the bounds let the exploration try, and what the command says of them."""

import msgspec
import pytest

from dvrp.assurance.exploration import Bounds
from dvrp.assurance.exploration.actions import actions
from dvrp_model import DecisionPoint, Instance, OrderRequest, initial_state, transition
from specs.notation import instance
from tests.helpers import write


def plans(vehicle=(), **bounds):
    made = instance(
        o={"pickup_duration": 2, "earliest_pickup": 3}, vehicles=[{"id": "v", "location": "B", **dict(vehicle)}]
    )
    state = initial_state(msgspec.convert(made, Instance))
    state = transition(transition(state, OrderRequest(0, "o")), DecisionPoint(0))
    return [each.routes["v"].next for each in actions(state, Bounds(**bounds)) if each.accept and each.routes]


@pytest.mark.parametrize(("most", "count"), [(0, 2), (1, 11), (2, 20)])
def test_every_plan_with_so_many_empty_visits_is_tried_once(most, count):
    tried = plans(empty_visits=most, wait=0)
    assert len(tried) == len(set(tried)) == count
    assert max(sum(not visit.pickups and not visit.deliveries for visit in plan) for plan in tried) == most


def test_a_wait_at_a_later_visit_counts_from_when_the_vehicle_could_leave():
    def starts(waits):
        return {tuple(visit.earliest_start for visit in plan) for plan in plans(waits=waits) if len(plan) == 2}

    assert starts(0) == {(None, None), (1, None)}
    assert starts(1) == starts(0) | {(None, 7), (1, 8)}


def test_a_wait_counts_from_the_vehicles_own_times():
    tried = plans({"parking_time": 1, "docking_time": 0.5}, waits=1)
    assert {plan[1].earliest_start for plan in tried if len(plan) == 2} == {None, 8.5, 9.5}


def test_a_last_visit_at_the_end_location_needs_no_work():
    places = {"".join(visit.location for visit in plan) for plan in plans({"end_location": "C"}, wait=0)}
    assert places == {"A", "AB", "AC", "C"}


def test_the_command_states_its_bounds(cli):
    path = write([instance(vehicles=[{"id": "v", "location": "A"}])], "i.json")
    plain, wider = cli("explore", path), cli("explore", path, "--empty-visits", 1, "--waits", 1)
    assert "--empty-visits 0 --waits 0" in plain.out and "none of them empty" in plain.out
    assert wider.code == 0 and "for at most 1 other visit" in wider.out
    bounds = cli("explore", path, "--empty-visits", 1, "--json").json["bounds"]
    assert (bounds["empty_visits"], bounds["waits"]) == (1, 0)
    assert cli("explore", path, "--waits", 1, "--wait", 0).code == 2
