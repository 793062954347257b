"""Holds each charge of a battery against the one before it. All are in joules."""

from ..journal import Journal
from ..records import CHARGED, DRIVING, IDLING

_NOISE = 1e-3  # far above the rounding of a sum, and far below any use


class BatteryChecks:
    """`kind` is the type of the event at hand."""

    def __init__(self, journal: Journal, sizes: dict[str, float]) -> None:
        self._journal, self._sizes = journal, sizes

    def flow(self, name: str, kind: str, *, last: float, energy: float, charge: float, is_plugged: bool) -> None:
        """The energy that is used or charged has to lead from the last charge to this one."""
        expected = last + energy if kind == CHARGED else max(last - energy, 0.0)
        expected = min(expected, self._sizes.get(name) or expected)
        if abs(charge - expected) > _NOISE:
            needs = (DRIVING, IDLING, CHARGED) if is_plugged else (DRIVING, IDLING)
            stated = (kind, charge), ("its last charge and this energy", expected)
            self._journal.checks(needs, vehicle=name).equal(f"the charge of {name}", *stated)

    def unchanged(self, name: str, kind: str, *, last: float, charge: float) -> None:
        if abs(charge - last) > _NOISE:
            stated = (kind, charge), ("its events so far", last)
            self._journal.checks((DRIVING, IDLING, CHARGED), vehicle=name).equal(f"the charge of {name}", *stated)

    def not_below_empty(self, name: str, charge: float) -> None:
        """For a battery of unknown size, whose charge is no share that the model could observe."""
        stated = ("an empty battery", 0.0), ("the events", charge)
        self._journal.checks(vehicle=name, rule="battery").not_after(f"the charge of {name}", *stated)
