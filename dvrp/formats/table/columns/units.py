"""Units of time, distance and weight, as headings, cells and options write them."""

import re

from msgspec import Struct

from dvrp_model.log.errors import InputError


def _sizes(by_words: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in by_words.items() for word in words.split()}


#: The first word of each size is its usual name.
SECONDS = _sizes(
    {
        "ns nanos nanoseconds": 1e-9,
        "us µs μs micros microseconds": 1e-6,
        "ms msec millis milliseconds": 1e-3,
        "s sec secs second seconds": 1.0,
        "min m mins minute minutes": 60.0,
        "h hr hrs hours": 3600.0,
        "d days": 86_400.0,
    }
)
METRES = _sizes(
    {
        "m meter meters metre metres": 1.0,
        "km kilometers kilometres": 1000.0,
        "mi mile miles": 1609.344,
        "ft feet": 0.3048,
    }
)
KILOGRAMS = _sizes({"g grams": 1e-3, "kg kgs": 1.0, "t ton tons tonnes": 1000.0, "lb lbs pounds": 0.45359237})
#: Times of day in digits alone, which `--time-unit` may name in place of a unit.
DIGIT_FORMS = ("hhmm", "hhmmss")
ALL_UNITS = frozenset([*SECONDS, *METRES, *KILOGRAMS])

_SPEEDS = {"kmh": "km/h", "kph": "km/h", "kmph": "km/h", "mph": "mi/h", "mps": "m/s"}
_AMOUNT = re.compile(r"\s*([+-]?[\d.,]+(?:e[+-]?\d+)?)\s*([^\W\d][\w/ ]*?)\s*", re.I)


def unit_name(size: float, units: dict[str, float]) -> str:
    return next(word for word, own in units.items() if own == size)


def amount_and_unit(text: str) -> tuple[str, str] | None:
    match = _AMOUNT.fullmatch(text)
    return (match[1], match[2].lower().replace(" ", "")) if match else None


class Amount(Struct, frozen=True):
    """A number of an option. A speed has `metres` for each `seconds`, a duration `seconds`, a bare number neither."""

    value: float
    seconds: float | None = None
    metres: float | None = None


def parse_speed(given: float | str) -> Amount:
    value, unit = _split(given)
    distance, _, time = _SPEEDS.get(unit, unit).partition("/")
    if not 0 < value <= 1e100 or (unit and (distance not in METRES or time not in SECONDS)):
        raise InputError(f"a speed is a finite number above zero, bare or with km/h, m/s or mph; not {given}")
    return Amount(value, seconds=SECONDS.get(time), metres=METRES.get(distance))


def parse_step(given: float | str) -> Amount:
    value, unit = _split(given)
    if not 0 <= value <= 1e100 or (unit and unit not in SECONDS):
        raise InputError(f"the step of --rounded is a number of zero or more, bare or such as 15min; not {given}")
    return Amount(value, seconds=SECONDS.get(unit))


def parse_time_unit(given: str) -> float:
    word = str(given).strip().lower()
    if (size := SECONDS.get(word) or SECONDS.get(f"{word}s")) is None:
        raise InputError(
            f'a unit of time is ms, s, min, h or d, or hhmm or hhmmss for a clock\'s digits; not "{given}"'
        )
    return size


def _split(given: float | str) -> tuple[float, str]:
    text, unit = amount_and_unit(given) or (given, "") if isinstance(given, str) else (given, "")
    try:
        return float(text), unit
    except (TypeError, ValueError):
        return float("nan"), unit
