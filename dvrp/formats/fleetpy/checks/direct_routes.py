"""What the users' table says of the network: its places, and the direct route of each request."""

from collections import defaultdict
from collections.abc import Sequence

from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import CrossChecks
from dvrp.formats.kit.roads import Way

from ..parsing.network import TimedNetwork
from ..parsing.users import USERS, Request
from .drives import SLACK

#: The searches end after so many nodes, which takes some seconds.
MOST_SETTLED = 3_000_000


def check_direct_routes(log: LogBuilder, requests: Sequence[Request], network: TimedNetwork) -> int:
    """Returns the number of direct routes that were not compared."""
    by_start: defaultdict[str, list[Request]] = defaultdict(list)
    for request in requests:
        places = dict.fromkeys((request.start, request.end, request.pickup, request.delivery))
        unknown = [position for position in places if not network.has(position)]
        checks = log.checks(request.t, log.spot_of(request.row), order=request.id, rule="unknown-id")
        for position in unknown:
            checks.equal(f"the place {position.place}", (f"request {request.id}", "named"), ("the network", None))
        if not unknown and (request.direct_time is not None or request.direct_length is not None):
            by_start[request.start.node].append(request)
    left_out, limit = 0, network.graph.searched + MOST_SETTLED
    for start, starting in by_start.items():
        if not (network.is_static and network.has_nodes) or network.graph.searched > limit:
            left_out += len(starting)
            continue
        ways = network.quickest(start, {request.end.node for request in starting})
        for request in starting:
            _check(
                request, ways.get(request.end.node), log.checks(request.t, log.spot_of(request.row), order=request.id)
            )
    return left_out


def _check(request: Request, way: Way | None, checks: CrossChecks) -> None:
    of = f"of the direct route of request {request.id}"
    if way is None:
        checks.equal(f"the time {of}", (USERS, request.direct_time), ("the network", None))
        return
    if request.direct_time is not None:
        checks.within(f"the time {of}", (USERS, request.direct_time), "the network", (way.time, way.time), SLACK)
    if (length := request.direct_length) is not None:
        checks.within(f"the length {of}", (USERS, length), "the network", (way.shortest, way.longest), SLACK)
