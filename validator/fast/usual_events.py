"""The fast path for a full trace, for the usual event: the one that the model has due, at its very time.

Each taker takes an event only if it is sure that no rule objects, and leaves every doubt to `judge`. They change the
state by the model's own transitions. They are closures because a local name is the cheapest thing to look up.
The takers are in `usual_moves` and `usual_decisions`, and `usual_agenda` lets the time pass.
"""

from collections.abc import Callable, Sequence
from math import inf

from dvrp_model import events as ev
from dvrp_model.excerpts import Excerpts
from dvrp_model.log.records import Event
from dvrp_model.transition import trigger

from ..agenda import Agenda
from ..audit import Audit
from ..full_traces import FullJudge
from .known import knows_all_rules
from .usual_agenda import settler
from .usual_decisions import of_orders_and_decisions
from .usual_moves import Takers, away_from_missed_docks, of_vehicles


def fast_feed(
    judge: FullJudge, agenda: Agenda, audit: Audit | None, plainly: Callable[[int, Event], None]
) -> Callable[[Sequence[Event]], None]:
    state, clock, findings, triggers = judge.state, judge.clock, judge.findings, judge.state.problem.triggers
    excerpts = Excerpts(state)
    nothing_due = settler(agenda, excerpts)

    def make_takers() -> tuple[Takers, Takers]:
        """The usual ones, and those for the time after a service start at a dock was missed."""
        made = of_vehicles(judge, agenda, excerpts)
        made |= of_orders_and_decisions(judge, agenda, excerpts=excerpts, audit=audit, nothing_due=nothing_due)
        applied = state.problem.constraints | judge.shown.limits
        known = {kind: take for kind, take in made.items() if knows_all_rules(kind, applied)}
        return known, away_from_missed_docks(clock, known)

    (usual, wary), limits = make_takers(), len(judge.shown.limits)
    takers = wary if clock.missed_docks else usual

    def slowly(event: Event) -> None:
        """An event may bring what the takers were not made for: an update, or a kind of limit."""
        nonlocal usual, wary, takers, limits
        excerpts.restore()
        plainly(findings.index, event)
        if judge.judge_deeds:
            usual = wary = {}
        elif len(judge.shown.limits) > limits:
            (usual, wary), limits = make_takers(), len(judge.shown.limits)
        takers = wary if clock.missed_docks else usual

    def feed(events: Sequence[Event]) -> None:
        for findings.index, event in enumerate(events):
            t, kind = event.t, type(event)
            if t != clock.now:
                if (
                    not clock.now < t < clock.coarse_from
                    or clock.overtaken
                    or not nothing_due(t - state.tolerance, False)
                ):
                    slowly(event)
                    continue
                clock.before, clock.stray, clock.now = clock.now, -inf, t
            state.t = t
            if (
                (state.pending is not None and kind is not ev.DecisionEnforcement)
                or kind not in takers
                or not takers[kind](event)
            ):
                slowly(event)
            elif kind in triggers:
                trigger(state)
        excerpts.restore()

    return feed
