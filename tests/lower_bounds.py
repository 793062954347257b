"""For `make lowest`: fails unless each package is installed at its lower bound.

A bound that another package overrules, or that names no wheel, would otherwise pass without having been tried.
"""

import sys
import tomllib
from importlib.metadata import version

from packaging.requirements import Requirement
from packaging.version import Version

from tests.helpers import ROOT


def stated():
    """All requirements but those of the linters and of the manual's site."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = project["dependencies"]
    for extra, more in project["optional-dependencies"].items():
        if extra not in ("dev", "docs"):
            lines += more
    return [line for line in lines if Requirement(line).name != project["name"]]


def untried(lines, installed_version):
    for requirement in map(Requirement, lines):
        bounds = [Version(clause.version) for clause in requirement.specifier if clause.operator in (">=", "==")]
        installed = installed_version(requirement.name)
        if Version(installed) not in bounds:
            yield f"pyproject.toml states {requirement}, but the lowest version that installs is {installed}"


if __name__ == "__main__":
    sys.exit("\n".join(untried(stated(), version)) or None)
