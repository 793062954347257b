"""Typed JSON, and plain words for what is wrong with it."""

import json
import math
import re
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
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SPACE = re.compile(r"[\s,:]*")


def decode(
    data: bytes,
    kind: type[T] | Any,
    name: str | None,
    line: int = 1,
    *,
    ended: bool = True,
    spelling: IdNormalizer = UNLISTED,
) -> T:
    """`line` is that of the first byte. `ended` is false for a last line that has no newline."""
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
        raise InputError(_mismatch(plain, kind, str(error))[0], name, line) from None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numbers and arrays of NumPy
        return value.tolist()
    if hasattr(value, "items"):
        return dict(value.items())
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")


def check_depth(data: bytes, name: str | None, line: int) -> None:
    if data.count(b"[") + data.count(b"{") > MAX_DEPTH:
        brackets = _STRING.sub(b"", data).translate(None, _NOT_BRACKETS)
        if any(depth > MAX_DEPTH for depth in accumulate(1 if each in b"[{" else -1 for each in brackets)):
            raise InputError(f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels", name, line)


def check_unique_keys(data: bytes, name: str | None, line: int) -> None:
    """A decoder keeps the last of two equal keys, which would hide the first."""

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
        rest = text[error.pos :].rstrip()
        stops = error.msg.startswith("Unterminated") or (len(rest) < 7 and not set(rest) & set("}],:"))
        if stops and error.msg != "Extra data" and text.lstrip()[0] in "{[":
            cause = "the JSON stops short" if ended else "the last line is cut off, as if it was still being written"
        else:
            cause = f"broken JSON at column {error.colno}: {error.msg}"
        raise InputError(cause, name, line + min(error.lineno - 1, text.rstrip().count("\n"))) from None
    except ValueError as error:
        raise InputError(f"broken JSON: {error}", name, line) from None


def diagnosis(data: bytes, kind: Any, complaint: str, name: str | None, line: int, ended: bool) -> InputError:
    try:
        value = parse(data, name, line, ended=ended)
    except InputError as error:
        return error
    try:
        UNLISTED.convert(value, kind)
    except msgspec.ValidationError as error:
        complaint = str(error)
    cause, path = _mismatch(value, kind, complaint)
    return InputError(cause, name, line + line_of(data.decode(), path) - 1)


def _mismatch(value: Any, kind: Any, complaint: str) -> tuple[str, Path]:
    from .json_mismatch import find_mismatch

    cause, path = find_mismatch(UNLISTED.as_text(value, kind), kind) or next(_not_finite(value, ()), (complaint, ()))
    return f"{cause}{at(path)}", path


def _not_finite(value: Any, path: tuple[str | int, ...]) -> Iterator[tuple[str, Path]]:
    if isinstance(value, float) and not math.isfinite(value):
        yield "NaN and Infinity are not JSON", path
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _not_finite(item, (*path, key))


def at(path: Path) -> str:
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return f" (at {steps.lstrip('.')})" if steps else ""


def line_of(text: str, path: Path) -> int:
    """The line of the value at a path in a JSON text, or of the last step of the path that exists."""
    if "\n" not in text.rstrip():
        return 1
    scan = json.JSONDecoder().raw_decode

    def skip(position: int) -> int:
        space = _SPACE.match(text, position)
        return space.end() if space else position

    found = skip(0)
    for step in path:
        if text[found] not in "[{":
            break
        is_object, position, index = text[found] == "{", skip(found + 1), 0
        while text[position] not in "]}":
            key: str | int = index
            if is_object:
                key, position = scan(text, position)
                position = skip(position)
            if key == step:
                break
            position, index = skip(scan(text, position)[1]), index + 1
        else:
            break
        found = position
    return text.count("\n", 0, found) + 1


def check_version(found: object, known: str, name: str | None, line: int) -> None:
    """A newer format may mean something else by the same keys, so it is refused before they are looked at."""
    family, _, version = known.partition("/")
    if isinstance(found, str) and found != known and re.fullmatch(rf"{family}/\d{{1,9}}(\.\d+)*", found):
        age = "newer than" if found.partition("/")[2].zfill(9) > version.zfill(9) else "not the version that"
        raise InputError(f'format "{found}" is {age} this dvrp reads ("{known}"); upgrade dvrp', name, line)
    if isinstance(found, str) and found != known:
        raise InputError(f'expected the format "{known}", not "{found}"{nearest(found, [known])}', name, line)
