"""Cross-checks: a log states one thing twice, and the two statements must agree.

A reader gives no verdict. Where two statements differ it makes a `Restatement`, which the validator then reports:

    checks = CrossChecks(events, t, vehicle="V1")
    checks.equal("the load of V1", ("occupancy", 3), ("the riders on board", 2))

One fault has one name. A cross-check that finds what a native trace would call otherwise has that rule:

    checks.under("travel-time").at_most("the time of a drive", ("the network", 60), ("its leg", 45))
"""

from typing import Literal, NamedTuple, Protocol

from msgspec.structs import replace

from dvrp.formats.reader import Entry
from dvrp_model.log.records import RestatedRule, Restatement
from dvrp_model.log.stream import Spot
from dvrp_model.values import FOREVER

#: Where a thing is stated, and its value there. None means that it is missing there.
Statement = tuple[str, float | str | None]
Figure = tuple[str, float]
Relation = Literal["equal", "not_after"]


class Records(Protocol):
    """Where restatements go. A list of events will do."""

    def append(self, record: Restatement, /) -> None: ...


class AtSpot(NamedTuple):
    """Adds restatements to a list of entries, with the file and line that they are about."""

    entries: list[Entry]
    spot: Spot

    def append(self, record: Restatement, /) -> None:
        self.entries.append((record, *self.spot))


class Precision(NamedTuple):
    """For figures that a reader has added up: smaller differences are `noise`, and records get so many `decimals`."""

    noise: float = 0.0
    decimals: int | None = None


EXACT = Precision()


class CrossChecks:
    """The cross-checks at time `t` that are about one vehicle or order. One that fails breaks `rule`.

    `slack` is the most by which two figures may differ because the log's are rounded.
    """

    __slots__ = ("_order", "_precision", "_records", "_rule", "_t", "_vehicle")

    def __init__(
        self,
        records: Records,
        t: float,
        *,
        vehicle: str | None = None,
        order: str | None = None,
        rule: RestatedRule = "log-consistency",
        precision: Precision = EXACT,
    ) -> None:
        self._records, self._t, self._precision = records, t, precision
        self._vehicle, self._order, self._rule = vehicle, order, rule

    def under(self, rule: RestatedRule) -> "CrossChecks":
        """The same cross-checks, of which one that fails breaks another rule."""
        return CrossChecks(
            self._records, self._t, vehicle=self._vehicle, order=self._order, rule=rule, precision=self._precision
        )

    def equal(self, subject: str, first: Statement, second: Statement, slack: float = 0.0) -> bool:
        """Returns whether they agree."""
        one, other = first[1], second[1]
        if one == other:
            return True
        allowed = slack + self._precision.noise
        if isinstance(one, float | int) and isinstance(other, float | int) and abs(one - other) <= allowed:
            return True
        self.state(subject, first, second)
        return False

    def at_most(self, subject: str, first: Figure, second: Figure, slack: float = 0.0) -> None:
        if first[1] > second[1] + slack + self._precision.noise:
            self.state(subject, first, second)

    def not_after(self, subject: str, first: Figure, second: Figure) -> None:
        """Like `at_most`, for two moments."""
        if first[1] > second[1]:
            self.state(subject, first, second, "not_after")

    def within(self, subject: str, first: Figure, source: str, span: tuple[float, float], slack: float) -> None:
        """`source` gives the least and the most that the figure can be."""
        nearest = min(max(first[1], span[0]), span[1])
        if abs(first[1] - nearest) > slack:
            self.equal(subject, first, (source, max(-FOREVER, min(nearest, FOREVER))))

    def state(self, subject: str, first: Statement, second: Statement, relation: Relation = "equal") -> None:
        """Hands both statements to the validator, whether or not they agree."""
        record = Restatement(
            t=self._t,
            subject=subject,
            sources=(first[0], second[0]),
            values=(self._shown(first[1]), self._shown(second[1])),
            relation=relation,
            vehicle=self._vehicle,
            order=self._order,
        )
        if record.rule != self._rule:  # a rule that is passed in is written to the trace, even if it is the default
            record = replace(record, rule=self._rule)
        self._records.append(record)

    def _shown(self, value: float | str | None) -> float | str | None:
        if isinstance(value, float) and self._precision.decimals is not None:
            return min(round(value, self._precision.decimals), FOREVER)
        return value
