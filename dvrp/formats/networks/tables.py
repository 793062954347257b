"""A network as a table: a row for each edge, or a square of times."""

import re
from collections import Counter

from msgspec.structs import replace

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import NoHeadingError, Row, Table, TableFile, TableOptions, key, whole
from dvrp_model.instance import Location, Matrix
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .collecting import DISTANCES, TIMES, Collector, one_of
from .network import Network, unit_named

#: Ours, networkx's and OSMnx's.
_ENDS = (("from", "to"), ("source", "target"), _OF_OSMNX := ("u", "v"))
_TIME_AND_UNIT = re.compile(r"(?:travel ?)?time(?:s? (?:in )?|(?=\w\w))(\w+)")
_NO_WAY = frozenset(["inf", "infinity"])
_NO_ID = frozenset(["nan", "n/a", "#n/a", "null"])
_FORMS = "GraphML, a table with the columns from, to and time, or a square table with ids in its first row and column"


def read_table(file: File, settings: TableOptions) -> Network:
    tables = TableFile(file, settings)
    try:
        return _edges(tables.table(lambda cells: _ends_in(cells) is not None and not _is_square(tables, cells)))
    except NoHeadingError:
        pass
    try:
        return _matrix(tables.table(lambda cells: _is_square(tables, cells)))
    except NoHeadingError:
        raise InputError(f"not a network, which is {_FORMS}", file.label, 1) from None


def _ends_in(cells: list[str]) -> tuple[str, str] | None:
    headings = set(map(key, cells))
    return next((pair for pair in _ENDS if headings.issuperset(pair)), None)


def _is_square(tables: TableFile, cells: list[str]) -> bool:
    """Whether these cells stand above a row that starts with one of them, other than the corner."""
    ids = set(map(whole, cells[1:])) - {""}
    for candidate in tables.candidates if len(ids) > 1 else ():
        rows = candidate.top_rows()
        if cells in rows[:-1]:
            below = rows[rows.index(cells) + 1 :]
            if any(whole(row[0]) in ids and len(row) >= len(ids) for row in below):
                return True
    return False


def _edges(table: Table) -> Network:
    line = table.heading_line
    roads = Collector(table.file.label, lambda cause: InputError(cause, table.file.label, line))
    start, end = _ends_in(table.headings) or _ENDS[0]
    with_unit = [heading for heading in table.headings if _unit_of(heading)]
    times = [*with_unit, *(name for name in TIMES if table.index(name) is not None)]
    if (time := one_of(times, times, lambda cause: InputError(cause, table.file.label, line))) is None:
        cause = "the edges have no column `time` or `travel_time`, or one with a unit such as `time_min`"
        raise InputError(cause, table.file.label, line)
    measures = {"time" if with_unit else time: time} | {own: own for own in DISTANCES if table.index(own) is not None}
    for row in table.rows:
        line = row.line
        numbers = {name: row.number(heading, least=0) for name, heading in measures.items()}
        roads.edge(_node(row, start), _node(row, end), numbers)
    if with_unit:
        return replace(roads.network(), time_unit=_unit_of(time))
    return replace(roads.network(), unit_is_presumed=time == "travel_time" and (start, end) != _OF_OSMNX)


def _unit_of(heading: str) -> str | None:
    """The unit of a heading such as "time_min" or "Travel time (s)"."""
    match = _TIME_AND_UNIT.fullmatch(re.sub(r"[\W_]+", " ", heading.casefold()).strip())
    return unit_named(match[1]) if match else None


def _node(row: Row, column: str) -> str:
    if (name := row.name(column)).casefold() in _NO_ID:
        raise row.error(column, f'has "{name}", which names no node')
    return name


def _matrix(table: Table) -> Network:
    label, ids = table.file.label, [whole(heading) for heading in table.headings[1:]]
    while not ids[-1]:
        ids.pop()
    if odd := [name for name, count in Counter(ids).items() if count > 1 or not name]:
        cause = f'two columns have the id "{odd[0]}"' if odd[0] else "a column has no id"
        raise InputError(cause, label, table.heading_line)
    known, times = set(ids), dict[str, dict[str, float]]()
    for row in table.rows:
        start = row.name(0)
        if start in times or start not in known:
            cause = f'two rows have the id "{start}"' if start in times else f'"{start}" has a row, but no column'
            raise InputError(cause, label, row.line)
        cells = ((end, _time(row, column)) for column, end in enumerate(ids, 1) if end != start)
        times[start] = {end: time for end, time in cells if time is not None}
    if lacking := [name for name in ids if name not in times]:
        raise InputError(f"the matrix has a column but no row for {names(lacking)}", label, table.heading_line)
    corner = table.headings[0]
    return Network(Matrix(times=times), tuple(map(Location, ids)), label, _unit_of(corner) or unit_named(key(corner)))


def _time(row: Row, column: int) -> float | None:
    """An empty cell may be half of a symmetric matrix as well as no way, so it is refused."""
    if not (cell := row.get(column)):
        raise row.error(column, "is empty; give each time, and inf where there is no direct way")
    return None if cell.casefold() in _NO_WAY else row.number(column, least=0)
