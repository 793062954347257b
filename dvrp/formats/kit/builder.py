"""Gathers what a reader finds, and makes a `Log` of it.

A reader of a table of requests would do this:

    log = LogBuilder(source, self.capabilities)
    for row in table.rows:
        t, order = row.number("time"), row.name("order")
        log.agenda.add([OrderRequest(t, order)], log.spot_of(row))
        log.checks(t, log.spot_of(row), order=order).not_after(...)
    log.lacks(Fact.TRAVEL_TIMES, why="it needs the network; give --network")
    return log.finish(instance)
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches
from dvrp_model import Instance
from dvrp_model.log.records import RestatedRule, Restatement
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header, Log, Spot
from dvrp_model.values import counted, names

from .checks import EXACT, CrossChecks, Precision
from .missing import Fact, lacking
from .ordering import Agenda
from .roads import RoadNetwork


class _OnTheAgenda(NamedTuple):
    agenda: Agenda
    spot: Spot
    rank: int

    def append(self, record: Restatement, /) -> None:
        self.agenda.add([record], self.spot, self.rank)


class LogBuilder:
    """A log in the making. It starts with the format's `capabilities`, and shows less for each fact that it `lacks`.

    Cross-checks go on the agenda at `checks_rank`. `roads` are drawn. `reported` are the system's own figures, which
    the rule `claims` holds to the events. `measured` are those that the reader has summed from its records.
    `claims_agreed` and `false_claims` come from `summaries`.
    """

    def __init__(
        self,
        source: Source,
        capabilities: FormatCapabilities,
        *,
        agenda: Agenda | None = None,
        checks_rank: int = 0,
        precision: Precision = EXACT,
    ) -> None:
        self._source, self._capabilities = source, capabilities
        self._checks_rank, self._precision = checks_rank, precision
        self.agenda = Agenda() if agenda is None else agenda
        self.evidence = capabilities.evidence
        self.unchecked = dict(capabilities.unchecked)
        self.notes: list[str] = []
        self.reported: dict[str, float] = {}
        self.measured: dict[str, float] = {}
        self.claims_agreed = 0
        self.false_claims: list[tuple[Restatement, Spot]] = []
        self.unfinished: str | None = None
        self.roads: RoadNetwork | None = None

    def name_of(self, file: File) -> str | None:
        """What a violation calls a file: nothing, if the user named just that one."""
        return None if self._source.file is not None else file.name

    def spot_of(self, row: Row) -> Spot:
        return self.name_of(row.table.file), row.line

    def checks(
        self,
        t: float,
        spot: Spot,
        *,
        vehicle: str | None = None,
        order: str | None = None,
        rule: RestatedRule = "log-consistency",
    ) -> CrossChecks:
        """Cross-checks of what stands at a file and line."""
        records = _OnTheAgenda(self.agenda, spot, self._checks_rank)
        return CrossChecks(records, t, vehicle=vehicle, order=order, rule=rule, precision=self._precision)

    def lacks(self, *facts: Fact, why: str) -> None:
        """A later reason replaces an earlier one."""
        self.unchecked |= lacking(*facts, why=why)

    def note_lines_not_understood(self, numbers: Sequence[int | str]) -> None:
        if numbers:
            self.notes.append(
                f"{counted(len(numbers), 'line', 'was|were')} not understood: {names(map(str, numbers))}."
            )

    def header(self, instance: Instance) -> Header:
        return Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence=self.evidence,
            unchecked=self.unchecked,
            snapshots=self._capabilities.snapshots,
            reported={**self.reported, **self.measured},
            measured=tuple(self.measured),
            claims_agreed=self.claims_agreed,
            notes=tuple(self.notes),
            unfinished=self.unfinished,
            may_omit=self._capabilities.may_omit,
        )

    def finish(self, instance: Instance, entries: Iterable[Entry] | None = None, file: File | None = None) -> Log:
        """The events are those of the agenda, unless the reader has `entries` in order. `file` stands for all."""
        events = batches(self.agenda if entries is None else entries, None if file is None else self.name_of(file))
        return Log(
            header=self.header(instance),
            batches=self._then_false_claims(events, instance.start_time) if self.false_claims else events,
            road_map=None if self.roads is None else self.roads.road_map,
        )

    def _then_false_claims(self, events: Iterable[Batch], end: float) -> Iterator[Batch]:
        """They are about the whole run, so they stand at its end."""
        for batch in events:
            end = max(end, *(event.t for event in batch.events))
            yield batch
        yield from batches((replace(record, t=end), *spot) for record, spot in self.false_claims)
