"""What a row has measured: the distance of its ride, and the charge of its vehicle."""

from .column import Column
from .fitting import is_percent, middle
from .options import ResolvedTableOptions
from .roles import Roles
from .units import METRES

Values = list[float | None]


class Distances:
    """The distance of each ride, and how much its last digit stands for. `unit` is theirs in metres, if stated."""

    def __init__(self, column: Column) -> None:
        self.heading, self.unit = column.heading, METRES.get(column.unit or "")
        self.of, self.digits = column.numbers(least=0), column.last_digits()


def read_distances(roles: Roles, options: ResolvedTableOptions, *, has_units: bool) -> Distances | None:
    """Only a speed needs them. Beside times or places that have units, a distance without one is a guess."""
    if (column := roles.of.get("distance")) is None:
        return None
    if has_units and column.unit not in METRES and "distance" not in options.chosen:
        roles.decline("distance", "it has no unit; --column distance=HEADING takes it in that of --speed")
        return None
    return None if options.speed is None else Distances(column)


def read_charges(roles: Roles, notes: list[str]) -> Values | None:
    """As shares of a full battery."""
    if (column := roles.of.get("charge")) is None:
        return None
    full = 100 if is_percent(column) or middle(column) > 2 else 1
    if full == 100:
        notes.append(f'"{column.heading}" is read in percent.')
    return column.values(lambda cell: column.table.number(cell.removesuffix("%").strip()) / full)
