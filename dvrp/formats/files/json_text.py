"""Typed JSON, and plain words for what is wrong with it."""

import json
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, TypeVar

import msgspec

from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import UNLISTED, IdNormalizer
from dvrp_model.values import nearest

from .text import decoded

MAX_DEPTH = 100

T = TypeVar("T")
Path = Sequence[str | int]

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"')
_OPEN_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+\\?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SPACE = re.compile(r"[\s,:]*")


class MissingKeyError(InputError):
    """An object lacks the `key`, which its record needs."""

    key = ""


def decode(
    data: bytes,
    kind: type[T] | Any,
    name: str | None,
    line: int = 1,
    *,
    ended: bool = True,
    spelling: IdNormalizer = UNLISTED,
) -> T:
    """JSON text as a value of the type `kind`.

    `name` is the file, and `line` that of the first byte. `ended` is false for a last line that has no newline.
    """
    if b'"meta"' in data:  # the only place where the types allow any depth
        check_depth(data, name, line)
    try:
        value: T = spelling.decode(data, kind)
        return value
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise diagnosis(data, kind, str(error), name, line, ended) from None


def convert(
    value: Any,
    kind: type[T] | Any,
    name: str | None = None,
    line: int | None = None,
    *,
    spelling: IdNormalizer = UNLISTED,
) -> T:
    """Check Python data, records included, as if it had come as JSON."""
    try:
        plain = msgspec.to_builtins(value, enc_hook=_plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"not JSON data: {error}", name, line) from None
    try:
        result: T = spelling.convert(plain, kind)
        return result
    except msgspec.ValidationError as error:
        raise _mismatch(plain, kind, str(error), name, line) from None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numbers and arrays of NumPy
        return value.tolist()
    if hasattr(value, "items"):
        return dict(value.items())
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")


def _bracket_steps(data: bytes) -> Iterator[int]:
    """1 for each bracket that opens, and -1 for each that closes."""
    brackets = _STRING.sub(b"", data).translate(None, _NOT_BRACKETS)
    return (1 if bracket in b"[{" else -1 for bracket in brackets)


def check_depth(data: bytes, name: str | None, line: int) -> None:
    """Refuses JSON that is nested so deeply that a decoder could run out of stack."""
    may_be_deep = data.count(b"[") + data.count(b"{") > MAX_DEPTH
    if may_be_deep and any(depth > MAX_DEPTH for depth in accumulate(_bracket_steps(data))):
        raise InputError(f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels", name, line)


def check_unique_keys(data: bytes, name: str | None, line: int) -> None:
    """Refuses a key that stands twice in an object. A decoder would keep the last, and hide the first."""

    def unique(pairs: list[tuple[str, Any]]) -> None:
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f'the key "{key}" stands twice in one object', name, line)
            seen.add(key)

    json.loads(data, object_pairs_hook=unique, parse_int=str, parse_float=str)


def parse(data: bytes, name: str | None, line: int = 1, *, ended: bool = True) -> Any:
    """Untyped JSON, with the NaN and Infinity that Python writes."""
    check_depth(data, name, line)
    text = decoded(data, name or "", line)
    if not text.strip():
        raise InputError("the file is empty", name)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if _stops_short(text, error.pos):
            cause = "the JSON stops short" if ended else "the last line is cut off, as if it was still being written"
        else:
            cause = f"broken JSON at column {error.colno}: {error.msg}"
        raise InputError(cause, name, line + min(error.lineno - 1, text.rstrip().count("\n"))) from None
    except ValueError as error:
        raise InputError(f"broken JSON: {error}", name, line) from None


def _stops_short(text: str, position: int) -> bool:
    """Whether JSON that breaks at a position has a bracket open there, and only a part of one value left."""
    rest = text[position:].rstrip()
    is_a_part = _OPEN_STRING.fullmatch(rest) is not None or (len(rest) < 7 and not set(rest) & set("}],:"))
    return is_a_part and sum(_bracket_steps(text[:position].encode())) > 0


def diagnosis(data: bytes, kind: Any, complaint: str, name: str | None, line: int, ended: bool) -> InputError:
    """The error for JSON text that msgspec has refused with the `complaint`."""
    try:
        value = parse(data, name, line, ended=ended)
    except InputError as error:
        return error
    try:
        UNLISTED.convert(value, kind)
    except msgspec.ValidationError as error:
        complaint = str(error)
    return _mismatch(value, kind, complaint, name, line, data.decode())


def _mismatch(value: Any, kind: Any, complaint: str, name: str | None, line: int | None, text: str = "") -> InputError:
    """The error for a value that is not of its `kind`. With its `text`, the error has the line of the faulty part."""
    from .json_mismatch import find_mismatch  # jsonschema takes long to import

    mismatch = find_mismatch(UNLISTED.as_text(value, kind), kind, complaint)
    cause = f"{mismatch.cause}{at(mismatch.path)}".encode(errors="backslashreplace").decode()
    if line is not None:
        line += line_of(text, mismatch.path) - 1
    if mismatch.missing_key is None:
        return InputError(cause, name, line)
    error = MissingKeyError(cause, name, line)
    error.key = mismatch.missing_key
    return error


def at(path: Path) -> str:
    """A path as the end of a message, such as " (at orders[3].pickup)"."""
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return f" (at {steps.lstrip('.')})" if steps else ""


def line_of(text: str, path: Path) -> int:
    """The line of the value at a path in a JSON text, or of the last step of the path that exists.

    It steps over whole values with the decoder. A map of all positions would take 40 times as long, and readers ask
    for the line of each violation.
    """
    if "\n" not in text.rstrip():
        return 1
    found = _skip(text, 0)
    for step in path:
        position = next((position for key, position in _members(text, found) if key == step), None)
        if position is None:
            break
        found = position
    return text.count("\n", 0, found) + 1


class LineFinder:
    """`line_of` for many paths in one text. It steps through each object or list on their way only once."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._newlines = [match.start() for match in re.finditer("\n", text.rstrip())]
        self._members: dict[int, dict[str | int, int]] = {}

    def line_of(self, path: Path) -> int:
        if not self._newlines:
            return 1
        found = _skip(self._text, 0)
        for step in path:
            if found not in self._members:
                self._members[found] = dict(_members(self._text, found))
            if step not in self._members[found]:
                break
            found = self._members[found][step]
        return bisect_left(self._newlines, found) + 1


def _skip(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _members(text: str, start: int) -> Iterator[tuple[str | int, int]]:
    """The key or index of each value in the object or list at `start`, with the value's position."""
    if text[start] not in "[{":
        return
    scan = json.JSONDecoder().raw_decode
    position, index = _skip(text, start + 1), 0
    while text[position] not in "]}":
        key: str | int = index
        if text[start] == "{":
            key, position = scan(text, position)
            position = _skip(text, position)
        yield key, position
        position, index = _skip(text, scan(text, position)[1]), index + 1


def check_version(found: object, known: str, name: str | None, line: int) -> None:
    """Refuses any format but the `known` one. A newer one may mean something else by the same keys."""
    family, _, version = known.partition("/")
    if isinstance(found, str) and found != known and re.fullmatch(rf"{family}/\d{{1,9}}(\.\d+)*", found):
        age = "newer than" if found.partition("/")[2].zfill(9) > version.zfill(9) else "not the version that"
        raise InputError(f'format "{found}" is {age} this dvrp reads ("{known}"); upgrade dvrp', name, line)
    if isinstance(found, str) and found != known:
        raise InputError(f'expected the format "{known}", not "{found}"{nearest(found, [known])}', name, line)
