"""A table with its roles chosen and its columns read."""

from collections.abc import Iterator

from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.soundness import capacity_dimensions

from .columns.amounts import Amounts
from .columns.column import columns_of
from .columns.options import Asked
from .columns.places import Places
from .columns.refusal import refusal
from .columns.roles import choose_roles
from .columns.times import Times
from .fleet import given_instance
from .passed_over import PassedOver
from .rows import blank_malformed, drop_totals, find_table


class Layout:
    """Which column is what. `given` is the instance of `--instance`, and `refusal` why the table cannot be read."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.asked, self.given = Asked(source, settings), given_instance(settings)
        self.table = table = find_table(source.one(), self.asked)
        drop_totals(table)
        self.malformed = blank_malformed(table)
        self.columns = list(columns_of(table))
        self.roles = choose_roles(self.columns, self.asked, self._dimensions())
        self.refusal = None
        if cause := refusal(self.roles, table.headings):
            self.refusal = InputError(cause, table.file.label, table.heading_line)
        elif not table.lines:
            self.refusal = InputError("the table has a heading and no rows", table.file.label)

    def close(self) -> None:
        """Frees the cells. A column that has a role still knows its kind."""
        for column in self.columns:
            column.release()
        self.table.close()

    def _dimensions(self) -> list[str]:
        if isinstance(self.asked.capacity, dict):
            return list(self.asked.capacity)
        return sorted(capacity_dimensions(self.given.vehicles) - {""}) if self.given else []


class Reading:
    """`notes` and `unchecked` are for the header of the log."""

    def __init__(self, layout: Layout) -> None:
        if layout.refusal is not None:
            raise layout.refusal
        self.layout, self.asked, self.given, self.roles = layout, layout.asked, layout.given, layout.roles
        self.label, self.by_order = layout.table.file.label, layout.roles.by_order
        self.lines = layout.table.lines
        self.notes = list(layout.table.notes)
        self.unchecked: dict[str, str] = {}
        self.times = Times(self.roles, self.asked, self.notes)
        self.places = Places(self.roles, self.given, self.notes, has_metric=self.asked.settings.metric is not None)
        self.amounts = Amounts(self.roles)
        self.passed_over = PassedOver(self.lines, layout.table.like_sheets)
        self._refuse_if_mostly_bad()
        for row, cause in layout.malformed.items():
            self.passed_over.row(row, cause)

    @property
    def has_all_orders(self) -> bool:
        """Whether `--instance` has the orders, and not only the fleet."""
        return bool(self.given and self.given.orders)

    def ids(self, role: str) -> list[str]:
        return self.roles.of[role].ids if role in self.roles.of else [""] * len(self.lines)

    def time_values(self, role: str) -> list[float | None]:
        return self.times.of.get(role) or [None] * len(self.lines)

    def rides(self) -> Iterator[tuple[float | None, float | None]]:
        """The times of each row's pickup and delivery."""
        return zip(self.time_values("pickup_time"), self.time_values("delivery_time"), strict=True)

    def place_ids(self, prefix: str) -> list[str | None]:
        return self.places.of.get(prefix) or [None] * len(self.lines)

    def bad(self, *roles: str) -> dict[int, str]:
        """The rows with a cell of these roles that cannot be read, each with the first cause."""
        columns = [self.roles.of[role] for role in reversed(roles) if role in self.roles.of]
        return {row: f'column "{column.heading}" {cause}' for column in columns for row, cause in column.bad.items()}

    def missing(self, role: str, row: int) -> str:
        column = self.roles.of[role]
        stated = column.stated[row]
        return f'column "{column.heading}" ' + (
            f'has "{stated[:40]}", which stands for no value' if stated else "is empty"
        )

    def _refuse_if_mostly_bad(self) -> None:
        bad = self.bad(*self.roles.of) | self.layout.malformed
        if 2 * len(bad) > len(self.lines):
            hint = (
                f"; {len(bad):,} of {len(self.lines):,} rows have such a fault, so a column seems to be misread "
                "(--column ROLE=HEADING names one, and `dvrp inspect` shows them)"
            )
            raise InputError(bad[min(bad)] + hint * (len(bad) > 1), self.label, self.lines[min(bad)])
