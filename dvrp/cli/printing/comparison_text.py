"""A study's table as people read it."""

from dvrp.studies.comparison import Comparison

from .terminal import say, short, table, wrapped


def show_comparison(found: Comparison) -> None:
    printed, left_out = found._printed(), found.left_out
    say(printed.title, bold=True)
    table(printed.headings, printed.rows)
    for remark in printed.remarks:
        wrapped(remark)
    if left_out:
        say()
        say("In no mean:", bold=True)
        for run in left_out[:50]:
            say(f"  {run['run']} {run['outcome']}: {short(run['cause'], 200)}")
        if len(left_out) > 50:
            say(f"  ... and {len(left_out) - 50} more; --json lists them")
