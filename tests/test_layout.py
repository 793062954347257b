"""The top of the package stays easy to take in. `make lint` holds its layers."""

from tests.helpers import ROOT


def test_dvrp_has_at_most_5_public_loose_modules():
    public = [path.name for path in (ROOT / "dvrp").glob("*.py") if not path.name.startswith("_")]
    assert len(public) <= 5, public
