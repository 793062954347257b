"""`dvrp.assert_conforms`."""

from typing import Any

from dvrp._validator import Report
from dvrp_model.partial.errors import InputError

from .kept import KeptRun
from .live import Monitor
from .validating import validate


def assert_conforms(log: Any, *, allow_incomplete: bool = False, **options: Any) -> Report:
    """Raises an AssertionError with the text of the report, unless the run conforms.

    `log` is a report, a monitor, or whatever `validate` takes with these `options`.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    if isinstance(log, Report | Monitor) and options:
        raise InputError(f"this run is judged already, so {', '.join(options)} cannot be applied; give the log itself")
    if isinstance(log, Report | Monitor):
        report = log if isinstance(log, Report) else log.report()
    else:
        report = log._own_report if isinstance(log, KeptRun) and not options else validate(log, **options)
    if report.verdict == "violates" or not (report.conforms or allow_incomplete):
        raise AssertionError(str(report))
    return report
