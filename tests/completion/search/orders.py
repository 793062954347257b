"""Order evidence: the completion chooses the visits, and all that happens between the steps."""

from itertools import groupby

import z3

from tests.completion.search.extensions import Trip
from tests.completion.search.limits import Step, duration
from tests.completion.search.log import STEPS, hidden
from tests.completion.search.travel import Travel


class Route:
    def __init__(self, log, vehicle, duty):
        self.log, self.vehicle, self.duty, self.travel = log, vehicle, duty, Travel(log, vehicle)
        self.steps, self.trips = [], []
        self.place, self.free = vehicle["location"], log.since(vehicle)

    def conditions(self):
        """What is logged at one place in a row is one stay: to leave and come back would gain nothing."""
        log, here, free = self.log, self.place, self.free
        stop, at_first = (here, free), free
        yield from self.duty.logged_work()
        for place, stay in groupby(filter(log.place_of, log.of(self.vehicle)), log.place_of):
            events, arrival = list(stay), free
            if place != here:
                departure, arrival = hidden("departure"), hidden("arrival")
                yield from (departure >= free, self.travel.some_way(here, place, departure, arrival, self.duty))
                self.trips.append(Trip(departure, arrival, self.travel.direct(here, place)))
            steps = [each for each in events if each["event"] in STEPS]
            if steps and stop[0] not in (here, place):  # the positions in between lie on some way from the last stop
                yield self.travel.some_way(stop[0], place, stop[1], arrival, self.duty)
            finish = yield from self._visits(place, arrival, steps)
            stays, here, free = place == here == stop[0] and free is at_first, place, hidden("free")
            if steps or stays:
                stop = here, free
            # A position asks no more than this, so the vehicle may be passing, waiting or serving.
            yield from (arrival <= events[0]["time"], free >= events[-1]["time"], free >= finish)
        self.place, self.free = here, free

    def unloading(self, order, by):
        """Whether the service that delivers an order can be under way at the end, and have started by a time."""
        log, place, arrival = self.log, order["delivery"], hidden("arrival")
        services = [o for o in log.waiting if "pickup" not in log.orders[o] and log.orders[o]["delivery"] == place]
        longest = sum(duration("delivery", log.orders[each]) for each in (*log.loads[self.vehicle["id"]], *services))
        lasts = longest > 0

        def starts_by(before):
            """Exact timing counts the start back from the step, which is not before the log's end."""
            return not log.exact or log.end - longest - before <= by

        ways = []
        if lasts or log.lead_in(self.vehicle, place):
            there = self.travel.some_way(self.place, place, self.free, arrival, self.duty)
            parked = arrival + log.parking(self.vehicle, place)
            ways.append(z3.And(there, parked <= by, starts_by(log.lead_in(self.vehicle, place))))
        if self.steps and (last := self.steps[-1]).kind == "delivery" and last.order["delivery"] == self.place == place:
            in_time = z3.And(last.start_for_limits <= by, starts_by(last.event["time"] - last.start_for_limits))
            ways.append(z3.And(in_time, z3.Or(lasts, last.event["time"] == log.end)))
        return z3.Or(ways)

    def trip_under_way(self, *, to_its_end=False):
        return []

    def way_home(self):
        return [], self.place, self.free, False

    def _visits(self, place, arrival, events):
        """Divides the steps of a stay into visits, and returns the finish of the last."""
        log, duty = self.log, self.duty
        before, finish, stated = None, arrival, 0
        for event in events:
            kind, order, time = STEPS[event["event"]], event["details"], event["time"]
            own, start, visit = duration(kind, order), hidden("start"), z3.FreshInt("visit")
            first, parks = log.lead_in(self.vehicle, place) + own, hidden("parks")
            opens = z3.And(
                parks >= finish,
                duty.at(parks),
                duty.takes(parks, start, log.parking(self.vehicle, place)),
                duty.at(start),
                duty.takes(start, time, first, exactly=first == 0),
                visit == event["line"],
            )
            if before is None or (before.kind, kind) == ("pickup", "delivery"):
                yield opens
                self.trips.append(Trip(parks, parks, 0))
                stated = z3.RealVal(first)
            else:
                shares = z3.FreshBool("shares")
                follows = duty.takes(before.event["time"], time, own, exactly=own == 0)
                yield z3.If(shares, z3.And(follows, start == before.start, visit == before.visit), opens)
                arrived = z3.If(shares, self.trips[-1].arrival, parks)
                self.trips.append(Trip(arrived, arrived, 0))
                stated = z3.If(shares, stated + own, z3.RealVal(first))
            before = Step(kind, order, event, visit, start, time - stated if log.exact else start)
            self.steps.append(before)
            # The finish if the visit ends here. If it goes on, the real one is later still.
            finish = hidden("finish")
            yield from (duty.takes(time, finish, log.leave_time(place)), duty.at(finish))
        return finish
