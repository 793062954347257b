"""How a log would be read, and what could be checked of it, before any verdict."""

from typing import Any

from msgspec.structs import replace

from dvrp._validator import NEVER_SHOWN, Monitor, Options
from dvrp.formats.files.source import PathLike, Source
from dvrp.formats.registry import checked_reader, with_constraints
from dvrp.formats.settings import Settings
from dvrp.formats.solutions import refuse_calls
from dvrp_model.log.stream import Header


def inspect(path: PathLike, settings: Settings) -> dict[str, Any]:
    """What `dvrp inspect --json` prints. A table that is refused is shown as far as it can be, with the `refusal`."""
    with Source(path) as source:
        reader = checked_reader(source, settings)
        found: dict[str, Any] = {"source": source.name, "format": reader.name, "refusal": None}
        if reader.name == "table":
            from dvrp.formats.table.inspection import Inspection

            table = Inspection(source, settings)
            found |= table.described() | {"refusal": table.refusal and str(table.refusal)}
            header, notes = table.header, []
        else:
            log = reader.read(source, settings)
            refuse_calls(log, source.name)
            found["events"] = sum(len(batch.events) for batch in log.batches)
            header, notes = log.header, log.notes
        found["files"] = sorted(source.digests)
    if header is not None:
        found |= _of_the_header(header, settings)
        found["notes"] = list(dict.fromkeys([*header.notes, *notes]))
    return found


def _of_the_header(header: Header, settings: Settings) -> dict[str, Any]:
    header = replace(header, instance=with_constraints(header.instance, settings.constraints))
    monitor = Monitor(header, Options())
    plain, in_force = monitor.report(), monitor.rules_in_force()
    # Only the events show whether the log states something twice.
    not_promised = {*plain.unchecked, "log-consistency"}
    strict = Monitor(header, Options(strict=True)).rules_in_force()
    return {
        "evidence": header.evidence,
        "rounded": header.rounded,
        "vehicles": len(header.instance.vehicles),
        "checked": [rule for rule in in_force if rule not in not_promised],
        "unchecked": {rule: reason for rule, reason in plain.unchecked.items() if reason not in NEVER_SHOWN},
        "never_shown": [rule for rule, reason in plain.unchecked.items() if reason in NEVER_SHOWN],
        "strict": [rule for rule in strict if rule not in in_force],
    }
