"""A row of `2-N_op-stats.csv`: one finished leg of a vehicle."""

from dvrp.formats.files.rows import Row, whole

from .tables import ids, part_of_cell, position, stated

NEEDED = (
    *("operator_id", "vehicle_id", "start_time", "end_time", "start_pos", "end_pos"),
    *("rq_on_board", "rq_boarding", "rq_alighting"),
)

DRIVING = frozenset(["route", "reposition", "to_charge", "to_depot", "to_reservation"])
BOARDING = frozenset(["boarding", "boarding_with_charging"])
CHARGING = frozenset(["charging", "boarding_with_charging"])
OFF_DUTY = frozenset(["out_of_service", "blocked_init_status"])
STANDING = BOARDING | CHARGING | OFF_DUTY | {"idle", "waiting", "planned_stop", "repositioning_target"}


class Leg:
    """`route` starts with the node at or behind the start, and has each node that was reached."""

    def __init__(self, row: Row, vehicle: str) -> None:
        self.row, self.vehicle, self.status = row, vehicle, stated(row, "status").lower()
        self.start, self.end = row.number("start_time"), row.number("end_time")
        self.origin, self.destination = position(row, "start_pos"), position(row, "end_pos")
        self.distance = row.optional("driven_distance")
        self.boarding, self.alighting = ids(row, "rq_boarding"), ids(row, "rq_alighting")
        self.riders = [*self.alighting, *self.boarding]
        #: During a stop it has those who get on and those who get off.
        self.on_board = ids(row, "rq_on_board")
        passages = [each.partition(":") for each in stated(row, "trajectory").split(";") if each.strip()]
        self.passed = [whole(node.strip()) for node, _, _ in passages]
        self.passed_at = [part_of_cell(time, row, "trajectory") for _, _, time in passages]
        self.route = ids(row, "route") or self.passed

    @property
    def drives(self) -> bool:
        return self.status in DRIVING or self.origin != self.destination or len(self.route) > 1
