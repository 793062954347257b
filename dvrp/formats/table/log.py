"""Any table with a row for each order or for each event. Without an instance, one is made of what the table says."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from dvrp.formats import aspects, networks
from dvrp.formats.files.frames import is_parquet
from dvrp.formats.files.rows import first_rows, is_workbook
from dvrp.formats.files.source import Source
from dvrp.formats.reader import FormatCapabilities
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.stream import Log

from .columns.wording import is_usual


class AnyTable:
    name = "table"
    capabilities = FormatCapabilities("orders", without=("breaks",))
    options = ReadingOptions(
        group="Tables",
        common=("instance",),
        own={
            "encoding": "the code page of a file that is not UTF-8",
            "decimal": "the decimal mark, where numbers leave it open",
            "capacity": "every vehicle's capacity, such as 4 or persons=4,parcels=8",
            "speed": "the top speed, such as 60km/h, 15m/s or 40mph, or a bare number",
            "time_unit": "the unit of numeric times and durations",
            "rounded": "the step to which times were rounded, such as 15min; 0 if none",
            "aboard": "what is delivered with no pickup was on board at the start",
            "metric": "the distance between x and y",
            "columns": "which column has a role",
            "event_names": "what an event or a status is called",
            "mapping": "a TOML or JSON file with these options",
            "day_starts": "times of day before this one are of the next day",
            "dates": "how to read 01/02/2026",
            "time_format": "how times are spelt, as for strptime",
            "network": networks.MEANING,
            "timezone": "the zone of dates that have none",
            "sheet": "the sheet of a workbook",
        },
    )

    def detect(self, source: Source) -> bool:
        file = source.only()
        if file is None or file.head.startswith((b"{", b"<")) or not file.head:
            return False
        return (
            is_workbook(file)
            or is_parquet(file)
            or file.plain.endswith((".csv", ".tsv"))
            or any(2 < len(cells) < min(2000, 2 * sum(map(is_usual, cells[:2000]))) for cells in first_rows(file))
        )

    def read(self, source: Source, settings: Settings) -> Log:
        # Every log is shown to this reader, and only a table is worth the import of NumPy.
        from .layout import Layout
        from .reading import Reading
        from .translation import Translation

        def reading() -> Reading:
            read = Reading(Layout(source, settings))
            aspects.refuse_unshown(read.given, self.capabilities.without, source.name)
            return read

        with _no_collections():
            return Translation(reading()).log(reading)


@contextmanager
def _no_collections() -> Iterator[None]:
    """Reading makes no cycles, and each collection would walk through all the columns."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


READER = AnyTable()
