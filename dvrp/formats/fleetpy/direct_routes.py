"""What the users' table says of the network: its places, and the direct route of each request."""

from collections import defaultdict
from collections.abc import Sequence

from .agenda import Agenda, Rank
from .drives import SLACK
from .network import Network, Way
from .statements import Statements
from .users import USERS, Request

#: The searches end after so many nodes, which takes some seconds.
MOST_SETTLED = 3_000_000


def add_direct_routes(agenda: Agenda, requests: Sequence[Request], network: Network) -> int:
    """Returns the number of direct routes that were not compared."""
    by_start: defaultdict[str, list[Request]] = defaultdict(list)
    for request in requests:
        said = Statements(request.t, order=request.id)
        for at in dict.fromkeys((request.start, request.end, request.pickup, request.delivery)):
            if not network.has(at):
                said.equal(f"the place {at.place}", (f"request {request.id}", "named"), ("the network", None))
        agenda.add(request.t, Rank.CLAIMS, request.row, said.records)
        if not said.records and (request.direct_time is not None or request.direct_length is not None):
            by_start[request.start.node].append(request)
    left_out, limit = 0, network.settled + MOST_SETTLED
    for start, starting in by_start.items():
        if not (network.is_static and network.has_nodes) or network.settled > limit:
            left_out += len(starting)
            continue
        ways = network.quickest(start, {each.end.node for each in starting})
        for request in starting:
            said = Statements(request.t, order=request.id)
            _restate(request, ways.get(request.end.node), said)
            agenda.add(request.t, Rank.CLAIMS, request.row, said.records)
    return left_out


def _restate(request: Request, way: Way | None, said: Statements) -> None:
    of = f"of the direct route of request {request.id}"
    if way is None:
        said.equal(f"the time {of}", (USERS, request.direct_time), ("the network", None))
        return
    if request.direct_time is not None:
        said.within(f"the time {of}", (USERS, request.direct_time), "the network", (way.time, way.time), SLACK)
    if (length := request.direct_length) is not None:
        said.within(f"the length {of}", (USERS, length), "the network", (way.shortest, way.longest), SLACK)
