"""`dvrp complete`."""

from typing import Annotated

import typer
from typer import Option

from dvrp.formats.settings import Settings
from dvrp.verdicts import completing
from dvrp.verdicts.cases import open_case
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.witnesses import NoCompletion
from dvrp_model import RULES
from dvrp_model.values import names

from .options import Db, RunName, judges, reads_logs
from .printing.progress import progress_bar
from .printing.report_text import show_report
from .printing.terminal import complain, say


@reads_logs
@judges
def complete(
    run: RunName,
    settings: Settings,
    criteria: Criteria,
    out: Annotated[str, Option(metavar="FILE", help="Where to write; .gz compresses, - is standard output.")] = "-",
    db: Db = None,
) -> None:
    """Write a run that has a log's facts: the trips and services that it leaves out, and true times.

    Exit status: 0 written, 1 the log violates, 2 unreadable, 3 no completion is found.
    """
    try:
        with progress_bar(run) as stages, open_case(run, settings, criteria, db, stages=stages) as case:
            report, witness = completing.completed(case)
    except NoCompletion as error:
        if error.report.violations and out != "-":
            show_report(error.report, everything=False)
        complain(str(error))
        raise typer.Exit(1 if error.report.violations else 3) from None
    if out in ("-", "/dev/stdout"):  # where a bar could be drawn over the trace
        completing.write(witness, out, run, settings, db)
    else:
        with progress_bar(out) as stages:
            stages("writing")
            completing.write(witness, out, run, settings, db)
        timing = witness.header.instance.timing
        say(f"wrote {out}: a completion of {report.source}, {len(witness.events):,} events, timing {timing}")
        for note in witness.header.notes[len(case.log.header.notes) :]:
            say(f"  {note}")
        if waived := [rule for rule in report.waived if rule in RULES and not RULES[rule].optional]:
            say(f"  Judge it with the same waiver of {names(waived, len(RULES))}.")
        if witness.report.unfinished:
            say(f"  It is incomplete: {'; '.join(witness.report.unfinished)}")
