"""The feasibility of route plans."""

from specs.faults import (
    LOAD,
    MOVED,
    ONE,
    P1,
    PLAN,
    P,
)
from tests.support.cases import Breaks, assert_violations, claim, claims
from tests.support.runs import (
    AT_A,
    BOTH,
    PQ,
    THREE,
)

SEATS = {"o": {"quantity": {"seats": 1}}, "p": {"quantity": {"seats": 2}}}
REPLAN = f"{PLAN}; {LOAD}; 1 request p; 1 decide -p"


@claims(
    claim("not yet requested", "0 request o; 0 decide -o v:A+p@9", Breaks("assigned-open", "vehicle v is to pick up order p, but it has not been requested (its release time is 1)", "v", "p"), **P1),
    claim("rejected by the same action", "0 request o; 0 decide -o v:A+o", Breaks("assigned-open", "vehicle v is to pick up order o, but it is rejected by this action", "v", "o")),
    claim("rejected, and left in a plan", "0 request o; 0 decide ~o=1 v:A+o@9; 1 decide -o", Breaks("assigned-open", "order o stays in the plan of vehicle v, but it is rejected by this action", "v", "o")),
    claim("cancelled, and left in a plan", "0 request o; 0 decide +o v:A+o@9; 1 cancel o; 1 decide", Breaks("assigned-open", "order o stays in the plan of vehicle v, but it is already cancelled", "v", "o")),
    claim("cancelled, and planned again", "0 request o; 0 decide +o v:A+o@9; 1 cancel o; 1 decide v:A+o@9", Breaks("assigned-open", "vehicle v is to pick up order o, but it is already cancelled", "v", "o")),
    claim("rejected on board", f"0 request o; 0 decide ~o=1 v:A+o/B; {LOAD}; 1 decide -o", Breaks("assigned-open", "vehicle v carries order o, but it is rejected by this action", "v", "o")),
    claim("rejected after it left the plan", "0 request o; 0 decide ~o=1 v:A+o@9; 1 decide ~o=2 v:; 2 decide -o"),
    claim("a postponed order may be planned", "0 request o; 0 decide ~o=5 v:A+o/B-o"),
    claim("an accepted order need not be", "0 request o; 0 decide +o"),
)  # fmt: skip
def test_plans_hold_only_open_orders(run, expected):
    assert_violations(run, expected)


@claims(
    claim("a planned pickup", "0 request o; 0 decide +o v:C+o", Breaks("pickup-location", "vehicle v is to pick up order o at C, but it waits at A", "v", "o")),
    claim("a planned delivery", "0 request o; 0 decide +o v:A+o/C-o", Breaks("delivery-location", "vehicle v is to deliver order o at C, but it goes to B", "v", "o")),
    claim("a pickup that names another place", f"{PLAN}; {AT_A}; 0 start v; 0 pickup v o B", Breaks("pickup-location", "vehicle v picks up order o at B, but it waits at A", "v", "o")),
    claim("a delivery that names another place", f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 4 deliver v o A", Breaks("delivery-location", "vehicle v delivers order o at A, but it goes to B", "v", "o")),
)  # fmt: skip
def test_an_order_is_handled_at_its_own_places(run, expected):
    assert_violations(run, expected)


@claims(
    claim("never picked up", "0 request o; 0 decide +o v:B-o", Breaks("same-vehicle", "vehicle v is to deliver order o without picking it up at an earlier visit", "v", "o")),
    claim("on another vehicle", f"{REPLAN} v:B w:B-o", Breaks("same-vehicle", "vehicle w is to deliver order o while vehicle v carries it", "w", "o"), **P1),
    claim("a service request in one visit", "0 request o; 0 decide +o v:A+o-o", Breaks("same-vehicle", vehicle="v", order="o"), o={"delivery": "A"}),
    claim("a service request in two visits", "0 request o; 0 decide +o v:A+o/A-o", o={"delivery": "A"}),
    claim("a plan need not deliver what it loads", "0 request o; 0 decide +o v:A+o"),
)  # fmt: skip
def test_a_delivery_follows_the_pickup_on_the_same_vehicle(run, expected):
    assert_violations(run, expected)


@claims(
    claim("two pickups in one plan", "0 request o; 0 decide +o v:A+o/A+o", Breaks("once-only", "vehicle v is to pick up order o, but its plan already does so", "v", "o")),
    claim("two deliveries in one plan", "0 request o; 0 decide +o v:A+o/B-o/B-o", Breaks("once-only", "vehicle v is to deliver order o, but its plan already does so", "v", "o")),
    claim("two new plans", "0 request o; 0 decide +o v:A+o w:A+o", Breaks("once-only", "vehicle w is to pick up order o, but so is vehicle v", "w", "o")),
    claim("a new plan and one that is kept", "0 request o; 0 decide +o w:A+o@9; 1 request p; 1 decide -p v:A+o", Breaks("once-only", "vehicle v is to pick up order o, but so is vehicle w", "v", "o"), **P1),
    claim("already on board", f"{REPLAN} w:A+o", Breaks("once-only", "vehicle w is to pick up order o, but vehicle v has already picked it up", "w", "o"), **P1),
    claim("already delivered", f"{ONE}; 5 request p; 5 decide -p w:A+o", Breaks("assigned-open", "...but it is already delivered", "w", "o"), Breaks("once-only", "vehicle w is to pick up order o, but it is already delivered", "w", "o"), p={"release": 5}),
    claim("moved by one action", MOVED, **P1),
    claim("given to another vehicle after it was withdrawn", "0 request o; 0 decide +o w:A+o@9; 1 decide w:; 2 decide v:A+o", decisions={"every": 1}),
)  # fmt: skip
def test_no_order_is_handled_twice_across_the_fleet(run, expected):
    assert_violations(run, expected)


@claims(
    claim("exactly full", f"{BOTH}; 0 decide +o +p v:A+o+p", v={"capacity": 2}, **P),
    claim("the first pickup too many is named", f"{THREE}; 0 decide +o +p +q v:A+o+p+q", Breaks("capacity", "vehicle v is to pick up order p at A, which makes a load of 2; its capacity is 1.5", "v", "p"), v={"capacity": 1.5}, **PQ),
    claim("the load on board counts", f"{PLAN}; {LOAD}; 1 request p; 1 decide +p v:B/A+p", Breaks("capacity", "...a load of 2; its capacity is 1", "v", "p"), v={"capacity": 1}, **P1),
    claim("deliveries make room before the pickups of their visit", f"{BOTH}; 0 decide +o +p v:A+o/B+p-o", v={"capacity": 1}, p={"pickup": "B"}),
    claim("each dimension must fit", f"{BOTH}; 0 decide +o +p v:A+o+p", Breaks("capacity", "...a load of 3 in dimension seats; its capacity is 2", "v", "p"), v={"capacity": {"seats": 2, "bags": 9}}, **SEATS),
    claim("no room in a dimension that is not named", f"{BOTH}; 0 decide +o +p v:A+o+p", Breaks("capacity", "...a load of 1 in dimension seats; its capacity is 0", "v", "o"), v={"capacity": {"bags": 9}}, w={"capacity": {"seats": 9}}, **SEATS),
    claim("a vehicle without a limit excuses no other", f"{BOTH}; 0 decide +o +p v:A+o w:A+p", Breaks("capacity", vehicle="w", order="p"), w={"capacity": 0}, **P),
    claim("each vehicle is named", f"{BOTH}; 0 decide +o +p v:A+o w:A+p", Breaks("capacity", vehicle="v", order="o"), Breaks("capacity", vehicle="w", order="p"), v={"capacity": 0}, w={"capacity": 0}, **P),
)  # fmt: skip
def test_the_load_fits_after_every_pickup(run, expected):
    assert_violations(run, expected)


@claims(
    claim("LIFO kept", f"{THREE}; 0 decide +o +p +q v:A+o+p+q/B-q-p-o", v={"loading": "lifo"}, **PQ),
    claim("FIFO kept", f"{THREE}; 0 decide +o +p +q v:A+o+p+q/B-o-p-q", v={"loading": "fifo"}, **PQ),
    claim("LIFO broken", f"{THREE}; 0 decide +o +p +q v:A+o+p+q/B-p-q-o", Breaks("loading-order", "vehicle v is to deliver order p, but under LIFO q is next", "v", "p"), v={"loading": "lifo"}, **PQ),
    claim("FIFO broken", f"{THREE}; 0 decide +o +p +q v:A+o+p+q/B-p-q-o", Breaks("loading-order", "vehicle v is to deliver order p, but under FIFO o is next", "v", "p"), v={"loading": "fifo"}, **PQ),
    claim("a vehicle without a rule excuses no other", f"{BOTH}; 0 decide +o +p v: w:A+o+p/B-o-p", Breaks("loading-order", vehicle="w", order="o"), w={"loading": "lifo"}, **P),
)  # fmt: skip
def test_unloading_follows_the_vehicles_rule(run, expected):
    assert_violations(run, expected)
