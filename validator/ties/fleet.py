"""Orders the ties of a whole log.

0. In a long log, the screen clears the stretches that surely fit as they are. The steps below get the others.
1. The tied stops are spread evenly over their step, and judged as true times, which is quick. A vehicle that passes
   fits as it is.
2. Each other vehicle is searched on its own.
3. The rounding is placed alike for all. If the orders that were found need different placings, others are sought.
4. A fault that is left after a tie that was cut is in *doubt*. The orders of that tie are then passed over, which can
   only mend faults. So one that stays is real, and one that goes leaves its rule unchecked.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.log.columns import Events, Integers, only, take
from dvrp_model.log.records import Event, OrderRejection, Restatement, is_an_aside, order_of, vehicle_of
from dvrp_model.log.stream import Batch, Header, with_records
from dvrp_model.values import counted, names

from ..completion.spans import Offsets
from ..coverage import OF_LIMITS
from ..fast import screen_if_long
from ..monitor import monitor_after
from ..options import Options
from ..report import Violation
from .route import STOPS, Outcome, Route, Search
from .trial import OF_THE_LOAD, OF_THE_ORDER, Trial, blank_monitor

_NEWS = (ev.OrderRequest, ev.OrderCancellation, OrderRejection)
#: Where vehicles need different placings of the rounding, the judge may blame any of these.
_OF_THE_PLACING = ("earliest-service", "latest-service", "shift")


class Doubt(NamedTuple):
    """A fault that another order might mend, with the ties up to it that were cut, the latest last."""

    rule: str
    cut: list[list[int]]


class Arrangement(NamedTuple):
    """The orders of the vehicles that were searched, after the events of the indexes `passed_over` were taken out.

    `proofs` are the stops and orders that it takes to show the faults that are certain.
    """

    outcomes: dict[str, Outcome]
    passed_over: set[int]
    doubts: list[Doubt]
    proofs: set[Hashable]

    def faults_besides(self, rules: Collection[str]) -> int:
        return sum(fault.rule not in rules for outcome in self.outcomes.values() for fault in outcome.faults)


class _Part(NamedTuple):
    """The `events` that the screen has not cleared, with their `indexes` in the log.

    They make a log of their own: a vehicle that had time for the stretches in between has it for the direct way.
    Those that have `begun` did so in a stretch that is cleared.
    """

    header: Header
    events: Sequence[Event]
    indexes: Integers
    begun: Collection[str]

    @classmethod
    def of(cls, header: Header, batch: Batch, tolerance: float) -> "_Part":
        # What it clears keeps every stated limit, whether its rule is on or off.
        screened, _ = screen_if_long(header, [batch], Options(tolerance=tolerance))
        if screened is None:
            return cls(with_records(header), list(batch.events), np.arange(len(batch.events)), ())
        return cls(screened.header, take(batch.events, screened.doubtful), screened.doubtful, screened.begun)


def order_ties(
    header: Header,
    batch: Batch,
    tolerance: float,
    *,
    starts_at_first_stop: bool,
    strict: bool = False,
    ignore: Collection[str] = (),
) -> tuple[Header, Batch]:
    """A rounded log on order evidence, with its ties in an order that breaks as few rules as can be found.

    The events come sorted by time, and at each instant in the best order for the load. `strict` and `ignore` are those
    of the verdict. Rules that are off or waived are kept too where that is possible, but never at the cost of another.
    """
    if not header.rounded:
        return header, batch
    part = _Part.of(header, batch, tolerance)
    stops = Counter((event.t, event.vehicle) for event in part.events if isinstance(event, STOPS))
    if max(stops.values(), default=0) < 2:
        return header, batch
    del stops
    spread = _spread(_without_asides(part.events), header.rounded, vehicle_of)
    spread_faults = _violations(replace(part.header, rounded=0.0), spread, tolerance)
    suspects = {violation.vehicle or "" for violation in spread_faults if violation.rule in OF_THE_ORDER}
    if not suspects:
        return header, batch

    def fleet(options: Options) -> _Fleet:
        search = Search(part.events, blank_monitor(part.header, options), starts_at_first_stop=starts_at_first_stop)
        search.trials_left += len(batch.events)
        return _Fleet(search, suspects, part)

    searched = fleet(Options(tolerance=tolerance, strict=True))
    found = searched.arrange(set())
    unjudged = _unjudged(header, strict, ignore)
    is_settled = all(doubt.rule in unjudged for doubt in found.doubts)
    waived = [rule for rule in ignore if rule in OF_THE_ORDER]
    has_kept_more = waived or not unjudged.isdisjoint(searched.search.blank.judge.observed.limits)
    # Even a fault that is certain may be the price of keeping a rule that does not judge the log.
    if has_kept_more and (not is_settled or found.faults_besides(unjudged)):
        as_judged = fleet(Options(tolerance=tolerance, strict=strict, ignore=waived))
        other = as_judged.arrange(set())
        if not is_settled or other.faults_besides(unjudged) < found.faults_besides(unjudged):
            searched, found, is_settled = as_judged, other, False
    if is_settled:
        return searched.applied(found, (), _noting_doubts(header, found), batch)
    sure = searched.without_doubts(found)
    doubted = [doubt.rule for doubt in found.doubts if doubt.cut]
    if strict and sure.passed_over:  # it would not find a limit that only the orders which are passed over have
        stated = searched.search.blank.judge.observed.limits
        limits = [rule for rule in OF_LIMITS if rule in doubted and rule in stated]
        constraints = tuple(dict.fromkeys((*header.instance.constraints, *limits)))
        header = replace(header, instance=replace(header.instance, constraints=constraints))
    return searched.applied(sure, doubted, header, batch)


def count_faults(
    header: Header, batch: Batch, tolerance: float, *, strict: bool = False, ignore: Collection[str] = ()
) -> tuple[int, int]:
    """How many violations a log has as it stands: of the rules that judge it, and of those that are off or waived."""
    events = _without_asides(batch.events)
    screened, _ = screen_if_long(header, [Batch(events, range(len(events)))], Options(tolerance=tolerance, strict=True))
    if screened is None and all(one.t <= other.t for one, other in pairwise(events)):
        spread = _spread(list(events), header.rounded, lambda event: "")
        # A release time that was taken from its request would move with it.
        moved = {"release-time"} & header.unchecked.keys()
        if all(violation.rule in moved for violation in _violations(replace(header, rounded=0.0), spread, tolerance)):
            return 0, 0
    unjudged, violations = _unjudged(header, strict, ignore), _violations(header, events, tolerance)
    others = sum(violation.rule in unjudged for violation in violations)
    return len(violations) - others, others


def _without_asides(events: Sequence[Event]) -> Sequence[Event]:
    """Without what a row states of itself alone, such as a claim or a charge. No order of the stops changes that."""
    asides = [
        index
        for index, event in Events.of(events).records.items()
        if is_an_aside(event) and not (isinstance(event, Restatement) and event.rule == "log-consistency")
    ]
    return only(events, np.delete(np.arange(len(events)), asides))


def _unjudged(header: Header, strict: bool, ignore: Collection[str]) -> set[str]:
    """The rules that are waived, and the limits that are off."""
    off = set() if strict else set(OF_LIMITS) - set(header.instance.constraints)
    return off | set(ignore)


def _noting_doubts(header: Header, found: Arrangement) -> Header:
    """A stored or exported run keeps this order, and may later be judged by a rule that is off now."""
    if rules := sorted({doubt.rule for doubt in found.doubts if doubt.cut}):
        note = (
            "Too many stops have the same rounded time to try all their orders, and another might keep "
            f"{names(rules)}. For a verdict on that, read the table itself with the rule on."
        )
        return replace(header, notes=(*header.notes, note))
    return header


def _violations(header: Header, events: Sequence[Event], tolerance: float) -> list[Violation]:
    batch = Batch(events, range(len(events)))
    return monitor_after(header, [batch], Options(tolerance=tolerance, strict=True)).report().violations


def _spread(events: Sequence[Event], step: float, owner: Callable[[Event], str | None]) -> list[Event]:
    """Times that would be rounded down to the logged ones. Each owner's events of an instant get even distances."""
    instants: dict[tuple[float, str], list[int]] = defaultdict(list)
    for index, event in enumerate(events):
        if (name := owner(event)) is not None:
            instants[event.t, name].append(index)
    spread = list(events)
    for (t, _), indexes in instants.items():
        for number in range(1, len(indexes)):
            spread[indexes[number]] = replace(events[indexes[number]], t=t + step * number / len(indexes))
    return sorted(spread, key=lambda event: event.t)


class _Fleet:
    """The searches of all vehicles. The `suspects` are those whose stops do not fit when they are spread."""

    def __init__(self, search: Search, suspects: Collection[str], part: _Part) -> None:
        self.search, self._suspects, self._events, self._part = search, suspects, search.events, part
        stops: dict[str, list[int]] = defaultdict(list)
        news: dict[str | None, list[int]] = defaultdict(list)
        for index, event in enumerate(search.events):
            if isinstance(event, _NEWS):
                news[event.order].append(index)
            elif isinstance(event, STOPS) and event.vehicle in search.blank.state.vehicles:
                stops[event.vehicle].append(index)
        #: The events that each vehicle is judged on: its stops, and the news of their orders.
        self._indexes = {
            vehicle: sorted({*own, *(index for stop in own for index in news[order_of(search.events[stop])])})
            for vehicle, own in stops.items()
        }
        #: Where requests show true release times, they too say how the rounding is placed.
        requests = Trial(search.blank, "")
        if search.blank.judge.completion.timeline.clock.true_releases:
            requests.hear([event for event in search.events if isinstance(event, ev.OrderRequest)])
        self._offsets = requests.offsets

    def arrange(self, passed_over: set[int]) -> Arrangement:
        routes: dict[str, Route] = {}
        outcomes: dict[str, Outcome] = {}

        def settle(vehicles: Iterable[str]) -> None:
            for vehicle in vehicles:
                own = [index for index in self._indexes[vehicle] if index not in passed_over]
                routes[vehicle] = Route(self.search, vehicle, own)
                outcomes[vehicle] = routes[vehicle].settled()

        settle(vehicle for vehicle in self._indexes if vehicle in self._suspects)
        # The others are only known to fit if times were rounded down.
        if any(least > 0 for least, _ in (self._offsets, *(outcome.offsets for outcome in outcomes.values()))):
            settle([vehicle for vehicle in self._indexes if vehicle not in routes])
        found = Arrangement(outcomes, passed_over, [], set())
        if not self._place_alike(routes, outcomes):
            cut = [tie for route in routes.values() for tie in route.cut]
            found.doubts.extend(Doubt(rule, cut) for rule in _OF_THE_PLACING)
        for vehicle, route in routes.items():
            self._sort_faults(route, outcomes[vehicle], found)
        return found

    def _place_alike(self, routes: dict[str, Route], outcomes: dict[str, Outcome]) -> bool:
        """Changes the outcomes to such as allow one placing of the rounding, and says whether there are any."""
        options = {vehicle: [outcome] for vehicle, outcome in outcomes.items()}
        offset = self._most_allowed(options)
        for vehicle, route in routes.items():
            if not _allows(outcomes[vehicle].offsets, offset):
                other = route.settled((offset, offset))
                if len(other.faults) > len(outcomes[vehicle].faults):
                    break
                options[vehicle].append(other)
        else:
            outcomes.update((vehicle, own[-1]) for vehicle, own in options.items())
            return True
        for vehicle, route in routes.items():
            most = len(outcomes[vehicle].faults)
            options[vehicle] += (other for other in route.alternatives() if len(other.faults) <= most)
        offset = self._most_allowed(options)
        for vehicle, own in options.items():
            outcomes[vehicle] = next((outcome for outcome in own if _allows(outcome.offsets, offset)), own[0])
        return all(_allows(outcome.offsets, offset) for outcome in outcomes.values())

    def _most_allowed(self, options: dict[str, list[Outcome]]) -> float:
        """The placing of the rounding for which most vehicles have an outcome."""
        ranges = [[outcome.offsets for outcome in own] for own in options.values()]
        starts = {self._offsets[0], *(least for own in ranges for least, _ in own if _allows(self._offsets, least))}
        return max(sorted(starts), key=lambda start: sum(any(_allows(one, start) for one in own) for own in ranges))

    def _sort_faults(self, route: Route, outcome: Outcome, found: Arrangement) -> None:
        events, shown = self._events, set[tuple[str, float]]()
        for fault in outcome.faults:
            t = events[fault.stop].t
            if not route.is_certain(fault):
                found.doubts.append(Doubt(fault.rule, [tie for tie in route.cut if events[tie[0]].t <= t]))
            elif fault.rule not in OF_THE_LOAD:
                found.proofs.update(map(self._subject, (fault.before, fault.stop)))
            elif (fault.rule, t) not in shown:
                shown.add((fault.rule, t))
                found.proofs.update((self._subject(fault.stop), *fault.load))

    def without_doubts(self, found: Arrangement) -> Arrangement:
        """Passes over the cut ties just before the doubts, and then all before them, as far as that mends any."""
        stages, at_fault = [found], None
        while ties := [tie for _, cut in stages[-1].doubts for tie in (cut if len(stages) > 1 else cut[-1:])]:
            if at_fault is None:
                at_fault = self._orders_at_fault()
            subjects = {self._subject(stop) for tie in ties for stop in tie} - stages[-1].proofs - at_fault
            indexes = {index for index in range(len(self._events)) if self._subject(index) in subjects}
            if not indexes and len(stages) > 1:
                break
            stages.append(self.arrange(stages[-1].passed_over | indexes))
        return min(stages, key=lambda stage: len(stage.doubts))

    def _orders_at_fault(self) -> set[Hashable]:
        """Those that break a rule on which the order of ties has no bearing. They are never passed over."""
        blank = self.search.blank
        violations = _violations(blank.header, _without_asides(self._events), blank.options.tolerance)
        return {violation.order for violation in violations if violation.rule not in OF_THE_ORDER} | {None}

    def _subject(self, index: int) -> Hashable:
        """What is passed over as a whole: an order or a position. None for an update, which stays."""
        event = self._events[index]
        return index if event.event == "vehicle_position" else order_of(event)

    def applied(self, found: Arrangement, doubted: Iterable[str], header: Header, batch: Batch) -> tuple[Header, Batch]:
        """The log in an arrangement. If that passes over events, the `doubted` rules are unchecked."""
        indexes, order, starts = self._part.indexes, np.arange(len(batch.events)), dict[str, str]()
        for vehicle, outcome in found.outcomes.items():
            order[indexes[sorted(outcome.stops)]] = indexes[outcome.stops]
            place = next(filter(None, map(self.search.place, outcome.stops)), None)
            if self.search.starts_at_first_stop and place is not None and vehicle not in self._part.begun:
                starts[vehicle] = place
        passed_over = indexes[sorted(found.passed_over)]
        order = order[~np.isin(order, passed_over)]
        gone = set(map(self._subject, found.passed_over))
        vehicles = tuple(
            replace(
                vehicle,
                location=starts.get(vehicle.id, vehicle.location),
                load=tuple(name for name in vehicle.load if name not in gone),
            )
            for vehicle in header.instance.vehicles
        )
        header = replace(header, instance=replace(header.instance, vehicles=vehicles))
        if found.passed_over:
            orders = tuple(known for known in header.instance.orders if known.id not in gone)
            header = replace(header, instance=replace(header.instance, orders=orders))
            header = _given_up(header, doubted, sorted(set(take(batch.lines, passed_over))))
        return header, Batch(only(batch.events, order), np.asarray(batch.lines)[order].data)


def _allows(offsets: Offsets, offset: float) -> bool:
    return offsets[0] <= offset <= offsets[1]


def _given_up(header: Header, doubted: Iterable[str], lines: list[int]) -> Header:
    """The header of a log whose events of these lines were passed over."""
    why = (
        "too many stops have the same rounded time to try all their orders, so "
        f"{counted(len(lines), 'row', 'was|were')} passed over (line {names(map(str, lines), 10)})"
    )
    return replace(
        header,
        unchecked=dict.fromkeys(doubted, why) | header.unchecked,
        unfinished=f"{header.unfinished}; {why}" if header.unfinished else why,
    )
