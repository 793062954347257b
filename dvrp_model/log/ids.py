"""Whole numbers as ids and points as places. Both become text as they are read, so nothing else meets them."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect as mi

from ..instance import Instance, Location
from ..travel.points import Point, by_position, point_text

#: From a plain value and the listed locations by position to the same with text. It leaves alone what it does not know.
Respelling = Callable[[Any, Mapping[Point, str]], Any]


class IdNormalizer:
    """Reads records of a run whose instance lists these locations."""

    def __init__(self, locations: Iterable[Location] = ()) -> None:
        self._locations = locations
        self._listed: Mapping[Point, str] | None = None

    @classmethod
    def at(cls, listed: Mapping[Point, str]) -> "IdNormalizer":
        """For one who has the locations by their positions already."""
        normalizer = cls()
        normalizer._listed = listed
        return normalizer

    def as_text(self, value: Any, kind: Any) -> Any:
        if self._listed is None:
            self._listed = by_position(self._locations)
        return _respelling(kind)(value, self._listed)

    def convert(self, value: Any, kind: Any) -> Any:
        """Raises msgspec's ValidationError."""
        try:
            return _converted(value, kind)
        except msgspec.ValidationError:
            return _converted(self.as_text(value, kind), kind)

    def decode(self, data: bytes | str, kind: Any) -> Any:
        """Raises msgspec's DecodeError."""
        try:
            return _decoder(kind)(data)
        except msgspec.ValidationError:
            return msgspec.convert(self.as_text(msgspec.json.decode(data), kind), kind)


#: For what comes before any instance, or holds its own.
UNLISTED = IdNormalizer()


def _converted(value: Any, kind: Any) -> Any:
    try:
        return msgspec.convert(value, kind)
    except UnicodeEncodeError:  # msgspec encodes a text before it sees whether a text belongs there
        raise msgspec.ValidationError("a text has half of a surrogate pair, which is no character") from None


@cache
def _decoder(kind: Any) -> Callable[[bytes | str], Any]:
    return msgspec.json.Decoder(kind).decode


@cache
def _respelling(kind: Any) -> Respelling:
    return _of(mi.type_info(kind), ()) or (lambda value, listed: value)


def _id(value: Any, listed: Mapping[Point, str]) -> Any:
    whole = type(value) is int or (type(value) is float and value.is_integer())
    return str(int(value)) if whole else value


def _place(value: Any, listed: Mapping[Point, str]) -> Any:
    point = _point(value) if type(value) is dict and len(value) == 2 else None
    return _id(value, listed) if point is None else listed.get(point) or point_text(point)


def _point(value: dict[str, Any]) -> Point | None:
    x, y = value.get("x"), value.get("y")
    numbers = all(type(each) in (int, float) and abs(each) <= 1e100 for each in (x, y))  # type: ignore[arg-type]
    return (float(x), float(y)) if numbers else None  # type: ignore[arg-type]


def _of(kind: mi.Type, within: tuple[type, ...]) -> Respelling | None:
    """None for a type that holds no id."""
    if isinstance(kind, mi.Metadata):
        return {"id": _id, "place": _place}.get((kind.extra or {}).get("spelling", "")) or _of(kind.type, within)
    if isinstance(kind, mi.StructType):
        return _of_records([kind], within)
    if isinstance(kind, mi.UnionType):
        records = [each for each in kind.types if isinstance(each, mi.StructType)]
        others = [_of(each, within) for each in kind.types if not isinstance(each, mi.StructType)]
        return next(filter(None, [_of_records(records, within), *others]), None)
    if isinstance(kind, mi.VarTupleType | mi.ListType) and (item := _of(kind.item_type, within)):
        return lambda value, listed: [item(each, listed) for each in value] if type(value) in (list, tuple) else value
    if isinstance(kind, mi.DictType) and _of(kind.key_type, within):
        inner = _of(kind.value_type, within) or (lambda value, listed: value)
        return lambda value, listed: (
            {_id(key, listed): inner(each, listed) for key, each in value.items()} if type(value) is dict else value
        )
    return None


def _of_records(records: list[mi.StructType], within: tuple[type, ...]) -> Respelling | None:
    by_tag = {
        record.tag: {f.encode_name: how for f in record.fields if (how := _of(f.type, (*within, record.cls)))}
        for record in records
        if record.cls not in within
    }
    if not any(by_tag.values()):
        return None
    tag_field, is_instance = records[0].tag_field, records[0].cls is Instance

    def respell(value: Any, listed: Mapping[Point, str]) -> Any:
        if type(value) is not dict:
            return value
        tag = value.get(tag_field) if len(records) > 1 else records[0].tag
        fields = by_tag.get(tag, {}) if tag is None or type(tag) is str else {}
        if is_instance:
            listed = _listed_in(value)
        return {key: fields[key](each, listed) if key in fields else each for key, each in value.items()}

    return respell


def _listed_in(instance: dict[str, Any]) -> Mapping[Point, str]:
    try:
        return by_position(UNLISTED.convert(instance.get("locations", ()), tuple[Location, ...]))
    except msgspec.ValidationError:  # which reading the whole instance will say
        return {}
