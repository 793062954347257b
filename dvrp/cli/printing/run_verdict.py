"""The verdict of a past run in a few lines, above what `replay` and `explain` show of it."""

from typing import Any

from dvrp_model.values import TOLERANCE, names

from .terminal import COLOURS, say, short


def show_verdict(found: dict[str, Any]) -> None:
    options, stored = found["options"], found["stored_verdict"]
    say(found["verdict"], colour=COLOURS[found["verdict"]], bold=True, end="")
    origin = "" if stored is None else " (judged anew)" if found["judged_anew"] else " (the stored verdict)"
    say(f": {found['source']}{origin}")
    if stored not in (None, found["verdict"]):
        say(f"  It differs from the stored verdict, which is {stored}.")
    stated = [f"tolerance {found['tolerance']:g}"] * (found["tolerance"] != TOLERANCE) + ["strict"] * options["strict"]
    titles = {"ignore": "waived", "require": "required", "constraints": "optional rules", "own_rules": "own rules"}
    stated += [f"{title}: {names(options[key], 20)}" for key, title in titles.items() if options[key]]
    if stated:
        say(f"  {'; '.join(stated)}")
    if found["violated"]:
        say(f"  violated: {names(found['violated'], 20)}")
    for line in found["warnings"]:
        say(f"  {short(line)}")
    if found["stopped"]:
        say(f"  The run was stopped at {short(found['stopped'], 1200)}")
    if found["refused_action"] is not None:
        say("  That action was refused, so it is not among the events.")
    for line in found["unfinished"] if found["verdict"] == "incomplete" else ():
        say(f"  {short(line)}")
