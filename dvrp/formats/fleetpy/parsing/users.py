"""`1_user-stats.csv`: each request, with its offers and how it was served."""

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, read_table, whole
from dvrp.formats.settings import Settings

from .cells import is_infinite, part_of_cell, position, stated
from .fleet import Fleet

USERS = "1_user-stats.csv"
WINDOW_END = "t_pickup_interval_end"


class Request:
    """A row of the table. `offers` has the terms of each operator that answered, which are empty if it refused."""

    def __init__(self, row: Row, fleet: Fleet) -> None:
        self.row, self.id, self.t, self.kind = row, row.name("request_id"), row.number("rq_time"), row.get("rq_type")
        self.is_parcel = "parcel" in self.kind.lower() or self.id.startswith("p_")
        self.size = 1.0 if row.optional("number_passenger") is None else row.number("number_passenger", least=0)
        self.start, self.end = position(row, "start"), position(row, "end")
        self.pickup = position(row, "pickup_location") if stated(row, "pickup_location") else self.start
        self.delivery = position(row, "dropoff_location") if stated(row, "dropoff_location") else self.end
        self.vehicle = fleet.vehicle(row) if stated(row, "vehicle_id") else None
        self.operator = whole(stated(row, "operator_id")) or None
        self.picked_up, self.dropped_off = row.optional("pickup_time"), row.optional("dropoff_time")
        self.fare = row.optional("fare")
        self.direct_time, self.direct_length = (
            None if is_infinite(row, column) else row.optional(column)
            for column in ("direct_route_travel_time", "direct_route_distance")
        )
        self.offers: dict[str, dict[str, str]] = {}
        for offer in filter(None, stated(row, "offers").split("|")):
            operator, colon, terms = offer.partition(":")
            if not colon:
                raise row.error("offers", f'has "{offer[:40]}", which is not OPERATOR:TERMS')
            pairs = (term.partition(":") for term in terms.split(";") if term.strip())
            self.offers[operator.strip()] = {name.strip(): value.strip() for name, _, value in pairs}

    def offered(self, operator: str | None, term: str) -> float | None:
        value = self.offers.get(operator or "", {}).get(term, "")
        return None if value in ("", "None", "nan", "inf") else part_of_cell(value, self.row, "offers")


class Users:
    """The table of requests. `by_id` has the first row of each."""

    def __init__(self, file: File, settings: Settings, fleet: Fleet) -> None:
        self.table = read_table(file, settings, ("request_id", "rq_time", "start", "end"))
        self.requests = [Request(row, fleet) for row in self.table.rows]
        self.by_id: dict[str, Request] = {}
        for request in self.requests:
            self.by_id.setdefault(request.id, request)
        # A class of travellers that never notes a fare says nothing by leaving it out.
        served = [request for request in self.requests if request.vehicle is not None and not request.is_parcel]
        self.fareless = {request.kind for request in served} - {
            request.kind for request in served if request.fare is not None
        }
