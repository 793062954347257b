"""Moments and durations in the words of the log that they come from."""

import re
from bisect import bisect_right
from datetime import date, timedelta
from operator import itemgetter

from ..instance import Calendar
from ..values import num

DAY = 86_400
#: From here on, digits after the third decimal are only noise.
UNIX_LIKE = 1e8
_MOMENT = re.compile(
    r"((?P<day>(\d{4}-)?\d\d-\d\d)[ T])?(?P<hours>\d{1,6}):(?P<minutes>\d\d)(:(?P<seconds>\d\d(\.\d+)?))?"
    r"(?P<zone>[+-]\d\d:\d\d)?"
)


def moment_text(t: float, calendar: Calendar | None) -> str:
    """Such as 2026-03-02 08:05. Seconds stand only where there are some."""
    if calendar is None or not abs(t) < 1e11:
        return num(round(t, 3) if abs(t) >= UNIX_LIKE else t)
    zone = ""
    if calendar.offsets:
        ahead = calendar.offsets[max(0, bisect_right(calendar.offsets, t, key=itemgetter(0)) - 1)][1]
        t, zone = t + ahead, ("-" if ahead < 0 else "+") + _time_of_day(abs(ahead))
    t = round(t, 3)
    if calendar.date is None:
        return "-" * (t < 0) + _time_of_day(abs(t))
    days, seconds = divmod(t, DAY)
    has_year = len(calendar.date) > 5
    try:
        day = (_first_day(calendar.date) + timedelta(days=days)).isoformat()
    except (ValueError, OverflowError):
        return num(t)
    return f"{day if has_year else day[5:]} {_time_of_day(seconds)}{zone}"


def moment_of(text: str, calendar: Calendar | None) -> float | None:
    """The time that `moment_text` writes so. A bare time of day is on the first day."""
    match = _MOMENT.fullmatch(text.strip())
    if match is None or calendar is None or (match["day"] and not calendar.date):
        return None
    t = int(match["hours"]) * 3600 + int(match["minutes"]) * 60 + float(match["seconds"] or 0)
    if match["day"] and calendar.date:
        try:
            first = _first_day(calendar.date)
            day = date.fromisoformat(match["day"] if len(match["day"]) > 5 else f"{first.year}-{match['day']}")
        except ValueError:
            return None
        t += (day - first).days * DAY
    if match["zone"]:
        return t - int(match["zone"][0] + "1") * (int(match["zone"][1:3]) * 3600 + int(match["zone"][4:]) * 60)
    fitting = [ahead for since, ahead in calendar.offsets if since <= t - ahead] or [
        ahead for _, ahead in calendar.offsets[:1]
    ]
    return t - (fitting[-1] if fitting else 0.0)


def _first_day(text: str) -> date:
    return date.fromisoformat(text if len(text) > 5 else f"{2000 + (text != '02-29')}-{text}")


def duration_text(amount: float, calendar: Calendar | None, unit: str | None = None) -> str:
    """With its unit, where a calendar or the instance gives one."""
    if calendar is not None:
        return f"{num(round(amount, 3))} s"
    return num(amount) if unit is None else f"{num(round(amount, 3) if abs(amount) >= 10 else amount)} {unit}"


def _time_of_day(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 3), 60)
    shown = f":{rest:06.3f}".rstrip("0").rstrip(".") if round(rest, 3) else ""
    return f"{int(minutes // 60):02}:{int(minutes % 60):02}{shown}"
