from tests.lower_bounds import stated, untried


def test_a_bound_that_was_not_installed_is_named():
    installed = {"exact": "1.2.0", "overruled": "1.25.2", "pinned": "1.0.0", "unbounded": "0.1"}
    lines = ["exact[extra]>=1.2,<2", "overruled>=1.23", "pinned==1.0.0", "unbounded"]
    assert list(untried(lines, installed.get)) == [
        "pyproject.toml states overruled>=1.23, but the lowest version that installs is 1.25.2",
        "pyproject.toml states unbounded, but the lowest version that installs is 0.1",
    ]


def test_the_bounds_of_the_extras_count_and_those_of_the_linters_do_not():
    names = {line.partition(">")[0] for line in stated()}
    assert {"typer", "pyarrow", "pytest"} <= names and not {"ruff", "mkdocs"} & names
