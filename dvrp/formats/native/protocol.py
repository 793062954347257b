"""Runs a policy in any language: one process that reads states and prints actions, as JSON Lines."""

from contextlib import suppress
from typing import Any

import msgspec

from dvrp.engine.stopping import Stop
from dvrp.formats.files import json_text
from dvrp.formats.files.text import MAX_LINE
from dvrp.host.programs import command_words, end, start
from dvrp_model import Action, Order, State
from dvrp_model.describe import describe_state
from dvrp_model.log.errors import InputError
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.seen import SeenProblem

PROTOCOL = "dvrp-policy/1"


class JsonLinesProgram:
    """One process for the whole run: a line with the state goes in, and a line with the action comes out."""

    def __init__(self, command: str, seed: int) -> None:
        self._process, self._seed, self._number = start(command_words(command), talk=True), seed, 0
        self._shown: dict[str, Order] = {}
        self._places = 0  # how many it has been told of

    def decide(self, state: State) -> Action:
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        self._number += 1
        described = describe_state(state)
        message: dict[str, Any] = {"decision": self._number, "state": described, "orders": described.pop("orders")}
        message["changed"] = [name for name, order in state.open.items() if self._shown.get(name, order) != order]
        self._shown = dict(state.open)
        if self._number == 1:
            message |= {"protocol": PROTOCOL, "instance": state.problem.instance, "seed": self._seed}
        elif isinstance(state.problem, SeenProblem):
            message |= _new_places(state.problem, self._places)
        self._places = len(state.problem.locations)
        with suppress(BrokenPipeError):  # what it printed, or its exit status, says more
            process.stdin.write(msgspec.json.encode(message) + b"\n")
            process.stdin.flush()
        while (line := process.stdout.readline(MAX_LINE)).isspace():
            pass
        if not line:
            end(process, 1.0)
            raise Stop(f"the policy crashed: its program ended with status {process.returncode} and no answer")
        spelling = IdNormalizer.at(state.problem.by_position)
        try:
            action: Action = json_text.decode(line, Action, None, 0, spelling=spelling)
            return action
        except InputError as error:
            shown = line[:100].decode(errors="replace").strip()
            raise Stop(f"the policy's answer is not an action: {error.cause}; it printed: {shown}") from None

    def close(self) -> None:
        end(self._process, 1.0)


def _new_places(problem: SeenProblem, told: int) -> dict[str, Any]:
    """With what they add to each matrix."""
    places = problem.listed_since(told)
    news: dict[str, Any] = {"locations": places}
    if not places:
        return news
    shared = problem.shared_roads
    if shared is not None and shared.is_table:
        news["travel"] = shared.ways_of(places)
    for vehicle, roads in problem.roads.items():
        if roads is not None and roads is not shared and roads.is_table:
            news.setdefault("vehicle_travel", {})[vehicle] = roads.ways_of(places)
    return news
