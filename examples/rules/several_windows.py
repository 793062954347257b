"""An order with {"meta": {"windows": [[8, 12], [14, 18]]}} is delivered in one of these."""

import dvrp


@dvrp.rule("several-windows", on=["order_request", "order_update", "order_delivery"])
class SeveralWindows:
    """An order is delivered within one of its windows."""

    def at_start(self, state):
        # A delivered order has left the state, so its windows are remembered.
        self.windows = {name: windows_of(order) for name, order in state.open.items()}

    def check(self, state, event):
        if event.event != "order_delivery":
            if event.order in state.open:
                self.windows[event.order] = windows_of(state.open[event.order])
            return None
        windows = self.windows.pop(event.order, [])
        if not windows or any(start <= event.t <= end for start, end in windows):
            return None
        later = [start for start, _ in windows if start > event.t]
        return dvrp.Broken(
            f"order {event.order} is delivered at {event.t:g}, outside its windows {windows}",
            advice=f"Wait until {min(later):g}." if later else None,
        )

    def at_end(self, state):
        for name in state.open:
            if (windows := self.windows.get(name)) and (last := max(end for _, end in windows)) < state.t:
                yield dvrp.Broken(f"order {name} is not delivered, and its last window closed at {last:g}", order=name)


def windows_of(order):
    return (order.meta or {}).get("windows", [])
