"""Finds the events of a run, and the files that go with them."""

from dataclasses import dataclass

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.files.xml import root_of
from dvrp.formats.settings import Settings
from dvrp_model.partial.errors import InputError
from dvrp_model.values import names

from .fleets import Fleet, read_fleet
from .side_files import Config, Network, Shift, read_config, read_network, read_shifts


@dataclass(kw_only=True)
class Inputs:
    """`tables` are MATSim's own analyses of the events, which are not read."""

    fleet: Fleet
    network: Network | None
    speeds_vary: bool
    config: Config
    shifts: dict[str, Shift]
    tables: list[str]


def is_events(file: File) -> bool:
    return root_of(file) == "events"


def events_file(source: Source) -> File:
    """An output folder holds the events of each iteration too."""
    if only := source.only():
        return only
    found = list(filter(is_events, source.find("*events*.xml*") or source.find("*.xml*")))
    top = [file for file in found if "ITERS/" not in file.name] or found
    top = [file for file in top if "output_events" in file.plain] or top
    if len(top) != 1:
        raise InputError(f"expected one file of MATSim events, but found {names(f.name for f in top)}", source.name)
    return top[0]


def _near(source: Source, file: File, *patterns: str) -> list[File]:
    """The files of an iteration lie two folders below the run's."""
    above = source.beside(file, *patterns, up="../..") if "ITERS/" in file.label else []
    return source.beside(file, *patterns) + above


def _the_runs(files: list[File], root: str, written_as: str) -> File | None:
    """The copy that the run wrote, or else the only one."""
    found = [each for each in files if root_of(each) == root]
    found = [each for each in found if each.plain.endswith(written_as)] or found
    return found[0] if len(found) == 1 else None


def _is_a_fleet(file: File) -> bool:
    if root_of(file) == "vehicles":
        return b"start_link" in file.head or b"battery_capacity" in file.head
    return root_of(file) == "vehicleDefinitions" and not file.plain.endswith(("allvehicles.xml", "transitvehicles.xml"))


def fleet_of(source: Source, file: File, settings: Settings, config: Config) -> Fleet:
    named = [source.named(path) for path in settings.fleet]
    return read_fleet(named or list(filter(_is_a_fleet, _near(source, file, "*.xml"))), config)


def inputs_of(source: Source, events: File, settings: Settings) -> Inputs:
    near = _near(source, events, "*.xml")
    config = read_config(file) if (file := _the_runs(near, "config", "output_config.xml")) else Config()
    network = source.named(settings.network) if settings.network else _the_runs(near, "network", "output_network.xml")
    if network is not None and root_of(network) != "network":
        raise InputError("not a MATSim network, whose root is <network>", network.label)
    varies = config.speeds_vary or any(root_of(each) == "networkChangeEvents" for each in near)
    shifts = _the_runs(near, "shifts", "output_shifts.xml")
    return Inputs(
        fleet=fleet_of(source, events, settings, config),
        network=read_network(network, config.time_step) if network else None,
        speeds_vary=varies and not settings.network,
        config=config,
        shifts=read_shifts(shifts) if shifts else {},
        tables=[each.base for each in source.beside(events, "*drt_*.csv", "*taxi_*.csv", "*distancestats*.csv")],
    )
