"""Check dynamic vehicle routing runs against a formal model. `docs/python.md` lists the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dvrp_model.wording.presentation import Presented as _Presented

from ._version import __version__

if TYPE_CHECKING:
    from dvrp_model.log.errors import InputError
    from dvrp_model.rules.custom import Broken
    from dvrp_model.rules.custom import custom_rule as rule

    from ._validator import Report, Violation
    from .formats.dvrpsim.recorder import record_dvrpsim
    from .runs.explaining import explain
    from .runs.exporting import export
    from .runs.replaying import Replay, diff, replay
    from .runs.storing import Store
    from .simulation.checking import check_action, forecast
    from .simulation.generating import generate
    from .simulation.policies import policy
    from .simulation.policies.commitments import committed
    from .simulation.result import Result
    from .simulation.stepping import Simulation, simulate
    from .studies.bundle.verifying import verify
    from .studies.experimenting import experiment
    from .verdicts.completing import complete
    from .verdicts.live import Monitor
    from .verdicts.recording.recorder import Recorder
    from .verdicts.validating import assert_conforms, audit, validate
    from .verdicts.witnesses import NoCompletion

# Loaded on first use, so that a command pays only for what it needs.
_HOMES = {
    "dvrp.simulation.checking": ("check_action", "forecast"),
    "dvrp_model.log.errors": ("InputError",),
    "dvrp_model.rules.custom": ("Broken",),
    "dvrp._validator": ("Report", "Violation"),
    "dvrp.formats.dvrpsim.recorder": ("record_dvrpsim",),
    "dvrp.verdicts.live": ("Monitor",),
    "dvrp.verdicts.validating": ("assert_conforms", "audit", "rule", "validate"),
    "dvrp.verdicts.completing": ("complete",),
    "dvrp.verdicts.witnesses": ("NoCompletion",),
    "dvrp.runs.replaying": ("Replay", "diff", "replay"),
    "dvrp.simulation.stepping": ("Simulation", "simulate"),
    "dvrp.simulation.result": ("Result",),
    "dvrp.simulation.generating": ("generate",),
    "dvrp.studies.experimenting": ("experiment",),
    "dvrp.studies.bundle.verifying": ("verify",),
    "dvrp.runs.explaining": ("explain",),
    "dvrp.verdicts.recording.recorder": ("Recorder",),
    "dvrp.simulation.policies": ("policy",),
    "dvrp.simulation.policies.commitments": ("committed",),
    "dvrp.runs.exporting": ("export",),
    "dvrp.runs.storing": ("Store",),
}

__all__ = [
    "Broken",
    "InputError",
    "Monitor",
    "NoCompletion",
    "Recorder",
    "Replay",
    "Report",
    "Result",
    "Simulation",
    "Store",
    "Violation",
    "__version__",
    "assert_conforms",
    "audit",
    "check_action",
    "committed",
    "complete",
    "diff",
    "experiment",
    "explain",
    "export",
    "forecast",
    "generate",
    "policy",
    "record_dvrpsim",
    "replay",
    "rule",
    "simulate",
    "validate",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name == "gym":  # not in `__all__`, since it needs an extra
        return import_module("dvrp.gym")
    for module, offered in _HOMES.items():
        if name in offered:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'dvrp' has no attribute {name!r}")


def _present(record: Any, form: str) -> str:
    from .cli.printing.objects import present

    return present(record, form)


_Presented._presenter = _present


def __dir__() -> list[str]:
    return __all__
