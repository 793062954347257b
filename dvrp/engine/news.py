"""When news has to go ahead of its turn.

*News* is an update or a cancellation for the very instant at which a user's code makes it. Like any other, it comes
after what vehicles do at once. But a vehicle that arrives at 10 and needs no time to park starts its service at 10, and
a weight that is found on its arrival could then no longer be changed. So news comes before a service start or a
delivery that would make it too late, and news from a vehicle's arrival comes before that service in any case.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dvrp_model import State
from dvrp_model import events as ev
from dvrp_model.due import service_has_started
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import Event

from .updates import UpdateEvent, objection

#: An event in the heap, after its time, its rank and its serial number.
Entry = tuple[float, int, int, Event]


class News(NamedTuple):
    entry: Entry
    arriving: str | None  # the vehicle at whose arrival it was made


def first_before(state: State, event: ev.ServiceStart | ev.OrderDelivery, waiting: Sequence[News]) -> Entry | None:
    """The oldest news, if any has to come before an event. So it keeps the order in which it was made."""
    if not waiting:
        return None
    if any(news.arriving == event.vehicle for news in waiting):
        return waiting[0].entry
    after = state.fork()
    apply_leniently(after, event)
    told = [news.entry[3] for news in waiting]
    if any(is_allowed(state, news) and not is_allowed(after, news) for news in told):
        return waiting[0].entry
    return None


def is_allowed(state: State, event: Event) -> bool:
    """Whether an update or a cancellation can happen now."""
    if isinstance(event, UpdateEvent):
        return objection(state, event) is None
    assert isinstance(event, ev.OrderCancellation)
    return event.order in state.open and not service_has_started(state, event.order)
