"""The energy events of an electric fleet. They are written a step late, so they do not move the clock."""

from dvrp.formats.files.xml import Attributes, finite
from dvrp_model.log.records import Observation

from ..checks.batteries import BatteryChecks
from ..records import PLUGS_IN
from .drivers import Drivers


class Batteries:
    """Follows the charge of each vehicle. `sizes` are in joules."""

    def __init__(self, drivers: Drivers, sizes: dict[str, float]) -> None:
        self._drivers, self._journal, self._sizes = drivers, drivers.journal, sizes
        self._checks = BatteryChecks(self._journal, sizes)
        self._in_range: dict[str, bool] = {}  # of each vehicle's last charge
        self._charges: dict[str, float] = {}
        self._plugged: set[str] = set()

    @property
    def of_unknown_size(self) -> list[str]:
        return [name for name in self._in_range if not self._sizes.get(name)]

    def flow(self, at: Attributes) -> None:
        """Energy is used or charged."""
        name, kind = at.get("vehicle", ""), at["type"]
        if name not in self._drivers.all or "endCharge" not in at:
            return
        self._journal.seen.add(kind)
        charge, last = finite(at["endCharge"]), self._charges.get(name)
        if last is not None and "energy" in at:
            energy, is_plugged = finite(at["energy"]), name in self._plugged
            self._checks.flow(name, kind, last=last, energy=energy, charge=charge, is_plugged=is_plugged)
        self._holds(name, charge, is_news=False)

    def plug(self, at: Attributes) -> None:
        if (name := at.get("vehicle", "")) not in self._drivers.all:
            return
        if at["type"] == PLUGS_IN:
            self._plugged.add(name)
        else:
            self._plugged.discard(name)
        last = self._charges.pop(name, None)
        if "charge" not in at:
            return
        charge = finite(at["charge"])
        if last is not None:
            self._checks.unchanged(name, at["type"], last=last, charge=charge)
        self._holds(name, charge, is_news=True)

    def missing(self, at: Attributes) -> None:
        """MATSim keeps an empty battery at zero and lets the vehicle go on, so only this event shows it."""
        if (name := at.get("vehicle", "")) in self._drivers.all:
            self._observe(name, -finite(at["energy"], 0))

    def _holds(self, name: str, charge: float, *, is_news: bool) -> None:
        """A charge is stated after every link. It is news if it leaves the battery's range, or returns to it."""
        self._charges[name] = charge
        in_range = 0 <= charge <= (self._sizes.get(name) or charge)
        if is_news or self._in_range.get(name) != in_range:
            self._in_range[name] = in_range
            self._observe(name, charge)

    def _observe(self, name: str, charge: float) -> None:
        if size := self._sizes.get(name):
            self._journal.add(Observation(self._journal.t, name, charge=max(-1e100, min(charge / size, 1e100))))
        else:
            self._checks.not_below_empty(name, charge)
