"""How messages give numbers, lists and wrong arguments."""

import pytest

from dvrp_model.values import kind_of, names, nearest, num


@pytest.mark.parametrize(("value", "text"), [(-0.0, "0"), (4, "4"), (0.1 + 0.2, "0.3"), (1 + 4e-10, "1"), (2.5, "2.5")])
def test_a_number_has_no_noise_of_floats(value, text):
    assert num(value) == text


def test_a_list_is_cut_only_if_it_is_too_long():
    assert [names(ids) for ids in ("", "abcde", "abcdef")] == ["none", "a, b, c, d, e", "a, b, c, d, e and 1 more"]


def test_only_a_near_name_is_suggested():
    assert [nearest(name, ["shift"]) for name in ("Shifts", "zzz")] == ['; did you mean "shift"?', ""]


def test_a_wrong_argument_is_named_by_its_kind():
    assert [kind_of(value) for value in (None, 1, "")] == ["None", "an int", "a str"]
