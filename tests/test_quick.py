"""The lists in conftest.py that choose the tests of `make quick` still name something."""

import re
from fnmatch import fnmatch

import pytest

from tests.conftest import SLOW_FIXTURES, SLOW_IDS
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def functions():
    """Each function of the tests' files, written as the id of a test is."""
    return [
        f"{path.relative_to(ROOT).as_posix()}::{name}"
        for path in (ROOT / "tests").rglob("*.py")
        for name in re.findall(r"^def (\w+)", path.read_text("utf-8"), re.MULTILINE)
    ]


@pytest.mark.parametrize("pattern", [*SLOW_IDS, *(f"*::{name}" for name in sorted(SLOW_FIXTURES))])
def test_what_is_called_slow_exists(functions, pattern):
    assert any(fnmatch(function, pattern) for function in functions)
