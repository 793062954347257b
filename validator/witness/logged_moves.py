"""Execution evidence: every move is logged, so only the factor of a rounded departure is a choice."""

from collections.abc import Iterable, Iterator
from functools import partial

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleDiversion, VehicleUpdate
from dvrp_model.log.records import Observation
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.timing import place_of
from dvrp_model.travel.turns import share_of_trip

from .entries import Entry
from .moments import Moment
from .route import Move, Route, Status
from .ways import Leg, legs


class LoggedMoves(Route):
    def moves(self, status: Status, entry: Entry) -> Iterable[Move]:
        event, moment = entry.event, entry.moment
        if not isinstance(event, ev.VehicleDeparture | VehicleDiversion):
            return [partial(self._follow, status, entry)]
        start = event.location if isinstance(event, VehicleDiversion) else status.place
        found = legs(self.problem, self.vehicle, start, event.to or start, moment.t, moment.latest)
        return [partial(self._set_out, status, entry, leg) for leg in found or [Leg(event.to or start, None)]]

    def _set_out(self, status: Status, entry: Entry, leg: Leg) -> Status:
        self.works_at(entry.moment, entry)
        if isinstance(entry.event, VehicleDiversion):
            status = self._turn(status, entry.moment, entry.event.location)
        elif status.phase == WAITING:  # a service of nothing is left out
            self.parks(status, entry.moment)
        return self.departs(status, entry.moment, leg)

    def _turn(self, status: Status, moment: Moment, place: str) -> Status:
        roads = self.problem.roads[self.vehicle]
        if roads is None or status.leg.takes is None:
            self.by_any_way((status.place, status.last), (place, moment))
            return self._reach(status, moment, place, 0.0)
        return self._reach(status, moment, place, share_of_trip(roads, status.place, status.leg.to, place)[0])

    def _reach(self, status: Status, moment: Moment, place: str, share: float) -> Status:
        if place != status.place:
            self.can_return(place, moment)
        if "route-limit" in self.rules and self.spec.max_duration is not None and status.first_departure is not None:
            self.moments.after(moment, status.first_departure, -self.spec.max_duration)
        return self.ends_trip(status, moment, place, share)

    def _follow(self, status: Status, entry: Entry) -> Status:
        event, moment = entry.event, entry.moment
        if isinstance(event, ev.VehicleArrival | ev.ServiceStart | ev.ServiceFinish):
            self.works_at(moment, entry)
        if isinstance(event, ev.VehicleArrival):
            return self._reach(status, moment, event.location or status.leg.to, 1.0)
        if isinstance(event, ev.ServiceStart):
            return self.starts(status, moment, entry.number)
        if isinstance(event, ev.Step) and entry.order is not None:
            return self.handles(status, entry, entry.order, exactly=self.exact)
        if isinstance(event, ev.ServiceFinish):
            return self.finishes(status, moment)
        if isinstance(event, Observation) and event.location is not None and status.phase == EN_ROUTE:
            return self.passes(status, entry)
        if isinstance(event, VehicleUpdate) and event.location not in (None, status.place):
            return status._replace(phase=IDLE, place=event.location or "", last=moment, last_known=None)
        return status

    def endings(self, status: Status) -> Iterator[Move]:
        """A service that is under way finishes next, or goes on with some order. Neither may be overdue."""
        works = {self.finishing_time(status)}
        for order in self.state.open.values() if status.phase == SERVING and self.exact else ():
            pickup = order.id not in self.state.carrier
            if place_of(order, pickup) == status.place:
                works.add(self.step_time(status, order, pickup))
        return (partial(self._end, status, work) for work in sorted(works))

    def _end(self, status: Status, next_work: float) -> Status:
        self.keeps_its_load(status)
        following = Moment()  # the vehicle's next event, which the log does not have
        self.moments.after(self.setting.end, following)
        if status.phase == SERVING:
            self.works_at(following)
            self.takes(status.last, following, self.finishing_time(status), "service-time")
            if self.exact and "service-time" in self.rules:
                self.moments.after(self.setting.end, status.last, -next_work)
        elif status.phase == EN_ROUTE:
            if "shift" in self.rules and self.spec.available_until is not None:
                self.moments.not_after(self.setting.end, self.spec.available_until)
            self.ends_trip(status, following, status.leg.to)
        elif status.has_moved and status.place != self.spec.end_location:
            self.can_return(status.place, self.setting.end)
        return status
