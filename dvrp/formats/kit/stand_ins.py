"""The places that readers make up where a log has none. They are nowhere, so nothing draws them."""

#: The place of a vehicle or an order where the log names none.
NOWHERE = "(not in the log)"
#: In a table, the place of a stop that is made but not located.
UNLOCATED = "a place that the table lacks"
#: In a table, the place of a stop that is neither made nor located.
UNVISITED = "(no stop)"
#: Where a vehicle is that the fleet gives no location, until the table shows it.
UNPLACED = "(no start)"

STAND_INS = frozenset([NOWHERE, UNLOCATED, UNVISITED, UNPLACED])
