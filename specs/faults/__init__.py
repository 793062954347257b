"""For every rule, runs that only just keep it, each with the edit that breaks it. See `notation.py`."""

from .aspects import OF_THE_ASPECTS
from .dispatches import OF_THE_DISPATCHES
from .extensions import OF_THE_EXTENSIONS
from .fault import Fault, on
from .paper import OF_THE_PAPER
from .runs import (
    BARE,
    BARE_TWO,
    DELAY,
    DELAYED,
    DOCK,
    DONE,
    DURATIONS,
    EVERY,
    GROUP,
    LATER,
    LOAD,
    MOVED,
    ON_THE_WAY,
    ONE,
    P1,
    PLAN,
    POSTPONED,
    QUEUE,
    SLOW,
    SPLIT,
    TICKS,
    TIMED,
    TWO,
    UNLOAD,
    WAITS,
    WINDOW,
    P,
)

FAULTS = [*OF_THE_PAPER, *OF_THE_EXTENSIONS, *OF_THE_ASPECTS, *OF_THE_DISPATCHES]

__all__ = [
    "BARE",
    "BARE_TWO",
    "DELAY",
    "DELAYED",
    "DOCK",
    "DONE",
    "DURATIONS",
    "EVERY",
    "FAULTS",
    "GROUP",
    "LATER",
    "LOAD",
    "MOVED",
    "ONE",
    "ON_THE_WAY",
    "P1",
    "PLAN",
    "POSTPONED",
    "QUEUE",
    "SLOW",
    "SPLIT",
    "TICKS",
    "TIMED",
    "TWO",
    "UNLOAD",
    "WAITS",
    "WINDOW",
    "Fault",
    "P",
    "on",
]
