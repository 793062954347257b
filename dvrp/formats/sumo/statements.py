"""Facts of a run that the model's events cannot say, kept for the validator to compare."""

from typing import Any

from dvrp_model import Restatement

from .reading.values import Spot

#: A source, and what it says.
Statement = tuple[str, float | str | None]


class Statements:
    """Those that agree within SUMO's own `slack` need no record."""

    def __init__(self) -> None:
        self.found: list[tuple[Restatement, Spot]] = []

    def add(self, t: float, spot: Spot, subject: str, first: Statement, second: Statement, **about: Any) -> None:
        one, other = (min(round(v, 3), 1e100) if isinstance(v, float) else v for v in (first[1], second[1]))
        sources = first[0], second[0]
        self.found.append((Restatement(t=t, subject=subject, sources=sources, values=(one, other), **about), spot))

    def equal(
        self, t: float, spot: Spot, subject: str, first: Statement, second: Statement, slack: float = 0.0, **about: Any
    ) -> None:
        one, other = first[1], second[1]
        if isinstance(one, float | int) and isinstance(other, float | int) and abs(one - other) <= slack + 1e-6:
            return
        if one != other:
            self.add(t, spot, subject, first, second, **about)

    def at_most(
        self,
        t: float,
        spot: Spot,
        subject: str,
        first: tuple[str, float],
        second: tuple[str, float],
        slack: float = 0.0,
        **about: Any,
    ) -> None:
        if first[1] > second[1] + slack + 1e-6:
            self.add(t, spot, subject, first, second, **about)
