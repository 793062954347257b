"""Durations that a table states beside its times. Where their unit or their meaning is in doubt, they claim nothing."""

from typing import NamedTuple

from .column import Column, ColumnError
from .headings import CLAIMS, ORDER_DURATIONS
from .roles import Roles
from .times import Times
from .wording import said

#: So many rows that are all off to one side by less than their last digit show that the column was cut off there.
ENOUGH_CUT_OFF = 3
#: With more false claims than these, and than true ones, even a plain heading seems to mean something else.
FEW = 4


class Claimed(NamedTuple):
    """The rows whose times bear a column out, and for each that they contradict, what it states and what they give."""

    agreed: set[int]
    false: dict[int, tuple[float, float]]


def read_claims(roles: Roles, times: Times, tolerance: float) -> dict[str, Claimed]:
    """By role. A column that is in doubt loses its role."""
    found = {}
    for role in [role for role in CLAIMS if role in roles.of]:
        column = roles.of[role]
        if (doubt := _doubt_by_the_table(role, roles, times)) is None:
            try:
                claimed = _compared(role, column, times, tolerance)
                doubt = _doubt_by_the_values(role, column, claimed)
            except ColumnError:
                doubt = "its unit is not known"
        if doubt is None and 2 * len(column.bad) > len(column.lines):
            doubt = "most of its cells cannot be read"
        if doubt is None:
            found[role] = claimed
        else:
            roles.decline(role, doubt)
    return found


def _doubt_by_the_table(role: str, roles: Roles, times: Times) -> str | None:
    if (start := CLAIMS[role][0]) not in times.of:
        return f"there is no {start}"
    if times.starts or not times.of.keys().isdisjoint(ORDER_DURATIONS[1:]):
        return "it may or may not include the services"
    if role == "claimed_wait" and not times.of.keys().isdisjoint(("earliest_pickup", "ready")):
        return "it may count from another time than the request"
    return None


def _doubt_by_the_values(role: str, column: Column, claimed: Claimed) -> str | None:
    """Only the values can show what a "wait" or a bare "duration" is, and in which unit plain numbers are."""
    true, false = len(claimed.agreed), len(claimed.false)
    if not true + false and column.kind == "text":
        return "it holds no durations"
    is_plain = "ride" in said(column.heading).notions and (column.unit is not None or column.kind != "number")
    if false <= (max(FEW, true) if is_plain else min(true, max(1, true / 4))):
        return None
    return f"{false:,} of {true + false:,} rows do not have the time from {' to '.join(CLAIMS[role])} in it"


def _compared(role: str, column: Column, times: Times, tolerance: float) -> Claimed:
    start, end = CLAIMS[role]
    claimed, near = Claimed(set(), {}), dict[int, tuple[float, float]]()
    rows = zip(times.of[start], times.of[end], times.durations(column), times.last_digits(column), strict=True)
    for row, (first, last, stated, digit) in enumerate(rows):
        if first is None or last is None or last < first:
            column.bad.pop(row, None)  # there is nothing to hold it against
            continue
        if stated is None or digit is None:
            continue
        beyond = abs(stated - (last - first)) - digit / 2 - tolerance
        if beyond <= 0 or (beyond := beyond - times.blur(first, last)) <= 0:
            claimed.agreed.add(row)
        else:
            (near if beyond < digit / 2 else claimed.false)[row] = stated, last - first
    if len(near) < ENOUGH_CUT_OFF or len({stated < took for stated, took in near.values()}) > 1:
        claimed.false.update(near)
    return claimed
