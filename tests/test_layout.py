"""The limits that keep the source easy to find one's way in. `make lint` holds its layers."""

import pytest

from tests.helpers import ROOT

PACKAGES = ["dvrp", "dvrp_model", "validator", "store", "replay", "tests"]


def modules(folder):
    return sorted(path.name for path in folder.glob("*.py") if path.name != "__init__.py")


@pytest.mark.parametrize("package", PACKAGES)
def test_no_folder_has_more_than_16_modules(package):
    folders = {path.parent for path in (ROOT / package).rglob("*.py")}
    assert folders and [folder for folder in folders if len(modules(folder)) > 16] == []


def test_dvrp_has_at_most_5_public_loose_modules():
    public = [name for name in modules(ROOT / "dvrp") if not name.startswith("_")]
    assert len(public) <= 5, public
