"""Lets a record show itself as the command prints it, without knowing how. The package `dvrp` sets the presenter."""

from collections.abc import Callable
from typing import Any, ClassVar


class Presented:
    __slots__ = ()
    #: From a record and "text" or "html" to that.
    _presenter: ClassVar[Callable[[Any, str], str] | None] = None

    def __str__(self) -> str:
        return repr(self) if Presented._presenter is None else Presented._presenter(self, "text")

    def _repr_html_(self) -> str | None:
        return None if Presented._presenter is None else Presented._presenter(self, "html")
