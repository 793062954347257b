"""One small run for each behaviour of the model, with every event worked out from `model.md`. See `notation.py`."""

import json
from dataclasses import dataclass, field
from typing import Any

from .faults import LATER, LOAD, ON_THE_WAY, ONE, PLAN, POSTPONED, SLOW, TICKS, TIMED, TWO, UNLOAD
from .notation import Json, trace


@dataclass
class Scenario:
    name: str
    behaviour: str
    run: str
    instance: dict[str, Any] = field(default_factory=dict)
    #: The extension of the model that it needs. A simulator of the paper's model may leave it unsupported.
    extension: str | None = None

    def trace(self) -> list[Json]:
        header, *events = trace(self.run, name=self.name, **self.instance)
        group = {} if self.extension is None else {"group": "extensions", "extension": self.extension}
        return [header | {"meta": {"behaviour": self.behaviour, **group}}, *events]

    def decisions(self) -> list[Json]:
        header, *events = self.trace()
        points = [event["t"] for event in events if event["event"] == "decision_point"]
        actions = [event["action"] for event in events if "action" in event]
        first = {"format": "dvrp-decisions/1", "instance": header["instance"], "meta": header["meta"]}
        return [first, *({"t": t, "action": action} for t, action in zip(points, actions, strict=True))]


def served(t: float, vehicle: str, *work: str) -> str:
    return "; ".join(
        [
            f"{t} start {vehicle}",
            *(f"{t} {step.replace(' ', f' {vehicle} ')}" for step in work),
            f"{t} finish {vehicle}",
        ]
    )


def trip(t: float, vehicle: str, place: str, takes: float, *work: str) -> str:
    return f"{t} depart {vehicle} {place}; {t + takes} arrive {vehicle} {place}; {served(t + takes, vehicle, *work)}"


def on(*triggers: str, **more: Any) -> dict[str, Any]:
    return {"decisions": {"on": ["order_request", *triggers], **more}}


AT_A = "0 depart v A; 0 arrive v A"
P1 = {"p": {"release": 1}}

OF_THE_PAPER = [
    Scenario("one-order", "a visit at the vehicle's own place has a departure and an arrival; a trip takes its time", ONE),
    Scenario("own-travel", "a vehicle may have its own travel times", f"{PLAN}; {LOAD}; {UNLOAD.replace('4 ', '2 ')}", {"v": {"travel": {"kind": "manhattan", "speed": 2}}}),
    Scenario("matrix", "travel times may differ by direction", f"0 request o; 0 decide -o v:B/A; {trip(0, 'v', 'B', 3)}; {trip(3, 'v', 'A', 5)}", {"travel": {"kind": "matrix", "times": {"A": {"B": 3}, "B": {"A": 5}}}}),
    Scenario("time-dependent", "a trip takes the time stated at its departure", f"0 request o; 0 decide -o v:B/A; {trip(0, 'v', 'B', 4)}; {trip(4, 'v', 'A', 8)}", {"travel": {"kind": "manhattan", "factors": [{"from": 2, "factor": 2}]}}),
    Scenario("docking", "docking comes before the first order, and a pickup is the end of its loading", TIMED, {"o": {"pickup_duration": 2}, "docking_time": 1}),
    Scenario("parking", "service starts when parking is over", f"{PLAN}; {AT_A}; {served(1, 'v', 'pickup o')}; 1 depart v B; 5 arrive v B; {served(6, 'v', 'deliver o')}", {"parking_time": 1}),
    Scenario("list-order", "work is done in the order of the lists", TWO, {"p": {}, "v": {"loading": "lifo"}}),
    Scenario(
        "deliveries-first",
        "a visit's deliveries come before its pickups",
        f"0 request o; 0 request p; 0 decide +o +p v:A+o/B+p-o/C-p; {LOAD}; 4 arrive v B; {served(4, 'v', 'deliver o', 'pickup p')}; {trip(4, 'v', 'C', 3, 'deliver p')}",
        {"p": {"pickup": "B", "delivery": "C"}, "v": {"capacity": 1}},
    ),
    Scenario("service-request", "a pickup and a delivery at one place are two visits", f"0 request o; 0 decide +o v:A+o/A-o; {trip(0, 'v', 'A', 0, 'pickup o')}; {trip(0, 'v', 'A', 0, 'deliver o')}", {"o": {"delivery": "A"}}),
    Scenario("window", "service waits for the order's window", SLOW, {"o": {"earliest_pickup": 2}}),
    Scenario("ready-time", "service waits until the order is ready", SLOW, {"o": {"ready": 2}}),
    Scenario(
        "dock-queue",
        "a dock goes to the vehicle that came first, and is held until its service ends",
        "0 request o; 0 decide -o v:B w:B@1; 0 depart v B; 1 depart w B; 4 arrive v B; 4 start v; 5 arrive w B; 7 finish v; 7 start w; 10 finish w",
        {"B": {"docks": 1}, "docking_time": 3},
    ),
    Scenario(
        "dock-held-while-waiting",
        "a vehicle holds its dock while it waits for a window",
        f"{PLAN} w:B@1; {LOAD}; 1 depart w B; 4 arrive v B; 5 arrive w B; {served(8, 'v', 'deliver o')}; {served(8, 'w')}",
        {"B": {"docks": 1}, "o": {"earliest_delivery": 8}},
    ),
    Scenario(
        "order-joins-waiting-visit",
        "an order that joins a waiting visit brings its window",
        f"{PLAN}; {AT_A}; 1 request p; 1 decide +p v:^+o+p/B-o-p; {served(5, 'v', 'pickup o', 'pickup p')}; {trip(5, 'v', 'B', 4, 'deliver o', 'deliver p')}",
        {"o": {"earliest_pickup": 2}, "p": {"release": 1, "earliest_pickup": 5}},
    ),
    Scenario(
        "order-leaves-waiting-visit",
        "a vehicle does not wait for an order that was taken off its visit",
        f"0 request o; 0 decide ~o=1 v:A+o; {AT_A}; 1 decide -o v:^; {served(1, 'v')}",
        {"o": {"earliest_pickup": 5}},
    ),
    Scenario("rejection", "a rejected order is closed", "0 request o; 0 decide -o"),
    Scenario("postponement-expires", "the end of a postponement imposes a decision point", POSTPONED),
    Scenario("postponement-interrupted", "a decision point ends all postponements", "0 request o; 0 decide ~o=5; 1 request p; 1 decide -o -p", P1),
    Scenario("postponed-to-now", "a new trigger gives a second decision point at one instant", "0 request o; 0 decide ~o=0; 0 decide -o"),
    Scenario("cancellation", "a cancellation imposes a decision point", f"0 request o; 0 decide +o v:B+o; 0 depart v B; 1 cancel o; 1 decide v:B; 4 arrive v B; {served(4, 'v')}", {"o": {"pickup": "B", "cancel_at": 1}}),
    Scenario("cancellation-void", "an order cannot be cancelled once its service has started", TIMED, {"o": {"pickup_duration": 2, "cancel_at": 1}, "docking_time": 1}),
    Scenario("delayed-departure", "a vehicle leaves at its visit's earliest start (case 1.2)", LATER),
    Scenario("departure-decision", "the end of a departure's postponement may impose a decision first (case 1.1)", f"0 request o; 0 decide -o v:B@2; 2 resume v; 2 decide v:C; {trip(2, 'v', 'C', 7)}", on("departure_postponement_expiration")),
    Scenario("departure-replanned", "a decision may change a postponed departure (case 2)", f"0 request o; 0 decide -o v:B@5; 1 request p; 1 decide -p v:C; {trip(1, 'v', 'C', 7)}", P1),
    Scenario("departure-not-named", "a postponed departure stands when a decision does not name the vehicle", f"0 request o; 0 decide -o v:B@5; 1 request p; 1 decide -p; {trip(5, 'v', 'B', 4)}", P1),
    Scenario("replanning-en-route", "a moving vehicle goes on to its destination under a new plan", ON_THE_WAY.replace("-p v:B-o", "-p v:B-o/C") + f"; {trip(4, 'v', 'C', 3)}", P1),
    Scenario("reassignment", "an order may move to another vehicle before its pickup", f"0 request o; 0 decide +o w:A+o@9/B-o; 1 request p; 1 decide -p w: v:A+o/B-o; {trip(1, 'v', 'A', 0, 'pickup o')}; {trip(1, 'v', 'B', 4, 'deliver o')}", P1),
    Scenario("decision-comes-last", "one decision point answers all of an instant, after its other events", f"{PLAN}; {LOAD}; 4 request p; {UNLOAD}; 4 decide -p", {"p": {"release": 4}}),
    Scenario("decision-on-event", "any event may impose a decision point", f"0 request o; 0 decide -o v:B; {trip(0, 'v', 'B', 4)}; 4 decide", on("vehicle_arrival")),
    Scenario("decision-at-depot", "a condition may impose a decision point", f"0 request o; 0 decide -o v:B/A; {trip(0, 'v', 'B', 4)}; {trip(4, 'v', 'A', 4)}; 8 decide", on("arrival_at_depot")),
    Scenario("periodic", "periodic decision points come while an order is open", TICKS, {"decisions": {"every": 5}}),
    Scenario("decision-takes-time", "a trigger during a decision is answered at its enforcement", f"0 request o; 0 point; 1 request p; 2 enforce -o v:B; 2 depart v B; 2 point; 4 enforce -p; 6 arrive v B; {served(6, 'v')}", P1 | on(delay=2)),
    Scenario(
        "service-skips-cancelled",
        "service skips an order that was cancelled while a decision was made",
        f"0 request o; 0 point; 1 cancel o; 2 enforce +o v:A+o; {trip(2, 'v', 'A', 0)}; 2 point; 4 enforce",
        {"o": {"cancel_at": 1}} | on(delay=2),
    ),
]  # fmt: skip

TURNS = {"diversion": True}
#: A to B by the junction J, from which there is a road to C too.
ROADS = {"kind": "graph", "edges": [{"from": "J", "to": place, "time": time} for place, time in zip("ABC", (3, 1, 2), strict=True)]}  # fmt: skip
TO_B = "0 request o; 0 decide -o v:B; 0 depart v B"
NEWCOMER = {"id": "x", "location": "B"}


def change(t: float, **changes: Any) -> str:
    return f"{t} change o {json.dumps({'changes': changes})}"


def changing(t: float, **changes: Any) -> dict[str, Any]:
    return {"updates": [{"t": t, "order": "o", "changes": changes}]}


OF_THE_EXTENSIONS = [
    Scenario("starting-load", "an order that is on board at the start has no request and no pickup", f"0 request p; 0 decide -p v:B-o; {trip(0, 'v', 'B', 4, 'deliver o')}", {"v": {"load": ["o"]}, "p": {}}, extension="load"),
    Scenario("parking-by-location", "a location's parking time goes before the instance's", f"{TO_B}; 4 arrive v B; {served(6, 'v')}", {"parking_time": 1, "B": {"parking_time": 2}}, extension="stop-times"),
    Scenario("docking-by-vehicle", "a vehicle's docking time goes before the location's", f"{TO_B}; 4 arrive v B; 4 start v; 7 finish v", {"B": {"docking_time": 2}, "v": {"docking_time": 3}}, extension="stop-times"),
    Scenario("diversion", "under coordinates a diverted vehicle turns at once, where it is", f'{TO_B}; 1 request p; 1 decide -p v:A; 1 turn v B A {{"location": {{"x": 1, "y": 0}}}}; 2 arrive v A; {served(2, "v")}', P1 | TURNS, extension="diversion"),
    Scenario("diversion-in-a-graph", "in a graph a diverted vehicle turns at the next node", f"{TO_B}; 1 request p; 1 decide -p v:C; 3 turn v J C; 5 arrive v C; {served(5, 'v')}", P1 | TURNS | {"travel": ROADS}, extension="diversion"),
    Scenario(
        "diversion-withdrawn",
        "a vehicle that gets its destination back before the next node does not turn",
        f"{TO_B}; 1 request p; 1 decide -p v:C; 2 request q; 2 decide -q v:B; 4 arrive v B; {served(4, 'v')}",
        P1 | TURNS | {"travel": ROADS, "q": {"release": 2}},
        extension="diversion",
    ),
    Scenario(
        "order-update",
        "an order's update may impose a decision point, whose plan must fit it",
        f"{PLAN}; {LOAD}; {change(1, delivery='C')}; 1 decide v:B/C-o; 4 arrive v B; {served(4, 'v')}; {trip(4, 'v', 'C', 3, 'deliver o')}",
        changing(1, delivery="C") | on("order_update"),
        extension="updates",
    ),
    Scenario(
        "order-update-at-once",
        "a new window holds at once, also for a vehicle that waits for the old one",
        f"{PLAN}; {AT_A}; {change(1, earliest_pickup=2)}; {served(2, 'v', 'pickup o')}; {trip(2, 'v', 'B', 4, 'deliver o')}",
        changing(1, earliest_pickup=2) | {"o": {"earliest_pickup": 5}},
        extension="updates",
    ),
    Scenario(
        "order-update-too-late",
        "an update of what is already done is skipped, and a later one of what lies ahead is not",
        f"{PLAN}; {LOAD}; {change(2, delivery_duration=1)}; 4 arrive v B; 4 start v; 5 deliver v o; 5 finish v",
        {"updates": changing(1, pickup="C")["updates"] + changing(2, delivery_duration=1)["updates"]},
        extension="updates",
    ),
    Scenario(
        "vehicle-joins",
        "a vehicle that joins is idle and empty at its location",
        f"0 request o; 0 decide +o; 1 update x {json.dumps({'details': NEWCOMER})}; 1 decide x:A+o/B-o; {trip(1, 'x', 'A', 4, 'pickup o')}; {trip(5, 'x', 'B', 4, 'deliver o')}",
        {"updates": [{"t": 1, "vehicle": NEWCOMER}]} | on("vehicle_update"),
        extension="updates",
    ),
    Scenario(
        "cancellation-without-decision",
        "a cancellation need not impose a decision point, and service then skips the order",
        f"0 request o; 0 decide +o v:B+o; 0 depart v B; 1 cancel o; 4 arrive v B; {served(4, 'v')}",
        {"o": {"pickup": "B", "cancel_at": 1}} | on(after_cancellation=False),
        extension="after-cancellation",
    ),
    Scenario(
        "numbers-and-points",
        "a whole number is an id, and a point is a place",
        f"0 request 7; 0 decide +7 v:A+7/B-7; {trip(0, 'v', 'A', 0, 'pickup 7')}; {trip(0, 'v', 'B', 4, 'deliver 7')}",
        {"o": {"id": 7, "delivery": {"x": 4, "y": 0}}},
        extension="spelling",
    ),
]  # fmt: skip

SCENARIOS = OF_THE_PAPER + OF_THE_EXTENSIONS
