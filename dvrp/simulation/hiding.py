"""What a list of places tells of the future, and how a run keeps that from its policy."""

from collections import defaultdict
from types import MappingProxyType

from msgspec.structs import replace

from dvrp_model import Event, Instance, Location, OrderRequest, OrderUpdate, State, VehicleArrival, VehicleUpdate
from dvrp_model.instance import Graph
from dvrp_model.problem import Problem
from dvrp_model.seen import Seen, SeenProblem

_NOT_HIDDEN = (
    "The requests have places of their own, and policies could see them before the requests came; "
    "--hide-places (hide_places=True) hides them."
)
_WHOLE_NETWORK = (
    "Vehicles may turn at any junction, so policies could see the whole road network, "
    "with the hidden places as junctions."
)


def shows_future_places(instance: Instance) -> bool:
    """Whether most of the requests that come during the run have a listed place of their own.

    The list of places is then one of the requests to come. The items of a group are one request.
    """
    requests: defaultdict[str | None, set[tuple[bool, str]]] = defaultdict(set)
    later = set()
    for order in instance.orders:
        request = order.group is None, order.group or order.id
        requests[order.pickup].add(request)
        requests[order.delivery].add(request)
        if order.release > instance.start_time:
            later.add(request)
    of_the_fleet = {place for vehicle in instance.vehicles for place in (vehicle.location, vehicle.end_location)}
    places = (each.id for each in instance.locations if not each.depot and each.id not in of_the_fleet)
    with_their_own = {request for place in places if len(requests[place]) == 1 for request in requests[place]}
    return 2 * len(with_their_own & later) > len(later)


def notes_on_places(instance: Instance, *, hidden: bool) -> list[str]:
    """What the report says of the future that policies could see."""
    travels = (instance.travel, *(vehicle.travel for vehicle in instance.vehicles))
    whole_network = instance.diversion and any(isinstance(travel, Graph) for travel in travels)
    if (hidden and not whole_network) or not shows_future_places(instance):
        return []
    return [_WHOLE_NETWORK if hidden else _NOT_HIDDEN]


def is_public(place: Location) -> bool:
    """Only the place's own record may decide. If those that no order names were shown, the gaps would tell the rest."""
    return place.depot or (isinstance(place.meta, dict) and place.meta.get("public") is True)


class Sight:
    """Follows a run's events, and gives its states with only the places that they have named."""

    def __init__(self, instance: Instance) -> None:
        self._tells_of_updates = instance.decisions is not None  # or the run has chosen them to fit the updates
        self._seen = Seen.nothing()
        self._whole: Problem | None = None
        self._problem: SeenProblem | None = None
        #: Those that have been named since the last state.
        self._named: list[str | None] = [place.id for place in instance.locations if is_public(place)]
        aboard = {order for vehicle in instance.vehicles for order in vehicle.load}
        for vehicle in instance.vehicles:
            self._named += vehicle.location, vehicle.end_location
        for order in (order for order in instance.orders if order.id in aboard):
            self._named += order.pickup, order.delivery

    def follow(self, event: Event, state: State) -> None:
        """`state` is the one after the event."""
        if isinstance(event, OrderRequest | OrderUpdate):
            if order := state.open.get(event.order):
                self._named += order.pickup, order.delivery
        elif isinstance(event, VehicleUpdate):
            if event.details is not None:
                self._named += event.details.location, event.details.end_location
        elif isinstance(event, VehicleArrival) and event.location in state.queues:
            self._named.append(event.location)  # it was sent to a junction, and has found docks

    def take_over(self, state: State) -> None:
        """Another policy may have sent the vehicles anywhere."""
        for status in state.vehicles.values():
            self._named += status.origin.location, status.destination, *(visit.location for visit in status.next)

    def state(self, state: State) -> State:
        """Read-only."""
        problem, shown = self.problem(state.problem), state.read_only()
        if not state.joined:
            return replace(shown, problem=problem)
        return replace(shown, problem=problem, joined=MappingProxyType(problem.as_seen(state.joined.values())))

    def problem(self, whole: Problem) -> SeenProblem:
        before, listed = self._seen, whole.locations.keys()
        for name in self._named:
            if name is not None and name in listed and not self._seen.listed.has(name):
                self._seen = self._seen.plus(whole.locations[name])
        self._named = []
        if self._problem is None or whole is not self._whole:  # a vehicle has joined
            self._whole = whole
            self._problem = SeenProblem(whole, tells_of_updates=self._tells_of_updates).with_seen(self._seen)
        elif self._seen is not before:
            self._problem = self._problem.with_seen(self._seen)
        return self._problem

    def __deepcopy__(self, memo: object) -> "Sight":
        other = object.__new__(Sight)
        vars(other).update(vars(self), _named=self._named.copy())
        return other

    def __getstate__(self) -> tuple[bool, list[str | None]]:
        return self._tells_of_updates, [*self._seen.listed, *self._named]

    def __setstate__(self, values: tuple[bool, list[str | None]]) -> None:
        self._tells_of_updates, self._named = values
        self._seen, self._whole, self._problem = Seen.nothing(), None, None
