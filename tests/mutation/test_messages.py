import pytest

from tests.mutation.messages import changes_only_a_message

SOURCE = """
def _unit(n):
    return "s" if n > 1 else ""

def rule(load, room):
    over = load - room
    kind = "pickup"
    fault = f"too heavy by {over + 0} part{_unit(over)}"
    side = "on the left" if load > 5 else "on the right"
    if load > 7:
        message = "much too heavy"
    else:
        message = "too heavy"
    if load > room and kind == "pickup":
        return fault
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("too heavy", "XXtoo heavy", True),
        ("over + 0", "over - 0", True),
        ("load - room", "load + room", True),
        ("n > 1", "n >= 1", True),
        ("load > 5", "load >= 5", True),
        ("load > 7", "load >= 7", True),
        ("load > room", "load >= room", False),
        ('kind = "pickup"', 'kind = "XXpickupXX"', False),
        ('f"too heavy by {over + 0} part{_unit(over)}"', "None", False),
    ],
)
def test_only_what_cannot_reach_a_verdict_is_left_out(old, new, expected):
    assert changes_only_a_message(SOURCE, SOURCE.replace(old, new)) is expected
