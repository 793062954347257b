"""`dvrp.assert_conforms`."""

from typing import Any

from dvrp._validator import Report, required_but_unchecked
from dvrp_model.log.errors import InputError

from .kept import KeptRun
from .live import Monitor
from .validating import validate


def assert_conforms(log: Any, *, allow_incomplete: bool = False, **options: Any) -> Report:
    """Raises an AssertionError with the text of the report, unless the run conforms.

    `log` is a report, a monitor, or whatever `validate` takes with these `options`. `allow_incomplete` does not
    excuse a required rule that is unchecked, as on the command line.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    if isinstance(log, Report | Monitor) and options:
        raise InputError(f"this run is judged already, so {', '.join(options)} cannot be applied; give the log itself")
    if isinstance(log, Report | Monitor):
        report = log if isinstance(log, Report) else log.report()
    else:
        report = log._own_report if isinstance(log, KeptRun) and not options else validate(log, **options)
    is_excused = allow_incomplete and report.verdict == "incomplete" and not _lacks_a_required_rule(report)
    if not (report.conforms or is_excused):
        raise AssertionError(str(report))
    return report


def _lacks_a_required_rule(report: Report) -> bool:
    """A report keeps no options, so what was required shows only in what it calls unfinished."""
    return any(required_but_unchecked(rule) in report.unfinished for rule in report.unchecked)
