"""The options of a run, from a `.sumocfg` or from the copy that opens each output."""

import re
from html import unescape
from math import inf

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements
from dvrp_model.log.errors import InputError

from .values import is_true, seconds

# Each goes on from the first place where it can start. Trying again from every later one would be quadratic.
_COPY = re.compile(rb"\A(?>.*?<(sumoConfiguration|libsumoConfiguration|configuration)\b)(?P<options>.*?)</\1>", re.S)
_LIBSUMO = re.compile(rb"<libsumoConfiguration|^(?>.*?generated ).* by Eclipse SUMO libsumo", re.M)
_VERSION = re.compile(rb"^(?>.*?generated ).* by Eclipse SUMO \D{0,80}(\d{1,4})[._](\d{1,4})", re.M)
_OPTION = re.compile(r'<([\w.-]+)\s+value="([^"]*)"')
_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    **dict.fromkeys(("vehroute", "vehroutes"), "vehroute-output"),
    "tripinfo": "tripinfo-output",
    "personinfo": "personinfo-output",
    "personroutes": "personroute-output",
    "statistics-output": "statistic-output",
    "log-file": "log",
    "W": "no-warnings",
    "b": "begin",
    "e": "end",
}


class Options:
    """Only those that were set. `label` is the file that they are from.

    `is_embedded` says that libsumo wrote it, and `version` which SUMO did.
    """

    def __init__(
        self,
        values: dict[str, str],
        label: str = "",
        *,
        is_embedded: bool = False,
        version: tuple[int, int] | None = None,
    ) -> None:
        self.values, self.label, self._is_embedded, self.version = values, label, is_embedded, version

    def __contains__(self, name: str) -> bool:
        return bool(self.values.get(name))

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def on(self, name: str) -> bool:
        return is_true(self.values.get(name))

    def number(self, name: str, default: float) -> float:
        try:
            return seconds(self.values[name]) if name in self else default
        except ValueError as error:
            raise InputError(f"the option {name} cannot be read: {error}", self.label) from None

    def paths(self, name: str) -> list[str]:
        return [path.strip().replace("\\", "/") for path in self.text(name).split(",") if path.strip()]

    @property
    def step(self) -> float:
        return max(0.001, self.number("step-length", 1.0))

    @property
    def rounding(self) -> float:
        """The last digit of the numbers in the outputs. Times have no more than three."""
        return float(10 ** -min(max(self.number("precision", 2), 0), 3))

    @property
    def delay(self) -> float:
        """The most by which a rider may appear later than its route file says."""
        return inf if self.number("max-num-persons", -1.0) >= 0 else max(0.0, self.number("random-depart-offset", 0.0))

    @property
    def has_a_client(self) -> bool:
        """Whether a program makes SUMO's steps, through TraCI or libsumo."""
        return self._is_embedded or "remote-port" in self

    @property
    def is_steered(self) -> bool:
        """Whether vehicles and riders may come from elsewhere than the route files."""
        return self.has_a_client or "load-state" in self or self.text("device.taxi.dispatch-algorithm") == "traci"

    @property
    def names_teleports(self) -> bool:
        """Whether the warnings have each teleport, in the words that are looked for."""
        is_english = self.text("language") in ("", "C", "en")
        return is_english and not self.on("no-warnings") and self.number("aggregate-warnings", -1.0) < 0


def options_of_output(file: File) -> Options:
    """The copy is in a comment or in <metadata>. SUMO's other programs have other roots or other options."""
    copy = _COPY.search(file.head)
    found = _OPTION.findall(copy["options"].decode(errors="replace")) if copy else []
    values = {name: unescape(value) for name, value in found}
    version = (int(stated[1]), int(stated[2])) if (stated := _VERSION.search(file.head)) else None
    return Options(values, file.label, is_embedded=bool(_LIBSUMO.search(file.head)), version=version)


def options_of_config(file: File) -> Options:
    values: dict[str, str] = {}

    def handle(tag: str, at: Attributes) -> None:
        if (value := at.get("value", at.get("v"))) is not None:
            values[_SYNONYMS.get(tag, tag)] = value

    Elements(file).read(handle)
    return Options(values, file.label)
