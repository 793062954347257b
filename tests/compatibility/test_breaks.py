"""The comparison of two APIs finds what breaks a program, and lets additions pass."""

import pytest

from tests.compatibility import breaks, surface

FUNCTION = "log name=None * db=None **reading"


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("log name=None * **reading", "db is gone"),
        ("log name=None * db=None", "**keywords is gone"),
        ("run name=None * db=None **reading", "log is gone"),
        ("log seed=0 name=None * db=None **reading", "name is no longer number 2"),
        ("log * name=None db=None **reading", "name is no longer number 2"),
        ("log / name=None * db=None **reading", "log can no longer be given by name"),
        ("log name * db=None **reading", "name is now required"),
        ("log name=None * seed db=None **reading", "seed is now required"),
        ("log name=None * db='runs.db' **reading", "db defaults to 'runs.db', not None"),
    ],
)
def test_a_change_that_breaks_a_call_is_found(now, expected):
    assert expected in breaks.broken_calls(FUNCTION.split(), now.split())


@pytest.mark.parametrize(
    "now",
    [
        "log name=None seed=0 * db=None **reading",
        "log name=None * seed=0 db=None **reading",
        "log=None name=None db=None **options",
    ],
)
def test_a_function_may_accept_more(now):
    assert not breaks.broken_calls(FUNCTION.split(), now.split())


@pytest.mark.parametrize(
    ("then", "now", "is_broken"),
    [
        ("t order", "t order new=0", False),
        ("t meta=None", "t new=0 meta=None", True),
        ("t order", "order t", True),
        ("* t order", "* t new=0 order", False),
        ("* t order", "* order t", True),
        ("* t order", "* t", True),
    ],
)
def test_a_record_may_gain_fields_that_move_no_others(then, now, is_broken):
    assert bool(breaks.broken_record(then.split(), now.split())) == is_broken


def test_json_may_gain_keys_and_not_lose_a_nested_one():
    then = surface.keys([{"vehicles": {"v": {"next": [{"location": "a"}]}}}])
    more = surface.keys([{"vehicles": {"w": {"next": [{"location": "a", "new": 1}]}}, "new": 1}])
    less = surface.keys([{"vehicles": {"v": {"next": [{"place": "a"}]}}}])
    assert not breaks.gone(then, more)
    assert breaks.gone(then, less) == ["$.vehicles.*.next[]: location is gone"]


def test_input_may_not_accept_less_or_require_more():
    then = {"accepts": ["--json", "--db VALUE"], "requires": []}
    assert not breaks.narrowed(then, {"accepts": ["--new", "--db VALUE", "--json"], "requires": []})
    now = {"accepts": ["--db VALUE"], "requires": ["--db"]}
    assert breaks.narrowed(then, now) == ["--json is gone", "--db is now required"]


def test_output_may_not_make_a_property_optional():
    then = {"accepts": ["t: number"], "requires": ["t"]}
    assert breaks.thinned(then, then | {"requires": []}) == ["t may now be missing"]


def test_a_new_column_may_only_go_last():
    assert not breaks.displaced(["order", "due"], ["order", "due", "new"])
    assert breaks.displaced(["order", "due"], ["order", "new", "due"]) == ["due is no longer number 2"]
