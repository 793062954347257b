"""The requests' events, and those of the persons who ride."""

from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.files.xml import Attributes, finite
from dvrp.formats.kit.builder import NOWHERE
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import OrderAssignment, OrderRejection

from ..journal import PASSENGER_EVENTS, PERSON_EVENTS, Boarding, Mention
from ..parsing.fleets import load
from .drivers import Drivers

_WINDOWS = {
    "earliest_pickup": "earliestDepartureTime",
    "latest_pickup": "latestPickupTime",
    "latest_delivery": "latestDropoffTime",
    "max_ride": "maxRideDuration",
}
#: The legs of these modes need not be remembered.
_NO_RIDE = frozenset(["car", "walk", "bike", "pt", "ride"])
_DEPARTURES, _ARRIVALS, _WAITING = "the rider's departures", "the rider's arrivals", "passenger waiting"


class RideRequest(Struct, kw_only=True, gc=False):
    """A request. Until it is submitted, `order` holds what its other events show."""

    order: Order
    persons: tuple[str, ...] = ()
    mode: str | None = None
    submitted: bool = False
    booked: bool = False
    vehicle: str | None = None  # of its last scheduling
    waiting: tuple[str, ...] = ()
    rejected: bool = False
    is_withdrawn: bool = False  # a cancelled booking, which the optimizer may still answer
    served: bool = False


class PersonLeg(Struct, gc=False):
    link: str | None
    mode: str | None
    ridden: bool = False


def _persons(at: Attributes) -> tuple[str, ...]:
    return tuple(filter(None, at.get("person", "").split(",")))


class Riders:
    """Follows the requests and their persons. `rides` stand in for requests in a log that names none."""

    def __init__(self, drivers: Drivers, label: str) -> None:
        self._drivers, self._journal, self._label = drivers, drivers.journal, label
        self.trips: dict[str, RideRequest] = {}
        self.rides: dict[str, RideRequest] = {}
        self._latest: dict[str, RideRequest] = {}  # of each person
        self._legs: dict[str, PersonLeg] = {}  # of the persons who are under way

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
        for link in (order.pickup, order.delivery):
            self._drivers.is_a_link(link, order=name)
        trip = self.trips.setdefault(name, RideRequest(order=order))
        if trip.submitted:
            return
        self._has_mode(trip, at)
        self._has_persons(trip, at, persons, trip.persons)
        if trip.waiting:
            times = ("its submission", t), ("its first event", trip.order.release)
            self._journal.checks(order=name).not_after(f"the start of {name}", *times)
        if not trip.booked and limits.get("earliest_pickup", t) == t:
            self._departed_from(order, persons)
        trip.order, trip.persons, trip.submitted = replace(order, **limits), persons, True
        self._latest.update(dict.fromkeys(persons, trip))

    def _departed_from(self, order: Order, persons: tuple[str, ...]) -> None:
        """An immediate request starts where its riders stand, whether or not it is served."""
        for person in persons:
            if (leg := self._legs.get(person)) is not None and leg.link not in (None, order.pickup) and not leg.ridden:
                stated = ("its departure", leg.link), (f"request {order.id}", order.pickup)
                self._journal.checks(order=order.id).equal(f"the link of {person}", *stated)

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
        self._journal.seen.add(f"{_WAITING} for {trip.mode}")
        for person in _persons(at):
            if person in trip.waiting or (trip.submitted and trip.persons and person not in trip.persons):
                left = ",".join(other for other in trip.persons if other not in trip.waiting) or None
                stated = (_WAITING, person), ("the rest of its request", left)
                self._journal.checks(order=trip.order.id).equal(f"a person of {trip.order.id}", *stated)
            if person not in self._legs:
                stated = (_WAITING, "a ride"), (_DEPARTURES, None)
                self._journal.checks((_DEPARTURES,), order=trip.order.id).equal(f"the leg of {person}", *stated)
            trip.waiting += (person,)
        order = trip.order
        # An immediate request is submitted as its riders begin to wait.
        if not trip.booked and order.earliest_pickup == order.release != self._journal.t:
            times = (_WAITING, self._journal.t), ("its submission", order.release)
            self._journal.checks(order=order.id).equal(f"the start of {order.id}", *times)

    def _about(self, at: Attributes, *, whole: bool = True) -> RideRequest:
        """The request of an event, which may state its mode, and all of its persons, again."""
        t, name = self._journal.now(at), at["request"]
        if (trip := self.trips.get(name)) is None:
            trip = self.trips[name] = self._unsubmitted(name, t)
        if at.get("mode") != trip.mode:
            self._has_mode(trip, at)
        if whole and (at.get("person"),) != trip.persons:
            self._has_persons(trip, at, _persons(at), trip.persons)
            trip.persons = trip.persons or _persons(at)
        return trip

    def _unsubmitted(self, name: str, t: float) -> RideRequest:
        self._journal.add(Mention(t=t, request=name))
        return RideRequest(order=Order(id=name, pickup=NOWHERE, delivery=NOWHERE, release=t, quantity=0.0))

    def _has_mode(self, trip: RideRequest, at: Attributes) -> None:
        if trip.mode is None:
            trip.mode = at.get("mode")
        elif at.get("mode", trip.mode) != trip.mode:
            stated = (at["type"], at["mode"]), ("its events so far", trip.mode)
            self._journal.checks(order=trip.order.id).equal(f"the mode of {trip.order.id}", *stated)

    def _has_persons(self, trip: RideRequest, at: Attributes, persons: tuple[str, ...], known: tuple[str, ...]) -> None:
        if persons and known and persons != known:
            stated = (at["type"], ",".join(sorted(persons))), ("its events so far", ",".join(sorted(known)))
            self._journal.checks(order=trip.order.id).equal(f"the persons of {trip.order.id}", *stated)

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
        if on and person not in trip.waiting:
            stated = ("its pickup", person), (_WAITING, ",".join(trip.waiting) or None)
            needs = (f"{_WAITING} for {trip.mode}",)
            self._journal.checks(needs, vehicle=vehicle, order=name).equal(f"a person of {name}", *stated)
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
            journal.twin(
                f"the end of the ride of {person} on link {link}", (PERSON_EVENTS, _ARRIVALS), PERSON_EVENTS, None
            )
            return
        if (leg := self._legs.get(person)) is None or leg.ridden:
            stated = ("getting on", f"a ride in {vehicle}"), (_DEPARTURES, None)
            journal.checks((_DEPARTURES,), vehicle=vehicle).equal(f"the leg of {person}", *stated)
            self._legs[person] = PersonLeg(link=link, mode=None, ridden=True)
            return
        journal.seen.add(_DEPARTURES)
        leg.ridden = True
        if leg.link not in (None, link) and link != NOWHERE:
            journal.checks(vehicle=vehicle, rule="pickup-location").equal(
                f"the link of {person}", ("its departure", leg.link), ("getting on", link)
            )

    def _boards(self, trip: RideRequest | None, person: str, vehicle: str, *, on: bool, source: str) -> None:
        journal, named = self._journal, source == PASSENGER_EVENTS
        journal.seen.add(source)
        if journal.aborted:
            journal.acts(person, vehicle)
            journal.acts(vehicle, vehicle)
        subject = f"person {person} getting {'on' if on else 'off'} {vehicle}"
        journal.twin(subject, (PASSENGER_EVENTS, PERSON_EVENTS), source, vehicle)
        request = trip.order.id if trip and named else None
        journal.add(Boarding(t=journal.t, on=on, person=person, vehicle=vehicle, request=request, source=source))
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

    def departure(self, at: Attributes) -> None:
        if (mode := at.get("legMode")) not in _NO_RIDE:
            self._legs[at["person"]] = PersonLeg(link=at.get("link"), mode=mode)

    def arrival(self, at: Attributes) -> None:
        person = at["person"]
        if (leg := self._legs.pop(person, None)) is None or not leg.ridden:
            return
        journal = self._journal
        journal.now(at)
        journal.seen.add(_ARRIVALS)
        journal.twin(
            f"the end of the ride of {person} on link {at['link']}", (PERSON_EVENTS, _ARRIVALS), _ARRIVALS, None
        )
        if leg.mode is not None and at.get("legMode", leg.mode) != leg.mode:
            stated = ("its arrival", at["legMode"]), ("its departure", leg.mode)
            journal.checks().equal(f"the mode of {person}", *stated)

    def stuck(self, at: Attributes) -> None:
        """A person who is taken out of the simulation rides no more."""
        person = at.get("person", "")
        if self._legs.pop(person, None) or person in self._latest:
            self._journal.aborted.setdefault(person, self._journal.now(at))
