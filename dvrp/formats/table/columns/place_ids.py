"""What the places of a table are called. A bare point goes by its coordinates, which are spelt only on demand."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from dvrp_model.log.columns import Floats, Integers, Lazy, Mask
from dvrp_model.travel.points import Point

from ..arrays import listed, marked, may_repeat

#: The decimals in the short label of degrees, of a length from `_LONG` on, and of a shorter one.
_OF_DEGREES, _OF_LONG, _OF_SHORT = 5, 2, 4
_LONG = 100
#: From here on, a short label has too few digits for its decimals.
_HUGE = 1e9
_LIKE_A_LABEL = re.compile(r"\(.*, .*\)|\d\S*[NS] \d\S*[EW]|\s+")


class PlaceIds(Lazy[str]):
    """The ids of places, with their `x` and `y`. `spelt` has those by index that are not just their short label."""

    def __init__(self, x: Floats, y: Floats, spelt: dict[int, str], *, degrees: bool) -> None:
        self.x, self.y, self._spelt, self._degrees = x, y, spelt, degrees
        self._index_of = {name: index for index, name in spelt.items()}

    def __len__(self) -> int:
        return len(self.x)

    def take(self, indexes: Integers) -> list[str]:
        places = zip(indexes.tolist(), self.x[indexes].tolist(), self.y[indexes].tolist(), strict=True)
        return [self._spelt.get(index) or _short_label(x, y, self._degrees) for index, x, y in places]

    def only(self, indexes: Integers) -> "PlaceIds":
        is_spelt = marked(self._spelt, len(self))[indexes]
        spelt = {new: self._spelt[int(indexes[new])] for new in listed(is_spelt)}
        return PlaceIds(self.x[indexes], self.y[indexes], spelt, degrees=self._degrees)

    def are(self, names: Iterable[str]) -> Mask:
        """Which places have one of some names, which are not the labels of bare points."""
        return marked((self._index_of[name] for name in names if name in self._index_of), len(self))

    def code(self, name: str) -> int:
        """The index of a place with such a name. A new one is added, without a position."""
        if name not in self._index_of:
            self._index_of[name], self._spelt[len(self)] = len(self), name
            self.x, self.y = np.append(self.x, np.nan), np.append(self.y, np.nan)
        return self._index_of[name]


def labels(name: str, point: Point, degrees: bool) -> Iterator[str]:
    """What a place may be called, the shortest first. Only the last is sure to be its own."""
    x, y = point
    if name:
        yield name
    yield f"{name} {_short_label(x, y, degrees)}".strip()
    yield f"{name} ({x!r}, {y!r})".strip()


def may_be_a_label(name: str) -> bool:
    """Whether a place of this name may be called as a bare point is."""
    return _LIKE_A_LABEL.fullmatch(name) is not None


def may_share_a_label(x: Floats, y: Floats, degrees: bool) -> Mask:
    """True for each point whose short label is also that of another, and for hardly any other."""

    def shown(values: Floats) -> Floats:
        if degrees:
            return rounded(values, _OF_DEGREES)
        return np.where(abs(values) >= _LONG, rounded(values, _OF_LONG), rounded(values, _OF_SHORT))

    return may_repeat(shown(x), shown(y)) | (abs(x) >= _HUGE) | (abs(y) >= _HUGE)


def rounded(values: Floats, decimals: int) -> Floats:
    """As by `round`. NumPy scales first, which makes an exact half of 19.000005, though that is a little off one."""
    scale = 10**decimals
    scaled = values * scale
    whole = np.rint(scaled)
    halves = np.flatnonzero(abs(scaled - whole) == 0.5)
    # The upper and the lower bits of a number are each scaled without loss, which shows what was lost.
    upper = values[halves].astype(np.float32).astype(float)
    lost = (upper * scale - scaled[halves]) + (values[halves] - upper) * scale
    whole[halves] = np.rint(scaled[halves] + np.sign(lost) / 2)
    return np.where(abs(scaled) < 2**53, whole / scale, values)


def _short_label(x: float, y: float, degrees: bool) -> str:
    """A point with no more decimals than tell places apart."""
    if degrees:
        return f"{_short_angle(y)}{'S' if y < 0 else 'N'} {_short_angle(x)}{'W' if x < 0 else 'E'}"
    return f"({_short_length(x)}, {_short_length(y)})"


def _short_angle(value: float) -> str:
    return f"{round(abs(value), _OF_DEGREES):.10g}"


def _short_length(value: float) -> str:
    return f"{round(value, _OF_LONG if abs(value) >= _LONG else _OF_SHORT):.12g}"
