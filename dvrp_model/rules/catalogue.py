"""A rule is a function that carries its id, its statement and its place in the paper."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from msgspec import Struct

from ..values import Evidence

Check = TypeVar("Check", bound=Callable[..., Any])


class Finding(Struct, frozen=True):
    """A rule that is broken. `visit` counts in the vehicle's plan, from 0 for the origin visit.

    A `stale` route was feasible at its decision point, and is not at its enforcement.
    """

    rule: str
    message: str
    vehicle: str | None = None
    order: str | None = None
    visit: int | None = None
    stale: bool = False


class Rule(Struct, Generic[Check], frozen=True, eq=False):
    """`needs` is the least evidence on which it can be held. An `optional` one is switched on by `constraints`."""

    id: str
    statement: str
    source: str
    needs: Evidence
    check: Check
    optional: bool = False

    def broken(
        self, message: str, vehicle: str | None = None, order: str | None = None, visit: int | None = None
    ) -> Finding:
        return Finding(self.id, message, vehicle, order, visit)


def rule(
    id: str, statement: str, source: str, needs: Evidence, *, optional: bool = False
) -> Callable[[Check], Rule[Check]]:
    return lambda check: Rule(id, statement, source, needs, check, optional)
