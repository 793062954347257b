"""The events of a table with a row for each order."""

import re
from collections import Counter
from collections.abc import Iterator

from dvrp.formats.files.rows import filled_cells
from dvrp.formats.kit.missing import Fact, lacking
from dvrp_model.values import names

from .columns.words import is_no_show, truth
from .passed_over import Cause, lines_text
from .reading import Reading
from .table_events import UNTIMED, TableEvent

#: With so many rides, the longest of them says how long one can be.
ENOUGH_RIDES = 5


class OrderRows:
    """Makes the events of each row: its request, its stops, and how it was assigned, turned down or called off."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._passed_over = reading, reading.passed_over
        self._ids, self._vehicles = reading.ids("order"), reading.ids("vehicle")
        self._delivery_vehicles, self._assigned = reading.ids("delivery_vehicle"), reading.ids("assigned_vehicle")
        self._requests, self._pickups, self._deliveries, self._cancels = (
            reading.time_values(f"{kind}_time") for kind in ("request", "pickup", "delivery", "cancel")
        )
        self._origins, self._destinations = reading.place_ids("pickup_"), reading.place_ids("delivery_")
        self._outcomes = _outcomes(reading)
        self._called_at: dict[int, float | None] = {}

    def events(self) -> list[TableEvent]:
        reading = self._reading
        needed = ["pickup_time", "delivery_time", "wait_time", "ride_time"]
        if "wait_time" in reading.roles.of:
            needed.append("request_time")
        for row, cause in reading.bad(*needed).items():
            self._passed_over.row(row, cause)
        self._settle_rides_called_off()
        self._pass_over_half_rides()
        no_orders = self._no_orders()
        left_out = no_orders | self._passed_over.rows.keys()
        orders = self._ids
        if not all(orders):
            orders = [order or f"row {line}" for order, line in zip(orders, reading.lines, strict=True)]
            if nameless := sum(not order and row not in left_out for row, order in enumerate(self._ids)):
                why = f"{nameless:,} row(s) have no id of their order, so one that stands twice would not show"
                reading.unchecked |= lacking(Fact.ORDER_IDS, why=why)
        # The rows of one order may repeat its request.
        requested: set[tuple[str, float]] = set()
        events = []
        rows = zip(orders, self._requests, self._pickups, self._deliveries, self._vehicles, strict=True)
        for row, (order, request, pickup, delivery, vehicle) in enumerate(rows):
            if row in left_out:
                continue
            if request is not None and (order, request) not in requested:
                events.append(TableEvent(request, "request", order, row))
                requested.add((order, request))
            events += self._other_events(row, order)
            if pickup is not None:
                events.append(TableEvent(pickup, "pickup", order, row, vehicle, self._origins[row]))
            if delivery is not None:
                vehicle = self._delivery_vehicles[row] or vehicle
                events.append(TableEvent(delivery, "delivery", order, row, vehicle, self._destinations[row]))
        return events

    def _other_events(self, row: int, order: str) -> Iterator[TableEvent]:
        """What a row says besides its stops and the time of its request."""
        request, pickup, delivery = self._requests[row], self._pickups[row], self._deliveries[row]
        outcome, cancel = self._outcomes[row], self._cancels[row]
        if self._assigned[row] and (t := pickup if request is None else request) is not None:
            yield TableEvent(t=t, kind="assignment", order=order, row=row, vehicle=self._assigned[row])
        if cancel is not None or outcome in ("rejection", "cancellation"):
            times = request, pickup, delivery, self._called_at.get(row)
            last = max((t for t in times if t is not None), default=UNTIMED)
            kind = "rejection" if outcome == "rejection" else "cancellation"
            yield TableEvent(t=last if cancel is None else cancel, kind=kind, order=order, row=row)
        elif request is None and pickup is None and delivery is None:
            yield TableEvent(t=UNTIMED, kind="request", order=order, row=row)

    def _settle_rides_called_off(self) -> None:
        """Deals with rides that were called off and have a pickup time. It is mostly when the pickup was to be."""
        reading, of = self._reading, self._reading.roles.of
        self._pickups = list(self._pickups)
        for row, outcome in enumerate(self._outcomes):
            if (
                outcome in ("rejection", "cancellation")
                and self._pickups[row] is not None
                and self._deliveries[row] is None
            ):
                no_show = ("status" in of and is_no_show(of["status"].cells[row])) or (
                    "cancelled" in of and is_no_show(of["cancelled"].heading) and truth(of["cancelled"].cells[row])
                )
                if no_show or not self._vehicles[row]:
                    self._called_at[row], self._pickups[row] = self._pickups[row], None
                elif self._cancels[row] is None:
                    cause = f"it ends in a {outcome} but has a pickup time, which may be only the planned one"
                    self._passed_over.row(row, Cause(cause))
        if self._called_at:
            reading.notes.append(
                f"{len(self._called_at):,} row(s) are no-shows or were called off without a vehicle, so their pickup "
                f"time is no pickup: {lines_text([reading.lines[row] for row in self._called_at], 10)}."
            )

    def _pass_over_half_rides(self) -> None:
        """Passes over the rides that have happened, but lack their vehicle or a time."""
        reading, undelivered = self._reading, []
        start = "pickup_time" if "pickup_time" in reading.roles.of else "wait_time"
        end = "delivery_time" if "delivery_time" in reading.roles.of else "ride_time"
        needs_pickups = not (reading.options.settings.aboard or reading.roles.deliveries_only)
        for row, (vehicle, pickup, delivery) in enumerate(
            zip(self._vehicles, self._pickups, self._deliveries, strict=True)
        ):
            if (pickup is None and delivery is None) or (vehicle and pickup is not None and delivery is not None):
                continue
            if vehicle and delivery is not None and self._ids[row] in reading.service_requests:
                continue
            if not vehicle and (pickup is not None or not self._delivery_vehicles[row]):
                self._passed_over.row(row, reading.missing("vehicle", row))
            elif self._outcomes[row] == "delivery" and (delivery is None or (pickup is None and needs_pickups)):
                cause = reading.missing(start if pickup is None else end, row)
                self._passed_over.row(row, cause.although("the ride is completed"))
            elif delivery is None and self._outcomes[row] is None:
                undelivered.append(row)
        for row in self._long_over(undelivered):
            cause = reading.missing(end, row)
            self._passed_over.row(row, cause.although("its vehicle goes on for longer than any ride lasts"))

    def _long_over(self, undelivered: list[int]) -> list[int]:
        """The rides without a drop-off whose vehicle goes on for longer than any ride lasts.

        Such a ride would take a seat for the rest of the table, where more likely its end was not recorded.
        """
        reading = self._reading
        has_capacity = reading.options.capacity is not None or reading.amounts.capacities or reading.given
        if not undelivered or not has_capacity:
            return []
        rides = [
            delivery - pickup
            for pickup, delivery in zip(self._pickups, self._deliveries, strict=True)
            if pickup is not None and delivery is not None
        ]
        if len(rides) < ENOUGH_RIDES:
            return []
        longest, pickups = max(rides), zip(self._pickups, self._vehicles, strict=True)
        last_pickup = {vehicle: t for t, vehicle in sorted((t, vehicle) for t, vehicle in pickups if t is not None)}
        return [
            row
            for row in undelivered
            if last_pickup.get(self._vehicles[row], -UNTIMED) > (self._pickups[row] or 0) + longest
        ]

    def _no_orders(self) -> set[int]:
        """Rows without a time that are no unserved orders either, such as a footer or sums."""
        reading = self._reading
        times = zip(self._requests, self._pickups, self._deliveries, self._cancels, strict=True)
        untimed = [row for row, own in enumerate(times) if own == (None,) * 4 and row not in self._passed_over.rows]
        if not untimed:
            return set()
        alone = [filled_cells(row) == 1 for row in reading.layout.table.rows]
        shapes = Counter(map(_shape, self._ids)) if any(alone) else Counter()
        telling = [
            reading.roles.of[role]
            for role in reading.roles.of
            if role in ("vehicle", "status") or role.endswith("time")
        ]

        def is_order(row: int) -> bool:
            if alone[row]:
                return bool(self._ids[row]) and shapes[_shape(self._ids[row])] > 1
            has_place = (
                "order" not in reading.roles.of and self._origins[row] is not None and row < len(reading.lines) - 1
            )
            return bool(self._ids[row] or self._outcomes[row] or has_place or any(role.stated[row] for role in telling))

        found = [row for row in untimed if not is_order(row)]
        if found:
            reading.notes.append(
                f"{len(found)} row(s) have no time or vehicle, and are no orders: "
                f"{lines_text([reading.lines[row] for row in found])}."
            )
        return set(found)


def _shape(name: str) -> tuple[str, bool]:
    """The form of an id: its punctuation, and whether it has a digit."""
    return re.sub(r"\w+", "w", name), any(map(str.isdigit, name))


def _outcomes(reading: Reading) -> list[str | None]:
    """What the status and the columns of true and false say of each row."""
    of = reading.roles.of
    outcomes: list[str | None] = [None] * len(reading.lines)
    if "status" in of:
        counts = Counter(filter(None, of["status"].cells))
        meanings = {word: reading.options.words.status(word) for word in counts}
        outcomes = [meanings.get(word) for word in of["status"].cells]
        if unknown := [f'"{word[:40]}" ({count:,})' for word, count in counts.most_common() if meanings[word] is None]:
            reading.notes.append(
                "These statuses were not understood, so their rows are judged by their times alone: "
                f"{names(unknown, 12)}. "
                "--event WORD=KIND names one."
            )
    pickups = reading.time_values("pickup_time")
    for role, when, kind in (
        ("cancelled", True, "cancellation"),
        ("rejected", True, "rejection"),
        ("served", False, "rejection"),
    ):
        if role not in of:
            continue
        for row, cell in enumerate(of[role].cells):
            # One that is on board is not served yet, and not turned down either.
            if outcomes[row] is None and truth(cell) is when and (when or pickups[row] is None):
                outcomes[row] = kind
    return outcomes
