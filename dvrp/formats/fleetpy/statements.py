"""What a row says again, as records for the validator to compare."""

from dvrp.formats.reader import restated
from dvrp_model import Restatement

#: Where a thing is stated, and its value there.
Stated = tuple[str, float | str | None]


class Statements:
    """Those of one row about one moment. Two that agree need no record."""

    def __init__(self, t: float, *, vehicle: str | None = None, order: str | None = None) -> None:
        self.records: list[Restatement] = []
        self._t, self._vehicle, self._order = t, vehicle, order

    def equal(self, subject: str, first: Stated, second: Stated) -> bool:
        self.records += restated(self._t, subject, first, second, vehicle=self._vehicle, order=self._order)
        return first[1] == second[1]

    def within(
        self, subject: str, first: tuple[str, float], source: str, span: tuple[float, float], slack: float
    ) -> None:
        """The `source` gives a span, which is off by up to `slack` because the log's figures are rounded."""
        nearest = min(max(first[1], span[0]), span[1])
        if abs(first[1] - nearest) > slack:
            self.equal(subject, first, (source, max(-1e100, min(nearest, 1e100))))

    def not_after(self, subject: str, first: tuple[str, float], second: tuple[str, float]) -> None:
        if first[1] > second[1]:
            self.records.append(
                Restatement(
                    t=self._t,
                    subject=subject,
                    sources=(first[0], second[0]),
                    values=(first[1], second[1]),
                    relation="not_after",
                    vehicle=self._vehicle,
                    order=self._order,
                )
            )
