"""The events of a table with a row for each order."""

import re
from collections import Counter

import numpy as np

from dvrp.formats.kit.missing import Fact, lacking
from dvrp_model.log.columns import ABSENT, Coded, Integers, Mask
from dvrp_model.values import counted, names

from .arrays import coded, first_alike, has_value, is_named, is_one_of, listed, looked_up, marked
from .columns.words import is_no_show, truth
from .passed_over import Cause, lines_text
from .reading import Reading
from .table_events import CODE, KINDS, UNTIMED, Slot, TableEvents, is_of_kind

#: With so many rides, the longest of them says how long one can be.
ENOUGH_RIDES = 5
_CALLED_OFF = ("rejection", "cancellation")


class OrderRows:
    """Makes the events of each row: its request, its stops, and how it was assigned, turned down or called off.

    Every array here has an item for each row.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading, self._passed_over, self._count = reading, reading.passed_over, len(reading.lines)
        [self._ids] = reading.coded_ids("order")
        self._vehicles, self._delivery_vehicles, self._assigned = reading.coded_ids(
            "vehicle", "delivery_vehicle", "assigned_vehicle"
        )
        self._requests, self._pickups, self._deliveries, self._cancels = (
            reading.time_values(f"{kind}_time") for kind in ("request", "pickup", "delivery", "cancel")
        )
        self._origins, self._destinations = reading.place_ids("pickup_"), reading.place_ids("delivery_")
        self._outcomes = _outcomes(reading, is_picked_up=has_value(self._pickups))
        #: The last time that a row has of its request and its stops, even of one that was not made.
        self._last_times = np.fmax(np.fmax(self._requests, self._pickups), self._deliveries)

    def events(self) -> TableEvents:
        reading = self._reading
        needed = ["pickup_time", "delivery_time", "wait_time", "ride_time"]
        if "wait_time" in reading.roles.of:
            needed.append("request_time")
        for row, cause in reading.bad(*needed).items():
            self._passed_over.row(row, cause)
        self._settle_rides_called_off()
        self._pass_over_half_rides()
        is_kept = ~marked([*self._no_orders(), *self._passed_over.rows], self._count)
        orders = self._orders(is_kept)
        slots = [slot._replace(where=slot.where & is_kept, order=orders.codes) for slot in self._slots(orders, is_kept)]
        return TableEvents.of_slots(
            slots, orders=orders.names, vehicles=self._vehicles.names, places=reading.places.ids
        )

    def _orders(self, is_kept: Mask) -> Coded:
        """An order without an id goes by its line."""
        reading, has_id = self._reading, is_named(self._ids)
        if has_id.all():
            return self._ids
        if nameless := np.count_nonzero(is_kept & ~has_id):
            why = f"{counted(nameless, 'row', 'has|have')} no order id, so one that stands twice would not show"
            reading.unchecked |= lacking(Fact.ORDER_IDS, why=why)
        return coded([order or f"row {line}" for order, line in zip(reading.ids("order"), reading.lines, strict=True)])

    def _slots(self, orders: Coded, is_kept: Mask) -> list[Slot]:
        requests, pickups, deliveries, cancels = self._requests, self._pickups, self._deliveries, self._cancels
        is_requested = has_value(requests) & is_kept
        if len(orders.names) < self._count:  # the rows of one order may repeat its request
            is_requested &= first_alike(orders.codes, requests, is_kept) == np.arange(self._count)
        assigned_at = np.where(has_value(requests), requests, pickups)
        is_called_off = has_value(cancels) | is_of_kind(self._outcomes, *_CALLED_OFF)
        called_off_at = np.where(has_value(cancels), cancels, np.nan_to_num(self._last_times, nan=UNTIMED))
        ending = np.where(is_of_kind(self._outcomes, "rejection"), CODE["rejection"], CODE["cancellation"])
        carriers = self._vehicles.codes
        deliverers = np.where(is_named(self._delivery_vehicles), self._delivery_vehicles.codes, carriers)
        is_assigned = is_named(self._assigned) & has_value(assigned_at)
        return [
            Slot(is_requested, requests, CODE["request"]),
            Slot(is_assigned, assigned_at, CODE["assignment"], vehicle=self._assigned.codes),
            Slot(is_called_off, called_off_at, ending),
            Slot(~is_called_off & np.isnan(self._last_times), UNTIMED, CODE["request"]),
            Slot(has_value(pickups), pickups, CODE["pickup"], vehicle=carriers, place=self._origins.codes),
            Slot(
                has_value(deliveries), deliveries, CODE["delivery"], vehicle=deliverers, place=self._destinations.codes
            ),
        ]

    def _settle_rides_called_off(self) -> None:
        """Deals with rides that were called off and have a pickup time. It is mostly when the pickup was to be."""
        reading, of, has_vehicle = self._reading, self._reading.roles.of, is_named(self._vehicles)
        in_doubt = is_of_kind(self._outcomes, *_CALLED_OFF) & has_value(self._pickups) & np.isnan(self._deliveries)
        only_planned = []
        for row in listed(in_doubt):
            no_show = ("status" in of and is_no_show(of["status"].cells[row])) or (
                "cancelled" in of and is_no_show(of["cancelled"].heading) and truth(of["cancelled"].cells[row])
            )
            if no_show or not has_vehicle[row]:
                only_planned.append(row)
            elif np.isnan(self._cancels[row]):
                outcome = KINDS[self._outcomes[row]]
                cause = f"it ends in a {outcome} but has a pickup time, which may be only the planned one"
                self._passed_over.row(row, Cause(cause))
        if only_planned:
            self._pickups = np.where(marked(only_planned, self._count), np.nan, self._pickups)
            reading.notes.append(
                f"In {counted(len(only_planned), 'row')} the pickup time is no pickup, since the ride was a no-show or "
                f"was called off without a vehicle: {lines_text([reading.lines[row] for row in only_planned], 10)}."
            )

    def _pass_over_half_rides(self) -> None:
        """Passes over the rides that have happened, but lack their vehicle or a time."""
        reading = self._reading
        start = "pickup_time" if "pickup_time" in reading.roles.of else "wait_time"
        end = "delivery_time" if "delivery_time" in reading.roles.of else "ride_time"
        needs_pickups = not (reading.options.settings.aboard or reading.roles.deliveries_only)
        picked_up, delivered = has_value(self._pickups), has_value(self._deliveries)
        has_vehicle, is_service = is_named(self._vehicles), is_one_of(self._ids, reading.service_requests)
        is_half = (picked_up | delivered) & ~(has_vehicle & delivered & (picked_up | is_service))
        lacks_vehicle = is_half & ~has_vehicle & (picked_up | ~is_named(self._delivery_vehicles))
        for row in listed(lacks_vehicle):
            self._passed_over.row(row, reading.missing("vehicle", row))
        lacks_time = is_half & ~lacks_vehicle & (~delivered | (~picked_up & needs_pickups))
        for row in listed(lacks_time & is_of_kind(self._outcomes, "delivery")):
            cause = reading.missing(end if picked_up[row] else start, row)
            self._passed_over.row(row, cause.although("the ride is completed"))
        for row in self._long_over(lacks_time & ~delivered & (self._outcomes == ABSENT)):
            cause = reading.missing(end, row)
            self._passed_over.row(row, cause.although("its vehicle goes on for longer than any ride lasts"))

    def _long_over(self, is_undelivered: Mask) -> list[int]:
        """The rides without a drop-off whose vehicle goes on for longer than any ride lasts.

        Such a ride would take a seat for the rest of the table, where more likely its end was not recorded.
        """
        reading, vehicles = self._reading, self._vehicles
        has_capacity = reading.options.capacity is not None or reading.amounts.capacities or reading.given
        if not is_undelivered.any() or not has_capacity:
            return []
        rides = self._deliveries - self._pickups
        if np.count_nonzero(has_value(rides)) < ENOUGH_RIDES:
            return []
        last_pickups, counts = np.full(len(vehicles.names), -np.inf), has_value(self._pickups) & is_named(vehicles)
        np.maximum.at(last_pickups, vehicles.codes[counts], self._pickups[counts])
        goes_on = looked_up(last_pickups, vehicles.codes, -np.inf) > self._pickups + np.nanmax(rides)
        return listed(is_undelivered & goes_on)

    def _no_orders(self) -> list[int]:
        """Rows without a time that are no unserved orders either, such as a footer or sums."""
        reading = self._reading
        times = self._requests, self._pickups, self._deliveries, self._cancels
        has_no_time = np.all([np.isnan(own) for own in times], axis=0)
        untimed = [row for row in listed(has_no_time) if row not in self._passed_over.rows]
        if not untimed:
            return []
        ids, has_origin = reading.ids("order"), is_named(self._origins)
        alone = {row for row in untimed if sum(bool(own.stated[row]) for own in reading.layout.columns) == 1}
        shapes = Counter(map(_shape, ids)) if alone else Counter()
        telling = [
            reading.roles.of[role]
            for role in reading.roles.of
            if role in ("vehicle", "status") or role.endswith("time")
        ]

        def is_order(row: int) -> bool:
            if row in alone:
                return bool(ids[row]) and shapes[_shape(ids[row])] > 1
            has_place = "order" not in reading.roles.of and has_origin[row] and row < self._count - 1
            has_outcome = self._outcomes[row] != ABSENT
            return bool(ids[row] or has_outcome or has_place or any(role.stated[row] for role in telling))

        found = [row for row in untimed if not is_order(row)]
        if found:
            reading.notes.append(
                f"{counted(len(found), 'row', 'has|have')} no time or vehicle, and so no order: "
                f"{lines_text([reading.lines[row] for row in found])}."
            )
        return found


def _shape(name: str) -> tuple[str, bool]:
    """The form of an id: its punctuation, and whether it has a digit."""
    return re.sub(r"\w+", "w", name), any(map(str.isdigit, name))


def _outcomes(reading: Reading, *, is_picked_up: Mask) -> Integers:
    """What the status and the columns of true and false say of each row: the code of a kind of event, or ABSENT."""
    of = reading.roles.of
    outcomes = _statuses(reading) if "status" in of else np.full(len(reading.lines), ABSENT, np.int8)
    for role, when, kind in (
        ("cancelled", True, "cancellation"),
        ("rejected", True, "rejection"),
        ("served", False, "rejection"),
    ):
        if role in of:
            cells = coded(of[role].cells)
            says_so = is_one_of(cells, {cell for cell in cells.names if truth(cell) is when})
            # One that is on board is not served yet, and not turned down either.
            outcomes[(outcomes == ABSENT) & says_so & (when | ~is_picked_up)] = CODE[kind]
    return outcomes


def _statuses(reading: Reading) -> Integers:
    words = coded(reading.roles.of["status"].cells)
    counts = Counter(dict(zip(words.names, np.bincount(words.codes[is_named(words)]).tolist(), strict=True)))
    meanings = {word: reading.options.words.status(word) for word in words.names}
    if unknown := [f'"{word[:40]}" ({count:,})' for word, count in counts.most_common() if meanings[word] is None]:
        reading.notes.append(
            "These statuses were not understood, so their rows are judged by their times alone: "
            f"{names(unknown, 12)}. "
            "--event WORD=KIND names one."
        )
    # An order whose status is to be ignored is still open.
    codes = [ABSENT if kind is None else CODE["request" if kind == "ignore" else kind] for kind in meanings.values()]
    return looked_up(np.array(codes, np.int8), words.codes, ABSENT)
