"""Why a simulated run ended early, and what was wrong with the action that was refused."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec
from msgspec import Struct, field

from dvrp._validator import Violation
from dvrp_model import Action, DecisionEnforcement, State, check_action
from dvrp_model.log.stream import Batch


class EarlyStop(Struct, kw_only=True):
    """Why a run ended early. `refused` is the event that did not happen, and `refusals` are its violations."""

    reason: str
    refused: DecisionEnforcement | None = None
    refusals: list[Violation] = field(default_factory=list)


def stop_of(last: Batch, steps: int, state_at: Callable[[float | None], State]) -> EarlyStop | None:
    """The early stop that the simulator has marked on a run's last event, if any.

    `state_at` gives the state at a time, or at the end for None.
    """
    mark = last.events[-1].meta
    if not isinstance(mark, dict) or "stopped" not in mark:
        return None
    stop = EarlyStop(reason=str(mark["stopped"]))
    with suppress(msgspec.ValidationError):
        action = msgspec.convert(mark.get("refused_action"), Action)
        state = state_at(None).copy()
        asked, delay = state.pending.t if state.pending else state.t, state.problem.decisions.delay
        shown = state_at(asked) if delay else None
        state = msgspec.structs.replace(state, t=max(state.t, asked + (0.0 if isinstance(delay, str) else delay)))
        file, line = last.spot(len(last.events) - 1)
        stop.refused = DecisionEnforcement(state.t, action)
        stop.refusals = [
            Violation(
                rule=finding.rule,
                message=finding.message,
                vehicle=finding.vehicle,
                order=finding.order,
                stale=finding.stale,
                t=state.t,
                step=steps + 1,
                file=file,
                line=line,
            )
            for finding in check_action(state, action, shown)
        ]
    return stop


def described(stop: EarlyStop | None) -> dict[str, Any]:
    """An early stop as JSON, with the keys of `dvrp simulate --json`."""
    return {
        "stopped": stop and stop.reason,
        "refused_action": msgspec.to_builtins(stop.refused.action) if stop and stop.refused else None,
        "refusals": msgspec.to_builtins(stop.refusals if stop else []),
    }
