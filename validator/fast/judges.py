"""The judges with shortcuts: they spare the rules what is plainly feasible."""

from dvrp_model import Action, VehicleStatus
from dvrp_model.events import Step

from ..full_traces import FullJudge
from ..partial_logs import PartialJudge
from .feasibility import surely_feasible, surely_possible


class FastFullJudge(FullJudge):
    def check_action(self, action: Action) -> None:
        if not surely_feasible(self.state, action):
            super().check_action(action)


class FastPartialJudge(PartialJudge):
    def check_step(self, event: Step, status: VehicleStatus) -> set[str]:
        return set() if surely_possible(self.state, event, status) else super().check_step(event, status)
