"""`dvrp plot`."""

import warnings
from typing import Annotated, Literal

from typer import Argument, Option

from dvrp import plots
from dvrp.formats.settings import Settings
from dvrp.runs.replaying import Replay
from dvrp.verdicts.criteria import Criteria

from .options import Db, RunName, judges, reads_logs
from .printing.terminal import complain


@reads_logs
@judges
def plot(
    run: RunName,
    what: Annotated[Literal["timeline", "routes"], Argument(metavar="timeline|routes")],
    out: Annotated[str, Option(metavar="FILE", help="Its ending chooses the format: .png, .svg or .pdf.")],
    settings: Settings,
    criteria: Criteria,
    db: Db = None,
) -> None:
    """Draw a run's timeline or its routes. It needs the extra `plot`."""
    plots.check(out)
    opened = Replay(run, settings, db, criteria=criteria)
    with warnings.catch_warnings(record=True) as caught:  # such as a letter that the font lacks
        (opened.plot_timeline if what == "timeline" else opened.plot_routes)(out)
    for text in list(dict.fromkeys(str(each.message) for each in caught))[:3]:
        complain(text, "note")
    complain(f"wrote {out}", "note")
