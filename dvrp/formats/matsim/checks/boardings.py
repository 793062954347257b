"""Holds each person who gets on or off against their request."""

from msgspec import Struct, field

from dvrp.formats.kit.checks import CrossChecks, Records
from dvrp_model import Order
from dvrp_model.log.records import RestatedRule

from ..journal import Boarding, Move, TaskKind
from ..records import RideRequest


class Party(Struct):
    """The persons of a request who have got on, each with the vehicle, and those who have got off."""

    boarded: dict[str, str] = field(default_factory=dict)
    alighted: set[str] = field(default_factory=set)
    picked_up: float | None = None


def check_straggler(records: Records, order: Order, person: str, vehicle: str, *, t: float, first: float) -> None:
    """A group is picked up with its `first` person. If that one is in time, another may still be late."""
    if order.latest_pickup is not None and first <= order.latest_pickup:
        checks = CrossChecks(records, t, vehicle=vehicle, order=order.id, rule="latest-service")
        checks.not_after(
            f"the pickup of {person}", ("its ride", t), (f"the limit of request {order.id}", order.latest_pickup)
        )


class BoardingChecks:
    """The cross-checks of one person who gets on or off for the request `name`."""

    def __init__(self, records: Records, boarding: Boarding, name: str) -> None:
        self._records, self._boarding, self._name = records, boarding, name

    def _checks(self, rule: RestatedRule = "log-consistency") -> CrossChecks:
        return CrossChecks(self._records, self._boarding.t, vehicle=self._boarding.vehicle, order=self._name, rule=rule)

    def check_link(self, order: Order, link: str) -> None:
        """For the persons of a group who have no event of their own."""
        person, stated, source = self._boarding.person, ("the events", link), f"request {self._name}"
        if self._boarding.on:
            self._checks("pickup-location").equal(f"the link of the pickup of {person}", stated, (source, order.pickup))
        else:
            subject = f"the link of the delivery of {person}"
            self._checks("delivery-location").equal(subject, stated, (source, order.delivery))

    def state_outside_a_stop(self, doing: TaskKind | None) -> None:
        boarding = self._boarding
        source = f"person {boarding.person} getting {'on' if boarding.on else 'off'}"
        self._checks("vehicle-phase").equal(f"what {boarding.vehicle} does", (source, "a stop"), ("its events", doing))

    def state_unscheduled(self) -> None:
        stated = ("its pickup", self._boarding.vehicle), ("its schedulings so far", None)
        self._checks().equal(f"the vehicle of {self._name}", *stated)

    def check_persons(self, request: RideRequest, party: Party, *, ends_the_ride: bool) -> None:
        boarding, person, subject = self._boarding, self._boarding.person, f"a person of {self._name}"
        if boarding.on:
            if party.picked_up is not None:
                check_straggler(
                    self._records, request.order, person, boarding.vehicle, t=boarding.t, first=party.picked_up
                )
            if request.persons and person not in request.persons:
                self._checks().equal(subject, ("getting on", person), ("its request", ",".join(request.persons)))
        elif party.boarded:
            if person not in party.boarded:
                self._checks().equal(subject, ("getting off", person), ("getting on", ",".join(party.boarded)))
            if ends_the_ride and set(request.persons) - party.boarded.keys():
                rode, booked = ",".join(sorted(party.boarded)), ",".join(sorted(request.persons))
                self._checks().equal(f"the persons of {self._name}", ("its ride", rode), ("its request", booked))


def check_occupied(records: Records, move: Move, *, has_riders: bool) -> None:
    """A taxi's task says whether it drives with riders."""
    if move.occupied is not None and move.occupied != has_riders:
        task, rides = ("occupied", "empty") if move.occupied else ("empty", "occupied")
        checks = CrossChecks(records, move.t, vehicle=move.vehicle)
        checks.state(f"vehicle {move.vehicle}", ("its task", task), ("its rides", rides))
