"""The plans that a simulator gives the recorder, as the routes of a dispatch."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from msgspec.structs import asdict

from dvrp.formats.files import json_text
from dvrp_model import Route, Visit
from dvrp_model.log.errors import InputError
from dvrp_model.values import Name, kind_of

_A_VISIT = '{"location": "A", "pickups": [7], "deliveries": [8]}'


def as_routes(plans: Any, place: Callable[[Any], str]) -> dict[str, Route]:
    """`place` gives the name of a place."""
    if not isinstance(plans, Mapping):
        raise InputError(
            f'dispatch takes the visits of each vehicle, as in {{"v": [{_A_VISIT}]}}, not {kind_of(plans)}'
        )
    routes: dict[str, Route] = {}
    for vehicle, visits in plans.items():
        name: str = json_text.convert(vehicle, Name)
        if name in routes:
            raise InputError(f"the dispatch has two plans for vehicle {name}")
        if not _is_a_list(visits):
            raise InputError(f"the plan of vehicle {name} is a list of visits, or [] for none, not {kind_of(visits)}")
        routes[name] = Route(tuple(_visit(given, place, name, number) for number, given in enumerate(visits, 1)))
    return routes


def _visit(given: Any, place: Callable[[Any], str], vehicle: str, number: int) -> Visit:
    try:
        visit: Visit = json_text.convert(_fields(given, place), Visit)
    except InputError as error:
        raise InputError(f"visit {number} in the plan of vehicle {vehicle}: {error.cause}") from None
    return visit


def _fields(given: Any, place: Callable[[Any], str]) -> dict[str, Any]:
    if not isinstance(given, Visit | Mapping):
        raise InputError(f"a visit is a Visit or a dict, as in {_A_VISIT}, not {kind_of(given)}")
    stated = asdict(given) if isinstance(given, Visit) else given
    fields = {key: value for key, value in stated.items() if value is not None}
    if "location" not in fields:
        raise InputError('it needs a "location"')
    for key in fields.keys() & {"pickups", "deliveries"}:
        if not _is_a_list(orders := fields[key]):
            raise InputError(f'"{key}" takes the ids of orders, as in [7, 8], not {kind_of(orders)}')
        # The order of a set would differ from run to run.
        fields[key] = sorted(orders, key=str) if isinstance(orders, set | frozenset) else list(orders)
    return fields | {"location": place(fields["location"])}


def _is_a_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
