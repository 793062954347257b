"""A full run as the log of a dispatcher: its plans are dispatches, and its decisions are not shown."""

import msgspec

import dvrp
from dvrp_model import Visit
from dvrp_model.plans import work_left
from tests.completion.lowering import on_orders


def with_dispatches(full, evidence="execution"):
    """A full trace on execution or order evidence, with a dispatch for each enforcement that has routes."""
    states, lines = dvrp.replay(full), [full[0] | {"evidence": "execution"}]
    for step, event in enumerate(full[1:], 1):
        if event["event"] == "decision_enforcement":
            lines += _as_sent(event, states[step - 1], states[step])
        elif event["event"] != "decision_point" and not event["event"].endswith("expiration"):
            lines.append(event)
    return on_orders(lines) if evidence == "orders" else lines


def _as_sent(enforcement, before, after):
    t, action = enforcement["t"], enforcement["action"]
    for order in action.get("reject", ()):
        if str(order) in before.open:  # it may have been cancelled while the decision was made
            yield {"t": t, "event": "order_rejection", "order": order}
    routes = {name: {"next": _work_left(after, name)} for name in action.get("routes", {}) if name in after.vehicles}
    if routes:
        yield {"t": t, "event": "dispatch", "routes": routes}


def _work_left(state, vehicle):
    """A dispatch has no origin visit, so that comes first if it has work, or if the next could be taken for it."""
    status = state.vehicles[vehicle]
    origin, *ahead = work_left(status, state.cancelled)
    stays_there = status.phase in ("waiting", "serving") and ahead and ahead[0].location == origin.location
    visits = [origin, *ahead] if stays_there or origin != Visit(origin.location) else ahead
    return msgspec.json.decode(msgspec.json.encode(visits))
