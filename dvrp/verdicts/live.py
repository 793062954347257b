"""Judges a run while it is going on."""

from collections.abc import Iterable
from typing import Any

from dvrp import _validator
from dvrp._validator import Report, Violation
from dvrp.formats.files import json_text
from dvrp.formats.registry import constrained
from dvrp.formats.settings import Settings
from dvrp_model import Event, State
from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.stream import Batch, Log
from dvrp_model.values import TOLERANCE, Evidence

from .criteria import Criteria, listed
from .opening import header_for
from .own_rules import RuleLike


class Monitor:
    """Judges the events of a live run, one at a time. Their lines count from 1.

    The other arguments say how to judge, as for `validate`.

    Args:
        instance: The fleet, places, travel times and orders: a path, a dict or an `Instance`.
        evidence: What the events will show: `orders`, `execution` or `full`.
    """

    def __init__(
        self,
        instance: Any,
        *,
        evidence: Evidence = "full",
        tolerance: float = TOLERANCE,
        ignore: Iterable[str] = (),
        rules: Iterable[RuleLike] = (),
        constraints: Iterable[str] = (),
        strict: bool = False,
        require: Iterable[str] = (),
    ) -> None:
        header = header_for(Settings(instance=instance), evidence)
        if header is None:
            raise InputError("a monitor needs an instance")
        header = constrained(Log(header=header, batches=()), listed(constraints)).header
        criteria = Criteria.taken_from(
            {"tolerance": tolerance, "ignore": ignore, "rules": rules, "strict": strict, "require": require}
        )
        self._monitor = _validator.Monitor(header, criteria.options(), "<events>")
        self._normalizer = IdNormalizer(header.instance.locations)

    def __repr__(self) -> str:
        monitor = self._monitor
        return f"<Monitor: {monitor.events:,} events, {len(monitor.findings.violations):,} violations so far>"

    def feed(self, event: Event | dict[str, Any]) -> list[Violation]:
        """Take the next event, and return the violations that it brings to light."""
        monitor = self._monitor
        line, known = monitor.events + 1, len(monitor.findings.violations)
        monitor.feed(Batch([json_text.convert(event, Event, "<events>", line, spelling=self._normalizer)], [line]))
        return monitor.findings.violations[known:]

    @property
    def state(self) -> State:
        """The state after the events so far."""
        return self._monitor.state.read_only()

    def report(self) -> Report:
        """The verdict if the run ended here. More events may follow."""
        return self._monitor.report()
