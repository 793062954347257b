"""`dvrp.check_action`, which takes an action as a policy may give it."""

from typing import Any

import dvrp_model
from dvrp.formats.files import json_text
from dvrp_model import Action, Finding, State
from dvrp_model.log.errors import WrongKind
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.values import kind_of


def check_action(
    state: State, action: Action | dict[str, Any], at_decision_point: State | None = None
) -> list[Finding]:
    """Why an action is not feasible in a state: nothing, if it is.

    Given the state at its decision point too, what only time has made infeasible is marked as stale.
    """
    if not isinstance(state, State):
        raise WrongKind(f"an action is checked in a state, not in {kind_of(state)}")
    if not isinstance(action, Action):
        read: Action = json_text.convert(action, Action, spelling=IdNormalizer(state.problem.instance.locations))
        action = read
    return dvrp_model.check_action(state, action, at_decision_point)
