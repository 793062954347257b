"""Finding the files beside a log."""

from pathlib import Path

import pytest

import dvrp
from dvrp.formats import Source
from dvrp.formats.kit.side_files import Folder, at_most_one, exactly_one, find_near, narrowed, stays_inside


def source_with(*paths):
    for path in map(Path, ("run/log.csv", *paths)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("a\n")
    source = Source("run")
    return source, source.files["log.csv"]


def test_the_first_folder_with_a_fitting_file_wins():
    source, log = source_with("fleet.csv", "data/fleet.csv")
    found = find_near(source, log, ["fleet.*"], [".", "no\0folder", "../data", ".."])
    assert [file.name for file in found] == ["../data/fleet.csv"]
    assert find_near(source, log, ["fleet.*"]) == []


def test_a_folder_is_found_from_the_log_or_where_the_user_says():
    source, log = source_with("data/base/Edges.csv", "data/900/edges.csv")
    for folder in (Folder(source, log, "../data"), Folder(source, None, "data")):
        assert folder.subfolders() == ["900", "base"]
        assert folder.file("base/edges.csv").base == "Edges.csv"
        assert folder.file("edges.csv") is None


def test_a_preference_that_nothing_meets_is_passed_over():
    assert narrowed(range(10), lambda n: n > 4, lambda n: n < 3, lambda n: n % 2) == [5, 7, 9]


def test_a_file_must_be_there_once():
    source, _ = source_with("run/a/fleet.csv", "run/b/fleet.csv", "run/log.txt")
    assert at_most_one(source, [], "runs") is None
    for pattern, cause in (("fleet.csv", "2 runs; name one"), ("log.*", "keep one"), ("net.xml", "net.xml is missing")):
        with pytest.raises(dvrp.InputError, match=cause):
            exactly_one(source, source.find(pattern), pattern, "runs")


def test_a_path_from_a_log_must_stay_in_its_folder():
    assert list(filter(stays_inside, ["a/b", "/a", "a/../../b", "..\\a", "a\0"])) == ["a/b"]
