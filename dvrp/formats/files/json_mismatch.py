"""Finds where data departs from a record type, and says what was expected there."""

import json
import math
from collections.abc import Iterator
from typing import Any

from msgspec import inspect as mi

from dvrp_model.values import names, nearest

Path = tuple[str | int, ...]
Fault = tuple[str, Path]

_KINDS: list[tuple[tuple[type, ...], tuple[type, ...], str]] = [
    ((mi.NoneType,), (type(None),), "null"),
    ((mi.BoolType,), (bool,), "true or false"),
    ((mi.FloatType,), (float, int), "a number"),
    ((mi.IntType,), (int,), "a whole number"),
    ((mi.StrType, mi.LiteralType), (str,), "text in quotes"),
    ((mi.StructType, mi.DictType), (dict,), "an object"),
    ((mi.VarTupleType, mi.ListType, mi.TupleType), (list, tuple), "a list"),
]
_SPELLINGS = {
    "id": "an id is text or a whole number",
    "place": 'a place is an id (text or a whole number) or a point such as {"x": 1, "y": 2}',
}


def find_mismatch(value: Any, kind: Any) -> Fault | None:
    return next(_faults(value, mi.type_info(kind), ()), None)


def _faults(value: Any, kind: mi.Type, path: Path) -> Iterator[Fault]:
    if isinstance(kind, mi.AnyType):
        return
    options = [_bare(each) for each in (kind.types if isinstance(kind, mi.UnionType) else [kind])]
    fitting = [o for o in options for infos, types, _ in _KINDS if isinstance(o, infos) and type(value) in types]
    if not fitting and (spelled := _spelling(kind)):
        yield f"{_SPELLINGS[spelled]}, not {_shown(value)}", path
        return
    if not fitting:
        wanted = [word for infos, _, word in _KINDS[1:] if any(isinstance(each, infos) for each in options)]
        yield f"expected {' or '.join(wanted)}, not {_shown(value)}", path
        return
    kind = fitting[0]
    if isinstance(kind, mi.StructType):
        yield from _record_faults(value, [each for each in fitting if isinstance(each, mi.StructType)], path)
    elif isinstance(kind, mi.DictType):
        for key, item in value.items():
            if not isinstance(key, str):
                yield f"{_SPELLINGS['id']}, not {_shown(key)}", path
            yield from _faults(item, kind.value_type, (*path, key))
    elif isinstance(kind, mi.VarTupleType | mi.ListType):
        for index, item in enumerate(value):
            yield from _faults(item, kind.item_type, (*path, index))
    elif isinstance(kind, mi.LiteralType) and value not in kind.values:
        yield _unknown("value", value, [str(each) for each in kind.values]), path
    elif isinstance(kind, mi.StrType) and kind.min_length and not value:
        yield "an id must not be empty", path
    elif isinstance(kind, mi.FloatType | mi.IntType) and (fault := _out_of_range(value, kind)):
        yield fault, path


def _spelling(kind: mi.Type) -> str | None:
    options = kind.types if isinstance(kind, mi.UnionType) else [kind]
    extras = (each.extra for each in options if isinstance(each, mi.Metadata))
    return next((extra["spelling"] for extra in extras if extra and "spelling" in extra), None)


def _bare(kind: mi.Type) -> mi.Type:
    return kind.type if isinstance(kind, mi.Metadata) else kind


def _record_faults(value: dict[str, Any], records: list[mi.StructType], path: Path) -> Iterator[Fault]:
    record, tag = records[0], records[0].tag_field
    if tag is not None:
        tags = {str(each.tag): each for each in records}
        if tag not in value:
            for key in value:
                if nearest(str(key), [tag]):
                    yield _unknown("key", key, [tag]), (*path, key)
            yield f'the key "{tag}" is missing', path
        elif not isinstance(value[tag], str) or value[tag] not in tags:
            yield _unknown(tag, value[tag], list(tags)), (*path, tag)
        record = tags[value[tag]]
    fields = {field.encode_name: field for field in record.fields}
    for key in value if record.forbid_unknown_fields else ():
        if key not in fields and key != tag:
            yield _unknown("key", key, list(fields)), (*path, key)
    for name, field in fields.items():
        if name in value:
            yield from _faults(value[name], field.type, (*path, name))
        elif field.required:
            yield f'the key "{name}" is missing', path


def _out_of_range(value: float, kind: mi.FloatType | mi.IntType) -> str | None:
    if isinstance(value, float) and not math.isfinite(value):
        return f"a number must be finite, not {'NaN' if math.isnan(value) else 'infinite'}"
    if kind.le is not None and abs(value) > kind.le:
        return f"the number is beyond the limit of {kind.le:g}"
    if kind.gt is not None and value <= kind.gt:
        return f"must be more than {kind.gt:g}, not {value}"
    if kind.ge is not None and value < kind.ge:
        return f"must not be negative, but is {value}" if kind.ge == 0 else f"must be at least {kind.ge:g}, not {value}"
    return f"must be a whole number, not {value}" if kind.multiple_of and value % 1 else None


def _unknown(what: str, found: Any, known: list[str]) -> str:
    return f"unknown {what} {_shown(found)}{nearest(str(found), known) or f'; known are {names(known, 20)}'}"


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
