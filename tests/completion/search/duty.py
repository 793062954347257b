"""Shifts and breaks: when a vehicle may work, and how much of a period counts as work."""

import z3

from tests.completion.search.log import STEPS

WORK = {*STEPS, "vehicle_departure", "vehicle_arrival", "vehicle_diversion", "service_start", "service_finish"}


class Duty:
    def __init__(self, log, vehicle):
        self.log = log
        self.events, shift = (log.of(vehicle), vehicle) if "shift" in log.rules else ([], {})
        self.since, self.until = shift.get("available_from"), shift.get("available_until")
        self.breaks, self.begun, began = [], {}, None
        for event in self.events:
            if event.get("on_duty") is False and began is None:
                began = event["time"]
            elif event.get("on_duty") and began is not None:
                self.breaks.append((began, event["time"]))
                began = None
            if began is not None:
                self.begun[event["line"]] = began
        if began is not None:
            # Nothing says that it lasts beyond the log.
            self.breaks.append((began, log.end))

    def logged_work(self):
        for event in self.events:
            if event["event"] in WORK:
                yield event["line"] not in self.begun or event["time"] == self.begun[event["line"]]
                yield self.at(event["time"])

    def at(self, time):
        """The vehicle is on duty then. Both ends of a shift or break are on duty."""
        terms = [z3.Or(time <= began, ended <= time) for began, ended in self.breaks]
        if self.since is not None:
            terms.append(time >= self.since)
        if self.until is not None:
            terms.append(time <= self.until)
        return z3.And(terms) if terms else True

    def while_logged(self, time):
        """Work that lasts until `time` stays in the shift for as long as the log goes on."""
        return self.until is None or z3.Or(time <= self.until, self.log.end <= self.until)

    def takes(self, start, end, duration, exactly=False):
        """Work of a stated duration fills the period. Only a lower bound may pause for a break."""
        paused = [_overlap(start, end, began, ended) for began, ended in self.breaks]
        if exactly:
            return z3.And(end == start + duration, *(each == 0 for each in paused))
        return end >= sum(paused, start + duration)


def _overlap(start, end, began, ended):
    first, last = z3.If(start > began, start, began), z3.If(end < ended, end, ended)
    return z3.If(last > first, last - first, 0)
