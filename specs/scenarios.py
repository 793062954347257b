"""One small run for each behaviour of the model, with every event worked out from `model.md`. See `notation.py`."""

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

    def trace(self) -> list[Json]:
        header, *events = trace(self.run, name=self.name, **self.instance)
        return [header | {"meta": {"behaviour": self.behaviour}}, *events]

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

SCENARIOS = [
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
