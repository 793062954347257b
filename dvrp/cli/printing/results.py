"""Shows the results of `dvrp validate` and `dvrp audit`. It needs no typer, which is slow to load."""

from collections.abc import Iterable
from contextlib import ExitStack

from dvrp.formats.registry import logs_in
from dvrp.verdicts.many_logs import Check, Judged, Onlooker, Outcome, judge_all
from dvrp_model.log.errors import InputError

from .outlets import nobody_reads
from .terminal import UNREADABLE, complain, print_json, progress_bar, say


def exit_status(results: Iterable[Outcome], allow_incomplete: bool = False) -> int:
    judged = [each if isinstance(each, Judged) else None for each in results]
    verdicts = {"unreadable" if each is None else each.report.verdict for each in judged}
    if "unreadable" in verdicts:
        return UNREADABLE
    if "violates" in verdicts:
        return 1
    unmet = any(each.unmet for each in judged if each is not None)
    return 3 if unmet or ("incomplete" in verdicts and not allow_incomplete) else 0


def _show(source: str, result: Outcome, *, json: bool, everything: bool) -> None:
    if isinstance(result, InputError):
        complain(str(result))
        if json:
            where = {"file": result.file, "line": result.line}
            print_json({"source": source, "verdict": "unreadable", "error": str(result), **where})
    elif json:
        print_json(result.report.to_dict())
    else:
        from .report_text import show_report

        show_report(result.report, everything=everything)


def judge_logs(
    logs: list[str],
    check: Check,
    *,
    json: bool,
    everything: bool = False,
    junit: str | None = None,
    allow_incomplete: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> int:
    """Returns the exit status."""
    logs = [each for given in logs for each in logs_in(given)]
    check.refuse_wrong_call(logs, scheduler)
    onlooker = Onlooker(
        progress=progress_bar,
        stored=lambda source, name: complain(f"{source} is stored as run {name}", "note"),
        not_stored=lambda source, error: complain(f"the verdict of {source} is not stored: {error}", "warning"),
    )
    results: list[tuple[str, Outcome]] = []
    with ExitStack() as stack:
        if junit is not None:
            from dvrp.formats.files.writing import written

            xml = stack.enter_context(written(junit, *logs, check.db, check.settings.instance))
        for source, result in zip(logs, judge_all(logs, check, onlooker, jobs, scheduler), strict=True):
            if results and not json:
                say()
            results.append((source, result))
            _show(source, result, json=json, everything=everything)
            if nobody_reads() and junit is None and check.db is None:
                break
        if junit is not None:
            from .junit import junit as as_junit

            xml.write(as_junit(results, allow_incomplete=allow_incomplete))
    return exit_status((result for _, result in results), allow_incomplete)
