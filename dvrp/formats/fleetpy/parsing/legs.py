"""A row of `2-N_op-stats.csv`: one finished leg of a vehicle."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, read_table, whole
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError

from .cells import ids, part_of_cell, position, stated
from .fleet import Fleet
from .side_files import required
from .users import Request

LEGS = "2-*_op-stats.csv"
NEEDED = (
    *("operator_id", "vehicle_id", "start_time", "end_time", "start_pos", "end_pos"),
    *("rq_on_board", "rq_boarding", "rq_alighting"),
)

DRIVING = frozenset(["route", "reposition", "to_charge", "to_depot", "to_reservation"])
BOARDING = frozenset(["boarding", "boarding_with_charging"])
CHARGING = frozenset(["charging", "boarding_with_charging"])
OFF_DUTY = frozenset(["out_of_service", "blocked_init_status"])
STANDING = BOARDING | CHARGING | OFF_DUTY | {"idle", "waiting", "planned_stop", "repositioning_target"}


class VehicleLeg:
    """A drive or a stand of a vehicle.

    `route` starts with the node at or behind the start, and has each node that was reached.
    """

    def __init__(self, row: Row, vehicle: str) -> None:
        self.row, self.vehicle, self.status = row, vehicle, stated(row, "status").lower()
        self.start, self.end = row.number("start_time"), row.number("end_time")
        self.origin, self.destination = position(row, "start_pos"), position(row, "end_pos")
        self.distance = row.optional("driven_distance")
        self.boarding, self.alighting = ids(row, "rq_boarding"), ids(row, "rq_alighting")
        self.riders = [*self.alighting, *self.boarding]
        #: During a stop it has those who get on and those who get off.
        self.on_board = ids(row, "rq_on_board")
        passages = [part.partition(":") for part in stated(row, "trajectory").split(";") if part.strip()]
        self.passed = [whole(node.strip()) for node, _, _ in passages]
        self.passed_at = [part_of_cell(time, row, "trajectory") for _, _, time in passages]
        self.route = ids(row, "route") or self.passed

    @property
    def drives(self) -> bool:
        return self.status in DRIVING or self.origin != self.destination or len(self.route) > 1


def leg_files(source: Source, fleet: Fleet, requests: Sequence[Request]) -> dict[str, File]:
    """By operator. One that never moved has none."""
    found = (re.fullmatch(r"2-(.*)_op-stats\.csv", file.plain) for file in source.find(LEGS))
    files = {match[1]: required(source, match[0]) for match in found if match}
    serving = {fleet.operator_of.get(request.vehicle or "") for request in requests}
    for operator in fleet.operators:
        if files and operator in serving and operator not in files:
            cause = f"{LEGS.replace('*', operator)} is missing, though that operator has served requests"
            raise InputError(cause, source.name)
    return files


def leg_rows(file: File, settings: Settings) -> Iterator[Row]:
    """A table as FleetPy writes it may be huge, and is read page by page. One saved again is read whole."""
    heading = next(iter(file.head.splitlines()), b"").strip()
    is_plain = file.head.isascii() and b'"' not in file.head and not settings.encoding
    if not is_plain or not set(NEEDED) <= set(heading.decode().split(",")):
        yield from read_table(file, settings, NEEDED).rows
        return
    pages = Source(file.label, content=b"")  # so that no page counts in the log's hash
    for first, lines, ended in file.blocks():
        shift = first - 2  # the page's heading is its line 1
        text = b"\n".join([heading, *lines]) + (b"\n" if ended else b"")
        page = File(pages, file.name, file.label, partial(BytesIO, text))
        try:
            table = read_table(page, settings, NEEDED)
        except InputError as error:
            raise InputError(error.cause, file.label, error.line and error.line + shift) from None
        for row in table.rows:
            row.line += shift
            yield row
        table.rows.clear()  # they refer to their table, so only a collection would free them
