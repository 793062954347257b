"""For every rule, runs that only just keep it, each with the edit that breaks it. See `notation.py`."""

from dataclasses import dataclass, field
from typing import Any

from .notation import Json, events, trace


@dataclass
class Fault:
    """`edit` replaces text in the run, or changes the instance. `at` is the text of the first offending event."""

    rule: str
    name: str
    run: str
    edit: tuple[str, str] | dict[str, Any]
    at: str
    instance: dict[str, Any] = field(default_factory=dict)
    evidence: str = "full"

    def near_miss(self) -> list[Json]:
        return trace(self.run, self.evidence, **self.instance)

    def faulty(self) -> list[Json]:
        changes = self.edit if isinstance(self.edit, dict) else {}
        return trace(self.text(), self.evidence, **self.instance | changes)

    def line(self) -> int:
        text = self.text()
        return 1 + len(events(text[: text.index(self.at) + len(self.at)]))

    def text(self) -> str:
        return self.run if isinstance(self.edit, dict) else self.run.replace(*self.edit, 1)


LOAD = "0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 finish v; 0 depart v B"
UNLOAD = "4 arrive v B; 4 start v; 4 deliver v o; 4 finish v"
PLAN = "0 request o; 0 decide +o v:A+o/B-o"
ONE = f"{PLAN}; {LOAD}; {UNLOAD}"
DONE = f"0 request o; {LOAD}; {UNLOAD}"
BARE = "0 request o; 0 pickup v o A; 4 deliver v o B"
BARE_TWO = "0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 4 deliver v p; 4 deliver v o"
TWO = """0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-p-o
    0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 pickup v p; 0 finish v; 0 depart v B
    4 arrive v B; 4 start v; 4 deliver v p; 4 deliver v o; 4 finish v"""
SLOW = f"""{PLAN}; 0 depart v A; 0 arrive v A; 2 start v; 2 pickup v o; 2 finish v; 2 depart v B
    6 arrive v B; 6 start v; 6 deliver v o; 6 finish v"""
TIMED = f"""{PLAN}; 0 depart v A; 0 arrive v A; 0 start v; 3 pickup v o; 3 finish v; 3 depart v B
    7 arrive v B; 7 start v; 8 deliver v o; 8 finish v"""
LATER = """0 request o; 0 decide +o v:A+o@2/B-o; 2 resume v; 2 depart v A; 2 arrive v A; 2 start v; 2 pickup v o
    2 finish v; 2 depart v B; 6 arrive v B; 6 start v; 6 deliver v o; 6 finish v"""
ON_THE_WAY = f"{PLAN}; {LOAD}; 1 request p; 1 decide -p v:B-o; {UNLOAD}"
WAITS = SLOW.replace("2 start v", "1 request p; 1 decide -p v:^+o/B-o; 2 start v")
POSTPONED = "0 request o; 0 decide ~o=5; 5 expire o; 5 decide -o"
MOVED = """0 request o; 0 decide +o w:A+o@9/B-o; 1 request p; 1 decide -p w: v:A+o/B-o
    1 depart v A; 1 arrive v A; 1 start v; 1 pickup v o; 1 finish v; 1 depart v B
    5 arrive v B; 5 start v; 5 deliver v o; 5 finish v"""
QUEUE = """0 request o; 0 reject o; 0 depart v B; 1 depart w B; 4 arrive v B; 5 arrive w B
    6 start v; 8 finish v; 8 start w; 10 finish w"""
TICKS = "0 request o; 0 decide +o; 5 decide; 10 decide v:A+o/B-o"
TICKS += f"; {LOAD.replace('0 ', '10 ')}; {UNLOAD.replace('4 ', '14 ')}"
DELAYED = f"""0 request o; 0 point; 2 enforce +o v:A+o/B-o; {LOAD.replace("0 ", "2 ")}; {UNLOAD.replace("4 ", "6 ")}"""

P = {"p": {}}
P1 = {"p": {"release": 1}}
WINDOW = {"o": {"earliest_pickup": 2}}
DURATIONS = {"o": {"pickup_duration": 2}, "docking_time": 1}
DOCK = {"B": {"docks": 1}, "docking_time": 2}
EVERY = {"decisions": {"every": 5}}
DELAY = {"decisions": {"on": ["order_request"], "delay": 2}}
GROUP = {"o": {"group": "g"}, "p": {"group": "g"}, "constraints": ["no-split"]}
SPLIT = "0 request o; 0 request p; 0 pickup v o; 0 pickup w p; 4 deliver v o; 4 deliver w p"


def on(rule: str, **more: Any) -> dict[str, Any]:
    return {"constraints": [rule], **more}


# fmt: off
FAULTS = [
    Fault("unknown-id", "vehicle", ONE, ("4 start v", "4 start x"), "4 start x"),
    Fault("unknown-id", "empty-stop", ONE, ("B-o", "B-o/X"), "B-o/X"),
    Fault("unknown-id", "order", BARE, ("0 pickup v o", "0 pickup v x"), "0 pickup v x A", evidence="orders"),
    Fault("time-order", "back", ONE.replace("4 start", "3.9999995 start"), ("3.9999995", "3.99"), "3.99 start v"),
    Fault("release-time", "early", ON_THE_WAY, {"p": {"release": 1.001}}, "1 request p", P1),
    Fault("release-time", "late", ON_THE_WAY, {"p": {"release": 0.999}}, "1 request p", P1),
    Fault("order-lifecycle", "requested-twice", BARE, ("4 deliver", "1 request o; 4 deliver"), "1 request o", evidence="orders"),
    Fault("order-lifecycle", "cancelled-under-service",
          f"{PLAN}; 0 depart v A; 0 arrive v A; 0 cancel o; 0 start v; 0 finish v; 0 depart v B; 0 decide v:B"
          "; 4 arrive v B; 4 start v; 4 finish v", ("0 cancel o; 0 start v", "0 start v; 0 cancel o"), "0 cancel o"),
    Fault("order-lifecycle", "rejected-after-delivery", BARE, ("o B", "o B; 5 reject o"), "5 reject o", evidence="orders"),
    Fault("assigned-open", "unreleased", ON_THE_WAY, ("v:A+o/B-o", "v:A+o/B-o w:A+p@9"), "w:A+p@9", P1),
    Fault("assigned-open", "cancelled-stays", "0 request o; 0 decide +o v:A+o@9; 1 cancel o; 1 decide v:", ("1 decide v:", "1 decide"), "1 decide"),
    Fault("assigned-open", "rejected-stays", "0 request o; 0 decide ~o=1 v:A+o@9; 1 decide -o v:", ("-o v:", "-o"), "1 decide -o"),
    Fault("assigned-open", "before-request", BARE, ("0 request o; 0 pickup v o A", "0 pickup v o A; 0 request o"), "0 pickup v o A", evidence="orders"),
    Fault("pickup-location", "planned", ONE, {"o": {"pickup": "C"}}, "v:A+o/B-o"),
    Fault("pickup-location", "done", DONE, {"o": {"pickup": "C"}}, "0 pickup v o", evidence="execution"),
    Fault("delivery-location", "planned", ONE, {"o": {"delivery": "C"}}, "v:A+o/B-o"),
    Fault("delivery-location", "done", BARE, {"o": {"delivery": "C"}}, "4 deliver v o B", evidence="orders"),
    Fault("same-vehicle", "planned", ONE, ("v:A+o/B-o", "v:A+o w:B-o"), "w:B-o"),
    Fault("same-vehicle", "done", BARE, ("deliver v", "deliver w"), "4 deliver w o B", evidence="orders"),
    Fault("same-vehicle", "same-visit",
          "0 request o; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 finish v; 0 depart v A; 0 arrive v A"
          "; 0 start v; 0 deliver v o; 0 finish v", ("0 finish v; 0 depart v A; 0 arrive v A; 0 start v; ", ""),
          "0 deliver v o", {"o": {"delivery": "A"}}, "execution"),
    Fault("once-only", "two-vehicles", MOVED, ("-p w: ", "-p "), "-p v:A+o/B-o", P1),
    Fault("once-only", "planned-twice", ONE, ("B-o", "B-o/B-o"), "B-o/B-o"),
    Fault("once-only", "delivered-twice", BARE, ("o B", "o B; 5 deliver v o"), "5 deliver v o", evidence="orders"),
    Fault("once-only", "picked-up-twice", BARE, ("o A", "o A; 1 pickup w o"), "1 pickup w o", evidence="orders"),
    Fault("capacity", "rounded-sum", TWO, {"v": {"capacity": 0.2999}}, "B-p-o", {"o": {"quantity": 0.1}, "p": {"quantity": 0.2}, "v": {"capacity": 0.3}}),
    Fault("capacity", "zero", ONE, {"o": {"quantity": 1e-9}}, "B-o", {"o": {"quantity": 0}, "v": {"capacity": 0}}),
    Fault("capacity", "done", BARE_TWO, {"v": {"capacity": 1}}, "0 pickup v p", P | {"v": {"capacity": 2}}, "orders"),
    Fault("capacity", "dimensions", TWO, {"p": {"quantity": {"seats": 1}}}, "B-p-o",
          {"o": {"quantity": {"seats": 1}}, "p": {"quantity": {"parcels": 2}}, "v": {"capacity": {"seats": 1, "parcels": 2}}}),
    Fault("loading-order", "planned", TWO, {"v": {"loading": "fifo"}}, "B-p-o", P | {"v": {"loading": "lifo"}}),
    Fault("loading-order", "done", BARE_TWO, ("v p; 4 deliver v o", "v o; 4 deliver v p"), "4 deliver v o", P | {"v": {"loading": "lifo"}}, "orders"),
    Fault("earliest-service", "window", SLOW, {"o": {"earliest_pickup": 2.01}}, "2 start v", WINDOW),
    Fault("earliest-service", "ready", SLOW, {"o": {"ready": 2.01}}, "2 start v", {"o": {"ready": 2}}),
    Fault("earliest-service", "parking", DONE, {"parking_time": 0.5}, "0 start v", {"parking_time": 0}, "execution"),
    Fault("earliest-service", "done", BARE, {"o": {"earliest_delivery": 4.01}}, "4 deliver v o B", {"o": {"earliest_delivery": 4}}, "orders"),
    Fault("travel-time", "fast", ONE, ("4 arrive", "3.99 arrive"), "3.99 arrive v B"),
    Fault("travel-time", "slow", ONE, {"B": {"x": 3.99}}, "4 arrive v B"),
    Fault("travel-time", "at-least", ONE, {"B": {"x": 4.01}}, "4 arrive v B", {"B": {"x": 1}, "timing": "at_least"}),
    Fault("travel-time", "between-stops", BARE, {"B": {"x": 4.01}}, "4 deliver v o B", {"B": {"x": 1}}, "orders"),
    Fault("travel-time", "no-way", ONE, {"travel": {"kind": "matrix", "times": {"B": {"A": 4}}}}, "B-o", {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}),
    Fault("vehicle-phase", "no-start", DONE, ("4 start v; ", ""), "4 deliver v o", evidence="execution"),
    Fault("vehicle-phase", "two-departures", ONE, ("0 depart v B", "0 depart v B; 1 depart v B"), "1 depart v B"),
    Fault("service-time", "fast", TIMED, ("3 pickup", "2.9 pickup"), "2.9 pickup v o", DURATIONS),
    Fault("service-time", "slow", TIMED, {"docking_time": 0}, "3 pickup v o", DURATIONS),
    Fault("service-time", "late-finish", TIMED, ("8 finish", "8.1 finish"), "8.1 finish v", DURATIONS),
    Fault("dock-capacity", "busy", QUEUE, ("8 finish v; 8 start w", "7 start w; 8 finish v"), "7 start w", DOCK, "execution"),
    Fault("dock-queue", "overtakes", QUEUE.replace("0 depart v B; 1 depart w B; 4 arrive v B; 5 arrive w B", "1 depart v B; 1 depart w B; 5 arrive w B; 5 arrive v B"),
          ("1 depart v B; 1 depart w B; 5 arrive w B", "0 depart w B; 1 depart v B; 4 arrive w B"), "6 start v", DOCK, "execution"),
    Fault("plan-adherence", "elsewhere", ONE, ("0 depart v B", "0 depart v C"), "0 depart v C"),
    Fault("plan-adherence", "out-of-order", TWO, ("v p; 4 deliver v o", "v o; 4 deliver v p"), "4 deliver v o", P),
    Fault("plan-adherence", "no-plan", ONE, ("4 finish v", "4 finish v; 4 depart w B"), "4 depart w B"),
    Fault("earliest-departure", "early", LATER.replace("2 resume v; ", ""), ("@2", "@2.01"), "2 depart v A"),
    Fault("earliest-departure", "before-its-decision", LATER.replace("2 resume v", "2 decide"), ("2 decide; ", ""), "2 depart v A",
          {"decisions": {"on": ["order_request", "departure_postponement_expiration"]}}),
    Fault("missed-event", "departure", LATER.replace("2 resume v; ", ""), ("@2", "@1.99"), "2 depart v A"),
    Fault("missed-event", "service-start", SLOW, {"o": {"earliest_pickup": 1.99}}, "2 start v", WINDOW),
    Fault("missed-event", "request", ON_THE_WAY, ("1 request p; 1 decide -p v:B-o; ", ""), "4 arrive v B", P1),
    Fault("missed-event", "triggered-decision", ON_THE_WAY, ("1 decide -p v:B-o; ", ""), "4 arrive v B", P1),
    Fault("missed-event", "periodic-decision", TICKS, ("5 decide; ", "6 point; 6 enforce; "), "6 point", EVERY),
    Fault("missed-event", "postponed-decision", POSTPONED.replace("5 expire o; ", ""), ("5 decide", "6 point; 6 enforce"), "6 point"),
    Fault("missed-event", "cancellation", SLOW, {"o": {"earliest_pickup": 2, "cancel_at": 1}}, "2 start v", {"o": {"earliest_pickup": 2, "cancel_at": 3}}),
    Fault("missed-event", "enforcement", DELAYED, {"decisions": {"on": ["order_request"], "delay": 1}}, "2 enforce +o v:A+o/B-o", DELAY),
    Fault("event-priority", "before-arrival", f"{PLAN}; {LOAD}; 4 request p; {UNLOAD}; 4 decide -p",
          (f"{UNLOAD}; 4 decide -p", f"4 point; 4 enforce -p; {UNLOAD}"), "4 point", {"p": {"release": 4}}),
    Fault("event-priority", "before-request", "0 request o; 0 request p; 0 decide -o -p",
          ("0 request p; 0 decide -o -p", "0 point; 0 enforce -o; 0 request p; 0 decide -p"), "0 point", P),
    Fault("event-priority", "not-enforced-next", "0 request o; 0 request p; 0 cancel p; 0 point; 0 enforce -o",
          ("0 cancel p; 0 point", "0 point; 0 cancel p"), "0 cancel p", P),
    Fault("decision-trigger", "no-cause", ONE, ("4 arrive", "1 point; 1 enforce; 4 arrive"), "1 point"),
    Fault("decision-trigger", "twice-at-a-tick", TICKS, ("5 decide", "5 decide; 5 point; 5 enforce"), "5 point", EVERY),
    Fault("decision-trigger", "off-the-grid", f"{TICKS}; 20 point; 20 enforce", ("20 point; 20 e", "21 point; 21 e"), "21 point", EVERY),
    Fault("decision-trigger", "no-point", ONE, ("4 arrive", "1 enforce; 4 arrive"), "1 enforce"),
    Fault("decision-trigger", "too-soon", DELAYED, {"decisions": {"on": ["order_request"], "delay": 3}}, "2 enforce +o v:A+o/B-o", DELAY),
    Fault("postponement", "to-the-past", "0 request o; 0 decide ~o=0; 0 decide -o", ("~o=0", "~o=-0.01"), "~o=-0.01"),
    Fault("postponement", "order-expires-early", POSTPONED, ("~o=5", "~o=6"), "5 expire o"),
    Fault("postponement", "departure-expires-early", LATER, ("2 resume", "1 resume"), "1 resume v"),
    Fault("order-decision", "undecided", POSTPONED, ("5 decide -o", "5 decide"), "5 decide"),
    Fault("order-decision", "twice", ON_THE_WAY.replace("-p v", "+o -p v"), ("+o -p", "+p -p"), "+p -p v:B-o", P1),
    Fault("order-decision", "not-open", ON_THE_WAY, ("+o v", "+o +p v"), "+p v:A+o/B-o", P1),
    Fault("acceptance-final", "postponed", ON_THE_WAY, ("-p v", "-p ~o=9 v"), "~o=9 v:B-o", P1),
    Fault("origin-visit", "en-route", ON_THE_WAY, ("-p v:B-o", "-p v:^+o/B-o"), "v:^+o/B-o", P1),
    Fault("origin-visit", "moved", WAITS.replace("^", "^A"), ("^A", "^C"), "v:^C+o/B-o", P1 | WINDOW),
    Fault("en-route-diversion", "diverted", ON_THE_WAY, ("-p v:B-o", "-p v:C/B-o"), "v:C/B-o", P1),
    Fault("en-route-diversion", "withdrawn", ON_THE_WAY, ("-p v:B-o", "-p v:"), "-p v:", P1),
    Fault("log-consistency", "position", f"{BARE}; 5 seen v B", ("seen v B", "seen v C"), "5 seen v C", evidence="orders"),
    Fault("planned-delivery", "dropped", ON_THE_WAY, ("-p v:B-o", "-p v:B"), "-p v:B", on("planned-delivery", **P1)),
    Fault("no-split", "two-visits", TWO, ("A+o+p", "A+o/A+p"), "B-p-o", GROUP),
    Fault("no-split", "too-large-to-fit", SPLIT, {"v": {"capacity": 2}, "w": {"capacity": 2}}, "0 pickup w p", GROUP | {"v": {"capacity": 1}, "w": {"capacity": 1}}, "orders"),
    Fault("no-rejection", "by-action", POSTPONED, on("no-rejection"), "5 decide -o"),
    Fault("no-rejection", "by-event", "0 request o; 0 cancel o", ("cancel", "reject"), "0 reject o", on("no-rejection"), "orders"),
    Fault("route-locked", "extended", ON_THE_WAY, ("-p v:B-o", "-p v:B-o/C"), "v:B-o/C", on("route-locked", **P1)),
    Fault("assignment-final", "moved", MOVED, on("assignment-final"), "w: v:A+o/B-o", P1),
    Fault("latest-service", "zero", SLOW, {"o": {"earliest_pickup": 2, "latest_pickup": 0}}, "2 start v", on("latest-service", o={"earliest_pickup": 2, "latest_pickup": 2})),
    Fault("latest-service", "done", BARE, {"o": {"latest_delivery": 3.99}}, "4 deliver v o B", on("latest-service", o={"latest_delivery": 4}), "orders"),
    Fault("shift", "early", ONE, {"v": {"available_from": 0.01}}, "0 depart v A", on("shift", v={"available_from": 0})),
    Fault("shift", "late", ONE, {"v": {"available_until": 0}}, "4 arrive v B", on("shift", v={"available_until": 4})),
    Fault("shift", "late-pickup", SLOW, {"v": {"pickups_until": 1.99}}, "2 pickup v o", on("shift", v={"pickups_until": 2}, **WINDOW)),
    Fault("destination-locked", "changed", WAITS, ("^+o/B-o", "^+o/C/B-o"), "C/B-o", on("destination-locked", **P1, **WINDOW)),
    Fault("one-bundle", "second-visit", TWO, ("A+o+p", "A+o/A+p"), "B-p-o", on("one-bundle", **P)),
]
# fmt: on
