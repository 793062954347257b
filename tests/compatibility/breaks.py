"""Compares a part of a release's API with today's. Each function lists what would break a user's program."""

from typing import NamedTuple


def gone(then, now):
    """Of a list of names, or of a table of such lists."""
    if isinstance(then, dict):
        return [f"{where}: {each}" for where, names in then.items() for each in gone(names, now.get(where, ()))]
    return [f"{name} is gone" for name in then if name not in now]


def reordered(then, now):
    kept = [name for name in then if name in now]
    return [] if kept == [name for name in now if name in then] else [f"the order is no longer {', '.join(kept)}"]


def displaced(then, now):
    """Where things are found by their position, new ones can only go last."""
    return [f"{name} is no longer number {n}" for n, name in enumerate(then, 1) if list(now[n - 1 : n]) != [name]]


def narrowed(then, now):
    """Input that was right stays right: all that was accepted still is, and nothing more is required."""
    demands = [f"{name} is now required" for name in now["requires"] if name not in then["requires"]]
    return gone(then["accepts"], now["accepts"]) + demands


def thinned(then, now):
    """Output keeps its properties, and those that were always there still are."""
    doubts = [f"{name} may now be missing" for name in then["requires"] if name not in now["requires"]]
    return gone(then["accepts"], now["accepts"]) + doubts


class Parameter(NamedTuple):
    by_position: bool
    by_name: bool
    default: str  # empty if it is required


def _parsed(words):
    found, by_position = {}, True
    for index, word in enumerate(words):
        if word.startswith("*"):
            by_position = False
        elif word != "/":
            name, _, default = word.partition("=")
            found[name] = Parameter(by_position, "/" not in words[index:], default)
    return found


def _catch_alls(words):
    """Their names mean nothing to a caller."""
    return ["**keywords" if word.startswith("**") else "*arguments" for word in words if word[0] == "*" and word != "*"]


def broken_calls(then, now):
    """Of two lists of parameters, such as ["log", "*", "db=None", "**reading"]."""
    old, new = _parsed(then), _parsed(now)
    found = gone(list(old), new) + gone(_catch_alls(then), _catch_alls(now))
    found += displaced(*([name for name, each in side.items() if each.by_position] for side in (old, new)))
    for name, each in new.items():
        was = old.get(name)
        if not each.default and (was is None or was.default):
            found.append(f"{name} is now required")
        elif was and was.default and was.default != each.default:
            found.append(f"{name} defaults to {each.default}, not {was.default}")
        if was and was.by_name and not each.by_name:
            found.append(f"{name} can no longer be given by name")
    return found


def broken_record(then, now):
    """Fields keep their order. A new one may stand between others only where they are given by name alone."""
    return broken_calls(then, now) + reordered(list(_parsed(then)), list(_parsed(now)))
