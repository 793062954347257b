"""`dvrp verify`."""

from typing import Annotated, Any, NoReturn

import typer
from typer import Argument

from dvrp.formats.settings import Settings
from dvrp.formats.used_options import flag
from dvrp.host.commands import join_command
from dvrp.verdicts import verifying
from dvrp.verdicts.verifying import Mismatch, Verification
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .options import Db, Json, Rules, reads_logs
from .printing.progress import progress_bar
from .printing.terminal import print_json, say, table


@reads_logs
def verify(
    file: Annotated[str, Argument(metavar="FILE", help="A certificate, or the bundle of a study.")],
    settings: Settings,
    run: Annotated[
        str | None, Argument(metavar="RUN", help="For a certificate: a stored run's name, or a log's path.")
    ] = None,
    rule: Rules = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Repeat the check of a certificate or of a study's bundle, and say what differs.

    Exit status: 0 nothing, 1 something, 2 unreadable.
    """
    if run is None:
        options = [*map(flag, settings.stated()), *(["--rule"] if rule else []), *(["--db"] if db else [])]
        if options:
            raise InputError(
                f"{options[0]} is for a certificate, whose log must be named too; a bundle takes none", file
            )
        _verify_bundle(file, json=json)
    with progress_bar(run) as stages:
        found = verifying.verify(file, run, settings, rule or (), db, stages)
    if json:
        print_json(found.to_dict())
    else:
        _show(found, file, run)
    raise typer.Exit(1 if found.differences else 0)


def _verify_bundle(file: str, *, json: bool) -> NoReturn:
    from dvrp.studies.bundle.verifying import check_bundle  # which loads the simulator and the store

    from .printing.bundle_text import show_bundle_check

    with progress_bar(file) as stages:
        found = check_bundle(file, stages)
    if json:
        print_json(found.to_dict())
    else:
        show_bundle_check(found)
    raise typer.Exit(0 if found.verified else 1)


def _show(found: Verification, file: str, run: str) -> None:
    old, new = found.old, found.new
    if found.differences:
        say(f"differs: {file} does not describe {run}", bold=True)
        _list(found.differences)
    else:
        say(f"verified: {run} {'is ' if new.verdict == 'incomplete' else ''}{new.verdict}", bold=True)
        given = new.tolerance if new.tolerance_option is None else new.tolerance_option
        stated = [f"tolerance {given:g}"]
        if rounded := round(new.tolerance - given, 9):
            stated.append(f"times rounded to {rounded:g}")
        if new.strict:
            stated.append("strict")
        if new.require:
            stated.append(f"required: {names(new.require, 40)}")
        if new.claims:
            stated.append(f"claims: {names(new.claims, 40)}")
        say(f"  {'; '.join(stated)}; waived: {names(new.waived, 40)}; unchecked: {names(new.unchecked, 40)}")
        if new.advisories:
            counts = ", ".join(f"{rule} {count:,}" for rule, count in new.advisories.items())
            say(f"  limits that are passed while their rule is off: {counts}")
    say(f"  {new.second_reading_text()}")
    if found.reading:
        say(f"  read with: {join_command(_as_flags(found.reading))}")
    if (old.tool_version, old.rules_version) != (new.tool_version, new.rules_version):
        say(
            f"  It was made by dvrp {old.tool_version} (rules {old.rules_version}); "
            f"this is {new.tool_version} (rules {new.rules_version})."
        )
    if found.not_confirmed:
        say()
        say("These are not confirmed:", bold=True)
        _list(found.not_confirmed)


def _as_flags(reading: dict[str, Any]) -> list[str]:
    """Reading options as the words of a command."""
    words = []
    for option, stated in reading.items():
        for value in stated if isinstance(stated, list | tuple) else [stated]:
            words.append("--constraint" if option == "constraints" else flag(option))
            if isinstance(value, float):
                words.append(repr(value).removesuffix(".0"))
            elif value is not True:
                words.append(str(value))
    return words


def _list(differences: list[Mismatch]) -> None:
    def exact(value: object) -> object:
        return f"{value:.12g}" if isinstance(value, float) else value

    table(("what", "certificate", "now"), ((d.what, exact(d.certificate), exact(d.now)) for d in differences))
