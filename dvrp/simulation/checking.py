"""`dvrp.check_action` and `dvrp.forecast`, which take an action as a policy may give it."""

from typing import Any

import dvrp_model
from dvrp.formats.files import json_text
from dvrp_model import Action, DecisionEnforcement, Dispatch, Finding, State
from dvrp_model.forecast import Forecast
from dvrp_model.forecast import forecast as forecast_of
from dvrp_model.log.errors import InputError, WrongKind
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.rules.orders import unknown_id
from dvrp_model.values import kind_of


def check_action(
    state: State, action: Action | dict[str, Any], at_decision_point: State | None = None
) -> list[Finding]:
    """List why an action is not feasible in a state. The list is empty if it is feasible.

    Args:
        state: The state in which the action would be carried out.
        action: An `Action`, or a dict with its fields.
        at_decision_point: The state in which it was decided. With it, what only time has made infeasible is marked
            as `stale`.
    """
    return dvrp_model.check_action(state, _read(state, action), at_decision_point)


def forecast(state: State, action: Action | dict[str, Any] | None = None) -> Forecast:
    """Work out the earliest times of the plans after an action, the limits they must break, and the orders left out.

    Args:
        state: The state of a simulation or a replay.
        action: An `Action`, or a dict with its fields. Without one, the forecast is of the plans as they stand. In a
            state of a log with dispatches, the action's routes are taken as one more dispatch.

    Raises:
        InputError: The action has an id that the state does not know.
    """
    read = _read(state, Action() if action is None else action)
    event = DecisionEnforcement(state.t, read) if state.evidence == "full" else Dispatch(state.t, read.routes)
    for finding in unknown_id.check(state, event):
        raise InputError(finding.message)
    return forecast_of(state, None if action is None else event)


def _read(state: State, action: Action | dict[str, Any]) -> Action:
    if not isinstance(state, State):
        raise WrongKind(f"an action is checked in a state, not in {kind_of(state)}")
    if isinstance(action, Action):
        return action
    read: Action = json_text.convert(action, Action, spelling=IdNormalizer.at(state.problem.by_position))
    return read
