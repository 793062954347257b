"""`1_user-stats.csv`: the orders with their limits, how each ended, and what its row says again of the legs."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, read_table, whole
from dvrp.formats.settings import Settings
from dvrp_model import Event, Order
from dvrp_model import events as ev
from dvrp_model.log.records import OrderRejection

from .agenda import Agenda, Rank
from .config import CONFIG, Config, Operator
from .drives import SLACK
from .fleet import Fleet
from .network import Network
from .statements import Statements
from .tables import is_infinite, part_of_cell, position, stated

USERS = "1_user-stats.csv"
WINDOW_END = "t_pickup_interval_end"


class Served(NamedTuple):
    """When and by whom the legs have a request picked up or dropped off."""

    t: float
    operator: str
    vehicle: str
    file: str


class Request:
    """`offers` has the terms of each operator that answered, which are empty if it refused."""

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
    def __init__(self, file: File, settings: Settings, fleet: Fleet, config: Config) -> None:
        self.table = read_table(file, settings, ("request_id", "rq_time", "start", "end"))
        self._config = config
        # An operator may have no vehicle, and negative numbers stand for other modes.
        self._operators = {
            *fleet.operators,
            *map(str, range(-9, int(min(config.number("nr_mod_operators") or 0, 999)))),
        }
        self.requests = [Request(row, fleet) for row in self.table.rows]
        self.by_id: dict[str, Request] = {}
        for request in self.requests:
            self.by_id.setdefault(request.id, request)
        # A class of travellers that never notes a fare says nothing by leaving it out.
        served = [each for each in self.requests if each.vehicle is not None and not each.is_parcel]
        self._fareless = {each.kind for each in served} - {each.kind for each in served if each.fare is not None}
        #: The requests whose operator limits rides, and whose direct time is not known.
        self.unlimited: list[str] = []

    def order(self, request: Request, network: Network | None) -> Order:
        operator = self._config.operator(request.operator or next(iter(request.offers), "0"))
        least_wait = operator.number("op_parcel_earliest_pickup_time" if request.is_parcel else "op_min_wait_time")
        earliest = request.row.optional("earliest_pickup_time")
        opens = max(request.t + max(least_wait or 0.0, 0.0), request.t if earliest is None else earliest)
        if request.is_parcel:
            latest_pickup = _after(request.t, operator.number("op_parcel_latest_pickup_time"))
            latest_delivery, max_ride = _after(request.t, operator.number("op_parcel_latest_dropoff_time")), None
        else:
            latest_pickup, latest_delivery = self._latest_pickup(request, operator, opens), None
            max_ride = self._max_ride(request, operator, network)
        return Order(
            id=request.id,
            pickup=request.pickup.place,
            delivery=request.delivery.place,
            release=request.t,
            quantity={"parcels" if request.is_parcel else "persons": request.size},
            earliest_pickup=opens if opens > request.t else earliest,
            latest_pickup=latest_pickup,
            latest_delivery=latest_delivery,
            max_ride=max_ride,
        )

    def _latest_pickup(self, request: Request, operator: Operator, opens: float) -> float | None:
        """A window that was offered takes the place of the other limits when the user books."""
        if (promised := request.offered(request.operator, WINDOW_END)) is not None:
            return promised
        own = self._own_limit(request, "user_max_wait_time") or None  # FleetPy takes 0 for no limit
        return _after(opens, min((wait for wait in (operator.longest_wait(), own) if wait is not None), default=None))

    def _own_limit(self, request: Request, key: str) -> float | None:
        """Only these classes of travellers tell the operator their limits."""
        return self._config.number(key) if "IndividualConstraint" in request.kind else None

    def _max_ride(self, request: Request, operator: Operator, network: Network | None) -> float | None:
        direct, start, end = request.direct_time, request.pickup.node, request.delivery.node
        if direct is None or (request.pickup, request.delivery) != (request.start, request.end):  # the user walks
            way = network.quickest(start, [end]).get(end) if network and network.is_static else None
            direct = None if way is None else way.time
        ride = operator.longest_ride(1.0 if direct is None else direct)
        # Such a traveller's own limit takes the place of the operator's.
        if (percent := self._own_limit(request, "user_max_detour_time_factor")) is not None:
            ride = (100 + percent) * ((direct or 0.0) + (operator.boarding_time(parcel=False) or 0.0)) / 100
        if ride is not None and direct is None and request.vehicle is not None:
            self.unlimited.append(request.id)
        if ride is None or direct is None:
            return None
        boards = request.picked_up or 0.0
        return min(max(0.0, math.ceil(boards + ride) - boards), 1e100)  # FleetPy rounds the latest drop-off up

    def add_requests(self, agenda: Agenda) -> None:
        for request in self.requests:
            agenda.add(request.t, Rank.REQUESTS, request.row, [ev.OrderRequest(request.t, request.id)])
            if request.vehicle is None and (ending := self._ending(request)):
                agenda.add(ending.t, Rank.REQUESTS, request.row, [ending])
            agenda.add(request.t, Rank.CLAIMS, request.row, self._restate_row(request))

    def _ending(self, request: Request) -> Event | None:
        """Of a request that no vehicle took. FleetPy notes a `decision_time` only when a user gives up waiting."""
        row, gave_up = request.row, request.row.optional("decision_time")
        t = request.t if gave_up is None else max(request.t, gave_up)
        if request.offers and not any(request.offers.values()):
            return OrderRejection(t, request.id)
        pays = not request.is_parcel and request.kind not in self._fareless and row.table.index("fare") is not None
        declined = request.fare is None and (pays if request.offers else gave_up is not None)
        return (
            ev.OrderCancellation(t, request.id) if declined or (row.optional("chosen_operator_id") or 0) < 0 else None
        )

    def _restate_row(self, request: Request) -> list[Event]:
        row, said, of = request.row, Statements(request.t, order=request.id), f"of request {request.id}"
        operator, decided = request.operator, row.optional("decision_time")
        if (start := self._config.number("start_time")) is not None:
            first = start - start % (self._config.number("time_step") or 1.0)  # rq_time is rounded down
            said.not_after(f"the time {of}", (f"the start in {CONFIG}", first), ("rq_time", request.t))
        if (end := self._config.number("end_time")) is not None:
            said.not_after(f"the time {of}", ("rq_time", request.t), (f"the end in {CONFIG}", end))
        for each in request.offers:
            if each not in self._operators:
                said.equal(f"operator {each}", (f"the offers {of}", "named"), ("the fleet", None))
            for term in ("t_wait", "t_drive"):
                if (estimate := request.offered(each, term)) is not None:
                    subject = f"the offer of operator {each} to request {request.id}"
                    said.within(subject, (term, estimate), "the least possible", (0.0, math.inf), SLACK)
        if decided is not None:
            said.not_after(f"the time {of}", ("rq_time", request.t), ("decision_time", decided))
            if request.picked_up is not None:
                said.not_after(f"the time {of}", ("decision_time", decided), ("pickup_time", request.picked_up))
        if request.vehicle is None:
            said.equal(f"the operator {of}", ("operator_id", operator), ("a row without a vehicle", None))
            if request.offers and not any(request.offers.values()):
                said.equal(f"the fare {of}", ("its row", request.fare or None), ("its offers", None))
        elif operator is not None:
            if chosen := whole(stated(row, "chosen_operator_id")):
                said.equal(f"the operator {of}", ("chosen_operator_id", chosen), ("operator_id", operator))
            if request.offers.get(operator):
                self._restate_fare(request, said)
            elif row.table.index("offers") is not None:
                answer = "a refusal" if operator in request.offers else None
                subject = f"the answer of operator {operator} to request {request.id}"
                said.equal(subject, ("its offers", answer), ("the rest of its row", "a ride"))
        return [*said.records]

    def _restate_fare(self, request: Request, said: Statements) -> None:
        noted = request.fare is not None or not (request.is_parcel or request.kind in self._fareless)
        if noted and (fare := request.offered(request.operator, "fare")) is not None:
            said.equal(f"the fare of request {request.id}", ("its row", request.fare), ("its offer", fare))

    def add_claims(self, agenda: Agenda, pickups: Mapping[str, Served], drop_offs: Mapping[str, Served]) -> None:
        """Each row against the legs."""
        for request in self.requests:
            name, vehicle = request.id, request.vehicle
            sides = ("pickup", request.picked_up, pickups), ("drop-off", request.dropped_off, drop_offs)
            for side, time, legs in sides:
                leg = legs.get(name)
                t = max(request.t, leg.t if leg else request.t if time is None else time)
                said, of = Statements(t, order=name), f"of request {name}"
                source = leg.file if leg else "the vehicles' legs"
                agrees = said.equal(f"the {side} time {of}", (USERS, time), (source, leg.t if leg else None))
                if leg or (agrees and side == "pickup"):
                    same = said.equal(
                        f"the {side} vehicle {of}", (USERS, vehicle), (source, leg.vehicle if leg else None)
                    )
                    if same and leg and request.row.table.index("operator_id") is not None:
                        said.equal(f"the {side} operator {of}", (USERS, request.operator), (source, leg.operator))
                agenda.add(t, Rank.CLAIMS, request.row, said.records)

    def add_steps(self, agenda: Agenda) -> None:
        """For a run without its legs. At one stop, those who get off come first."""
        for each in self.requests:
            if each.vehicle is not None and each.dropped_off is not None:
                step = ev.OrderDelivery(
                    t=each.dropped_off, vehicle=each.vehicle, order=each.id, location=each.delivery.place
                )
                agenda.add(step.t, Rank.LEGS if each.dropped_off != each.picked_up else Rank.CLAIMS, each.row, [step])
        for each in self.requests:
            if each.vehicle is not None and each.picked_up is not None:
                pickup = ev.OrderPickup(
                    t=each.picked_up, vehicle=each.vehicle, order=each.id, location=each.pickup.place
                )
                agenda.add(pickup.t, Rank.LEGS, each.row, [pickup])


def _after(t: float, wait: float | None) -> float | None:
    return None if wait is None else min(t + wait, 1e100)
