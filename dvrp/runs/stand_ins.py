"""The places that readers make up where a log has none. They are nowhere, so nothing draws them."""

from collections.abc import Iterable
from typing import Any


def stand_in_places() -> frozenset[str]:
    # Imported late, since the reader of tables loads NumPy.
    from dvrp.formats.kit import builder
    from dvrp.formats.table.columns import options
    from dvrp.formats.table.instance import locations, orders

    return frozenset({builder.NOWHERE, orders.NOWHERE, options.UNPLACED, locations.UNVISITED})


def without_stand_ins(rows: Iterable[dict[str, Any]], *columns: str) -> list[dict[str, Any]]:
    """The rows, with None for each such place in these columns."""
    made_up = stand_in_places()
    return [row | {column: None for column in columns if row[column] in made_up} for row in rows]
