"""Runs an algorithm that was written for the ICAPS 2021 simulator: three files in, two out, and `SUCCESS`."""

import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dvrp.engine.stopping import Stop
from dvrp.engine.updates import whole_fleet
from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.host.programs import command_words, run_once
from dvrp_model import Action, Instance, Order, OrderChanges, State, Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.travel.points import as_point
from dvrp_model.values import names

from . import answers
from . import exchange_files as files
from .forecast import Forecast, forecast_of
from .inputs import Inputs, plans_as_answer

SUCCESS = b"SUCCESS"
_OUTPUTS = {files.DESTINATIONS: files.Destinations, files.ROUTES: files.Routes}
#: The extensions for which the protocol has no field.
_UNSPOKEN = ("max_ride", "end_location", "max_duration", "max_driving", "max_distance", "parking_time")


class IcapsAlgorithm:
    """`instance` tells the order of the items and when the last one has come. The algorithm sees nothing of it."""

    def __init__(self, command: str, folder: Path, instance: Instance | None = None) -> None:
        if instance is not None:
            _refuse_extensions(instance)
        self._words, self._folder, self._inputs = command_words(command), folder, Inputs(instance)
        self._forecast = Forecast()
        self._notes = {"instance": [] if instance is None else answers.notes_on_splits(instance)}
        self._called = self._finished = False

    def decide(self, state: State) -> Action:
        if self._finished and not (state.undecided or state.cancelled or state.outdated):
            return Action()
        made = _unspoken([*state.open.values(), *state.joined.values()])  # they may have been made during the run
        _refuse([*made, *aspects.among(aspects.of_state(state), aspects.ALL)])
        if not self._called and state.enforced_at is not None:  # the run is taken over in its middle
            self._write(plans_as_answer(state))
        inputs = self._inputs.at(state, self._forecast)
        self._write(inputs)
        destinations, routes = self._call(state)
        for vehicle in inputs[files.VEHICLES]:
            if cause := answers.objection(vehicle, destinations, routes):
                raise Stop(cause)
        action = files.action_of(tuple(state.undecided), destinations, routes)
        plans = [route.next for route in action.routes.values()]
        deadlines = {item["id"]: item["committed_completion_time"] for item in inputs[files.UNALLOCATED]}
        if cause := answers.overdue(deadlines, plans, self._inputs.midnight + state.t):
            raise Stop(cause)
        self._forecast = forecast_of(state, action.routes)
        # The last call is the first at which every item has been loaded. Its plans are then run to their end.
        delivered = {item for plan in plans for visit in plan for item in visit.deliveries}
        self._finished = (
            bool(self._inputs.listed)
            and not inputs[files.UNALLOCATED]
            and all(item["id"] in delivered for item in inputs[files.ONGOING])
            and all(map(state.knows, self._inputs.listed))
        )
        return action

    def arrival_order(self) -> dict[tuple[str, float], int]:
        return self._forecast.arrival_order

    def notes(self) -> list[str]:
        return [note for notes in self._notes.values() for note in notes]

    def _write(self, contents: Mapping[str, Any]) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            for name, content in contents.items():
                (self._folder / name).write_text(json.dumps(content, indent=4), encoding="utf-8")
        except OSError as error:
            raise InputError(f"the algorithm's files cannot be written: {error.strerror}", error.filename) from None

    def _call(self, state: State) -> list[Any]:
        """The last answer stays in place, since it is the only record of the plans that an algorithm has."""
        self._called = True
        old = {name: _backdate(self._folder / name) for name in _OUTPUTS}
        if SUCCESS not in run_once(self._words, success=SUCCESS):
            raise Stop("the algorithm did not print SUCCESS")
        answer = []
        for name, kind in _OUTPUTS.items():
            path = self._folder / name
            if not path.is_file():
                raise Stop(f"the algorithm wrote no {path}")
            if path.stat().st_mtime_ns <= old[name]:
                raise Stop(f"the algorithm wrote no {path} at this call: the file is an older one")
            with Source(path) as source:
                file = source.one()
                answer.append(answers.decode(file.read(), kind, file.label))
                self._notes[name] = self._notes.get(name) or answers.notes_on(file, state.vehicles)
        return answer


def _backdate(path: Path) -> int:
    """Returns its new time. Even a file system with a coarse clock then shows whether it is written again."""
    if not path.is_file():
        return -1
    earlier = time.time() - 10
    with suppress(PermissionError):  # it may be another user's, if the algorithm runs in a container
        os.utime(path, (earlier, earlier))
    return path.stat().st_mtime_ns


def _refuse_extensions(instance: Instance) -> None:
    """An algorithm cannot keep to what it is never told."""
    changes = [update.changes for update in instance.updates if update.changes is not None]
    found = list(_unspoken([*instance.orders, *whole_fleet(instance), *changes]))
    found += ["`parking_time`" for place in instance.locations if place.parking_time is not None]
    if instance.diversion:
        found.append("`diversion`")
    _refuse([*found, *aspects.among(aspects.of_instance(instance), aspects.ALL)])


def _unspoken(records: Iterable[Order | OrderChanges | Vehicle]) -> Iterator[str]:
    for record in records:
        yield from (f"`{key}`" for key in _UNSPOKEN if isinstance(getattr(record, key, None), str | float))
        places = (getattr(record, key, None) for key in ("pickup", "delivery", "location"))
        yield from ("points as places" for place in places if isinstance(place, str) and as_point(place))


def _refuse(extensions: Iterable[str]) -> None:
    if found := dict.fromkeys(extensions):
        raise InputError(f"the ICAPS protocol cannot tell an algorithm of {names(found, 20)}; use an exec: policy")
