import pytest

from tests.helpers import ROOT

LOGS = [ROOT / "examples/logs" / name for name in ("matsim", "fleetpy", "ridepy", "sumo", "trips.csv")]


@pytest.mark.parametrize("log", LOGS, ids=lambda path: path.name)
def test_every_command_takes_a_foreign_log(cli, log):
    for command in (
        ["replay"],
        ["explain"],
        ["audit"],
        ["replay", "--html", "page.html"],
        ["diff", log],
        ["table", "visits"],
    ):
        assert cli(command[0], log, *command[1:]).code == 0
