"""A table with its roles chosen."""

from dvrp.formats.files.source import Source
from dvrp.formats.networks import read_network
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.soundness import capacity_dimensions

from .columns.column import Column
from .columns.options import ResolvedTableOptions, given_instance
from .columns.shapes import choose_roles
from .columns.time_format import write_out_times
from .data_rows import blank_malformed, find_table, note_totals


class Layout:
    """A table with a column chosen for each role, before any value is read.

    `lines` has the line of each row, and `malformed` the cause for each row whose cells do not match the headings.
    `given` is the instance of `--instance`, and `network` that of `--network`. `refusal` says why the table cannot be
    read, if it cannot.
    """

    def __init__(self, source: Source, settings: Settings) -> None:
        self.options, self.given = ResolvedTableOptions(source, settings), given_instance(settings)
        self.table = table = find_table(source.one(), self.options)
        note_totals(table)
        self.malformed = blank_malformed(table)
        self.lines = table.grid.lines
        self.columns = [Column(table, index, self.lines) for index in range(len(table.headings))]
        self.network = read_network(source, settings)
        write_out_times(self.columns, self.options)
        self.roles, cause = choose_roles(
            self.columns, self.options, self._dimensions(), needs_no_pickups=self._needs_no_pickups()
        )
        self.refusal = None
        if cause:
            self.refusal = InputError(cause, table.file.label, table.heading_line)
        elif not self.lines:
            self.refusal = InputError("the table has a heading and no rows", table.file.label)

    def close(self) -> None:
        """Frees the cells. A column that has a role still knows its kind."""
        for column in self.columns:
            column.release()
        self.table.release()

    def _needs_no_pickups(self) -> bool:
        """Whether the user has said how an order can be delivered without one."""
        if self.options.settings.aboard or self.given is None:
            return bool(self.options.settings.aboard)
        loaded = {order for vehicle in self.given.vehicles for order in vehicle.load}
        return bool(self.given.orders) and all(own.pickup is None or own.id in loaded for own in self.given.orders)

    def _dimensions(self) -> list[str]:
        if isinstance(self.options.capacity, dict):
            return list(self.options.capacity)
        return sorted(capacity_dimensions(self.given.vehicles) - {""}) if self.given else []
