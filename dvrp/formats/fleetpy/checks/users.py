"""Holds each row of the users' table against itself, the config and the legs."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from dvrp.formats.files.rows import whole
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import CrossChecks

from ..parsing.cells import stated
from ..parsing.config import CONFIG, Config
from ..parsing.fleet import Fleet
from ..parsing.users import USERS, Request, Users
from .drives import SLACK


class Served(NamedTuple):
    """When and by whom the legs have a request picked up or dropped off."""

    t: float
    operator: str
    vehicle: str
    file: str


class UserChecks:
    def __init__(self, log: LogBuilder, users: Users, fleet: Fleet, config: Config) -> None:
        self._log, self._users, self._config = log, users, config
        # An operator may have no vehicle, and negative numbers stand for other modes.
        count = int(min(config.number("nr_mod_operators") or 0, 999))
        self._operators = {*fleet.operators, *map(str, range(-9, count))}

    def check_row(self, request: Request) -> None:
        row, of = request.row, f"of request {request.id}"
        checks = self._log.checks(request.t, self._log.spot_of(row), order=request.id)
        operator, decided = request.operator, row.optional("decision_time")
        if (start := self._config.number("start_time")) is not None:
            first = start - start % (self._config.number("time_step") or 1.0)  # rq_time is rounded down
            checks.not_after(f"the time {of}", (f"the start in {CONFIG}", first), ("rq_time", request.t))
        if (end := self._config.number("end_time")) is not None:
            checks.not_after(f"the time {of}", ("rq_time", request.t), (f"the end in {CONFIG}", end))
        for offerer in request.offers:
            if offerer not in self._operators:
                checks.equal(f"operator {offerer}", (f"the offers {of}", "named"), ("the fleet", None))
            for term in ("t_wait", "t_drive"):
                if (estimate := request.offered(offerer, term)) is not None:
                    subject = f"the offer of operator {offerer} to request {request.id}"
                    checks.within(subject, (term, estimate), "the least possible", (0.0, math.inf), SLACK)
        if decided is not None:
            checks.not_after(f"the time {of}", ("rq_time", request.t), ("decision_time", decided))
            if request.picked_up is not None:
                checks.not_after(f"the time {of}", ("decision_time", decided), ("pickup_time", request.picked_up))
        if request.vehicle is None:
            checks.equal(f"the operator {of}", ("operator_id", operator), ("a row without a vehicle", None))
            if request.offers and not any(request.offers.values()):
                checks.equal(f"the fare {of}", ("its row", request.fare or None), ("its offers", None))
        elif operator is not None:
            if chosen := whole(stated(row, "chosen_operator_id")):
                checks.equal(f"the operator {of}", ("chosen_operator_id", chosen), ("operator_id", operator))
            if request.offers.get(operator):
                self._check_fare(request, checks)
            elif row.table.index("offers") is not None:
                answer = "a refusal" if operator in request.offers else None
                subject = f"the answer of operator {operator} to request {request.id}"
                checks.equal(subject, ("its offers", answer), ("the rest of its row", "a ride"))

    def _check_fare(self, request: Request, checks: CrossChecks) -> None:
        noted = request.fare is not None or not (request.is_parcel or request.kind in self._users.fareless)
        if noted and (fare := request.offered(request.operator, "fare")) is not None:
            checks.equal(f"the fare of request {request.id}", ("its row", request.fare), ("its offer", fare))

    def check_against_legs(self, pickups: Mapping[str, Served], drop_offs: Mapping[str, Served]) -> None:
        for request in self._users.requests:
            name, vehicle = request.id, request.vehicle
            sides = ("pickup", request.picked_up, pickups), ("drop-off", request.dropped_off, drop_offs)
            for side, time, legs in sides:
                leg = legs.get(name)
                t = max(request.t, leg.t if leg else request.t if time is None else time)
                checks, of = self._log.checks(t, self._log.spot_of(request.row), order=name), f"of request {name}"
                source = leg.file if leg else "the vehicles' legs"
                agrees = checks.equal(f"the {side} time {of}", (USERS, time), (source, leg.t if leg else None))
                if leg or (agrees and side == "pickup"):
                    same = checks.equal(
                        f"the {side} vehicle {of}", (USERS, vehicle), (source, leg.vehicle if leg else None)
                    )
                    if same and leg and request.row.table.index("operator_id") is not None:
                        checks.equal(f"the {side} operator {of}", (USERS, request.operator), (source, leg.operator))
