"""How long work tells whoever waits for it what it is doing, and how far it has come."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

T = TypeVar("T")

#: Is told the name of each stage as it begins. What it returns may be told how much is done, and of how much.
Stages = Callable[[str], Callable[[int, int | None], None]]


def unwatched(stage: str) -> Callable[[int, int | None], None]:
    return lambda done, total: None


def counting(stages: Stages, stage: str, items: Collection[T]) -> Iterator[T]:
    """A stage that works through these items."""
    progress = stages(stage)
    for done, item in enumerate(items):
        progress(done, len(items))
        yield item
