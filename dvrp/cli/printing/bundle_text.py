"""The check of a bundle as people read it."""

from collections import defaultdict

from dvrp.studies.bundle.findings import CANNOT_KNOW, BundleCheck, Finding
from dvrp_model.values import counted

from .comparison_text import show_comparison
from .terminal import say, short, wrapped

#: One changed trace changes many figures. So many are shown for each run or file.
MOST = 4


def show_bundle_check(found: BundleCheck) -> None:
    if found.verified:
        but = ", but not all is confirmed" if found.not_confirmed else ""
        say(f"verified: the tables of {found.file} follow from its runs{but}", bold=True)
    else:
        say(f"differs: {found.file} has {counted(len(found.differences), 'difference')}", bold=True)
        _list(found.differences)
    say(f"  simulated again: {counted(found.repeated, 'run')}, {found.policy_repeated:,} of them with their policy")
    say(short(f"  made with: {', '.join(f'{name} {version}' for name, version in found.versions.items())}"))
    if found.comparison is not None:
        say()
        show_comparison(found.comparison)
    if found.not_confirmed:
        say()
        say("These are not confirmed:", bold=True)
        _list(found.not_confirmed)
    say()
    say("No bundle can show:", bold=True)
    for what in CANNOT_KNOW:
        wrapped(what, "  ")


def _list(findings: list[Finding]) -> None:
    by_place = defaultdict(list)
    for finding in findings:
        by_place[finding.where].append(finding.what)
    for where, said in by_place.items():
        for what in said[:MOST]:
            say(f"  {short(where)}: {short(what, 900)}")
        if len(said) > MOST:
            say(f"  {short(where)}: ... and {len(said) - MOST:,} more; --json lists them")
