"""Runs an algorithm that was written for dvrpsim: `state.json` in, `decision.json` out."""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from msgspec.structs import replace

from dvrp.engine.stopping import Stop
from dvrp.formats import aspects
from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.host.programs import command_words, run_once
from dvrp.host.user_code import load
from dvrp_model import Action, Instance, State
from dvrp_model.due import service_has_started
from dvrp_model.log.errors import InputError
from dvrp_model.values import FOREVER, Name, names

from .exchange_files import Decision, action_of, json_of
from .shown_state import ShownStates, remarks_on

Takes = Literal["state", "files", "state file", "nothing"]

_LISTS = ("pickup_list", "delivery_list")
_TIMES = ("earliest_start_time", "postponed_until")
#: The keys of a decision that dvrpsim acts on. Under any other, an algorithm may leave what it likes.
_READ = ("next_visits", "current_visit", "location", "status", *_LISTS, *_TIMES)
#: Every order of dvrpsim has a pickup, and no visit of a decision can last or be a break.
_UNSPOKEN = (aspects.SERVICE_REQUESTS, "breaks", "stay")


class DvrpsimAlgorithm:
    """A command, or a Python function that takes the state, the files' names, or nothing."""

    def __init__(self, target: str, folder: Path, instance: Instance | None = None) -> None:
        if instance is not None:
            _refuse(aspects.of_instance(instance))
        self._state, self._decision = folder / "state.json", folder / "decision.json"
        self._function = load(target, "function") if re.fullmatch(r"\S+:\w+(\.\w+)*", target) else None
        self._words = command_words(target) if self._function is None else []
        self._takes = "files" if self._function is None else _takes(self._function, target)
        self._states = ShownStates()

    def decide(self, state: State) -> Action:
        _refuse(aspects.of_state(state))
        answer, decision = self._ask(self._states.describe(state))
        self._states.decided(
            {
                json_text.convert(vehicle, Name): [remarks_on(visit) for visit in given["next_visits"]]
                for vehicle, given in answer["vehicles"].items()
                if given["next_visits"] is not None
            }
        )
        action = action_of(decision, lambda vehicle: state.vehicles[vehicle].next if vehicle in state.vehicles else ())
        return _as_dvrpsim_takes_it(state, action)

    def revise(self, state: State, action: Action) -> Action:
        """While a decision takes its time, vehicles go on with their old plans."""
        self._states.follow(state)
        return action

    def _ask(self, shown: dict[str, Any]) -> tuple[Any, Decision]:
        """The answer as it was given, and what counts of it."""
        if self._function is not None and self._takes == "state":
            answer = self._function(shown)
        else:
            answer = self._call_with_files(shown)
            if self._decision.is_file():
                with Source(self._decision) as source:
                    file = source.one()
                    decision: Decision = json_text.decode(json_of(file), Decision, file.label)
                    return json_text.parse(file.read(), file.label), decision
            if not isinstance(answer, Mapping):
                raise Stop(f"the algorithm wrote no {self._decision}")
        return answer, json_text.convert(_what_counts(answer), Decision, "the decision")

    def _call_with_files(self, shown: dict[str, Any]) -> Any:
        self._state.parent.mkdir(parents=True, exist_ok=True)
        self._decision.unlink(missing_ok=True)
        self._state.write_text(json.dumps(shown, indent=2), encoding="utf-8")
        state, decision = str(self._state), str(self._decision)
        if self._function is not None:
            return self._function(*{"files": (state, decision), "state file": (state,), "nothing": ()}[self._takes])
        try:
            run_once([word.replace("{state}", state).replace("{decision}", decision) for word in self._words])
        except Stop:
            if not self._decision.is_file():  # dvrpsim does not look at the exit status
                raise
        return None


def _refuse(used: Iterable[str]) -> None:
    if found := aspects.among(used, _UNSPOKEN):
        raise InputError(f"dvrpsim's protocol has no place for {names(found, 10)}; use an exec: policy")


def _takes(function: Callable[..., Any], target: str) -> Takes:
    """dvrpsim leaves the call to the user's model, so the parameters must tell. Optional ones tell by their names."""
    if not callable(function):
        raise InputError(f'"{target}" is not a function')
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # a compiled function may not say
        return "state"
    by_position = [
        parameter
        for parameter in parameters
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
    ]
    variable = [
        parameter for parameter in parameters if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    required = [
        parameter for parameter in parameters if parameter.default is parameter.empty and parameter not in variable
    ]
    if extra := [parameter.name for parameter in required if parameter not in by_position[:2]]:
        cause = "it can be given the state, the names of the two files, or nothing"
        raise InputError(f'the function "{target}" needs "{extra[0]}", but {cause}')
    if not by_position:  # `*args` takes the state, and with `**kwargs` the files
        if not any(parameter.kind == parameter.VAR_POSITIONAL for parameter in variable):
            return "nothing"
        return "state" if len(variable) == 1 else "files"
    first, *others = by_position
    if len(required) == 2 or (others and _names_the_file(others[0], "decision|out")):
        return "files"
    if _names_the_file(first, "state|in") or (required and re.search("file|path", first.name, re.IGNORECASE)):
        return "state file"
    return "state" if required or first.default is None else "nothing"


def _names_the_file(parameter: inspect.Parameter, words: str) -> bool:
    """Such as `decision_file=None`, or `target="decision.json"`."""
    default = parameter.default
    if isinstance(default, str | Path):
        return str(default).endswith(".json") and bool(re.search(words, f"{parameter.name} {default}", re.IGNORECASE))
    return default is None and bool(re.search(f"({words}).*(file|path)", parameter.name, re.IGNORECASE))


def _what_counts(answer: Any) -> Any:
    """A function's decision as plain data. What has the wrong shape is left for the error message."""
    if not isinstance(answer, Mapping):
        return answer
    parts = {key: answer[key] for key in ("vehicles", "orders") if key in answer}
    return {
        key: {json_text.convert(name, Name): _entry(each) for name, each in part.items()}
        if isinstance(part, Mapping)
        else part
        for key, part in parts.items()
    }


def _entry(value: Any, key: str = "") -> Any:
    if isinstance(value, Mapping) and key not in _LISTS:
        return {name: _entry(value[name], name) for name in _READ if name in value}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_entry(item) for item in value]
    return min(max(float(value), -FOREVER), FOREVER) if key in _TIMES and isinstance(value, Real) else value


def _as_dvrpsim_takes_it(state: State, action: Action) -> Action:
    """The model wants one decision on each undecided order. dvrpsim asks for none, and passes over idle ones.

    An order that gets none is served if it is planned, and may be rejected until then: it is postponed without end.
    """
    accept = [order for order in action.accept if state.closed.get(order) != "delivered"]
    reject = [order for order in action.reject if state.closed.get(order) not in ("rejected", "cancelled")]
    postpone = {order: until for order, until in action.postpone.items() if until >= state.t}
    decided = {*accept, *reject, *postpone}
    for order in state.undecided:
        if order not in decided and service_has_started(state, order):
            accept.append(order)
        elif order not in decided:
            postpone[order] = FOREVER
    # Only the lists of a current visit count.
    routes = {
        vehicle: route if route.origin is None else replace(route, origin=replace(route.origin, location=None))
        for vehicle, route in action.routes.items()
    }
    return Action(accept=tuple(accept), reject=tuple(reject), postpone=postpone, routes=routes)
