"""How far an exploration goes, as numbers and in words."""

from msgspec import Struct

from dvrp_model import Instance
from dvrp_model.problem import Problem
from dvrp_model.values import TOLERANCE, counted, num


class Bounds(Struct, frozen=True, kw_only=True):
    """A plan has at most `visits` next visits. At most `empty_visits` of them have no work, not counting a first one
    where the vehicle is bound to go, or a last one at its end location. A vehicle with required breaks may rest at one
    visit of a plan, for as long as one of them. No other visit has a stay.

    An order can be postponed, and a departure delayed, by `wait` (0: not at all): that of an idle vehicle for its first
    visit, and those for at most `waits` other visits of a plan. Decisions after `horizon` accept what is new, drop what
    is cancelled and change nothing else. The search ends at `states` states or `actions` actions.
    """

    visits: int = 2
    wait: float = 1.0
    horizon: float = 0.0
    states: int = 50_000
    actions: int = 2_000_000
    empty_visits: int = 0
    waits: int = 0

    def as_options(self) -> str:
        return (
            f"--visits {self.visits} --wait {num(self.wait)} --horizon {num(self.horizon)} "
            f"--empty-visits {self.empty_visits} --waits {self.waits}"
        )

    def in_words(self) -> list[str]:
        """Which actions are tried. Nothing is claimed of any other."""
        empty = f"at most {self.empty_visits}" if self.empty_visits else "none"
        others = f"for at most {counted(self.waits, 'other visit')} of a plan" if self.waits else "for no other visit"
        waiting = f"waits: only of {num(self.wait)}; for an order, for an idle vehicle's first visit, and {others}"
        return [
            f"plans: open orders in at most {counted(self.visits, 'next visit')}, "
            f"{empty} of them empty besides one that the vehicle is bound for or ends at",
            waiting if self.wait else "waits: none, for orders or for vehicles",
            "stays: only a rest as long as one of the vehicle's required breaks, at one visit of a plan",
            f"decisions after {num(self.horizon)}: accept what is new, drop what is cancelled, and change nothing else",
        ]


def default_horizon(instance: Instance) -> float:
    """The decision point that first sees the last order and the last update."""
    aboard = {order for vehicle in instance.vehicles for order in vehicle.load}
    releases = (order.release for order in instance.orders if order.id not in aboard)
    last = max([instance.start_time, *releases, *(update.t for update in instance.updates)])
    news = {
        "order_request",
        *("order_update" if each.vehicle is None else "vehicle_update" for each in instance.updates),
    }
    decisions = instance.decisions
    if decisions is not None and decisions.every is not None and not news <= set(decisions.on):
        return Problem(instance).tick_after(last - TOLERANCE)
    return last if decisions is None or isinstance(decisions.delay, str) else last + decisions.delay
