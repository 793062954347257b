"""Which logs the screen takes, and what it leaves of them for the rules."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions import OrderUpdate, VehicleUpdate
from dvrp_model.instance import Haversine, Instance, Location, Travel
from dvrp_model.log.columns import Events, Integers, Records, numbers_of, states, take
from dvrp_model.log.records import Event, Observation, Restatement
from dvrp_model.log.stream import Batch, Header, with_records
from dvrp_model.soundness import check_instance

from ...claims import needs_least_distances
from ...completion.timeline import LogClock
from ...options import Options
from ..known import screen_knows_the_rules
from .cleared import Cleared, Screened
from .ledger import Ledger
from .stops import blocks, is_straight
from .stretches import Stretches

#: Besides those of the columns. Each of these concerns only the vehicle or the order that it names.
_RECORDS = (Restatement, Observation, VehicleUpdate, OrderUpdate, ev.OrderRequest)
#: The limits that tell how the rounding of a log is placed, by their rules.
_OF_ORDERS = {"latest_pickup": "latest-service", "latest_delivery": "latest-service", "max_ride": "ride-time"}
_OF_VEHICLES = {"available_until": "shift", "pickups_until": "shift"}


def screen(header: Header, batch: Batch, options: Options, *, is_whole: bool = True) -> Screened | None:
    """None if the rules need all of the log. Unless the batch `is_whole`, orders that it does not name are left out."""
    clock, events = LogClock.of(header, options), Events.of(batch.events)
    if not _suits(header, events, options):
        return None
    adds_fields = any(map(_adds_fields, events.records.values()))
    if clock.rounded and (adds_fields or _shares_its_rounding(header.instance, clock, options)):
        return None
    if adds_fields or not _has_only_points(header.instance):
        header = with_records(header)
        check_instance(header.instance)
    ledger = Ledger(header.instance, events)
    cleared = Cleared(ledger)
    for stops in blocks(ledger, header.geometry):
        cleared.add(stops, Stretches(stops, clock))
    doubtful = np.flatnonzero(ledger.is_aside | ~cleared.is_cleared_order[ledger.order])
    return Screened(replace(header, instance=_what_is_left(cleared, doubtful, is_whole)), batch, doubtful, cleared)


def _suits(header: Header, events: Events, options: Options) -> bool:
    instance = header.instance
    if not screen_knows_the_rules(instance.constraints) or instance.updates or instance.diversion:
        return False
    has_own_figures = instance.objective is not None and instance.objective.kind != "weights"
    if has_own_figures or needs_least_distances(header, options.claims):
        return False
    if any(travel.factors for travel in _travels(instance)):
        return False
    try:
        numbers_of(instance.orders, "quantity"), numbers_of(instance.vehicles, "capacity")
    except TypeError:  # several dimensions
        return False
    has_events = bool(len(events) and instance.vehicles)
    return has_events and all(isinstance(event, _RECORDS) for event in events.records.values())


def _adds_fields(event: Event) -> bool:
    """Whether it may bring a limit or name a place that neither the instance nor the columns show."""
    return isinstance(event, OrderUpdate) or getattr(event, "details", None) is not None


def _shares_its_rounding(instance: Instance, clock: LogClock, options: Options) -> bool:
    """Whether one vehicle's stops can narrow the placing of the rounding for all, so that none can be left out.

    A pickup that is logged at 08:05 and keeps a latest time of 08:04:40 shows that times were not rounded down.
    """
    limits = {
        rule
        for records, rules in ((instance.orders, _OF_ORDERS), (instance.vehicles, _OF_VEHICLES))
        for field, rule in rules.items()
        if not np.isnan(numbers_of(records, field)).all()
    }
    if states(instance.orders, "pickup_windows").any() or states(instance.orders, "delivery_windows").any():
        return True
    are_judged = options.strict or not limits.isdisjoint(instance.constraints)
    return clock.true_releases or (bool(limits) and (are_judged or clock.in_true_order))


def _travels(instance: Instance) -> list[Travel]:
    return [travel for travel in (instance.travel, *(vehicle.travel for vehicle in instance.vehicles)) if travel]


def _has_only_points(instance: Instance) -> bool:
    """Whether the locations are by column, and one at which no doubtful event happens is of no use to the rules."""
    locations: Sequence[Location] = instance.locations
    if not isinstance(locations, Records) or not locations.columns.keys() <= {"id", "x", "y", "unknown"}:
        return False
    if any(own.end_location for own in instance.vehicles):
        return False
    travels = _travels(instance)
    return not travels or (all(map(is_straight, travels)) and _can_be_measured(locations, travels))


def _can_be_measured(locations: Sequence[Location], travels: list[Travel]) -> bool:
    """If not, the instance is invalid, and `check_instance` needs all locations to say so."""
    x, y = (numbers_of(locations, axis) for axis in "xy")
    in_degrees = any(isinstance(travel, Haversine) for travel in travels)
    is_off = np.isnan(x + y) | (in_degrees & (abs(y) > 90))
    return not (is_off & ~states(locations, "unknown")).any()


def _what_is_left(cleared: Cleared, doubtful: Integers, is_whole: bool) -> Instance:
    ledger, instance = cleared.ledger, cleared.ledger.instance
    is_needed = ~cleared.is_cleared_order
    if not is_whole:
        is_needed[:] = False
        is_needed[ledger.order[doubtful]] = is_needed[ledger.starting_loads] = True
        is_needed &= ~cleared.is_cleared_order
    orders = np.flatnonzero(is_needed[:-1])
    instance = replace(instance, orders=tuple(take(instance.orders, orders)))
    if isinstance(instance.locations, tuple):
        return instance
    is_named = ledger.is_unknown_place.copy()
    last_places = ledger.place_of_stops(np.array(list(cleared.resumes.values()), int))
    for places in (ledger.origin[orders], ledger.destination[orders], ledger.place[doubtful], last_places):
        is_named[places[places >= 0]] = True
    is_named[ledger.starts] = True
    return replace(instance, locations=tuple(take(instance.locations, np.flatnonzero(is_named[:-1]))))
