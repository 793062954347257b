"""Says where JSON data departs from a record type, and what was expected there.

msgspec decides whether data is valid, but its complaints are for programmers. So data that it has refused is put to
jsonschema, with the schema of the same type, and the best match among the errors is put in plain words.
"""

import json
import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import msgspec
from jsonschema import Draft202012Validator, ValidationError, validators
from jsonschema.exceptions import best_match

from dvrp_model.values import names, nearest

Path = tuple[str | int, ...]

#: jsonschema is slow, so in a longer list it sees only the items that msgspec has pointed at.
LONG_LIST = 20

_TYPE_NAMES = {
    "boolean": "true or false",
    "number": "a number",
    "integer": "a whole number",
    "string": "text in quotes",
    "object": "an object",
    "array": "a list",
}
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_ID = "an id is text or a whole number"
_PLACE = 'a place is an id (text or a whole number) or a point such as {"x": 1, "y": 2}'
#: The types as msgspec takes them. Data from Python may have tuples, and numbers that are not finite.
_TYPES = Draft202012Validator.TYPE_CHECKER.redefine_many(
    {
        "array": lambda _, value: type(value) in (list, tuple),
        "integer": lambda _, value: type(value) is int,
        "number": lambda _, value: type(value) is int or (type(value) is float and math.isfinite(value)),
    }
)


class Mismatch(NamedTuple):
    """What is wrong at a path. `missing_key` is set where an object lacks a key."""

    cause: str
    path: Path
    missing_key: str | None = None


def find_mismatch(value: Any, kind: Any, complaint: str) -> Mismatch:
    """Why msgspec has refused a value as a `kind`. Its own `complaint` stands where the schema finds nothing."""
    suspects = {int(index) for index in re.findall(r"\[(\d+)\]", complaint)}

    def items(validator: Any, item_schema: Any, array: Any, schema: dict[str, Any]) -> Iterator[ValidationError]:
        if validator.is_type(array, "array") and "prefixItems" not in schema:
            for index, item in enumerate(array):
                if len(array) <= LONG_LIST or index in suspects:
                    yield from validator.descend(item, item_schema, path=index)

    keywords = {"anyOf": _intended_option, "items": items}
    checker = validators.extend(Draft202012Validator, keywords, type_checker=_TYPES)  # type: ignore[no-untyped-call]
    error = best_match(checker(_schema(kind)).iter_errors(value), key=_relevance)
    if error is not None and (mismatch := _in_words(error)):
        return mismatch
    return next(_not_json(value, ()), Mismatch(complaint, ()))


@cache
def _schema(kind: Any) -> dict[str, Any]:
    return msgspec.json.schema(kind)


def _relevance(error: ValidationError) -> tuple[int, bool]:
    """The outermost error is the best. There, a misspelt key explains why another is missing."""
    return -len(error.path), error.validator in ("type", "additionalProperties")


def _intended_option(validator: Any, options: Any, value: Any, schema: dict[str, Any]) -> Iterator[ValidationError]:
    """Checks a union as msgspec reads it: a record's tag, or else the JSON type, says which option is meant.

    Left to itself, jsonschema would complain that a faulty pickup is no delivery either.
    """
    tagged = schema.get("discriminator")
    if tagged and isinstance(value, dict):
        tag, records = tagged["propertyName"], tagged["mapping"]
        if isinstance(value.get(tag), str) and value[tag] in records:
            yield from validator.descend(value, {"$ref": records[value[tag]]})
        else:
            misspelt = {key: False for key in value if tag not in value and nearest(str(key), [tag])}
            expected = {"properties": {tag: {"enum": list(records)}}, "required": [tag]}
            if misspelt:
                yield from validator.descend(misspelt, expected | {"additionalProperties": False})
            yield from validator.descend(value, expected)
        return
    for option in options:
        if any(validator.is_type(value, name) for name in _types_of(option)):
            yield from validator.descend(value, option)
            return
    spelled: dict[str, Any] = next((option for option in options if "types" in option), {})
    yield from validator.descend(value, spelled | {"type": _types_of(schema)})


def _types_of(schema: dict[str, Any]) -> list[str]:
    """The JSON types that a part of a schema takes."""
    if "anyOf" in schema:
        return [name for option in schema["anyOf"] for name in _types_of(option)]
    if "enum" in schema:
        return ["string" if isinstance(schema["enum"][0], str) else "integer"]
    if "$ref" in schema:
        return ["object"]
    return [schema["type"]] if "type" in schema else [*_TYPE_NAMES, "null"]


def _in_words(error: Any) -> Mismatch | None:
    value, limit, path = error.instance, error.validator_value, tuple(error.absolute_path)
    match error.validator:
        case "required":
            key = next(key for key in limit if key not in value)
            return Mismatch(f'the key "{key}" is missing', path, key)
        case "additionalProperties":
            known = list(error.schema["properties"])
            key = next(key for key in value if key not in known)
            return Mismatch(_unknown("key", key, known), (*path, key))
        case "type":
            cause = _wrong_type(value, error.schema)
        case "enum":
            what = path[-1] if path and isinstance(path[-1], str) else "value"
            cause = _unknown(what, value, [str(known) for known in limit])
        case "minLength":
            cause = "an id must not be empty"
        case "minimum" | "maximum" if abs(value) > error.schema.get("maximum", math.inf):
            cause = f"the number is beyond the limit of {error.schema['maximum']:g}"
        case "minimum" if limit == 0:
            cause = f"must not be negative, but is {value}"
        case "minimum":
            cause = f"must be at least {limit:g}, not {value}"
        case "exclusiveMinimum":
            cause = f"must be more than {limit:g}, not {value}"
        case "exclusiveMaximum":
            cause = f"must be less than {limit:g}, not {value}"
        case "multipleOf":
            cause = f"must be a whole number, not {value}"
        case _:
            return None
    return Mismatch(cause, path)


def _wrong_type(value: Any, schema: dict[str, Any]) -> str:
    if "types" in schema:  # the spellings of an id or a place, see `values.py`
        return f"{_PLACE if 'object' in schema['types'] else _ID}, not {_shown(value)}"
    wanted = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    if "number" in wanted and isinstance(value, float):
        return f"a number must be finite, not {'NaN' if math.isnan(value) else 'infinite'}"
    words = [word for name, word in _TYPE_NAMES.items() if name in wanted]
    return f"expected {' or '.join(words) or 'null'}, not {_shown(value)}"


def _not_json(value: Any, path: Path) -> Iterator[Mismatch]:
    """NaN, the infinities and broken text, of which the schema says nothing."""
    if isinstance(value, float) and not math.isfinite(value):
        yield Mismatch("NaN and Infinity are not JSON", path)
    elif isinstance(value, str) and _SURROGATE.search(value):
        yield Mismatch(f"{_shown(value)} has half of a surrogate pair, which is no character", path)
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _not_json(key, path)
            yield from _not_json(item, (*path, key))


def _unknown(what: str, found: Any, known: list[str]) -> str:
    return f"unknown {what} {_shown(found)}{nearest(str(found), known) or f'; known are {names(known, 20)}'}"


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
