"""What a list of places tells of the future, and how a run keeps that from its policy."""

from collections import defaultdict

from dvrp_model import Instance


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
