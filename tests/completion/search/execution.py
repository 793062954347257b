"""Execution evidence: the completion adds what a log may leave out, and what is under way at its end."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf

import z3

from tests.completion.search.extensions import Trip
from tests.completion.search.ledger import fits, is_skilled, unloadable
from tests.completion.search.limits import Step, duration, service_start
from tests.completion.search.log import STEPS, hidden
from tests.completion.search.travel import Travel


@dataclass
class Call:
    """A visit. The two lines order it among others at one instant."""

    vehicle: str
    place: str
    arrival: object
    finishes_after: float
    starts_by: float = inf
    start: object = field(default_factory=lambda: hidden("start"))
    finish: object = field(default_factory=lambda: hidden("finish"))
    steps: list = field(default_factory=list)


class Route:
    def __init__(self, log, vehicle, duty):
        self.log, self.vehicle, self.duty, self.travel = log, vehicle, duty, Travel(log, vehicle)
        self.steps, self.calls, self.trips, self.may_take = [], [], [], {}
        self.phase, self.place, self.since = "idle", vehicle["location"], log.since(vehicle)
        self.target, self.arrival, self.seen = None, None, []

    @property
    def parking(self):
        return self.log.parking(self.vehicle, self.place)

    @property
    def docking(self):
        return self.log.docking(self.vehicle, self.place)

    def conditions(self):
        yield from self.duty.logged_work()
        handlers = dict.fromkeys(STEPS, self._step) | {
            "vehicle_departure": self._depart,
            "vehicle_diversion": self._turn,
            "vehicle_arrival": self._arrive,
            "service_start": self._start,
            "service_finish": self._finish,
            "observation": self._observe,
        }
        for event in self.log.of(self.vehicle):
            if event["event"] in handlers:
                yield from handlers[event["event"]](event)
        yield from self._under_way()

    def _depart(self, event):
        if self.phase == "waiting":
            call = self.calls[-1]
            call.starts_by = event["line"]
            yield from (self._left_out_service(call), call.finish <= event["time"])
        yield self.phase in ("idle", "waiting")
        yield from self._set_out(event)

    def _turn(self, event):
        yield self.phase == "en route" and self.log.instance.get("diversion", False)
        ways = (self.place, event["location"]), (event["location"], self.target), (self.place, self.target)
        behind, ahead, whole = (self.travel.direct(*way) for way in ways)
        yield behind + ahead == whole
        time = self.travel.time(self.place, event["location"], self.since)
        yield self.duty.takes(self.since, event["time"], time, self.log.exact)
        self.trips.append(Trip(self.since, event["time"], self._length(event["location"])))
        self.place = event["location"]
        yield from self._set_out(event)

    def _set_out(self, event):
        self.phase, self.since, self.target, self.arrival = "en route", event["time"], event["to"], hidden("arrival")
        self.seen = []
        yield self.travel.direct(self.place, self.target) is not None
        time = self.travel.time(self.place, self.target, self.since)
        yield self.duty.takes(self.since, self.arrival, time, exactly=self.log.exact and bool(self.travel.stated))

    def _left_out_service(self, call):
        parked = self.duty.takes(call.arrival, call.start, self.parking)
        return z3.And(self.docking == 0, parked, self.duty.at(call.start), call.finish == call.start)

    def _arrive(self, event):
        yield self.phase == "en route" and event["location"] == self.target
        yield self.arrival == event["time"]
        self.trips.append(Trip(self.since, event["time"], self._length(self.target)))
        self.phase, self.place = "waiting", self.target
        self.calls.append(Call(self.vehicle["id"], self.place, event["time"], event["line"]))

    def _start(self, event):
        yield self.phase in ("idle", "waiting")
        if self.phase == "idle":
            arrival = hidden("arrival")  # of a trip of no length
            yield from (arrival >= self.since, self.duty.at(arrival))
            self.trips.append(Trip(arrival, arrival, 0))
            self.calls.append(Call(self.vehicle["id"], self.place, arrival, event["line"]))
        call = self.calls[-1]
        call.start, call.starts_by, call.finishes_after = event["time"], event["line"], inf
        yield self.duty.takes(call.arrival, call.start, self.parking)
        self.phase, self.since = "serving", event["time"]

    def _step(self, event):
        yield self.phase == "serving" and self.log.place_of(event) == self.place
        step = self._next_step(STEPS[event["event"]], event["order"], event)
        yield from self._follows(step)
        self.calls[-1].steps.append(step)
        self.steps.append(step)
        self.since = event["time"]

    def _next_step(self, kind, order, event):
        call = self.calls[-1]
        return Step(kind, event.get("details") or self.log.orders[order], event, call.starts_by, call.start, call.start)

    def _follows(self, step):
        done = self.calls[-1].steps
        yield step.kind == "pickup" or all(each.kind == "delivery" for each in done)
        stated = duration(step.kind, step.order) + (0 if done else self.log.lead_in(self.vehicle, self.place))
        yield self.duty.takes(self.since, step.event["time"], stated, self.log.exact)

    def _finishes(self, call):
        stated = self.log.leave_time(self.place) if call.steps else self.docking
        return self.duty.takes(self.since, call.finish, stated, self.log.exact)

    def _finish(self, event):
        yield self.phase == "serving"
        call = self.calls[-1]
        call.finish, call.finishes_after = event["time"], event["line"]
        yield self._finishes(call)
        self.phase, self.since = "idle", event["time"]

    def _observe(self, event):
        seen = event.get("location")
        if seen is None or self.phase != "en route":
            yield seen in (None, self.place)
            return
        self.seen.append(seen)
        for a, b, start, end in (
            (self.place, seen, self.since, event["time"]),
            (seen, self.target, event["time"], self.arrival),
        ):
            yield self.travel.direct(a, b) is not None
            yield self.duty.takes(start, end, self.travel.time(a, b, self.since))

    def _under_way(self):
        """The next event that a log must show has not come by its end."""
        log, duty = self.log, self.duty
        if self.phase == "en route":
            yield from (self.arrival >= log.end, duty.while_logged(self.arrival))
        elif self.phase == "waiting":
            call, parked = self.calls[-1], hidden("parked")
            yield from (duty.takes(call.arrival, parked, self.parking), duty.while_logged(parked))
            yield z3.Or(self._left_out_service(call), z3.And(call.start >= log.end, call.finish >= call.start))
        elif self.phase == "serving":
            call = self.calls[-1]
            yield from (call.finish >= log.end, duty.at(call.finish))
            yield z3.Or(self._finishes(call), *(z3.And(*self._goes_on(call, *each)) for each in self._work_left()))

    def unloading(self, order, by):
        """Whether the service that delivers an order can be under way at the end, and have started by a time."""
        there = self.phase == "serving" and self.place == order["delivery"]
        return there and all(each.kind == "delivery" for each in self.calls[-1].steps) and self.calls[-1].start <= by

    def _length(self, *end):
        """Of the trip under way, by the places at which the vehicle is seen."""
        return sum(self.travel.direct(*way) or 0 for way in pairwise([self.place, *self.seen, *end]))

    def trip_under_way(self, *, to_its_end=False):
        if self.phase != "en route":
            return []
        if to_its_end:
            return [Trip(self.since, self.arrival, self._length(self.target))]
        whole, so_far = self.travel.direct(self.place, self.target), self.log.end - self.since
        is_known = self.log.exact and whole and not self.travel.stated.get("factors")
        return [Trip(self.since, self.log.end, z3.If(so_far < whole, so_far, whole) if is_known else self._length())]

    def way_home(self):
        """What holds after the log, where and when the vehicle is then free, and whether it is on its way there."""
        free, log = hidden("free"), self.log
        if self.phase == "en route":
            return [free >= self.arrival], self.target, free, self.target != self.place
        finish = [free >= self.calls[-1].finish] if self.phase != "idle" else []
        return [free >= log.end, *finish], self.place, free, False

    def _work_left(self):
        log, last = self.log, self.log.of(self.vehicle)[-1]
        work = [("delivery", order) for order in unloadable(self.vehicle, last["carried"])]
        work += [("pickup", o) for o in sorted(log.waiting) if fits(log, [*last["carried"], o], last["capacity"])]
        work += [("delivery", o) for o in sorted(log.waiting) if "pickup" not in log.orders[o]]
        able = [(kind, order) for kind, order in work if is_skilled(self.vehicle, log.orders[order])]
        return [(kind, order) for kind, order in able if log.orders[order].get(kind) == self.place]

    def _goes_on(self, call, kind, order):
        time = hidden("step")
        step = self._next_step(kind, order, {"time": time})
        yield self.may_take.setdefault(order, z3.FreshBool("takes"))
        yield from self._follows(step)
        yield from service_start(self.log, step)
        yield from (time >= self.log.end, self.duty.takes(time, call.finish, self.log.leave_time(self.place)))


def one_taker(routes):
    """An open order explains the unfinished service of one vehicle at most."""
    takers = defaultdict(list)
    for route in routes:
        for order, takes in route.may_take.items():
            takers[order].append(takes)
    yield from (z3.AtMost(*each, 1) for each in takers.values())
