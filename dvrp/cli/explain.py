"""`dvrp explain`."""

from typing import Annotated

from typer import Option

from dvrp.formats.settings import Settings
from dvrp.runs import explaining
from dvrp.runs.replaying import Replay
from dvrp.verdicts.criteria import Criteria

from .options import Db, Json, RunName, judges, reads_logs
from .printing.explanation_text import show_explanation
from .printing.terminal import complain, print_json


@reads_logs
@judges
def explain(
    run: RunName,
    settings: Settings,
    criteria: Criteria,
    violation: Annotated[int | None, Option(metavar="N", help="Which violation, counted from 1. [default: 1]")] = None,
    order: Annotated[str | None, Option(metavar="ID", help="Show where this order's time went.")] = None,
    out: Annotated[str | None, Option(metavar="TRACE", help="Write a small trace with the same violation.")] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Say why a rule broke or an action was refused, or else where the time of the latest orders went.

    A stored run has its stored verdict, unless an option asks for another.
    """
    opened = Replay(run, settings, db, criteria=criteria)
    found = explaining.explain(opened, violation=violation, order=order, out=out)
    if small := found.get("small_trace"):
        complain(f"wrote {out}: {small['events']} of {small['of']:,} events", "note")
    if json:
        print_json(found)
    elif out != "-":
        show_explanation(found)
