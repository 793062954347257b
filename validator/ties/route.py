"""The search through one vehicle's ties.

It goes through the route one instant at a time, and extends each trial by one stop of the tie. Of the trials that have
made the same stops, those that another covers are dropped, which loses nothing. If more are left than the beam holds,
the latest are dropped too. The tie is then *cut*: an order that fits may have been missed.

All trials that come out of one tie go on into the next, since an order that fits now may be the wrong one for later.
Most faults are mended by the tie next to them, so the search first looks only there, and then further back.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log.records import Event, VehiclePosition, order_of
from dvrp_model.timing import place_of

from ..completion.spans import Offsets
from ..monitor import Monitor
from .trial import OF_THE_LOAD, Fault, Trial

#: The events that can be tied. Any other event of an instant comes before these.
STOPS = (ev.OrderPickup, ev.OrderDelivery, VehiclePosition, VehicleUpdate)
#: About so many stops are tried for one tie at most. The beam holds this over the square of the tie's size.
EFFORT = 12_000
#: Each round has the number of instants before a fault whose ties are searched, and the effort for each.
ROUNDS = ((1, 300), (4, 2_000), (inf, EFFORT))


class Search:
    """What the searches of all vehicles share. `trials_left` counts down, so that no log takes very long.

    With `starts_at_first_stop`, a vehicle starts wherever its first stop is.
    """

    def __init__(self, events: Sequence[Event], blank: Monitor, *, starts_at_first_stop: bool) -> None:
        self.events, self.blank, self.starts_at_first_stop = events, blank, starts_at_first_stop
        self.trials_left = 10 * EFFORT

    def place(self, stop: int) -> str | None:
        event = self.events[stop]
        assert isinstance(event, STOPS)
        order = self.blank.state.problem.orders.get(order_of(event) or "")
        if event.location is None and order is not None:
            return place_of(order, isinstance(event, ev.OrderPickup))
        return event.location


class Instant(NamedTuple):
    """What a vehicle has at one logged time: `news` of its orders, such as requests, and then its stops."""

    news: list[Event]
    stops: list[int]


class Outcome(NamedTuple):
    """One order of all of a vehicle's stops, with its faults and the placings of the rounding that it allows."""

    stops: list[int]
    faults: tuple[Fault, ...]
    offsets: Offsets


class Route:
    """One vehicle's events, by their `indexes` in the log. `cut` has the ties that the last search did not exhaust."""

    def __init__(self, search: Search, vehicle: str, indexes: Sequence[int]) -> None:
        self._search, self._vehicle, events = search, vehicle, search.events
        self._of_orders: dict[str | None, list[int]] = defaultdict(list)
        for index in indexes:
            self._of_orders[order_of(events[index])].append(index)
        self._instants: list[Instant] = []
        news: list[Event] = []
        for _, group in groupby(indexes, lambda index: events[index].t):
            own = list(group)
            news += (events[index] for index in own if not isinstance(events[index], STOPS))
            if stops := [index for index in own if isinstance(events[index], STOPS)]:
                self._instants.append(Instant(news, stops))
                news = []
        self._numbers = {stop: number for number, instant in enumerate(self._instants) for stop in instant.stops}
        self._ties = [number for number, instant in enumerate(self._instants) if len(instant.stops) > 1]
        self._pair_faults: dict[tuple[int, int], set[str]] = {}
        self.cut: list[list[int]] = []
        self.first = self._walk(list(self._numbers), (), 0, None)[0]
        self._first_faults = {(fault.rule, self._numbers[fault.stop]) for fault in self.first.faults}

    def settled(self, offsets: Offsets | None = None) -> Outcome:
        """The first order, unless one with fewer faults is found. `offsets` narrow the placing of the rounding."""
        best = self.first if offsets is None else self._walk(self.first.stops, (), 0, offsets)[0]
        for reach, effort in ROUNDS:
            doubts: list[float] = [self._numbers[fault.stop] for fault in best.faults if not self.is_certain(fault)]
            self.cut = []
            if not doubts:
                break
            doubts.append(inf)  # the last round searches the later ties too, since one fault may hide the next
            if ties := {tie for tie in self._ties if doubts[bisect_left(doubts, tie)] - tie <= reach}:
                best = min(best, *self._walk(best.stops, ties, effort, offsets), key=lambda found: len(found.faults))
        return best

    def alternatives(self) -> list[Outcome]:
        """The best orders for all placings of the rounding."""
        self.cut = []
        return self._walk(self.first.stops, set(self._ties), EFFORT, None)

    def is_certain(self, fault: Fault) -> bool:
        """Whether it is plain without a search of the route that no order of ties mends a fault."""
        if not self._ties or self._numbers[fault.stop] < self._ties[0]:
            return True
        if fault.rule in OF_THE_LOAD:  # for which the first order is the best
            return (fault.rule, self._numbers[fault.stop]) in self._first_faults
        return fault.rule in self._faults_of_pair(fault.before, fault.stop)

    def _faults_of_pair(self, *pair: int) -> set[str]:
        """The rules that two stops and their orders break on their own. Further stops can only make that worse."""
        key = min(pair), max(pair)
        if key not in self._pair_faults:
            events = self._search.events
            own = {*pair, *(index for stop in pair for index in self._of_orders.get(order_of(events[stop]) or "", ()))}
            alone = Route(self._search, self._vehicle, sorted(own))
            best = alone.alternatives()[0] if alone.first.faults and alone._ties else alone.first
            self._pair_faults[key] = set() if alone.cut else {fault.rule for fault in best.faults}
        return self._pair_faults[key]

    def _walk(self, stops: list[int], ties: Collection[int], effort: int, offsets: Offsets | None) -> list[Outcome]:
        """The outcomes with the fewest faults, where only the `ties` may differ from the order of `stops`."""
        trials = [Trial(self._search.blank, self._vehicle, offsets)]
        for number, group in groupby(stops, self._numbers.__getitem__):
            tied = list(group)
            for trial in trials:
                trial.hear(self._instants[number].news)
            if number in ties:
                trials = self._through(trials, tied, effort)
            else:
                for trial in trials:
                    for stop in tied:
                        self._make(trial, stop)
            if len(trials) > 1:
                trials = _uncovered(_fewest_faults(trials))
        for trial in trials:
            trial.finish()
        return [Outcome(trial.stops, trial.faults, trial.offsets) for trial in _fewest_faults(trials)]

    def _through(self, trials: list[Trial], tied: list[int], effort: int) -> list[Trial]:
        """The ways through a tie that have no new fault. If there is none, the best of some that have."""
        width = effort // len(tied) ** 2 if self._search.trials_left > 0 else 0
        found: list[Trial] = []
        is_cut = True
        if width:
            found, is_cut = self._beam(trials, tied, width, most_faults=len(trials[0].faults))
        if is_cut:
            self.cut.append(tied)
        if width and not found:
            found, _ = self._beam(trials, tied, 1 + width // 16, most_faults=inf)
        for stop in tied:
            self._make(trials[0], stop)
        return [trials[0], *found]

    def _beam(self, trials: list[Trial], tied: list[int], width: int, most_faults: float) -> tuple[list[Trial], bool]:
        """The trials that have made all tied stops, and whether the beam was too narrow for some."""
        after, is_cut = self._predecessors(tied), False
        beam = [(frozenset[int](), trial) for trial in trials]
        for _ in tied:
            is_cut |= len(beam) > width
            longer: dict[frozenset[int], list[Trial]] = defaultdict(list)
            for made, trial in sorted(beam, key=lambda entry: (len(entry[1].faults), entry[1].free_at))[:width]:
                for stop in tied:
                    if stop not in made and after[stop] <= made:
                        self._search.trials_left -= 1
                        twin = trial.fork()
                        self._make(twin, stop)
                        if len(twin.faults) <= most_faults:
                            longer[made | {stop}].append(twin)
            beam = [(made, trial) for made, group in longer.items() for trial in _uncovered(group)]
        return [trial for _, trial in beam], is_cut

    def _predecessors(self, tied: list[int]) -> dict[int, set[int]]:
        """The stops that each must follow: those of one order keep their order, and so do the vehicle's updates."""
        chains: dict[str | None, set[int]] = defaultdict(set)
        after: dict[int, set[int]] = {}
        for stop in sorted(tied):
            event = self._search.events[stop]
            chain = set() if isinstance(event, VehiclePosition) else chains[order_of(event)]
            after[stop] = chain.copy()
            chain.add(stop)
        return after

    def _make(self, trial: Trial, stop: int) -> None:
        search = self._search
        if search.starts_at_first_stop and not any(map(search.place, trial.stops)) and (place := search.place(stop)):
            trial.start_at(place)
        trial.make(stop, search.events[stop])


def _fewest_faults(trials: list[Trial]) -> list[Trial]:
    fewest = min(len(trial.faults) for trial in trials)
    return [trial for trial in trials if len(trial.faults) == fewest]


def _uncovered(trials: Iterable[Trial]) -> list[Trial]:
    """Those of some trials with the same stops that no other covers."""
    kept: dict[Hashable, list[Trial]] = defaultdict(list)
    for trial in trials:
        rivals = kept[trial.situation()]
        if not any(rival.covers(trial) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not trial.covers(rival)), trial]
    return [trial for rivals in kept.values() for trial in rivals]
