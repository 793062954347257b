"""Stated travel times, and the ways that a trip which nobody logged may take."""

from fractions import Fraction
from itertools import pairwise, permutations
from math import hypot

import z3

from tests.completion.search.log import hidden


class Travel:
    def __init__(self, log, vehicle):
        self.log, self.vehicle, self.stated = log, vehicle, vehicle.get("travel") or log.instance.get("travel")
        assert not {"round", "detour", "edges"} & set(self.stated or ()), "the search does not model these"

    def direct(self, origin, target):
        """The time without a factor, or None if there is no direct way."""
        if origin == target or not self.stated:
            return 0
        if self.stated["kind"] == "matrix":
            times, names = self.stated["times"], list(self.log.places)
            if isinstance(times, dict):
                return times.get(origin, {}).get(target)
            return times[names.index(origin)][names.index(target)]
        dx, dy = (abs(self.log.places[origin][axis] - self.log.places[target][axis]) for axis in "xy")
        return Fraction({"manhattan": dx + dy, "euclidean": hypot(dx, dy)}[self.stated["kind"]]) / self.stated.get(
            "speed", 1
        )

    def time(self, origin, target, departure):
        direct = self.direct(origin, target)
        time = z3.RealVal(direct)
        for each in (self.stated or {}).get("factors", ()):
            time = z3.If(departure >= each["from"], z3.RealVal(direct * each["factor"]), time)
        return time

    def some_way(self, origin, target, free, arrival, duty):
        """A vehicle that is free to leave at `free` can arrive at `arrival`.

        No way passes a place twice, as waiting there does as well. Coordinates have no shortcuts, but a stop may
        bring a better factor.
        """
        stops_help = self.stated and (self.stated["kind"] == "matrix" or self.stated.get("factors"))
        others = [place for place in self.log.places if stops_help and place not in (origin, target)]
        ways = [(origin, *stops, target) for count in range(len(others) + 1) for stops in permutations(others, count)]
        ways = [way for way in ways if all(self.direct(a, b) is not None for a, b in pairwise(way))]
        return z3.Or([z3.And(*self._along(way, free, arrival, duty)) for way in ways])

    def _along(self, way, free, last_arrival, duty):
        for origin, target in pairwise(way):
            departure, arrival = hidden("departure"), last_arrival if target == way[-1] else hidden("arrival")
            yield from (departure >= free, duty.at(departure), duty.at(arrival))
            yield duty.takes(departure, arrival, self.time(origin, target, departure))
            if target != way[-1]:
                free = hidden("finish")
                yield duty.takes(
                    arrival, free, self.log.parking(self.vehicle, target) + self.log.docking(self.vehicle, target)
                )
