"""What the rows of a table say of their vehicles: their shifts and skills."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from math import isnan

from msgspec.structs import replace

from dvrp.formats.kit.missing import Fact, lacking
from dvrp_model import Instance, Vehicle
from dvrp_model.log.columns import column_of
from dvrp_model.log.errors import InputError

from ..arrays import is_named
from ..columns.headings import SHIFT
from ..reading import Reading
from ..table_events import STOPS, TableEvents

Skills = list[tuple[str, ...] | None]


class Fleet:
    """Reads the columns at once, before they are freed. `of_orders` has the skills that each row needs."""

    def __init__(self, reading: Reading) -> None:
        self._reading, of = reading, reading.roles.of
        known = {skill for vehicle in reading.given.vehicles for skill in vehicle.skills} if reading.given else set()
        self._skills = of["vehicle_skills"].values(lambda cell: _skills(cell, known)) if "vehicle_skills" in of else []
        self.of_orders: Skills | None = None
        if "skills" in of and (known or self._skills):
            self.of_orders = of["skills"].values(lambda cell: _skills(cell, known))
        elif "skills" in of:
            why = "the table does not state the skills of its vehicles; give --instance, or the role vehicle_skills"
            reading.unchecked |= lacking(Fact.SKILLS, why=why)

    def completed(self, vehicles: Iterable[Vehicle], events: TableEvents) -> tuple[Vehicle, ...]:
        """What an instance states goes first. Several shifts of one vehicle give one that spans them all."""
        shifts = {role: self._reading.timed[role] for role in SHIFT if role in self._reading.timed}
        if not shifts and not self._skills:
            return tuple(vehicles)
        rows = _rows_by_vehicle(events)

        def complete(vehicle: Vehicle) -> Vehicle:
            own = rows[vehicle.id]
            if self._skills and not vehicle.skills:
                vehicle = replace(
                    vehicle, skills=tuple({each: None for row in own for each in self._skills[row] or ()})
                )
            if vehicle.available_from is not None or vehicle.available_until is not None:
                return vehicle
            stated = {role: [t for t in values[own].tolist() if not isnan(t)] for role, values in shifts.items()}
            start, end = min(stated.get(SHIFT[0], ()), default=None), max(stated.get(SHIFT[1], ()), default=None)
            is_backward = start is not None and end is not None and end < start  # its rows are then held one by one
            return vehicle if is_backward else replace(vehicle, available_from=start, available_until=end)

        return tuple(map(complete, vehicles))

    def check_skills(self, instance: Instance, events: TableEvents) -> None:
        """The model has one set of skills for a vehicle, so it would miss a lack that other rows make up for."""
        if not self._skills:
            return
        needs = dict(zip(column_of(instance.orders, "id"), column_of(instance.orders, "skills"), strict=True))
        has = defaultdict(set[str], {vehicle.id: set(vehicle.skills) for vehicle in instance.vehicles})
        from_rows = {name for name, skills in has.items() if not skills}
        rows = _rows_by_vehicle(events)
        for name in from_rows:
            has[name].update(skill for row in rows[name] for skill in self._skills[row] or ())
        for event in events.each(events.are(*STOPS)):
            if (own := self._skills[event.row]) is not None:
                lacks = [skill for skill in needs.get(event.order, ()) if skill not in own]
                if lacks and has[event.vehicle].issuperset(lacks):
                    elsewhere = "other rows" if event.vehicle in from_rows else "the instance"
                    cause = (
                        f'order {event.order} needs "{lacks[0]}", which vehicle {event.vehicle} lacks in this row but '
                        f"has in {elsewhere}; a vehicle has one set of skills, so state the same in all its rows"
                    )
                    raise InputError(cause, self._reading.label, self._reading.lines[event.row])


def _rows_by_vehicle(events: TableEvents) -> dict[str, list[int]]:
    rows, has_vehicle = defaultdict(list), is_named(events.vehicle)
    for code, row in zip(events.vehicle.codes[has_vehicle].tolist(), events.row[has_vehicle].tolist(), strict=True):
        rows[events.vehicle.names[code]].append(row)
    return rows


def _skills(cell: str, known: Collection[str]) -> tuple[str, ...]:
    """The words of a cell such as "lift; cold" or "['lift', 'cold']". One that an instance knows may have spaces."""
    parts = (part.strip(" '\"[](){}") for part in re.split("[,;|]", cell))
    return tuple(dict.fromkeys(word for part in parts for word in ([part] if part in known else part.split())))
