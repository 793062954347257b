"""The requests' events, and those of the persons who ride."""

from collections import defaultdict

from msgspec.structs import replace

from dvrp.formats.files.xml import Attributes, finite
from dvrp.formats.kit.stand_ins import NOWHERE
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import OrderAssignment, OrderRejection
from dvrp_model.timing import place_of

from ..checks.riders import RiderChecks
from ..journal import ARRIVALS, DEPARTURES, PASSENGER_EVENTS, PERSON_EVENTS, Boarding, Mention, waiting_for
from ..parsing.fleets import load
from ..records import PersonLeg, RideRequest
from .drivers import Drivers
from .totals import RideTotals

_WINDOWS = {
    "earliest_pickup": "earliestDepartureTime",
    "latest_pickup": "latestPickupTime",
    "latest_delivery": "latestDropoffTime",
    "max_ride": "maxRideDuration",
}
#: The legs of these modes need not be remembered.
_NO_RIDE = frozenset(["car", "walk", "bike", "pt", "ride"])


def _persons(at: Attributes) -> tuple[str, ...]:
    return tuple(filter(None, at.get("person", "").split(",")))


class Riders:
    """Follows the requests and their persons. `rides` stand in for requests in a log that names none."""

    def __init__(self, drivers: Drivers, label: str) -> None:
        self._drivers, self._journal, self._label = drivers, drivers.journal, label
        self.trips: dict[str, RideRequest] = {}
        self.rides: dict[str, RideRequest] = {}
        self.totals: dict[tuple[str, str | None], RideTotals] = defaultdict(RideTotals)  # by kind of event and mode
        self._latest: dict[str, RideRequest] = {}  # of each person
        self._legs: dict[str, PersonLeg] = {}  # of the persons who are under way
        self._checks = RiderChecks(self._journal, self._legs)

    def submitted(self, at: Attributes) -> None:
        t, name, persons = self._journal.now(at), at["request"], _persons(at)
        # No limit reads as infinity, or as the largest number.
        limits = {
            key: limit for key, field in _WINDOWS.items() if field in at and abs(limit := float(at[field])) <= 1e100
        }
        order = Order(
            id=name,
            pickup=self._journal.place(at["fromLink"]),
            delivery=self._journal.place(at["toLink"]),
            release=t,
            quantity=load(at["load"]) if "load" in at else float(len(persons) or 1),
        )
        if "max_ride" in limits:
            finite(at["maxRideDuration"], 0)
        self._journal.add(ev.OrderRequest(t, name))
        for link in (place_of(order, True), order.delivery):
            self._drivers.checks.is_a_link(link, order=name)
        trip = self.trips.setdefault(name, RideRequest(order=order))
        if trip.submitted:
            return
        self._has_mode(trip, at)
        self._checks.persons(trip, persons, at["type"])
        order = replace(order, **limits)
        self._checks.submission(trip, order, persons)
        trip.order, trip.persons, trip.submitted = order, persons, True
        trip.submitted_at = at["time"]
        self._latest.update(dict.fromkeys(persons, trip))

    def scheduled(self, at: Attributes) -> None:
        """The last scheduling holds, so one that names the same vehicle again is no news."""
        trip, vehicle = self._about(at), self._vehicle(at)
        if trip.is_withdrawn:
            return
        if vehicle != trip.vehicle or trip.rejected or trip.served:
            trip.vehicle = vehicle
            self._journal.add(OrderAssignment(self._journal.t, vehicle, trip.order.id))
            if (driver := self._drivers.all.get(vehicle)) and driver.mode != at.get("mode"):
                self._drivers.has_mode(driver, at.get("mode"), f"the scheduling of {trip.order.id}")

    def rejected(self, at: Attributes) -> None:
        trip = self._about(at)
        if not trip.is_withdrawn:
            self._journal.add(OrderRejection(self._journal.t, at["request"]))
        trip.rejected = True
        trip.is_withdrawn = trip.booked and at.get("cause", "").startswith("canceled")

    def booked(self, at: Attributes) -> None:
        self._about(at).booked = True

    def waiting(self, at: Attributes) -> None:
        trip = self._about(at, whole=False)
        self._journal.seen.add(waiting_for(trip.mode))
        for person in _persons(at):
            self._checks.waiting_person(trip, person)
            trip.waiting += (person,)
        self._checks.start_of_the_wait(trip)

    def _about(self, at: Attributes, *, whole: bool = True) -> RideRequest:
        """The request of an event, which may state its mode, and all of its persons, again."""
        t, name = self._journal.now(at), at["request"]
        if (trip := self.trips.get(name)) is None:
            trip = self.trips[name] = self._unsubmitted(name, t)
        if at.get("mode") != trip.mode:
            self._has_mode(trip, at)
        if whole and (at.get("person"),) != trip.persons:
            self._checks.persons(trip, _persons(at), at["type"])
            trip.persons = trip.persons or _persons(at)
        return trip

    def _unsubmitted(self, name: str, t: float) -> RideRequest:
        self._journal.add(Mention(t=t, request=name))
        return RideRequest(order=Order(id=name, pickup=NOWHERE, delivery=NOWHERE, release=t, quantity=0.0))

    def _has_mode(self, trip: RideRequest, at: Attributes) -> None:
        if trip.mode is None:
            trip.mode = at.get("mode")
        else:
            self._checks.mode(trip, at.get("mode"), at["type"])

    def _vehicle(self, at: Attributes) -> str:
        if at.get("vehicle", "null") == "null" and "null" not in self._drivers.all:
            mode = f"the mode {at['mode']}" if "mode" in at else "this mode"
            cause = f"request {at['request']} has no vehicle: {mode} is teleported, so there is no fleet to judge"
            raise InputError(cause, self._label, self._journal.line)
        return at["vehicle"]

    def passenger(self, at: Attributes) -> None:
        trip, vehicle, person = self._about(at, whole=False), self._vehicle(at), at["person"]
        on, name = at["type"] == "passenger picked up", trip.order.id
        if (driver := self._drivers.all.get(vehicle)) and driver.mode != at.get("mode"):
            self._drivers.has_mode(driver, at.get("mode"), f"the ride of {name}")
        if on:
            self._checks.has_waited(trip, person, vehicle)
        self._boards(trip, person, vehicle, on=on, source=PASSENGER_EVENTS)

    def person(self, at: Attributes) -> None:
        """Someone other than its driver gets on or off a vehicle of the fleet."""
        journal, person, vehicle, on = self._journal, at["person"], at["vehicle"], at["type"] == "PersonEntersVehicle"
        t, trip, link = journal.now(at), self._latest.get(person), self._drivers.all[vehicle].link
        if on and not self.trips:
            name = f"{person}@{at['time']}"
            trip = self._latest[person] = self.rides[name] = self._unsubmitted(name, t)
            trip.persons = (person,)
        self._boards(trip, person, vehicle, on=on, source=PERSON_EVENTS)
        if not on:
            self._checks.end_of_the_ride(person, link, PERSON_EVENTS)
            return
        self._checks.start_of_the_ride(person, vehicle, link)
        if (leg := self._legs.get(person)) is None or leg.ridden:
            self._legs[person] = PersonLeg(link=link, mode=None, ridden=True)
        else:
            journal.seen.add(DEPARTURES)
            leg.ridden = True
            if trip is not None and leg.since != trip.submitted_at:
                trip.departs_apart = True

    def _boards(self, trip: RideRequest | None, person: str, vehicle: str, *, on: bool, source: str) -> None:
        journal, named = self._journal, source == PASSENGER_EVENTS
        journal.seen.add(source)
        self._checks.boarding(person, vehicle, on=on, source=source)
        request = trip.order.id if trip and named else None
        journal.add(Boarding(t=journal.t, on=on, person=person, vehicle=vehicle, request=request, source=source))
        self._add_up(trip, person, vehicle, on=on, source=source)
        if trip is None or (not named and PASSENGER_EVENTS in journal.seen):
            return
        trip.served |= named
        if not trip.submitted:
            link = journal.place(driver.link if (driver := self._drivers.all.get(vehicle)) else NOWHERE)
            trip.served = True
            if not on:
                trip.order = replace(trip.order, delivery=link)
            elif isinstance(riders := trip.order.quantity, float):
                trip.order = replace(trip.order, pickup=trip.order.pickup if riders else link, quantity=riders + 1)

    def _add_up(self, trip: RideRequest | None, person: str, vehicle: str, *, on: bool, source: str) -> None:
        if driver := self._drivers.all.get(vehicle):
            (driver.riders.add if on else driver.riders.discard)(person)
        if trip is not None and on:
            self.totals[source, trip.mode].board(person, trip, self._journal.t)
        elif trip is not None:
            self.totals[source, trip.mode].alight(person, self._journal.t)

    def departure(self, at: Attributes) -> None:
        if (mode := at.get("legMode")) not in _NO_RIDE:
            self._legs[at["person"]] = PersonLeg(link=at.get("link"), mode=mode, since=at.get("time"))

    def arrival(self, at: Attributes) -> None:
        person = at["person"]
        if (leg := self._legs.pop(person, None)) is None or not leg.ridden:
            return
        self._journal.now(at)
        self._journal.seen.add(ARRIVALS)
        self._checks.end_of_the_ride(person, at["link"], ARRIVALS)
        self._checks.mode_of_the_leg(person, leg, at.get("legMode"))

    def stuck(self, at: Attributes) -> None:
        """A person who is taken out of the simulation rides no more."""
        person = at.get("person", "")
        if self._legs.pop(person, None) or person in self._latest:
            self._journal.aborted.setdefault(person, self._journal.now(at))
