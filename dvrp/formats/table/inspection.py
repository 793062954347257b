"""How a table is read, column by column, and the `--mapping` file that says so."""

from itertools import islice
from typing import Any

from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Header

from .columns.column import Column
from .columns.fitting import HOLDS
from .columns.options import Mapping
from .columns.units import SECONDS, unit_name
from .layout import Layout
from .reading import Reading
from .translation import Translation

SAMPLES = 3


class Inspection:
    """How a table is read, as far as it can be. `refusal` says why that is not all, and then there is no `header`."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self._layout = Layout(source, settings)
        self._reading: Reading | None = None
        self.header: Header | None = None
        self.refusal: InputError | None = None
        try:
            self._reading = Reading(self._layout)
        except InputError as error:
            self.refusal = error
        self._columns = self._described_columns()  # before the translation frees their cells
        try:
            self.header = Translation(self._reading).header() if self._reading else None
        except InputError as error:
            self.refusal = error

    def described(self) -> dict[str, Any]:
        layout, reading = self._layout, self._reading
        unit = reading and reading.times.unit
        gaps = reading.passed_over.gaps() if reading else []
        return {
            "rows": len(layout.lines),
            "row_for_each": "order" if layout.roles.by_order else "event",
            "columns": self._columns,
            "time_unit": unit_name(unit, SECONDS) if unit else None,
            "passed_over": [{"line": gap.line, "what": gap.what, "cause": str(gap.cause)} for gap in gaps],
            "mapping": self._mapping(),
        }

    def _described_columns(self) -> list[dict[str, Any]]:
        layout = self._layout
        roles: dict[int, list[str]] = {column.index: [] for column in layout.columns}
        for role, column in layout.roles.as_named().items():
            roles[column.index].append(role)
        return [self._column(column, roles[column.index]) for column in layout.columns]

    def _column(self, column: Column, roles: list[str]) -> dict[str, Any]:
        holds, declined = HOLDS[column.kind], self._layout.roles.declined.get(column.heading)
        if column.kind != "text" and column.has_text:
            holds += " and text"
        return {
            "heading": column.heading,
            "role": ", ".join(roles) or None,
            "holds": holds,
            "unit": column.unit,
            "samples": list(islice(dict.fromkeys(filter(None, column.cells)), SAMPLES)),
            "missing": column.cells.count(""),
            "remark": None if roles or declined is None else str(declined),
        }

    def _mapping(self) -> dict[str, Any]:
        """The `--mapping` file: the options that were given, and every role. A lacking one is there to be filled in."""
        options, roles = self._layout.options, self._layout.roles
        stated = {name: getattr(options.settings, name, None) for name in Mapping.__struct_fields__[2:]}
        headings = {role: own.heading for role, own in roles.as_named().items()}
        columns = options.chosen | dict.fromkeys(roles.lacking, "") | headings
        whole = stated | {"capacity": options.capacity, "columns": columns, "events": options.named_words or None}
        return {name: value for name, value in whole.items() if value is not None}
