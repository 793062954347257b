"""Any table with a row for each order or for each event. Without an instance, one is made of what the table says."""

from dvrp.formats.files.frames import is_parquet
from dvrp.formats.files.rows import first_rows, is_workbook
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Shows, batches
from dvrp.formats.settings import Settings
from dvrp_model.partial.log import Log

from .columns.roles import is_usual
from .reading import Layout, Reading
from .translation import Translation


class AnyTable:
    name = "table"
    shows = Shows("orders")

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
        translation = Translation(Reading(Layout(source, settings)))
        return Log(header=translation.header(), batches=batches(translation.entries()))


READER = AnyTable()
