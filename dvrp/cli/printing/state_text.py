"""A state as people read it."""

from dvrp import _replay
from dvrp_model import State
from dvrp_model.plans import work_left
from dvrp_model.values import names, num

from .terminal import moment, say, table


def show_state(state: State) -> None:
    rows = []
    for name, status in state.vehicles.items():
        place = status.origin.location + (f" > {status.destination}" if status.destination else "")
        left = work_left(status)[0 if status.to_pick_up or status.to_deliver else 1 :]
        plan = _replay.plan_text(left) if state.evidence == "full" else ""
        phase = ["" if state.evidence == "orders" else status.phase, "off duty" if name in state.off_duty else ""]
        rows.append((name, ", ".join(filter(None, phase)), place, names(status.load, 4), plan))
    say()
    table(("vehicle", "phase", "place", "load", "work left (+ pickup, - delivery)"), rows)

    def standing(order: str) -> str:
        if order in state.carrier:
            return f"on board of {state.carrier[order]}"
        if order in state.postponed:
            return f"postponed until {num(state.postponed[order])}"
        if order in state.assigned and state.vehicles[state.assigned[order]].plans(order):
            return f"planned for {state.assigned[order]}"
        return "waiting" if state.evidence != "full" else "undecided" if order in state.undecided else "accepted"

    say()
    if state.open:
        calendar = state.problem.instance.calendar
        listed = (
            (o.id, o.pickup, o.delivery, moment(o.release, calendar), moment(o.due, calendar), standing(o.id))
            for o in state.open.values()
        )
        table(("open order", "from", "to", "release", "due", "standing"), listed)
    else:
        say("No order is open.")
    if state.cancelled and state.evidence == "full":
        say(f"Cancelled since the last decision: {names(state.cancelled, 20)}")
