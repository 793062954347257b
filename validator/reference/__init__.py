"""A second reading of a trace, which shares no code with the rest of dvrp and needs only Python.

Copy this folder anywhere, and run `python -S -m reference TRACE` beside it. It follows `specs/model.md`, and is meant
to be read in this order:

| file | section of the model |
|---|---|
| `trace` | the shape of a trace; "Numbers as ids, and points as places" |
| `travel` | the time and distance of a trip |
| `state` | "States" |
| `orders`, `vehicles` | "Events": what each must keep, and what it changes |
| `due` | "Events": what each makes due, and their order at one instant |
| `decisions`, `plans` | "Actions" |
| `dispatches`, `sent` | "Dispatches" |
| `limits`, `changes` | "Extensions" |
| `statements` | "What a log states twice" |
| `ending` | what the end of a log shows |
| `checker` | one event after the other, up to the first violation |

It covers full and execution evidence with true times. Whatever else it meets is `NotCovered`, and never passed over.
"""

from .checker import Checker, Verdict, check
from .trace import NotCovered

__all__ = ["Checker", "NotCovered", "Verdict", "check"]
