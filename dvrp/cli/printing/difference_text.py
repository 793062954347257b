"""Where two runs part, as people read it."""

from dvrp.runs.replaying import Difference
from dvrp_model.values import num

from .terminal import cell, say, short, table, where


def show_difference(found: Difference) -> None:
    a, b = found.sources
    say(f"{'the same run' if found['same'] else 'different runs'}, on {found['evidence']} evidence", bold=True)
    say(f"  a: {a}")
    say(f"  b: {b}" + ("" if found["same_instance"] else " (its instance differs)"))
    for title, key in (("First event", "first_event"), ("First decision", "first_decision")):
        if found[key]:
            say()
            say(f"{title} that differs:", bold=True)
            for side, row in found[key].items():
                number = f"number {row['number']}, " if row and "number" in row else ""
                text = (
                    f"{number}step {row['step']}, {where(row['file'], row['line'])}, t={num(row['t'])}: {row['text']}"
                    if row
                    else "it has ended"
                )
                say(f"  {side}: {short(text)}")
    rows: list[tuple[object, ...]] = [("verdict", *found["verdicts"].values(), "")]
    ours, theirs = found["metrics"].values()
    for name in ours | theirs:
        x, y = ours.get(name), theirs.get(name)
        if x is not None or y is not None:
            rows.append((name, x, y, "" if None in (x, y) or cell(x) == cell(y) else y - x))
    say()
    table(("", "a", "b", "b - a"), rows)
