"""The few things that the translation does with whole columns.

A number that is missing is NaN. A name is its index in a `Coded` column, and an index that is missing is ABSENT.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrp.formats.files.grid import Cells
from dvrp_model.log.columns import ABSENT, Coded, Floats, Integers, Mask

Array = NDArray[Any]
#: Sums of columns that are weighted by its powers are seldom equal by chance.
_UNEVEN = 0.7390851332151607


def floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, float)


def has_value(values: Floats) -> Mask:
    return ~np.isnan(values)


def coded(cells: Sequence[str]) -> Coded:
    """The names are numbered as they first come, and an empty cell is ABSENT."""
    names = list(filter(None, dict.fromkeys(cells)))
    if len(names) == len(cells):
        return Coded(np.arange(len(cells), dtype=np.int32), Cells.of(names))  # which is a tenth of the size
    code_of = dict(zip(names, range(len(names)), strict=True)) | {"": ABSENT}
    return Coded(np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells)), names)


def blank(count: int) -> Coded:
    return Coded(np.full(count, ABSENT, np.int32), [])


def is_named(column: Coded) -> Mask:
    return np.not_equal(column.codes, ABSENT)


def is_one_of(column: Coded, names: Collection[str]) -> Mask:
    if not names:
        return np.zeros(len(column), bool)
    return looked_up(np.fromiter(map(names.__contains__, column.names), bool), column.codes, False)


def occurs(column: Coded, where: Mask) -> Mask:
    """For each name, whether an item has it `where` that is true."""
    found = np.zeros(len(column.names), bool)
    found[column.codes[where & is_named(column)]] = True
    return found


def marked(indexes: Iterable[int] | Integers, count: int) -> Mask:
    mask = np.zeros(count, bool)
    mask[indexes if isinstance(indexes, np.ndarray) else np.fromiter(indexes, int)] = True
    return mask


def listed(mask: Mask) -> list[int]:
    """The indexes where a mask is true, for a loop over the few rows that something concerns."""
    indexes: list[int] = np.flatnonzero(mask).tolist()
    return indexes


def looked_up(values: Array, indexes: Integers, absent: float) -> Array:
    """`values[indexes]`, with `absent` where an index is ABSENT."""
    return np.append(values, np.array(absent, values.dtype))[indexes]  # ABSENT is -1, and so finds the last


def first_of_each(column: Coded, where: Mask | None = None, by: Iterable[Array] = ()) -> Integers:
    """For each name, the index of its first item `where` that is true, or ABSENT.

    It is the first if the items were sorted `by` some columns, of which the first counts most.
    """
    indexes = np.flatnonzero(is_named(column) if where is None else where & is_named(column))
    for key in by:
        codes, values, least = column.codes[indexes], key[indexes].astype(float), np.full(len(column.names), np.inf)
        np.minimum.at(least, codes, values)
        indexes = indexes[values == least[codes]]
    first = np.full(len(column.names), len(column))
    np.minimum.at(first, column.codes[indexes], indexes)
    first[first == len(column)] = ABSENT
    return first


def last_of_each(column: Coded, where: Mask) -> Integers:
    indexes, last = np.flatnonzero(where & is_named(column)), np.full(len(column.names), ABSENT)
    np.maximum.at(last, column.codes[indexes], indexes)
    return last


def as_they_come(column: Coded, where: Mask | None = None) -> Integers:
    """The codes of the names that occur, in the order in which they first do."""
    first = first_of_each(column, where)
    return np.take(column.codes, np.sort(first[first != ABSENT]))


def may_repeat(*columns: Array) -> Mask:
    """True for each row that is equal to another in all columns, and for hardly any other. One sort tells that."""
    sums = np.zeros(len(columns[0]))
    for column in columns:
        sums *= _UNEVEN
        sums += np.where(np.isnan(column), _UNEVEN, column)
    by_sum = np.argsort(sums)
    sums = sums[by_sum]
    equals_next, found = sums[:-1] == sums[1:], np.zeros(len(sums), bool)
    found[by_sum[:-1][equals_next]] = found[by_sum[1:][equals_next]] = True
    return found


def first_alike(*columns: Array) -> Integers:
    """For each row, the index of the first one that is equal to it in all columns. Missing values are equal too."""
    first, rows = np.arange(len(columns[0]), dtype=np.int32), np.flatnonzero(may_repeat(*columns))
    keys = np.nan_to_num([column[rows] for column in columns], nan=np.inf)
    by_keys = np.lexsort(keys)
    rows, keys = rows[by_keys], keys[:, by_keys]
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    first[rows] = rows[is_new][np.cumsum(is_new) - 1]
    return first
