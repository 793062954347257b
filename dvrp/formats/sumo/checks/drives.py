"""Holds each taxi to the network: from halt to halt by the quickest way, and edge by edge along its route."""

from collections.abc import Callable, Container
from functools import partial
from itertools import pairwise
from math import inf
from typing import Any

from dvrp.formats.kit.builder import LogBuilder

from ..parsing.network import DrivingTimes, NetFile
from ..parsing.run import SumoRun
from ..parsing.values import FileLine
from ..records import Halt, Taxi
from ..turning import Turns


class Drives:
    """`least` has the least time that any taxi needs for its drives between two edges.

    `reversing` are the trains whose drives are not timed where they may have turned.
    """

    def __init__(self, run: SumoRun, network: NetFile, log: LogBuilder) -> None:
        self._run, self._network, self._log = run, network, log
        self.least: dict[tuple[str, str], float] = {}
        self.reversing: list[str] = []
        self._unknown: set[str] = set()
        self._drives: list[tuple[Taxi, Halt, Halt, float]] = []  # each with its least time

    def add(self, taxi: Taxi, halts: list[Halt]) -> None:
        """Checks its route, and measures its drives for `check_drives`."""
        known = [halt for halt in halts if self._knows(halt.place.edge, taxi, halt.started, halt.spot)]
        turns, slack = Turns(taxi, self._network), self._run.options.step
        if turns:
            self.reversing.append(taxi.id)
        for start, end in pairwise(known):
            if turns.between(start.ended - slack, end.started + slack):
                self.least[start.place.edge, end.place.edge] = 0.0
            elif end.started >= start.ended:
                self._drive(taxi, start, end)
        if taxi.route is not None and taxi.route.is_timed:
            self._route(taxi, turns)

    def check_drives(self, left_out: Container[tuple[str, float]]) -> None:
        """Holds each drive to the positions of its halts. `left_out` are taxis, each with the time of an arrival."""
        for taxi, start, end, least in self._drives:
            if (taxi.id, end.started) not in left_out:
                way = f"from {start.place} to {end.place}"
                self._compare(taxi, way, least=least, took=end.started - start.ended, t=end.started, spot=end.spot)

    def _slack(self, taxi: Taxi) -> float:
        """Times are those of whole steps, and a driver may react only every few."""
        options = self._run.options
        action_step = max(taxi.type.action_step, options.number("default.action-step-length", 0.0))
        return max(options.step, action_step) + options.rounding

    def _knows(self, edge: str, taxi: Taxi, t: float, spot: FileLine) -> bool:
        if edge not in self._network.edges and not edge.startswith(":") and edge not in self._unknown:
            self._unknown.add(edge)
            stated = (spot.file, edge), (self._network.file.name, None)
            self._log.checks(t, spot, vehicle=taxi.id, rule="unknown-id").state(
                f"an edge that {taxi.id} is on", *stated
            )
        return edge in self._network.edges

    def _least(self, taxi: Taxi, measure: Callable[[DrivingTimes], float]) -> float:
        """At the speed limits, or at the taxi's own top speed if that takes longer."""
        least = measure(self._network.times) / taxi.factor
        if taxi.top_speed < self._network.top_speed * taxi.factor:
            return max(least, measure(self._network.lengths) / taxi.top_speed)
        return least

    def _drive(self, taxi: Taxi, start: Halt, end: Halt) -> None:
        # A taxi that comes back from the roadside, or out of a teleport, may do so a little behind its place.
        least = self._least(taxi, partial(DrivingTimes.least_time, start=start.place.widened(1.0), end=end.place))
        key = start.place.edge, end.place.edge
        self.least[key] = min(max(0.0, least - self._slack(taxi)), self.least.get(key, inf))
        self._drives.append((taxi, start, end, least))

    def _route(self, taxi: Taxi, turns: Turns) -> None:
        """Two exit times span a junction and an edge. The edge on which a trip ends is not driven to its end."""
        assert taxi.route is not None
        driven, spot = [(edge, t) for edge, t in taxi.route.driven() if t is not None], taxi.route.spot
        known = {edge for edge, t in driven if self._knows(edge, taxi, t, spot)}
        for index, ((before, entered), (edge, left)) in enumerate(pairwise(driven), 1):
            if before in known and edge in known:
                least = self._least(taxi, partial(DrivingTimes.onto, start=before, end=edge))
                is_last = index == len(driven) - 1 and taxi.route.trip.arrival is not None
                if (is_last or index in turns.cut_short) and least < inf:
                    least = 0.0
                way = f"from the end of {before} to the end of {edge}"
                self._compare(taxi, way, least=least, took=left - entered, t=left, spot=spot)

    def _compare(self, taxi: Taxi, way: str, *, least: float, took: float, t: float, spot: FileLine) -> None:
        about: dict[str, Any] = {"vehicle": taxi.id, "rule": "travel-time"}
        if least == inf:
            stated = ("the log", f"driven by {taxi.id}"), (self._network.file.name, None)
            self._log.checks(t, spot, **about).state(f"a way {way}", *stated)
        else:
            times = ("the network at its top speed", round(least, 2)), ("the log", took)
            self._log.checks(t, spot, **about).at_most(
                f"the seconds that {taxi.id} needs {way}", *times, self._slack(taxi)
            )
