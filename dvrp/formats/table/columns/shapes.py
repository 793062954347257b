"""Tells what a row of a table is, by the roles that its columns can take."""

from collections.abc import Collection

from .column import Column
from .options import ResolvedTableOptions
from .refusal import refusal
from .roles import DELIVERIES, EVENTS, SHAPES, Roles
from .suggestions import likeliest


def choose_roles(
    columns: list[Column], options: ResolvedTableOptions, dimensions: Collection[str], *, needs_no_pickups: bool
) -> tuple[Roles, str | None]:
    """The first shape that has all that it needs, or else the one that lacks least, with the cause for refusing it."""
    tried = {}
    for needs in SHAPES:
        roles = tried[needs] = Roles(columns, options, needs, dimensions)
        if not roles.lacking and not roles.foreign:
            return roles, None
    if "event" in tried[EVENTS].lacking and "event" not in likeliest(tried[EVENTS]) and not tried[SHAPES[0]].foreign:
        del tried[EVENTS]
    nearest = min(tried.values(), key=lambda roles: len(roles.lacking) + len(roles.foreign))
    deliveries = None
    if nearest.by_order and (options.chosen.get("pickup_time") == "" or _shows_no_pickups(nearest)):
        deliveries = Roles(columns, options, DELIVERIES, dimensions)
        if needs_no_pickups:
            nearest, deliveries = deliveries, None
    return nearest, refusal(nearest, deliveries, [column.heading for column in columns])


def _shows_no_pickups(roles: Roles) -> bool:
    return {*roles.of, *likeliest(roles)}.isdisjoint(("pickup_time", "pickup_start", "wait_time"))
