"""The places that readers make up where a log has none. They are nowhere, so nothing draws them."""


def stand_in_places() -> frozenset[str]:
    # Imported late, since the reader of tables loads NumPy.
    from dvrp.formats.kit import builder
    from dvrp.formats.table.columns import options
    from dvrp.formats.table.instance import locations, orders

    return frozenset({builder.NOWHERE, orders.NOWHERE, options.UNPLACED, locations.UNVISITED})
