"""Holds the events of a request against each other, and against the legs of its persons."""

from collections.abc import Mapping

from dvrp.formats.kit.stand_ins import NOWHERE
from dvrp_model import Order

from ..journal import ARRIVALS, DEPARTURES, PASSENGER_EVENTS, PERSON_EVENTS, Journal, waiting_for
from ..records import PersonLeg, RideRequest

_WAITING = "passenger waiting"


class RiderChecks:
    """`legs` are those of the persons who are under way. A `source` is the type of the event at hand."""

    def __init__(self, journal: Journal, legs: Mapping[str, PersonLeg]) -> None:
        self._journal, self._legs = journal, legs

    def mode(self, trip: RideRequest, mode: str | None, source: str) -> None:
        if mode not in (None, trip.mode):
            stated = (source, mode), ("its events so far", trip.mode)
            self._journal.checks(order=trip.order.id).equal(f"the mode of {trip.order.id}", *stated)

    def persons(self, trip: RideRequest, persons: tuple[str, ...], source: str) -> None:
        if persons and trip.persons and persons != trip.persons:
            stated = (source, ",".join(sorted(persons))), ("its events so far", ",".join(sorted(trip.persons)))
            self._journal.checks(order=trip.order.id).equal(f"the persons of {trip.order.id}", *stated)

    def submission(self, trip: RideRequest, order: Order, persons: tuple[str, ...]) -> None:
        """An immediate request starts where its riders stand, whether or not it is served."""
        if trip.waiting:
            times = ("its submission", order.release), ("its first event", trip.order.release)
            self._journal.checks(order=order.id).not_after(f"the start of {order.id}", *times)
        if trip.booked or order.earliest_pickup not in (None, order.release):
            return
        for person in persons:
            if (leg := self._legs.get(person)) is not None and leg.link not in (None, order.pickup) and not leg.ridden:
                stated = ("its departure", leg.link), (f"request {order.id}", order.pickup)
                self._journal.checks(order=order.id).equal(f"the link of {person}", *stated)

    def waiting_person(self, trip: RideRequest, person: str) -> None:
        if person in trip.waiting or (trip.submitted and trip.persons and person not in trip.persons):
            left = ",".join(other for other in trip.persons if other not in trip.waiting) or None
            stated = (_WAITING, person), ("the rest of its request", left)
            self._journal.checks(order=trip.order.id).equal(f"a person of {trip.order.id}", *stated)
        if person not in self._legs:
            stated = (_WAITING, "a ride"), (DEPARTURES, None)
            self._journal.checks((DEPARTURES,), order=trip.order.id).equal(f"the leg of {person}", *stated)

    def start_of_the_wait(self, trip: RideRequest) -> None:
        """An immediate request is submitted as its riders begin to wait."""
        order = trip.order
        if not trip.booked and order.earliest_pickup == order.release != self._journal.t:
            times = (_WAITING, self._journal.t), ("its submission", order.release)
            self._journal.checks(order=order.id).equal(f"the start of {order.id}", *times)

    def has_waited(self, trip: RideRequest, person: str, vehicle: str) -> None:
        if person not in trip.waiting:
            stated = ("its pickup", person), (_WAITING, ",".join(trip.waiting) or None)
            checks = self._journal.checks((waiting_for(trip.mode),), vehicle=vehicle, order=trip.order.id)
            checks.equal(f"a person of {trip.order.id}", *stated)

    def boarding(self, person: str, vehicle: str, *, on: bool, source: str) -> None:
        """Both the passenger events and the person events have it. `source` is one of the two."""
        journal = self._journal
        if journal.aborted:
            journal.acts(person, vehicle)
            journal.acts(vehicle, vehicle)
        subject = f"person {person} getting {'on' if on else 'off'} {vehicle}"
        journal.twin(subject, (PASSENGER_EVENTS, PERSON_EVENTS), source, vehicle)

    def start_of_the_ride(self, person: str, vehicle: str, link: str) -> None:
        if (leg := self._legs.get(person)) is None or leg.ridden:
            stated = ("getting on", f"a ride in {vehicle}"), (DEPARTURES, None)
            self._journal.checks((DEPARTURES,), vehicle=vehicle).equal(f"the leg of {person}", *stated)
        elif leg.link not in (None, link) and link != NOWHERE:
            links = ("its departure", leg.link), ("getting on", link)
            self._journal.checks(vehicle=vehicle, rule="pickup-location").equal(f"the link of {person}", *links)

    def end_of_the_ride(self, person: str, link: str, source: str) -> None:
        """Both the person events and the arrivals have it. `source` is one of the two."""
        self._journal.twin(f"the end of the ride of {person} on link {link}", (PERSON_EVENTS, ARRIVALS), source, None)

    def mode_of_the_leg(self, person: str, leg: PersonLeg, mode: str | None) -> None:
        if leg.mode is not None and mode not in (None, leg.mode):
            self._journal.checks().equal(f"the mode of {person}", ("its arrival", mode), ("its departure", leg.mode))
