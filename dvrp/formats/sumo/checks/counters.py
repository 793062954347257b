"""The stops count who gets in and out, and tripinfo counts a taxi's customers. Both are compared with the rides."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import Statement

from ..parsing.run import SumoRun
from ..parsing.run_files import TRIPINFO
from ..parsing.values import KINDS, Kind
from ..records import Halt, Step, Taxi


def _together(stops: list[Halt]) -> Iterator[list[Halt]]:
    """Where one stop begins as another ends, a time does not tell them apart."""
    run: list[Halt] = []
    for stop in stops:
        if run and stop.started > run[-1].ended:
            yield run
            run = []
        run.append(stop)
    if run:
        yield run


def _between(times: list[float], first: Halt, last: Halt) -> int:
    return bisect_right(times, last.ended) - bisect_left(times, first.started)


class Counters:
    """`unrecorded` says whether the stops count riders whom no output has, since they had not arrived at the end."""

    def __init__(self, run: SumoRun, taxi: Taxi, steps: list[Step], log: LogBuilder) -> None:
        self._taxi, self._log = taxi, log
        self.unrecorded = False
        if "load-state" in run.options:
            return
        # No option makes SUMO write a container that has not arrived.
        writes_all = run.options.on(f"{TRIPINFO}.write-unfinished") and run.has_open_trips and run.outputs.infos
        self._all_recorded = {"person"} if writes_all else set()
        for kind in KINDS:
            stops = [halt for halt in taxi.stops if kind in halt.counts]
            self._follow(kind, stops)
            self._compare(kind, stops, [step for step in steps if step.ride.kind == kind])
        self._count_customers(steps)

    def _state(self, stop: Halt, subject: str, counted: float, other: Statement, **about: Any) -> None:
        name = self._taxi.id
        subject = f"{subject} {name}"
        self._log.checks(stop.started, stop.spot, vehicle=name, **about).state(subject, ("this stop", counted), other)

    def _follow(self, kind: Kind, stops: list[Halt]) -> None:
        for before, stop in pairwise(stops):
            initial, loaded, unloaded = before.counts[kind]
            if stop.counts[kind].initial != (left_with := initial + loaded - unloaded):
                self._state(stop, f"the {kind}s in", stop.counts[kind].initial, ("the stop before", left_with))

    def _compare(self, kind: Kind, stops: list[Halt], steps: list[Step]) -> None:
        taxi, room = self._taxi, self._taxi.room(kind)
        pickups = [step.t for step in steps if step.is_pickup]
        deliveries = [step.t for step in steps if not step.is_pickup]
        # A ride has no start until the taxi leaves the stop.
        seated = sum(ride.kind == kind and ride.pickup is None for ride in taxi.rides)
        for run in _together(stops):
            first, last = run[0], run[-1]
            aboard = bisect_left(pickups, first.started) - bisect_left(deliveries, first.started)
            got_in, got_out = _between(pickups, first, last), _between(deliveries, first, last)
            initial = first.counts[kind].initial - taxi.taken(kind)
            loaded = sum(halt.counts[kind].loaded for halt in run)
            unloaded = sum(halt.counts[kind].unloaded for halt in run)

            waiting = seated if last is stops[-1] else 0
            if first is stops[0]:  # one who starts inside the taxi may be in either count
                more = waiting + (max(0.0, initial - aboard) if taxi.crew is None else 0)
                self._count(kind, first, "are in or get into", initial + loaded, least=aboard + got_in, more=more)
            else:
                self._count(kind, first, "get into", loaded, least=got_in, more=waiting)
            # Those who are let out because the taxi leaves the network are in no count.
            let_out = deliveries.count(last.ended) if taxi.trip and taxi.trip.arrival == last.ended else 0
            self._count(kind, first, "get out of", unloaded, least=got_out - let_out, more=let_out)

            # An overload that the rides show is for the validator to find.
            most, by_rides = max(initial, initial + loaded - unloaded), max(aboard, aboard + got_in - got_out)
            if room is not None and most > room >= by_rides:
                self._state(first, f"the {kind}s in", most, ("its room for riders", room), rule="capacity")
                room = None

    def _count(self, kind: Kind, stop: Halt, what: str, counted: float, *, least: int, more: float) -> None:
        if counted > least + more and kind not in self._all_recorded:
            self.unrecorded = True
        elif not least <= counted <= least + more:
            self._state(stop, f"the {kind}s who {what}", counted, ("the rides", least))

    def _count_customers(self, steps: list[Step]) -> None:
        """Those who are aboard when a taxi leaves the network are not counted."""
        trip = self._taxi.trip
        if trip is None or trip.customers is None:
            return
        delivered = [step.t for step in steps if not step.is_pickup and (trip.arrival is None or step.t < trip.arrival)]
        stated = ("the rides", len(delivered)), ("its tripinfo", trip.customers)
        subject = f"the customers of {self._taxi.id}"
        self._log.checks(max(delivered, default=0.0), trip.spot, vehicle=self._taxi.id).at_most(subject, *stated)
