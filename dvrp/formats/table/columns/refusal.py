"""Why a table is refused: it lacks roles that it needs, or under `--strict` it has a limit that is not read."""

from collections.abc import Collection, Iterable

from dvrp_model.values import counted, names

from . import headings as h
from .column import Column
from .fitting import is_flag
from .roles import Roles
from .suggestions import candidates, early_arrival, likeliest
from .wording import Tier, said

#: The roles of limits. `due` is none, since it only gives the tardiness.
OF_LIMITS = (*h.LIMITS[1:], *h.SHIFT, "max_ride", "capacity")


def refusal(roles: Roles, deliveries: Roles | None, headings: Iterable[str]) -> str | None:
    """Why a table with these roles cannot be read, or None if it can. It may also be one of `deliveries` only."""
    if not roles.lacking:
        shape = f"a row for each {roles.row_is}"
        return f"this table, with {shape}, has no use for the role {roles.foreign[0]}" if roles.foreign else None
    found = likeliest(roles)
    parts = [f"no column was recognised as {' or '.join(roles.lacking)}; name it with --column ROLE=HEADING"]
    if deliveries is not None and _has_deliveries(deliveries):
        found = likeliest(deliveries)
        parts.append("If the table has deliveries only, give --aboard")
    early = {role: opening for role, own in found.items() if (opening := early_arrival(deliveries or roles, role, own))}
    if sound := {role: own for role, own in found.items() if role not in early}:
        parts.append(f"The likeliest is {_suggested(sound)}")
    parts += [
        f'"{found[role].heading}" is no time of a service, since a vehicle that arrives before "{opening.heading}" '
        f"waits; add a column {role.partition('_')[0]}_start with the start of the service"
        for role, opening in early.items()
    ]
    for role in roles.lacking:
        rivals = [f'"{own.heading}"' for own in candidates(roles, role) if own not in found.values()]
        if len(rivals) > 1 and found.keys().isdisjoint((role, h.STARTS.get(role))):
            parts.append(f"Nothing tells which of {names(rivals, 6)} is the {role}, if any")
    declined = {heading: why for heading, why in roles.declined.items() if why.role in roles.lacking}
    parts += [f'"{heading}" is {why}' for heading, why in declined.items()]
    unread = [column for column in roles.unused() if column.heading in declined and column.kind == "text"]
    if any(declined[column.heading].role in h.TIMES for column in unread):
        parts.append("--time-format PATTERN names another spelling of times")
    if "delivery_time" in roles.lacking and not roles.deliveries_only:
        parts.append("A duration can give the delivery time, as ride_time")
    parts.append("The headings are " + ", ".join(f'"{heading}"' for heading in headings))
    return ". ".join(parts)


def _suggested(columns: dict[str, Column]) -> str:
    return ", and ".join(f'"{column.heading}" for {role}' for role, column in columns.items())


def _has_deliveries(roles: Roles) -> bool:
    """Whether a heading says that its times are those of a delivery or a visit. A bare time may be a ride's start."""
    found = likeliest(roles) | roles.of
    column = found.get("delivery_time") or found.get("delivery_start")
    return column is not None and bool(said(column.heading).notions - {"time", "date"})


def unread_limits(roles: Roles, waived: Collection[str], *, named: Collection[str]) -> str | None:
    """Names the columns that look like limits and are not read as such, unless a role of theirs is `waived`.

    `named` are the roles that the user has settled.
    """
    parts, passes = [], dict[str, None]()
    open_roles = [role for role in OF_LIMITS if role not in roles.of and role not in roles.left_out]
    for column in roles.unused():
        ranks = {role: rank for role in open_roles if (rank := roles.rank(role, column)) and rank.tier <= Tier.HINT}
        if not ranks or column.kind == "empty" or (column.kind == "text" and is_flag(column)):
            continue
        if not ranks.keys().isdisjoint(waived):
            continue
        fitting = [role for role in ranks if roles.objection(role, column) is None]
        if len(fitting) == 1 and said(column.heading).notions.isdisjoint(("promised", "detour")):
            parts.append(f"the likeliest is {_suggested({fitting[0]: column})}")
        elif fitting:
            parts.append(f'"{column.heading}" may be {" or ".join(fitting)}')
        else:
            why = roles.objection(next(iter(ranks)), column)
            parts.append(f'"{column.heading}" bears on {" or ".join(ranks)}, but cannot be read as that, since {why}')
        passes[f"--column {(fitting or list(ranks))[0]}="] = None
    is_half_a_window = "earliest_delivery" in roles.of and "latest_delivery" in open_roles
    if "due" in roles.of and "due" not in named and is_half_a_window and "latest_delivery" not in waived:
        due, opening = roles.of["due"], roles.of["earliest_delivery"]
        parts.append(
            f'"{due.heading}" only gives the tardiness, but beside "{opening.heading}" the likeliest is '
            f"{_suggested({'latest_delivery': due})}"
        )
        passes["--column latest_delivery="] = None
    if not parts:
        return None
    return (
        f"{counted(len(parts), 'column', 'looks like a limit|look like limits')}, which --strict would not check: "
        f"{'; '.join(parts)}. "
        f"Name a role with --column ROLE=HEADING, or let the table pass with {' '.join(passes)}"
    )
