"""The stops count who gets in and out, and tripinfo counts a taxi's customers. Both are compared with the rides."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

from .reading.run import Run
from .reading.run_files import TRIPINFO
from .reading.values import KINDS, Kind
from .statements import Statements
from .steps import Step
from .taxis import Halt, Taxi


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


class Counters:
    """`unrecorded` says whether the stops count riders whom no output has, since they had not arrived at the end."""

    def __init__(self, run: Run, taxi: Taxi, steps: list[Step], statements: Statements) -> None:
        self._taxi, self._statements = taxi, statements
        self.unrecorded = False
        if "load-state" in run.options:
            return
        has_every_person = (
            run.options.on(f"{TRIPINFO}.write-unfinished") and run.has_open_trips and bool(run.outputs.infos)
        )
        for kind in KINDS:
            stops = [each for each in taxi.stops if kind in each.counts]
            self._follow(kind, stops)
            self._compare(
                kind, stops, [each for each in steps if each.ride.kind == kind], has_every_person and kind == "person"
            )
        self._count_customers(steps)

    def _follow(self, kind: Kind, stops: list[Halt]) -> None:
        for before, stop in pairwise(stops):
            initial, loaded, unloaded = before.counts[kind]
            stated = ("this stop", stop.counts[kind].initial), ("the stop before", initial + loaded - unloaded)
            subject = f"the {kind}s in {self._taxi.id}"
            self._statements.equal(stop.started, stop.spot, subject, *stated, vehicle=self._taxi.id)

    def _compare(self, kind: Kind, stops: list[Halt], steps: list[Step], has_all: bool) -> None:
        taxi, room = self._taxi, self._taxi.room(kind)
        pickups, deliveries = ([each.t for each in steps if each.is_pickup == which] for which in (True, False))
        # A ride has no start until the taxi leaves the stop.
        seated = sum(ride.kind == kind and ride.pickup is None for ride in taxi.rides)
        is_overfull = False
        for run in _together(stops):
            first, last = run[0], run[-1]
            got_in = bisect_right(pickups, last.ended) - bisect_left(pickups, first.started)
            got_out = bisect_right(deliveries, last.ended) - bisect_left(deliveries, first.started)
            aboard = bisect_left(pickups, first.started) - bisect_left(deliveries, first.started)
            loaded, unloaded = (
                sum(each.counts[kind].loaded for each in run),
                sum(each.counts[kind].unloaded for each in run),
            )
            initial = first.counts[kind].initial
            # A taxi that starts at a stop counts those who start inside it as initial.
            is_first = first is stops[0]
            had = (initial + loaded, aboard + got_in) if is_first else (loaded, got_in)
            for what, (counted, ridden), slack in (
                ("are in or get into" if is_first else "get into", had, seated if last is stops[-1] else 0),
                ("get out of", (unloaded, got_out), 0),
            ):
                if counted > ridden + slack and not has_all:
                    self.unrecorded = True
                elif not ridden <= counted <= ridden + slack:
                    stated = ("this stop", counted), ("the rides", ridden)
                    self._statements.add(
                        first.started, first.spot, f"the {kind}s who {what} {taxi.id}", *stated, vehicle=taxi.id
                    )
            most = max(initial, initial + loaded - unloaded)
            if (
                room is not None
                and most > room >= max(aboard, aboard + got_in - got_out)
                and not is_overfull
                and not has_all
            ):
                is_overfull = True
                full = ("this stop", most), ("the capacity of its type", room)
                self._statements.add(
                    first.started, first.spot, f"the {kind}s in {taxi.id}", *full, vehicle=taxi.id, rule="capacity"
                )

    def _count_customers(self, steps: list[Step]) -> None:
        """Those who are aboard when a taxi leaves the network are not counted."""
        trip = self._taxi.trip
        if trip is None or trip.customers is None:
            return
        delivered = [each.t for each in steps if not each.is_pickup and (trip.arrival is None or each.t < trip.arrival)]
        stated = ("the rides", len(delivered)), ("its tripinfo", trip.customers)
        subject = f"the customers of {self._taxi.id}"
        self._statements.at_most(max(delivered, default=0.0), trip.spot, subject, *stated, vehicle=self._taxi.id)
