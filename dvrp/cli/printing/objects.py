"""The objects of the Python API as text and, for a notebook, as HTML. Both say what the commands print."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from dvrp._validator import Report
from dvrp.runs.explaining import Explanation
from dvrp.runs.replaying import Difference, Replay, replay
from dvrp.simulation.result import Result
from dvrp.verdicts.opening import InMemoryRun
from dvrp_model import State
from dvrp_model.forecast import Forecast

from . import terminal
from .plan_text import show_forecast
from .replay_text import show_difference, show_explanation, show_state
from .report_text import show_report
from .terminal import captured, say

_COLOURS = {"green": "#1a7f37", "red": "#cf222e", "yellow": "#9a6700"}
#: A notebook's file holds the viewer, so a run with more events is shown by its report alone.
VIEWER_EVENTS = 200_000


def present(record: Any, form: str) -> str:
    parts = captured(lambda: _show(record))
    if form == "text":
        return "".join(terminal.plain(part) for part in parts).strip("\n")
    return f'<div style="text-align:left">{"".join(_as_html(parts))}{_viewer(record)}</div>'


def _show(record: Any) -> None:
    if isinstance(record, State):
        say(f"The state at time {record.problem.moment(record.t)}", bold=True)
    if isinstance(record, InMemoryRun):
        show_report(record._own_report)
        if isinstance(record, Result) and record.name is not None:
            say(f"Stored as run {record.name}" + (", marked as stopped." if record.stopped else "."))
        return
    if type(record).__name__ == "Comparison":  # whose module loads the store
        from .comparison_text import show_comparison

        show_comparison(record)
        return
    if type(record).__name__ == "BundleCheck":
        from .bundle_text import show_bundle_check

        show_bundle_check(record)
        return
    shows: dict[type, Callable[[Any], None]] = {
        Report: show_report,
        State: show_state,
        Explanation: show_explanation,
        Forecast: show_forecast,
        Difference: show_difference,
    }
    next(show for kind, show in shows.items() if isinstance(record, kind))(record)


def _as_html(parts: list[terminal.Part]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, terminal.Words):
            style = "font-weight:bold;" if part.bold else ""
            if part.colour:
                style += f"color:{_COLOURS[part.colour]};"
            yield f'<span style="white-space:pre-wrap;font-family:monospace;{style}">{escape(part.text)}</span>'
        else:
            rows = ("".join(_cell("td" if n else "th", text) for text in row) for n, row in enumerate(part))
            yield f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align:left">{escape(text)}</{tag}>'


def _viewer(record: Any) -> str:
    if not isinstance(record, InMemoryRun) or (isinstance(record, Result) and not record._has_events):
        return ""
    if record._own_report.events > VIEWER_EVENTS:
        return (
            "<p>This run is too long to be shown here. <code>dvrp.replay(run).html(FILE)</code> writes its viewer.</p>"
        )
    page = (record if isinstance(record, Replay) else replay(record))._page()
    return f'<iframe sandbox="allow-scripts" style="width:100%;height:760px;border:0" srcdoc="{escape(page)}"></iframe>'
