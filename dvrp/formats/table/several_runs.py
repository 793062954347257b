"""A table with several runs of a simulation would put each vehicle in several places at once."""

import re
from collections import defaultdict
from itertools import pairwise

from dvrp.formats.files.rows import key
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .facts import STOPS, Fact
from .reading import Reading

_OF_A_RUN = re.compile(
    r"(sim|simulation|random)?"
    r"(run|rep|replica|replicate|replication|seed|episode|scenario|iteration|trial|experiment|policy)"
    r"(id|no|nr|number|name)?"
)


def refuse_several_runs(reading: Reading, facts: list[Fact]) -> None:
    """A driver's "run" is a tour. Those follow each other, so only runs that mostly overlap are refused."""
    for column in reading.roles.unused():
        if not _OF_A_RUN.fullmatch(key(column.heading)):
            continue
        times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for fact in facts:
            if fact.kind in STOPS:
                times[fact.vehicle][column.cells[fact.row]].append(fact.t)
        spans = (sorted((min(each), max(each)) for each in own.values()) for own in times.values())
        overlaps = [later[0] < earlier[1] for own in spans for earlier, later in pairwise(own)]
        if 2 * sum(overlaps) > len(overlaps):
            runs = names(dict.fromkeys(column.cells), 4)
            cause = f'the column "{column.heading}" shows several runs ({runs}) over the same time'
            raise InputError(f"{cause}; judge each on its own, or take the column out if they are one", reading.label)
