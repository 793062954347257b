"""Edits of our MATSim log, for `edited`. Each is part of a file's name, a pattern and its replacement."""

import re


def line(t, *words):
    """The pattern of the events at a time that have all these words."""
    return rf'  <event time="{t}\.0"' + "".join(f"(?=.*{re.escape(word)})" for word in words) + r".*\n"


def without(*kinds):
    return "events", rf'.* type="({"|".join(kinds)}).*\n', ""


def dropped(t, *words):
    return "events", line(t, *words), ""


def doubled(t, *words):
    return "events", line(t, *words), r"\g<0>\g<0>"


def changed(t, word, old, new):
    return "events", line(t, word, old), lambda found: found[0].replace(old, new)


def retimed(t, new, *words):
    """Events take another time, and the place in the file that goes with it."""

    def edit(whole):
        head, events = whole[1], re.sub(line(t, *words), lambda e: e[0].replace(f'"{t}.0"', f'"{new}.0"', 1), whole[2])
        assert events != whole[2]
        return head + "".join(sorted(events.splitlines(True), key=lambda each: float(each.split('"')[1])))

    return "events", r"(?s)(<events [^\n]*\n)(.*)(?=</events>)", edit


def added(t, attributes):
    """After the other events of that second."""
    return "events", rf"({line(t)})+", rf'\g<0>  <event time="{t}.0" {attributes}/>\n'


#: Before version 13 there were no tasks, and only persons got on and off.
OLD = without("dvrpTask", "passenger ", "DvrpVehicleCapacity", "DRT shift")
