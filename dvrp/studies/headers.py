"""Whether a trace is of a study's instance and seed, and claims no allowance that a simulated run lacks."""

from typing import Any

from msgspec import Struct, json
from msgspec.structs import replace

from dvrp.engine.noise import NoiseModel
from dvrp.simulation.starting import runnable
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Header
from dvrp_model.values import names

from .design import Design, PlannedRun


def check_stored_header(header: Header, design: Design, run: PlannedRun, instance: Instance) -> None:
    if faults := header_faults(header, design, run, instance):
        cause = f'the stored run "{run.name}" is not of the study\'s instance and seed: it differs in {names(faults)}'
        raise InputError(f"{cause}. `dvrp delete` it to have it done again")


def header_faults(header: Header, design: Design, run: PlannedRun, instance: Instance) -> list[str]:
    """The fields in which a trace's header is not the one that the simulator writes for this run on this instance."""
    stated = runnable(instance, NoiseModel(instance.noise, run.seed), callbacks=bool(design.callbacks))
    expected = Header(TRACE_FORMAT, stated, estimates=tuple(design.actual_time))
    of_instance = [f"instance.{name}" for name in _differing(header.instance, stated)]
    return of_instance + _differing(replace(header, instance=stated), expected)


def _differing(one: Struct, other: Struct) -> list[str]:
    return [name for name in one.__struct_fields__ if not _same(getattr(one, name), getattr(other, name))]


def _same(one: Any, other: Any) -> bool:
    """A tuple in `meta` comes back from a trace as a list."""
    return bool(one == other or json.decode(json.encode(one)) == json.decode(json.encode(other)))
