"""Plain values of the model: times, quantities, ids, and how messages print them."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Annotated, Literal, SupportsInt

from msgspec import Meta

# The bounds also keep out NaN and the infinities, and leave room for sums.
Time = Annotated[float, Meta(ge=-1e100, le=1e100)]
Amount = Annotated[float, Meta(ge=0, le=1e100)]
Positive = Annotated[float, Meta(gt=0, le=1e100)]

# In a file, an id may be a whole number and a place a point. `log/ids.py` makes text of both.
# msgspec would overwrite a schema's "type", so the schemas get theirs from "types".
_COORDINATE = {"type": "number", "minimum": -1e100, "maximum": 1e100}
_AS_ID = Meta(extra={"spelling": "id"}, extra_json_schema={"types": ["string", "integer"]})
_AS_PLACE = Meta(
    extra={"spelling": "place"},
    extra_json_schema={
        "types": ["string", "integer", "object"],
        "properties": {"x": _COORDINATE, "y": _COORDINATE},
        "required": ["x", "y"],
        "additionalProperties": False,
    },
)
#: An id where it is defined, and where an event or an action names it.
Id = Annotated[str, Meta(min_length=1), _AS_ID]
Name = Annotated[str, _AS_ID]
#: The same for a location.
PlaceId = Annotated[str, Meta(min_length=1), _AS_PLACE]
PlaceName = Annotated[str, _AS_PLACE]

Word = Annotated[str, Meta(min_length=1)]

#: One number, or one for each dimension, by name or by position.
Quantity = Amount | dict[str, Amount] | tuple[Amount, ...]

Evidence = Literal["orders", "execution", "full"]
EVIDENCE: tuple[Evidence, ...] = ("orders", "execution", "full")

#: The latest time that can be written. An order that is postponed until then waits for another decision point.
FOREVER = 1e100

#: A default is left out of a file only if it is the very same object. A whole number still is after pickling.
ZERO: float = 0

TOLERANCE = 1e-6
#: A load may pass a capacity by this share of it: the rounding of a sum, and no more.
ROOM = 1 + 1e-9


def dimensions(quantity: Quantity) -> dict[str, float]:
    """A quantity by dimension. A plain number has the one dimension ""."""
    if isinstance(quantity, dict):
        return quantity
    if isinstance(quantity, tuple):
        return {str(index): amount for index, amount in enumerate(quantity)}
    return {"": quantity}


def total(quantities: Iterable[Quantity]) -> dict[str, float]:
    summed: dict[str, float] = {}
    for quantity in quantities:
        for name, amount in dimensions(quantity).items():
            summed[name] = summed.get(name, 0.0) + amount
    return summed


def excess(load: Quantity, capacity: Quantity | None) -> tuple[str, float, float] | None:
    """The first dimension in which a load does not fit, with the amount and the limit.

    A capacity has no room in a dimension that it does not name.
    """
    if capacity is not None:
        limits = dimensions(capacity)
        for name, amount in dimensions(load).items():
            if amount > limits.get(name, 0.0) * ROOM:
                return name, amount, limits.get(name, 0.0)
    return None


def num(value: float) -> str:
    """A number as a message shows it, without the noise of floating point."""
    return repr(round(float(value), 9) + 0.0).removesuffix(".0")


def names(ids: Iterable[str], most: int = 5) -> str:
    listed = list(ids)
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more if listed else "none"


def nearest(name: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing."""
    by_lower = {each.lower(): each for each in known}
    close = get_close_matches(name.lower()[:200], by_lower, n=1)
    return f'; did you mean "{by_lower[close[0]]}"?' if close else ""


def kind_of(value: object) -> str:
    """What a wrong argument is, for a message."""
    name = type(value).__name__
    return "None" if value is None else f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"


def counted(count: SupportsInt, noun: str, verb: str = "") -> str:
    """Such as "1 order is" and "3 orders are". A `verb` has its two forms with a bar between them, as in "is|are"."""
    one, _, several = verb.partition("|")
    return (f"1 {noun} {one}" if int(count) == 1 else f"{int(count):,} {noun}s {several or one}").rstrip()


def named(noun: str, items: Collection[str], most: int = 5) -> str:
    """Such as "the taxi a" and "the taxis a, b"."""
    return f"the {noun}{'' if len(items) == 1 else 's'} {names(items, most)}"
