"""Order evidence: the completion chooses the visits, and all that happens between the steps."""

from itertools import groupby

import z3

from tests.completion.search.limits import Step, duration
from tests.completion.search.log import STEPS, hidden
from tests.completion.search.travel import Travel


class Route:
    def __init__(self, log, vehicle, duty):
        self.log, self.vehicle, self.duty, self.travel = log, vehicle, duty, Travel(log, vehicle)
        self.steps = []

    def conditions(self):
        """What is logged at one place in a row is one stay: to leave and come back would gain nothing."""
        log, here, free = self.log, self.vehicle["location"], self.log.start
        stop = here, free
        yield from self.duty.logged_work()
        for place, stay in groupby(filter(log.place_of, log.of(self.vehicle)), log.place_of):
            events, arrival = list(stay), free
            if place != here:
                arrival = hidden("arrival")
                yield self.travel.some_way(here, place, free, arrival, self.duty)
            steps = [each for each in events if each["event"] in STEPS]
            if steps and stop[0] not in (here, place):  # the positions in between lie on some way from the last stop
                yield self.travel.some_way(stop[0], place, stop[1], arrival, self.duty)
            finish = yield from self._visits(place, arrival, steps)
            stays, here, free = place == here == stop[0] and free is log.start, place, hidden("free")
            if steps or stays:
                stop = here, free
            # A position asks no more than this, so the vehicle may be passing, waiting or serving.
            yield from (arrival <= events[0]["time"], free >= events[-1]["time"], free >= finish)

    def _visits(self, place, arrival, events):
        """Divides the steps of a stay into visits, and returns the finish of the last."""
        log, duty = self.log, self.duty
        before, finish, stated = None, arrival, 0
        for event in events:
            kind, order, time = STEPS[event["event"]], log.orders[event["order"]], event["time"]
            own, start, visit = duration(kind, order), hidden("start"), z3.FreshInt("visit")
            first, parks = log.lead_in(place) + own, hidden("parks")
            opens = z3.And(
                parks >= finish,
                duty.at(parks),
                duty.takes(parks, start, log.parking),
                duty.at(start),
                duty.takes(start, time, first, exactly=first == 0),
                visit == event["line"],
            )
            if before is None or (before.kind, kind) == ("pickup", "delivery"):
                yield opens
                stated = z3.RealVal(first)
            else:
                shares = z3.FreshBool("shares")
                follows = duty.takes(before.event["time"], time, own, exactly=own == 0)
                yield z3.If(shares, z3.And(follows, start == before.start, visit == before.visit), opens)
                stated = z3.If(shares, stated + own, z3.RealVal(first))
            before = Step(kind, order, event, visit, start, time - stated if log.exact else start)
            self.steps.append(before)
            # The finish if the visit ends here. If it goes on, the real one is later still.
            finish = hidden("finish")
            yield from (duty.takes(time, finish, log.leave_time(place)), duty.at(finish))
        return finish
