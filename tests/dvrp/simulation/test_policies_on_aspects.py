"""`greedy`, `insertion` and `committed` with service requests, windows, skills, breaks, task limits and stays."""

from itertools import combinations
from random import Random

import pytest

import dvrp
from dvrp_model import Visit
from specs.notation import action, instance
from tests.helpers import broken, read
from tests.support.worlds import extended_instance, with_aspects

each_policy = pytest.mark.parametrize("policy", ["greedy", "insertion"])
SERVICE = {"pickup": None}
LIMITS = {"latest-service", "shift", "ride-time", "route-limit", "return", "break"}


def run(policy, *, first=None, alone=True, **changes):
    """The events of a run that conforms under `strict`, by default without vehicle w. `first` is its first action."""
    made = instance(**changes)
    made["vehicles"] = made["vehicles"][: 1 if alone else 2]
    simulation = dvrp.Simulation(made, out="run.jsonl")
    if first is not None:
        simulation.start()
        simulation.step(action(first))
    assert simulation.run(policy).stopped is None
    report = dvrp.validate("run.jsonl", strict=True)
    assert (broken(report), report.verdict) == ([], "conforms")
    return read("run.jsonl")[1:]


def deliveries(events):
    return [(event["t"], event["vehicle"], event["order"]) for event in events if event["event"] == "order_delivery"]


def arrivals(events):
    return [(event["t"], event["location"]) for event in events if event["event"] == "vehicle_arrival"]


def rests(events):
    times = [event["t"] for event in events if "on_duty" in event]
    return list(zip(times[::2], times[1::2], strict=True))


def with_breaks(*breaks, **more):
    required = [dict(zip(("duration", "earliest", "latest", "max_load"), each, strict=False)) for each in breaks]
    return {"v": {"breaks": required, **more}, "constraints": ["break", "latest-service", "ride-time", "return"]}


@each_policy
def test_a_service_request_takes_one_visit_and_no_room(policy):
    events = run(policy, o=SERVICE | {"quantity": 5, "delivery_duration": 3}, v={"capacity": 1}, parking_time=2)
    assert (arrivals(events), deliveries(events)) == ([(4, "B")], [(9, "v", "o")])


@each_policy
@pytest.mark.parametrize("loading", ["any", "lifo", "fifo"])
def test_a_service_request_shares_the_visit_of_a_delivery(policy, loading):
    events = run(policy, p=SERVICE, v={"capacity": 1, "loading": loading})
    assert (arrivals(events), deliveries(events)) == ([(0, "A"), (4, "B")], [(4, "v", "o"), (4, "v", "p")])


@each_policy
def test_a_service_request_follows_an_update_and_goes_with_a_cancellation(policy):
    changes = {"o": SERVICE | {"delivery": "C"}, "p": SERVICE | {"delivery": "A", "release": 1}}
    moved = {"updates": [{"t": 2, "order": "p", "changes": {"delivery": "B"}}], "decisions": None}
    assert arrivals(run(policy, **changes, **moved)) == [(7, "C"), (10, "B")]
    changes["p"]["cancel_at"] = 2
    assert arrivals(run(policy, **changes)) == [(7, "C")]


@each_policy
def test_they_foresee_the_wait_between_two_windows(policy):
    """The delivery of o waits until 20, so p cannot follow it."""
    windows = {"o": {"delivery_windows": [[0, 3], [20, 30]]}, "constraints": ["latest-service"]}
    events = run(policy, **windows, p=SERVICE | {"delivery": "C", "release": 1, "latest_delivery": 15})
    assert deliveries(events) == [(20, "v", "o")]


@each_policy
def test_orders_whose_windows_never_meet_get_a_visit_each(policy):
    o, p = {"delivery_windows": [[4, 5], [10, 11]]}, {"delivery_windows": [[6, 7], [12, 13]]}
    events = run(policy, o=SERVICE | o, p=SERVICE | p, constraints=["latest-service"])
    assert ([place for _, place in arrivals(events)], len(deliveries(events))) == (["B", "B"], 2)


@each_policy
def test_an_order_goes_to_a_vehicle_with_its_skills_or_is_rejected(policy):
    orders = {"o": {"skills": ["a", "b"]}, "p": SERVICE | {"skills": ["c"]}}
    events = run(policy, alone=False, **orders, v={"skills": ["a"]}, w={"skills": ["b", "a"], "location": "C"})
    assert deliveries(events) == [(11, "w", "o")]


@each_policy
def test_a_group_that_may_not_be_split_needs_the_skills_of_all_its_items(policy):
    orders = {"o": {"group": "g"}, "p": {"group": "g", "delivery": "C", "skills": ["a"]}}
    events = run(policy, alone=False, **orders, w={"skills": ["a"]}, constraints=["no-split"])
    assert deliveries(events) == [(4, "w", "o"), (7, "w", "p")]


@each_policy
@pytest.mark.parametrize(("most", "served"), [(0, ""), (1, "q"), (2, "o"), (3, "oq"), (4, "op"), (5, "opq")])
def test_tasks_count_whether_they_are_done_or_planned(policy, most, served):
    orders = {"p": {"release": 1}, "q": SERVICE | {"release": 30}}
    events = run(policy, **orders, v={"max_tasks": most}, constraints=["route-limit"])
    assert "".join(order for *_, order in deliveries(events)) == served


@each_policy
@pytest.mark.parametrize(
    ("changes", "rested", "delivered"),
    [
        (with_breaks((5, 3, 6)), [(4, 9)], [4]),  # after the delivery
        (with_breaks((5, 1, 3)), [(1, 6)], [10]),  # before a trip that would end too late
        (with_breaks((5, 1, 3, 0)), [(1, 6)], [10]),
        (with_breaks((5, 20, 25)) | {"p": {"release": 50}}, [(20, 25)], [4, 58]),  # while it has no work
        (with_breaks((5, 20, 25)) | {"p": {"release": 8}}, [(20, 25)], [4, 16]),  # kept when it plans anew
        (with_breaks((5, 20, 25)) | {"p": {"release": 21}}, [(20, 25)], [4, 33]),
        (with_breaks((2, 4, 30), (2, 4, 5)) | {"p": {"release": 5}}, [(4, 6), (6, 8)], [4, 16]),
        (with_breaks((5, 1, 3)) | {"o": {"latest_delivery": 9}}, [(1, 6)], []),  # the order cannot wait for it
        (with_breaks((5, 1, 3)) | {"o": {"max_ride": 4}}, [(1, 6)], [10]),  # not during the ride
        (with_breaks((5, 1, 3)) | {"o": {"release": 4}}, [], []),  # it was missed before the first decision
        (with_breaks((5, 5, 7), end_location="A"), [(5, 10)], [4]),  # before the way back
    ],
)
def test_a_required_break_is_planned(policy, changes, rested, delivered):
    events = run(policy, **changes)
    assert (rests(events), [t for t, *_ in deliveries(events)]) == (rested, delivered)


@each_policy
def test_a_rest_after_a_service_needs_no_parking_of_its_own(policy):
    events = run(policy, **with_breaks((5, 0, 20)), o=SERVICE, parking_time=2)
    assert (arrivals(events), rests(events)) == ([(4, "B")], [(6, 11)])


@each_policy
def test_a_rest_is_left_out_if_a_wait_for_the_dock_would_make_it_late(policy):
    changes = with_breaks((5, 20, 20))
    events = run(policy, alone=False, **changes, w=changes["v"], A={"docks": 1}, o={"skills": ["a"]}, docking_time=2)
    assert rests(events) == [(20, 25)]


@each_policy
def test_a_break_is_not_planned_while_its_rule_is_off(policy):
    assert rests(run(policy, **with_breaks((5, 20, 25)) | {"constraints": []})) == []


@each_policy
@pytest.mark.parametrize("first", ["+o v:A+o/B-o&10", "+o v:A+o/B-o/B&10r", "+o v:A+o&10/B-o"])
def test_a_stay_of_another_policy_is_kept(policy, first):
    p = SERVICE | {"release": 1, "delivery": "C", "earliest_delivery": 16}
    events = run(policy, first=first, p=p, o={"latest_delivery": 14}, constraints=["latest-service"])
    times = [t for t, *_ in deliveries(events)]
    assert times == ([14, 17] if "A+o&" in first else [4, 17])


@each_policy
def test_a_stay_that_is_under_way_makes_an_order_too_late(policy):
    p = SERVICE | {"release": 5, "latest_delivery": 13}
    assert len(deliveries(run(policy, first="+o v:A+o/B-o&10", p=p, constraints=["latest-service"]))) == 1


@each_policy
def test_a_rest_of_another_policy_counts_for_a_break(policy):
    events = run(policy, first="+o v:A+o/B-o&8r", p={"release": 1, "pickup": "C"}, **with_breaks((5, 0, 20)))
    assert rests(events) == [(4, 12)]


def test_a_commitment_keeps_the_stay_at_the_destination():
    simulation = dvrp.Simulation(instance(p={"release": 1}, q={"release": 5}))
    simulation.start()
    bound = dvrp.committed(simulation.step(action("+o v:A+o/B-o&10")), "v")
    assert (bound.visits, bound.t, bound.load) == ((Visit("B", stay=10),), 14, ("o",))
    delivery = Visit("B", deliveries=("o",))
    assert bound.route([delivery]).next == (Visit("B", stay=10), delivery)
    assert bound.route([Visit("B", stay=3)]).next == (Visit("B", stay=3),)
    assert dvrp.committed(simulation.step(action("-p")), "v").t == 14


def random_instance(seed, *, foreseeable):
    """One with every extension and aspect, and with breaks that are hard to fit in."""
    made = with_aspects(extended_instance(seed, limits=True, foreseeable=foreseeable), seed)
    draw = Random(f"breaks {seed}")
    for vehicle in [*made["vehicles"], *(update["vehicle"] for update in made["updates"] if "vehicle" in update)]:
        starts = draw.sample(range(15, 50), 0 if vehicle.get("load") else draw.randint(0, 2))
        vehicle["breaks"] = [
            {"duration": draw.randint(1, 6), "earliest": t, "latest": t + draw.randint(0, 20)}
            | {"max_load": draw.choice([None, 0, 1])}
            for t in starts
        ]
    return made | {"constraints": sorted({*made["constraints"], "break", "route-limit", "latest-service"})}


@each_policy
@pytest.mark.parametrize("seed", range(12))
def test_they_keep_every_limit_that_they_can_foresee(policy, seed):
    result = dvrp.simulate(random_instance(seed, foreseeable=True), policy)
    assert (result.stopped, broken(result.report), result.report.verdict) == (None, [], "conforms")


@each_policy
@pytest.mark.parametrize("seed", range(12))
def test_what_they_cannot_foresee_breaks_only_limits(policy, seed):
    result = dvrp.simulate(random_instance(seed, foreseeable=False), policy, seed=seed)
    assert (result.stopped, result.report.unfinished) == (None, [])
    assert {violation.rule for violation in result.report.violations} <= LIMITS


ASPECTS = [
    {"service_requests": 0.5},
    {"several_windows": 0.5},
    {"skills": 0.5},
    {"breaks": 30},
    {"max_tasks": 7},
    {"prize": 100, "fixed_cost": 50},
]
OTHERS = [
    *[{"loading": "lifo"}, {"loading": "fifo"}, {"docks": 1, "stop_times": 5}, {"windows": 0.5}, {"every": 40}],
    *[{"cancellations": 0.3}, {"max_ride": 120}, {"return_home": True}, {"max_duration": 400}, {"aboard": 1}],
    *[{"diversion": True}, {"joining": 1}, {"points": 0.5}, {"max_distance": 400}],
]


@each_policy
@pytest.mark.parametrize("aspect", ASPECTS, ids=lambda aspect: next(iter(aspect)))
def test_generated_instances_with_two_aspects_conform_strictly(policy, aspect):
    partners = [second for first, second in combinations(ASPECTS, 2) if first == aspect] + OTHERS
    for seed, partner in enumerate(partners):
        result = dvrp.simulate(dvrp.generate(orders=10, vehicles=2, seed=seed, **aspect, **partner), policy)
        report = dvrp.validate(result, strict=True)
        assert (result.stopped, broken(report), report.verdict) == (None, [], "conforms"), partner
        assert report.metrics["delivered"] >= 3, partner
