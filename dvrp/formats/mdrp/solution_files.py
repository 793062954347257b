"""The three files of a solution, with their columns brought into the benchmark's order."""

import re

from dvrp.formats.files.rows import CUT_OFF, MISSING, Row, Table, key, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.side_files import exactly_one
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError

#: The columns of `solution_info_KINDs.txt`. An assignment's last one has a cell for each order.
COLUMNS = {
    "assignment": ("assignment_time", "pickup_time", "courier", "orders"),
    "order": ("order", "placement_time", "ready_time", "pickup_time", "dropoff_time", "courier"),
    "courier": ("courier", "departure_time", "origin", "destination"),
}
#: Other names that authors give them, as `key` spells them, and without a closing "id" or "time".
_ALSO = {
    "orders": ("order", "orderlist", "bundle", "orderids"),
    "departure_time": ("dept", "depart"),
    "dropoff_time": ("delivery",),
    "courier": ("driver",),
    "origin": ("from",),
    "destination": ("to", "dest"),
}
_A_TIME = {"assignment": 0, "order": 2, "courier": 1}
_BEFORE_PICKUP = COLUMNS["order"].index("pickup_time")


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING or cell == "<NA>"


def read_solution_file(source: Source, settings: Settings, kind: str) -> Table:
    """Columns are found by name. Under other names, or with no heading, they stand in the benchmark's order."""
    found = [file for file in source.find("*solution_info*") if kind in file.base.lower()]
    file = exactly_one(source, found, f"solution_info_{kind}s.txt", "solutions")
    width = len(COLUMNS[kind])
    table = read_table(
        file,
        settings,
        lambda cells: len(cells) >= width and any("time" in key(c) for c in cells) and not any(map(_is_number, cells)),
        is_data=lambda cells: len(cells) >= width and _is_number(cells[_A_TIME[kind]]),
        ragged=True,
    )
    while table.headings and not table.headings[-1]:
        table.headings.pop()
    if kind == "order" and table.separator == " ":
        _keep_empty_cells(table)
    places = _places(table, kind)
    for row in table.rows:
        row.cells = _in_order(row, kind) if places is None else _by_name(row, kind, places)
    table.headings = list(COLUMNS[kind])
    return table


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.,]*\d(e[+-]?\d+)?", cell))


def _stem(heading: str) -> str:
    return key(heading).removesuffix("id").removesuffix("time")


def _places(table: Table, kind: str) -> list[int] | None:
    """Where each column stands, if the heading names them all."""
    places = []
    for column in COLUMNS[kind]:
        stems = (_stem(column), *_ALSO.get(column, ()))
        alike = [index for index, heading in enumerate(table.headings) if _stem(heading) in stems]
        if (index := table.index(column)) is None and len(alike) != 1:
            return None
        places.append(alike[0] if index is None else index)
    return places


def _keep_empty_cells(table: Table) -> None:
    """pandas writes NaN as nothing, so that single spaces are all that tells which cells are there."""
    short = {row.line: row for row in table.rows if len(row.cells) <= len(table.headings)}
    for number, line in enumerate(table.file.read().decode(errors="replace").splitlines(), 1):
        cells = line.split(" ")
        row = short.get(number) if len(cells) - len(table.headings) in (0, 1) else None
        if row is not None and cells[0] and [cell for cell in cells if cell] == row.cells:
            indexed = len(cells) > len(table.headings) and cells[0].isdigit() and not _is_number(cells[1])
            row.cells = cells if indexed or len(cells) == len(table.headings) > len(row.cells) else row.cells


def _by_name(row: Row, kind: str, places: list[int]) -> list[str]:
    cells, width = row.cells, len(row.table.headings)
    if kind == "order" and len(cells) == width + 1 and cells[0].isdigit() and row.table.separator == " ":
        cells = cells[1:]  # a leading index, whose heading is blank
    while len(cells) > width and not cells[-1]:
        cells = cells[:-1]
    if kind == "assignment" and len(cells) > width:
        first, last = places[-1], places[-1] + len(cells) - width
        cells = [*cells[:first], " ".join(cells[first : last + 1]), *cells[last + 1 :]]
    if kind == "order" and len(cells) > width:
        raise _wrong_width(row, width)
    if len(cells) <= max(places):
        undelivered = kind == "order" and max(places[:_BEFORE_PICKUP]) < len(cells) <= min(places[_BEFORE_PICKUP:])
        if not undelivered or _is_cut_off(row):
            raise _wrong_width(row, width)
    return [cells[place] if place < len(cells) else "" for place in places]


def _in_order(row: Row, kind: str) -> list[str]:
    cells, width = list(row.cells), len(COLUMNS[kind])
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if kind == "order" and len(cells) == width + 1 and _is_number(cells[0]):  # a leading index
        del cells[0]
    if kind == "order" and len(cells) == _BEFORE_PICKUP and not _is_cut_off(row):
        cells += [""] * (width - len(cells))
    if len(cells) < width or (kind == "order" and len(cells) > width):
        raise _wrong_width(row, width)
    return cells


def _is_cut_off(row: Row) -> bool:
    return row.table.is_cut_off and row is row.table.rows[-1]


def _wrong_width(row: Row, width: int) -> InputError:
    cause = f"the last line {CUT_OFF}" if _is_cut_off(row) else f"the row has {len(row.cells)} cells, not {width}"
    return InputError(cause, row.table.file.label, row.line)


def bundle_in(row: Row) -> list[str]:
    if orders := [order for cell in row.cells[3:] for order in cell.split()]:
        return orders
    raise row.error(3, "is empty")


def time_in(row: Row, column: int) -> float | None:
    """An order that was not served may have a row all the same, with NaN for what did not happen."""
    return None if is_missing(row.get(column)) else row.number(column)


def is_served_row(row: Row) -> bool:
    served = time_in(row, 3) is not None or time_in(row, 4) is not None
    if served and is_missing(row.get(5)):
        raise row.error(5, "names no courier, though the order has a pickup or drop-off time")
    return served


class SolutionTables:
    """The three tables. `listed` has the row of each order, and `served` those with a pickup or a drop-off."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.assignments = read_solution_file(source, settings, "assignment")
        self.orders = read_solution_file(source, settings, "order")
        self.moves = read_solution_file(source, settings, "courier")
        self.served = {row.text(0): row for row in self.orders.rows if is_served_row(row)}
        self.listed = {row.text(0): row for row in self.orders.rows} | self.served
