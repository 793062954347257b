"""A run that only just keeps a rule, with the edit that breaks it."""

from dataclasses import dataclass, field
from typing import Any

from ..notation import Json, events, trace


@dataclass
class Fault:
    """`edit` replaces text in the run, or changes the instance. `at` is the text of the first offending event."""

    rule: str
    name: str
    run: str
    edit: tuple[str, str] | dict[str, Any]
    at: str
    instance: dict[str, Any] = field(default_factory=dict)
    evidence: str = "full"

    def near_miss(self) -> list[Json]:
        return trace(self.run, self.evidence, **self.instance)

    def faulty(self) -> list[Json]:
        changes = self.edit if isinstance(self.edit, dict) else {}
        return trace(self.text(), self.evidence, **self.instance | changes)

    def line(self) -> int:
        text = self.text()
        return 1 + len(events(text[: text.index(self.at) + len(self.at)]))

    def text(self) -> str:
        return self.run if isinstance(self.edit, dict) else self.run.replace(*self.edit, 1)


def on(rule: str, **more: Any) -> dict[str, Any]:
    return {"constraints": [rule], **more}
