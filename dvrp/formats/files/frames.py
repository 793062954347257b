"""Parquet files and data frames as CSV, so that they are read as any table is. A row's line is its index plus 2."""

import csv
import datetime as dt
import io
import math
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from dvrp_model.log.errors import InputError

from .file import File
from .text import document


def is_parquet(file: File) -> bool:
    return file.head.startswith(b"PAR1\x15")


def is_frame(value: object) -> bool:
    return any(each.__module__.partition(".")[0] in _COLUMNS and each.__name__ in _FRAMES for each in type(value).mro())


def parquet_as_csv(file: File) -> bytes:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise InputError(
            "reading Parquet needs pyarrow, which the extra `parquet` of dvrp installs", file.label
        ) from None
    with file.open() as stream:
        data = document(stream, file.label)
    try:
        return frame_as_csv(parquet.ParquetFile(arrow.BufferReader(data)).read(use_threads=False))
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"the Parquet file is damaged or cut off: {error}", file.label) from None


def frame_as_csv(frame: Any) -> bytes:
    library = next(name for each in type(frame).mro() if (name := each.__module__.partition(".")[0]) in _COLUMNS)
    columns = list(_COLUMNS[library](frame))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(cell_text(heading) for heading, _ in columns)
    writer.writerows(zip(*(map(cell_text, values) for _, values in columns), strict=True))
    return text.getvalue().encode(errors="backslashreplace")


def cell_text(value: object) -> str:
    """A typed cell as text that has one reading, on one line."""
    if isinstance(value, str):
        return " ".join(value.splitlines()).strip()
    if value is None or type(value).__name__ in ("NaTType", "NAType"):
        return ""
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.total_seconds() < 0)}{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, float):
        if not math.isfinite(value):
            return ""
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        # It has no separators, and must not look like a number that has.
        return f"{value}0" if len(str(value).partition(".")[2]) == 3 and "e" not in str(value) else str(value)
    if hasattr(value, "tolist"):  # of NumPy
        return cell_text(value.tolist())
    if isinstance(value, tuple | list):
        return f"({', '.join(map(cell_text, value))})"
    return cell_text(str(value))


Columns = Iterable[tuple[object, list[object]]]


def _of_pandas(frame: Any) -> Columns:
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            yield name, frame.index.get_level_values(level).tolist()
    yield from ((name, column.tolist()) for name, column in frame.items())


def _of_polars(frame: Any) -> Columns:
    whole = frame.collect() if hasattr(frame, "collect") else frame
    return ((column.name, column.to_list()) for column in whole.get_columns())


def _of_arrow(table: Any) -> Columns:
    arrow = import_module("pyarrow")
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type
        if getattr(kind, "unit", None) == "ns":  # which Python's own types cannot hold
            coarse = arrow.timestamp("us", kind.tz) if arrow.types.is_timestamp(kind) else arrow.duration("us")
            column = column.cast(arrow.time64("us") if arrow.types.is_time(kind) else coarse, safe=False)
        yield name, column.to_pylist()


_COLUMNS = {"pandas": _of_pandas, "polars": _of_polars, "pyarrow": _of_arrow}
_FRAMES = ("DataFrame", "LazyFrame", "Table")
