"""The rules on names, on the clock and on the life of an order."""

from specs.faults import (
    LOAD,
    ONE,
    PLAN,
)
from tests.support.cases import Breaks, assert_violations, claim, claims
from tests.support.runs import (
    AT_A,
    created,
)


@claims(
    claim("a vehicle", "0 start x", Breaks("unknown-id", 'vehicle "x" is not in the instance', "x")),
    claim("an order", "0 request x", Breaks("unknown-id", 'order "x" is not in the instance', order="x")),
    claim("an order that is decided", "0 request o; 0 decide -o +x", Breaks("unknown-id", 'order "x" is not in the instance', order="x")),
    claim("a vehicle that is given a route", "0 request o; 0 decide -o x:B", Breaks("unknown-id", 'vehicle "x" is not in the instance', "x")),
    claim("a planned place", "0 request o; 0 decide -o v:B/X", Breaks("unknown-id", 'location "X", in the plan of vehicle v, is not in the instance', "v")),
    claim("a planned order", "0 request o; 0 decide -o v:A+x", Breaks("unknown-id", 'order "x", in the plan of vehicle v, is not in the instance', "v", "x")),
    claim("a destination", f"{PLAN}; 0 depart v X", Breaks("unknown-id", 'location "X" is not in the instance', "v"), Breaks("plan-adherence", vehicle="v")),
    claim("a place of arrival", f"{PLAN}; 0 depart v A; 0 arrive v X", Breaks("unknown-id", 'location "X" is not in the instance', "v"), Breaks("plan-adherence", vehicle="v")),
    claim("a place in a request's details", f"0 request o; {created(0, pickup='X')}", Breaks("unknown-id", 'location "X" is not in the instance')),
    claim("an order that its request defines", f"0 request o; {created(0)}; 0 decide -o -q"),
)  # fmt: skip
def test_every_name_must_be_in_the_instance(run, expected):
    assert_violations(run, expected)


@claims(
    claim("early", "1 request o", Breaks("release-time", "order o is requested at 1, but its release time is 2", order="o"), o={"release": 2}),
    claim("late", "3 request o", Breaks("release-time", "order o is requested at 3, but its release time is 2", order="o"), o={"release": 2}),
    claim("off by the tolerance", "1.5 request o", o={"release": 2}, tolerance=0.5),
    claim("defined by the request", f"0 request o; {created(0, release=1)}", Breaks("release-time", "...at 0, but its release time is 1", order="q")),
)  # fmt: skip
def test_an_order_is_requested_at_its_release_time(run, expected):
    assert_violations(run, expected)


@claims(
    claim("requested while open", "0 request o; 0 decide +o; 1 request o", Breaks("order-lifecycle", "order o is requested a second time, when it is open", order="o")),
    claim("requested when closed", "0 request o; 0 decide -o; 1 request o", Breaks("order-lifecycle", "order o is requested a second time, when it is rejected", order="o")),
    claim("cancelled before its request", "1 cancel o", Breaks("order-lifecycle", "order o is cancelled, but it has not been requested (its release time is 2)", order="o"), o={"release": 2}),
    claim("cancelled after its delivery", f"{ONE}; 5 cancel o", Breaks("order-lifecycle", "order o is cancelled, but it is already delivered", order="o")),
    claim("cancelled while its vehicle waits", f"{PLAN}; {AT_A}; 0 cancel o"),
    claim("cancelled under service", f"{PLAN}; {AT_A}; 0 start v; 0 cancel o", Breaks("order-lifecycle", "order o is cancelled after vehicle v has started the service that picks it up", order="o")),
    claim("cancelled on board", f"{PLAN}; {LOAD}; 1 cancel o", Breaks("order-lifecycle", "order o is cancelled after vehicle v has started...", order="o")),
    claim("rejected twice", "0 request o; 0 reject o; 1 reject o", Breaks("order-lifecycle", "order o is rejected, but it is already rejected", order="o"), evidence="orders"),
    *(
        claim(f"picked up after it is {outcome}", f"0 request o; 0 {verb} o; 0 pickup v o",
              Breaks("assigned-open", f"vehicle v picks up order o, but it is already {outcome}", "v", "o"),
              Breaks("order-lifecycle", f"order_pickup of order o by vehicle v comes after the order was {outcome}", "v", "o"), evidence="orders")
        for verb, outcome in (("cancel", "cancelled"), ("reject", "rejected"))
    ),
)  # fmt: skip
def test_an_order_is_requested_once_and_closed_once(run, expected):
    assert_violations(run, expected)
