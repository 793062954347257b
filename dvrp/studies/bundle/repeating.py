"""Simulates a run of a bundle again, with dvrp's own code only.

A trace can conform and yet not be the study's run: its delays may be another seed's, or its actions another policy's.
"""

from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from msgspec import to_builtins
from msgspec.structs import replace

from dvrp.engine.stopping import Stop
from dvrp.runs.replaying import replay
from dvrp.simulation.policies import PLANNERS, Policy, opened_policy
from dvrp.simulation.stepping import TOLD_OF_ALL_PLACES, Simulation
from dvrp.verdicts.stored import is_same_figure
from dvrp_model import DecisionEnforcement, Instance, State

from ..design import Design, PlannedRun
from ..outcomes import HeldRun

#: The policies that are run again. Those of the solver would take long, and depend on its version.
REPEATED = PLANNERS


def obstacle(design: Design, run: PlannedRun, instance: Instance) -> str | None:
    """Why a run cannot be simulated again."""
    if design.changes_the_world:
        return "the study's own callbacks, actual times or orders had a say in them"
    if instance.decisions is not None and instance.decisions.delay == "measured":
        return "their decisions took the time that was measured then"
    if design.policies[run.policy].name.startswith("icaps:"):
        return "their protocol chooses the order of arrivals"
    return None


def objection(design: Design, run: PlannedRun, instance: Instance, held: HeldRun) -> str | None:
    """In what a finished run is not the one that the simulator makes."""
    actions = [event.action for event in held.log.events() if isinstance(event, DecisionEnforcement)]
    name = design.policies[run.policy].name
    is_hidden = design.hide_places and name.partition(":")[0] not in TOLD_OF_ALL_PLACES

    def parts_at(policy: Policy) -> str | None:
        simulation = Simulation(instance, seed=run.seed, patience=design.patience, hide_places=is_hidden)
        result = simulation.run(replace(policy, decide=_at_most(len(actions), policy.decide)))
        if result.report.sha256 == held.log.sha256:
            return None
        pairs = enumerate(zip_longest(held.log.events(), replay(result).events()), 1)
        return next((f"they part at event {n}" for n, pair in pairs if not _alike(*map(to_builtins, pair))), None)

    recorded = iter(actions)
    if where := parts_at(Policy("recorded", lambda state: next(recorded))):
        return f"its trace is not what the simulator makes of its actions with the seed {run.seed}: {where}"
    if name in REPEATED:
        with opened_policy(name, run.seed, instance=held.log.header.instance) as policy:
            if where := parts_at(policy):
                return f"its trace is not the run that {name} makes: {where}"
    return None


def _at_most(decisions: int, decide: Callable[[State], Any]) -> Callable[[State], Any]:
    """So that no run takes much longer than its trace."""
    left = iter(range(decisions))

    def limited(state: State) -> Any:
        if next(left, None) is None:
            raise Stop("the trace has no more decisions")
        return decide(state)

    return limited


def _alike(one: Any, other: Any) -> bool:
    """Whether two values of JSON are equal, but for the last digits of their numbers."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_alike(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_alike, one, other))
    return is_same_figure(one, other)
