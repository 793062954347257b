import msgspec
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import dvrp
from dvrp_model import Event, Instance, check_state, due, initial_state, transition
from dvrp_model.describe import describe_state
from dvrp_model.log.records import EVENT_TYPES
from tests.support.worlds import RandomPolicy, random_instance, seeds


class Run(RuleBasedStateMachine):
    """Any event that is due and any feasible action, in any order that the priorities allow."""

    @initialize(seed=seeds)
    def start(self, seed):
        made = random_instance(seed, plain=True)
        for order in made["orders"]:
            order["release"] = order["release"] // 10  # so that events coincide
        self.state, self.monitor = initial_state(msgspec.convert(made, Instance)), dvrp.Monitor(made)

    def happen(self, event):
        event = msgspec.convert(event, Event)
        self.state = transition(self.state, event)
        assert self.monitor.feed(event) == []

    @precondition(lambda self: self.state.pending is None)
    @rule(data=st.data())
    def events(self, data):
        for _ in range(8):
            coming = sorted(due(self.state), key=lambda each: (each.t, EVENT_TYPES[each.event].priority))
            if self.state.pending is not None or not coming:
                return
            now = [
                e
                for e in coming
                if (e.t, EVENT_TYPES[e.event].priority) == (coming[0].t, EVENT_TYPES[coming[0].event].priority)
            ]
            fields = msgspec.to_builtins(data.draw(st.sampled_from(now)))
            if fields["event"] == "decision_point" and fields.pop("order"):
                self.happen({"t": fields["t"], "event": "order_postponement_expiration", "order": now[0].order})
            self.happen({key: value for key, value in fields.items() if value is not None})

    @precondition(lambda self: self.state.pending is not None)
    @rule(seed=seeds)
    def action(self, seed):
        self.happen(
            {
                "t": self.state.t,
                "event": "decision_enforcement",
                "action": msgspec.to_builtins(RandomPolicy(seed).decide(self.state)),
            }
        )

    @invariant()
    def the_validator_has_the_models_state_and_it_is_feasible(self):
        assert describe_state(self.monitor.state) == describe_state(self.state)
        assert check_state(self.state) == []


TestRun = Run.TestCase
TestRun.settings = settings(max_examples=25, stateful_step_count=25)
