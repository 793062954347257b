"""The records of what a row states beside its stops: durations, a distance, a start, a shift and a charge."""

import numpy as np

from dvrp.formats.kit.checks import CrossChecks, Precision
from dvrp_model.log.columns import Mask
from dvrp_model.log.records import Event, Observation
from dvrp_model.values import num

from .arrays import floats, has_value, listed, looked_up, marked
from .columns.headings import SHIFT
from .columns.units import SECONDS, unit_name
from .reading import Reading
from .services import Services
from .table_events import DUTIES, STOPS, TableEvent, TableEvents

_SHOWN = Precision(decimals=6)
#: The claim that each kind of stop settles.
_CLAIM_AT = {"pickup": "claimed_wait", "delivery": "claimed_ride"}


class Stated:
    """Makes the records that follow that of an event.

    `claims_agreed` counts the stated durations that the times bear out. `speed` is the top speed in the unit of the
    rides' distances, if they are to be held to it.
    """

    def __init__(self, reading: Reading, services: Services, events: TableEvents, speed: float | None) -> None:
        self._services, instance = services, services.instance
        self._reading, self._speed, times = reading, speed, reading.times
        self._claims = {kind: reading.claims[role] for kind, role in _CLAIM_AT.items() if role in reading.claims}
        self.claims_agreed = sum(
            int(np.count_nonzero(events.are(kind) & marked(own.agreed, len(reading.lines))[events.row]))
            for kind, own in self._claims.items()
        )
        self._shifts = [role for role in SHIFT if role in reading.timed]
        self._vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
        self._in_unit = f", in {unit_name(times.unit, SECONDS)}" if times.unit else ""

    def records(self, events: TableEvents) -> dict[int, list[Event]]:
        """Those that go after each event, by its index."""
        may_have = self._may_have_records(events)
        found = zip(listed(may_have), map(self._records, events.each(may_have)), strict=True)
        return {index: records for index, records in found if records}

    def _may_have_records(self, events: TableEvents) -> Mask:
        """False for the events of which the checks below would surely say nothing."""
        reading, rows, is_stop = self._reading, events.row, events.are(*STOPS)
        found = is_stop & bool(reading.times.starts)
        for kind, claimed in self._claims.items():
            found |= events.are(kind) & marked(claimed.false, len(reading.lines))[rows]
        if reading.distances and self._speed:
            took = events.t - reading.time_values("pickup_time")[rows]
            found |= events.are("delivery") & (floats(reading.distances.of)[rows] / self._speed > took)
        for role in self._shifts:
            of_vehicles = floats([getattr(self._vehicles.get(name), role, None) for name in events.vehicle.names])
            stated = reading.time_values(role)[rows]
            found |= is_stop & has_value(stated) & (stated != looked_up(of_vehicles, events.vehicle.codes, np.nan))
        if reading.charges:
            found |= has_value(floats(reading.charges))[rows]
        return found

    def _records(self, event: TableEvent) -> list[Event]:
        records: list[Event] = []
        if event.kind in STOPS:
            checks = CrossChecks(records, event.t, vehicle=event.vehicle, order=event.order, precision=_SHOWN)
            self._check_claim(event, checks)
            self._check_distance(event, checks)
            self._check_shift(event, checks)
            self._services.check(event, checks)
        charges = self._reading.charges
        if charges and (charge := charges[event.row]) is not None and self._ends_its_row(event):
            records.append(Observation(event.t, event.vehicle, charge=charge))
        return records

    def _ends_its_row(self, event: TableEvent) -> bool:
        if not self._reading.by_order:
            return bool(event.vehicle) and (event.kind not in DUTIES or event.place is None)
        is_open = event.kind == "pickup" and self._reading.time("delivery_time", event.row) is None
        return is_open or event.kind == "delivery"

    def _check_claim(self, event: TableEvent, checks: CrossChecks) -> None:
        if event.kind in self._claims and (claim := self._claims[event.kind].false.get(event.row)):
            role = _CLAIM_AT[event.kind]
            checks.under("claims").state(
                f"the {role.partition('_')[2]} of order {event.order}{self._in_unit}",
                (f'the column "{self._reading.roles.of[role].heading}"', claim[0]),
                ("the times of its row", claim[1]),
            )

    def _check_distance(self, event: TableEvent, checks: CrossChecks) -> None:
        distances, times = self._reading.distances, self._reading.times
        if not distances or not self._speed or event.kind != "delivery":
            return
        distance, start = distances.of[event.row], self._reading.time("pickup_time", event.row)
        if distance is not None and start is not None:
            checks.under("travel-time").at_most(
                f"the time of the ride of order {event.order}{self._in_unit}",
                (f'"{distances.heading}" ({num(distance)}) at the top speed', distance / self._speed),
                ("the times of its row", event.t - start),
                slack=times.rounded + (distances.digits[event.row] or 0.0) / 2 / self._speed,
            )

    def _check_shift(self, event: TableEvent, checks: CrossChecks) -> None:
        """The model has one shift for a vehicle. A row that states another is held to that too."""
        times, vehicle = self._reading.times, self._vehicles.get(event.vehicle)
        for role in self._shifts:
            if (own := self._reading.time(role, event.row)) is None or own == getattr(vehicle, role, None):
                continue
            side, t = ("start", self._services.start(event)) if role == "available_from" else ("end", event.t)
            outside = own - t if side == "start" else t - own
            if outside > self._reading.options.settings.tolerance and outside >= times.rounded:
                checks.under("shift").state(
                    f"vehicle {event.vehicle} works outside its shift",
                    (f"the {side} of the {event.kind} of order {event.order}", times.text(t)),
                    (f"the {side} of the shift of its row", times.text(own)),
                )
