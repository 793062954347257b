"""Finds the outputs of one run, which are told by their content, and the inputs that its options name."""

import posixpath
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from glob import escape
from pathlib import Path
from typing import NamedTuple

from dvrp.formats.files.compression import plain_name
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.files.xml import root_of
from dvrp.formats.kit.side_files import find_near, narrowed
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .options import Options, options_of_config, options_of_output
from .tables import is_table, refuse_tables

TRIPINFO, PERSONINFO = "tripinfo-output", "personinfo-output"
VEHROUTE, PERSONROUTE = "vehroute-output", "personroute-output"
STOPS, STATISTICS = "stop-output", "statistic-output"
_WITH_RIDES = (TRIPINFO, PERSONINFO, VEHROUTE, PERSONROUTE)
_OUTPUTS = (*_WITH_RIDES, STOPS, STATISTICS)
#: The dispatch output has nothing to check, but leads to the rest of its run.
_DISPATCH = "device.taxi.dispatch-algorithm.output"
_BY_ROOT = {
    "tripinfos": TRIPINFO,
    "routes": VEHROUTE,
    "stops": STOPS,
    "statistics": STATISTICS,
    "DispatchInfo": _DISPATCH,
}
_AFFIXES = "output-prefix", "output-suffix"
_INPUTS = {"net-file": ("net",), "additional-files": ("additional", "additionals", "add"), "route-files": ("routes",)}


class Output(NamedTuple):
    """`option` is the one that asks for such a file."""

    file: File
    option: str
    options: Options

    @property
    def affixes(self) -> tuple[str, str] | None:
        """What `output-prefix` put before its name and `output-suffix` after it. None if it has been renamed."""
        stem, dot, extension = map(re.escape, _base(self.options.text(self.option)).partition("."))
        suffix = ".*" if "output-suffix" in self.options else ""
        found = re.fullmatch(f"(.*){stem}({suffix}){dot}{extension}", plain_name(self.file.base))
        return (found[1], found[2]) if found and stem else None

    def is_of_the_run_of(self, other: "Output") -> bool:
        """Runs under the prefix or suffix TIME can differ in nothing else. A file without options fits any run."""
        if not self.options.values or not other.options.values:
            return self.file.folder == other.file.folder
        is_dated = any("TIME" in self.options.text(affix) for affix in _AFFIXES)
        affixes = {self.affixes, other.affixes} - {None} if is_dated else set()
        return self.options.values == other.options.values and len(affixes) < 2


@dataclass(kw_only=True)
class RunFiles:
    """`demand` has the additional files and then the route files, as SUMO loads them."""

    options: Options
    outputs: dict[str, File]
    network: File | None = None
    demand: list[File] = field(default_factory=list)
    messages: File | None = None
    absent: list[str] = field(default_factory=list)
    absent_demand: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def written_by(self, *options: str) -> list[File]:
        return [self.outputs[option] for option in options if option in self.outputs]


def _base(path: str) -> str:
    return plain_name(posixpath.basename(path.replace("\\", "/")))


def _root(file: File) -> str | None:
    """A folder may hold anything. A damaged file is reported where an option names it."""
    with suppress(InputError):
        return root_of(file)
    return None


def as_output(file: File) -> Output | None:
    option = _BY_ROOT.get(_root(file) or "")
    if option is None:
        return None
    options = options_of_output(file)
    if option == TRIPINFO and PERSONINFO in options and b"<tripinfo " not in file.head:
        option = _by_name(file, options, TRIPINFO) or PERSONINFO
    elif option == VEHROUTE and PERSONROUTE in options and b"<vehicle " not in file.head:
        option = _by_name(file, options, VEHROUTE) or PERSONROUTE
    elif option == VEHROUTE and VEHROUTE not in options:  # demand has the same root
        if options.values or not re.search(rb"<(ride|transport)\s[^>]*started=|<route\s[^>]*exitTimes=", file.head):
            return None
    elif (
        option in (STOPS, STATISTICS)
        and option not in options
        and not re.search(rb"<(stopinfo|teleports)\s", file.head)
    ):
        return None
    return Output(file, option, options)


def _by_name(file: File, options: Options, option: str) -> str | None:
    has_riders = re.search(rb"<(person|container)(info)?\s", file.head)
    return option if not has_riders and Output(file, option, options).affixes is not None else None


def is_config(file: File) -> bool:
    root = _root(file)
    if root == "configuration":  # SUMO's other programs used this root too
        return file.fits("*.sumocfg", "*.sumo.cfg") or bool(re.search(rb"<(tripinfo|vehroute)", file.head))
    return root in ("sumoConfiguration", "libsumoConfiguration")


def locate(source: Source, near: File, path: str) -> File | None:
    """The file at a path from the folder of `near`. A run that has been moved may have it beside or above."""
    folder, name = posixpath.split(path)
    folders = [".", ".."] if posixpath.isabs(path) else [folder or ".", ".", ".."]
    if found := find_near(source, near, [escape(plain_name(name).lower())], folders):
        return narrowed(found, lambda file: file.base == name)[0]
    with suppress(OSError, ValueError):
        if posixpath.isabs(path) and Path(path).is_file():
            return source.named(path)
    return None


def _folder_of(options: Options, option: str) -> str:
    """Where an output was written. The prefix stands before its name, and may have folders of its own."""
    folder = posixpath.dirname(next(iter(options.paths(option)), ""))
    return posixpath.join(folder, posixpath.dirname(options.text("output-prefix").replace("\\", "/"))) or "."


def _seen_from(output: Output, path: str) -> str:
    """The paths in an output start where SUMO was started, which its own path tells."""
    own = _folder_of(output.options, output.option)
    if posixpath.isabs(path) != posixpath.isabs(own):
        return path
    deep = "/_" * 32  # so that the result does not depend on our own working folder
    return posixpath.relpath(posixpath.join(deep, path), posixpath.join(deep, own))


def _outputs_in(source: Source, near: File, folders: Iterable[str]) -> list[Output]:
    files = dict(source.files)
    for folder in dict.fromkeys([".", *folders]):
        files = {file.name: file for file in find_near(source, near, ["*"], [folder])} | files
    return _outputs_among(files.values())


def _outputs_among(files: Iterable[File]) -> list[Output]:
    """The routes that one run wrote may be the demand of the next."""
    found = [output for file in files if (output := as_output(file))]
    demand = {_base(path) for output in found for path in output.options.paths("route-files")}
    return [output for output in found if output.option != VEHROUTE or _base(output.file.name) not in demand]


def _files_near(source: Source) -> list[File]:
    return list(source.files.values()) if source.file is None else find_near(source, source.file, ["*"])


def _the_only_run(source: Source, outputs: list[Output]) -> Output:
    runs: list[Output] = []
    with_rides = narrowed(outputs, lambda output: output.option in _WITH_RIDES)
    for output in sorted(with_rides, key=lambda each: (not each.options.values, each.option != TRIPINFO)):
        if not any(map(output.is_of_the_run_of, runs)):
            runs.append(output)
    if len(runs) > 1:
        listed = names(output.file.name for output in runs)
        raise InputError(f"there are outputs of {len(runs)} SUMO runs here ({listed}); name one of them", source.name)
    if not runs:
        refuse_tables(_files_near(source), source.name)
        raise InputError(
            f"no output of a SUMO run is here; run it with --{TRIPINFO} FILE.xml (only XML is read)", source.name
        )
    return runs[0]


def _written_with(config: Options, outputs: list[Output]) -> list[Output]:
    """Those with the config's inputs and the fewest of its options overridden, as the command line may do."""

    def differs(output: Output, name: str) -> bool:
        return [*map(_base, output.options.paths(name))] != [*map(_base, config.paths(name))]

    def distance(output: Output) -> int:
        return sum(differs(output, name) for name in {*config.values, *_AFFIXES})

    inputs = [name for name in ("net-file", "route-files") if name in config]
    fitting = [
        output for output in outputs if output.options.values and not any(differs(output, name) for name in inputs)
    ]
    least = min(map(distance, fitting), default=0)
    return [output for output in fitting if distance(output) == least] or [e for e in outputs if not e.options.values]


class _RunFinder:
    """`first` is an output of the run. The other files are looked for from it, and from the config."""

    def __init__(self, source: Source) -> None:
        self.source, self.named = source, source.only()
        self.config: File | None = None
        if self.named:
            refuse_tables([self.named], source.name)
        if self.named and (first := as_output(self.named)):
            folders = (
                _seen_from(first, _folder_of(first.options, option)) for option in _OUTPUTS if option in first.options
            )
            self.outputs = _outputs_in(source, self.named, folders)
        elif self.named and is_config(self.named):
            self.config, stated = self.named, options_of_config(self.named)
            self.outputs = _outputs_in(source, self.named, (_folder_of(stated, option) for option in _OUTPUTS))
            first = _the_only_run(source, _written_with(stated, self.outputs))
        else:
            self.outputs = _outputs_among(source.files.values())
            first = _the_only_run(source, self.outputs)
        self.first, self.options = first, first.options
        self.near = _files_near(source)
        if self.config is None and len(configs := list(filter(is_config, self.near))) == 1:
            self.config = configs[0]
        if self.config is not None and not first.options.values:
            self.options = options_of_config(self.config)

    def find(self, path: str) -> File | None:
        found = (
            locate(self.source, self.first.file, _seen_from(self.first, path)) if self.first.options.values else None
        )
        return found or locate(self.source, self.config or self.first.file, path)

    def output(self, option: str) -> File | None:
        if self.named is self.first.file and option == self.first.option:
            return self.named
        found = narrowed(
            (output for output in self.outputs if output.option == option and output.is_of_the_run_of(self.first)),
            lambda output: output.file.folder == self.first.file.folder,
            lambda output: output.options.values,
            lambda output: output.affixes == self.first.affixes,
        )
        if len(found) > 1:
            listed = names(output.file.name for output in found)
            raise InputError(f"{listed} are each the {option} of this run; keep one", self.source.name)
        file = None if found else self.written(option)
        if file and not (file.fits("*.csv", "*.parquet") or is_table(file)) and root_of(file) not in _BY_ROOT:
            raise InputError(f"this is the run's {option}, but it is not SUMO's XML", file.label, 1)
        return found[0].file if found else None

    def written(self, option: str) -> File | None:
        if option not in self.options:
            return None
        prefix, suffix = self.first.affixes or ("", "")
        stem, dot, extension = _base(self.options.text(option)).partition(".")
        name = f"{prefix}{stem}{suffix}{dot}{extension}"
        return self.find(posixpath.join(_folder_of(self.options, option), name))

    def inputs(self, option: str, run: RunFiles, given: list[File]) -> Iterator[File]:
        """Files that are not under their names are told by their root, if there are just as many."""
        paths = [path for path in self.options.paths(option) if _base(path) not in {_base(e.name) for e in given}]
        found = {path: self.find(path) for path in paths}
        yield from filter(None, found.values())
        lacking = [path for path, file in found.items() if file is None]
        absent = run.absent if option == "net-file" else run.absent_demand
        if given or (not lacking and "net-file" in self.options):
            absent += lacking if option == "additional-files" else []
            return
        taken = {_base(path) for input_option in _INPUTS for path in self.options.paths(input_option)}
        others = [
            file
            for file in self.near
            if _root(file) in _INPUTS[option] and _base(file.name) not in taken and not as_output(file)
        ]
        if others and (len(others) == len(lacking) or (not lacking and (option != "net-file" or len(others) == 1))):
            run.notes.append(f"{names(other.name for other in others)} is taken for the run's {option}.")
            yield from others
        else:
            absent += lacking


def files_of(source: Source, settings: Settings) -> RunFiles:
    finder = _RunFinder(source)
    outputs = {option: file for option in _OUTPUTS if (file := finder.output(option))}
    if outputs.keys().isdisjoint(_WITH_RIDES):
        refuse_tables(finder.near, source.name)
    run = RunFiles(options=finder.options, outputs=outputs)
    run.absent += [
        _base(run.options.text(option)) for option in _OUTPUTS if option in run.options and option not in outputs
    ]
    if strangers := [output.file.name for output in finder.outputs if not output.is_of_the_run_of(finder.first)]:
        run.notes.append(f"These outputs have other options, so they are of another run: {names(strangers)}.")

    network = source.named(settings.network) if settings.network else next(finder.inputs("net-file", run, []), None)
    if network is not None and root_of(network) != "net":
        raise InputError("not a SUMO network, whose root is <net>", network.label, 1)
    run.network = network

    given = [source.named(path) for path in settings.fleet]
    for file in given:
        if root_of(file) not in (*_INPUTS["route-files"], *_INPUTS["additional-files"]):
            raise InputError("not a route or additional file of SUMO, with <routes> or <additional>", file.label, 1)
    found = [file for option in ("additional-files", "route-files") for file in finder.inputs(option, run, given)]
    run.demand = sorted([*found, *given], key=lambda file: root_of(file) == "routes")
    run.messages = finder.written("error-log") or finder.written("log")
    return run
