"""`standard_eval.csv`, held to the users' table and the legs by the formulas of FleetPy's `standard_evaluation`."""

import re
from math import isclose

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, key, read_table
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.summaries import Summary, covers, summary_in
from dvrp_model.log.errors import InputError

from .parsing.config import CONFIG
from .parsing.run import FleetpyRun
from .parsing.users import Request
from .translation import Movements

EVALUATION = "standard_eval.csv"
_OPERATOR = re.compile(r"mod(\d+)")
_PERIOD = ("evaluation_int_start", "evaluation_int_end")
_KILOMETRES = "total vkm"


def compare_evaluation(log: LogBuilder, run: FleetpyRun, moves: Movements) -> None:
    for file in run.source.find(EVALUATION):
        with summary_in(file, log) as summary:
            _compare(summary, file, run, moves)


def _compare(summary: Summary, file: File, run: FleetpyRun, moves: Movements) -> None:
    table = read_table(file, run.settings, lambda cells: len(cells) > 1 and bool(_operators(cells)))
    if file.folder != run.users.table.file.folder:
        raise InputError("it is in another folder, so it may be of another run")
    if run.config.is_missing:
        raise InputError(f"without {CONFIG}, its evaluation period is not known")
    if any(run.config.number(bound) is not None for bound in _PERIOD):
        raise InputError(f"{CONFIG} gives it an evaluation period of its own")
    labels = table.headings.index("") if "" in table.headings[:2] else 0
    rows = {row.get(labels): row for row in table.rows}
    for column, operator in _operators(table.headings).items():
        if operator not in run.fleet.operators:
            raise InputError(f"it has operator {operator}, which the run has not")
        if _has_fewer_users(rows, column, run.users.requests) or _ends_early(rows, column, moves, operator):
            raise InputError("it seems to be of a part of the run")
        figures = _of_users([request for request in run.users.requests if request.operator == operator])
        figures |= _of_legs(moves, operator, is_measured=operator in run.leg_files and not moves.unmeasured)
        for row in table.rows:
            if (name := row.get(labels)) in figures:
                summary.compare(row, column, figures[name], f"{name} of operator {operator}")


def _operators(headings: list[str]) -> dict[str, str]:
    return {heading: found[1] for heading in headings if (found := _OPERATOR.fullmatch(key(heading)))}


def _travellers(requests: list[Request]) -> float:
    return sum(request.row.optional("number_passenger") or 0.0 for request in requests)


def _of_users(users: list[Request]) -> dict[str, float | None]:
    """FleetPy's means are over all of an operator's users, so they mean nothing if one was not served."""
    waits = [user.picked_up - user.t for user in users if user.picked_up is not None]
    rides = [u.dropped_off - u.picked_up for u in users if u.picked_up is not None and u.dropped_off is not None]
    has_sizes = all(user.row.table.index("number_passenger") is not None for user in users)
    return {
        "number users": len(users),
        "number travelers": _travellers(users) if has_sizes else None,
        "waiting time": sum(waits) / len(users) if 0 < len(waits) == len(users) else None,
        "travel time": sum(rides) / len(users) if 0 < len(rides) == len(users) else None,
    }


def _of_legs(moves: Movements, operator: str, *, is_measured: bool) -> dict[str, float | None]:
    metres = moves.distances.get(operator, 0.0)
    return {
        _KILOMETRES: metres / 1000 if is_measured else None,
        "% empty vkm": 100 * moves.empty_distances[operator] / metres if is_measured and metres else None,
    }


# A period that is passed to `standard_evaluation` is written nowhere, so the figures themselves must show it.


def _has_fewer_users(rows: dict[str, Row], column: str, requests: list[Request]) -> bool:
    """A count and its share give the whole that was evaluated."""

    def is_of_fewer(count: str, share: str, everyone: float) -> bool:
        part, fraction = (rows[name].optional(column) if name in rows else None for name in (count, share))
        return bool(part and fraction and part / fraction < everyone and not isclose(part / fraction, everyone))

    return is_of_fewer("number users", "modal split rq", len(requests)) and is_of_fewer(
        "number travelers", "modal split", _travellers(requests)
    )


def _ends_early(rows: dict[str, Row], column: str, moves: Movements, operator: str) -> bool:
    """Whether its kilometres are those up to some moment after the last request."""
    row, metres = rows.get(_KILOMETRES), moves.distances.get(operator, 0.0)
    if row is None or row.optional(column) is None or covers(row, column, metres / 1000):
        return False
    for _, distance in sorted(moves.last_drives[operator], reverse=True):
        metres -= distance
        if covers(row, column, metres / 1000):
            return True
    return False
