"""The cells of Parquet files and data frames, from their typed columns. A row's line is its index plus 2."""

import csv
import datetime as dt
import io
import math
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from dvrp_model.log.errors import InputError

from .file import File, Owner
from .limits import check_table_size

Columns = Iterable[tuple[object, list[object]]]


class FrameCells(NamedTuple):
    """The heading and the `rows` of a frame. `numbers` has the value of each cell that is a float, by its text."""

    rows: list[list[str]]
    numbers: dict[str, float]


class FrameFile(File):
    """A data frame as the one file of a log. Readers take its `cells`: its bytes serve only for the log's hash."""

    def __init__(self, source: Owner, name: str, frame: Any) -> None:
        self.cells = frame_cells(frame)
        data = _as_csv(self.cells.rows)
        super().__init__(source, name, name, lambda: io.BytesIO(data))


def is_parquet(file: File) -> bool:
    return file.head.startswith(b"PAR1\x15")


def is_frame(value: object) -> bool:
    return any(kind.__module__.partition(".")[0] in _COLUMNS and kind.__name__ in _FRAMES for kind in type(value).mro())


def parquet_cells(file: File) -> FrameCells:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise InputError(
            "reading Parquet needs pyarrow, which the extra `parquet` of dvrp installs", file.label
        ) from None
    data = file.read_binary()
    try:
        stored = parquet.ParquetFile(arrow.BufferReader(data))
        rows, columns = stored.metadata.num_rows, stored.metadata.num_columns
        check_table_size(file.label, rows=rows, columns=columns, cells=rows * columns)
        return frame_cells(stored.read(use_threads=False))
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"the Parquet file is damaged or cut off: {error}", file.label) from None


def frame_cells(frame: Any) -> FrameCells:
    """The cells of a frame of pandas, Polars or Arrow."""
    library = next(name for kind in type(frame).mro() if (name := kind.__module__.partition(".")[0]) in _COLUMNS)
    columns = []
    numbers: dict[str, float] = {}
    for heading, values in _COLUMNS[library](frame):
        cells = list(map(cell_text, values))
        numbers |= {cell: value for cell, value in zip(cells, values, strict=True) if cell and type(value) is float}
        columns.append([cell_text(heading), *cells])
    return FrameCells([list(row) for row in zip(*columns, strict=True)], numbers)


def frame_as_csv(frame: Any) -> bytes:
    """The bytes whose hash is that of a frame."""
    return _as_csv(frame_cells(frame).rows)


def _as_csv(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def cell_text(value: object) -> str:
    """A typed cell as text that has one reading, on one line."""
    if isinstance(value, str):
        return " ".join(value.splitlines()).strip().encode(errors="backslashreplace").decode()
    if value is None or type(value).__name__ in ("NaTType", "NAType"):
        return ""
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.total_seconds() < 0 else ""
        return f"{sign}{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, float):
        if not math.isfinite(value):
            return ""
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        # Three decimals get a fourth, so that the text cannot be taken for thousands either.
        has_three_decimals = len(str(value).partition(".")[2]) == 3 and "e" not in str(value)
        return f"{value}0" if has_three_decimals else str(value)
    if hasattr(value, "tolist"):  # of NumPy
        return cell_text(value.tolist())
    if isinstance(value, tuple | list):
        return f"({', '.join(map(cell_text, value))})"
    return cell_text(str(value))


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
