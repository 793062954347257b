"""A violation in its setting."""

from msgspec import Struct

from dvrp_model import Event, State


class Fault(Struct, kw_only=True):
    """A violation with its event and state. `state` is the one before the offending `event`.

    There is no such event if the initial state is at fault (`step` 0), or if only the end of the log shows the fault.
    `state` is then the first or the last one.
    """

    rule: str
    vehicle: str | None
    order: str | None
    step: int
    state: State
    event: Event | None

    @property
    def at_the_end(self) -> bool:
        return self.event is None and self.step > 0
