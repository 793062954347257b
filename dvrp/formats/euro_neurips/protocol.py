"""The recorded exchange between a solver and the controller, which holds its own instance.

A request is taken from the first observation that has it. What later ones say of it is held against that.
"""

import re
from typing import TypeVar

from dvrp.formats.classic.benchmark import Node
from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log

from .checks import check_cost, check_observation
from .day import EPOCH, Day, Dispatch, Request
from .messages import Call, Context, Observation, ResetAnswer, StepAnswer
from .translation import CAPABILITIES, translated

T = TypeVar("T")

_START = re.compile(rb'\{[^\n\r]{0,100}"action"\s*:\s*"(reset|step)"|\{[^\n\r]*"epoch_instance"')
TOO_SLOW = "Time exceeded"


class Exchange:
    def __init__(self, file: File) -> None:
        self._label, self._lines, self._line = file.label, file.lines(), 1
        self.dispatches: list[Dispatch] = []
        self.statements: list[Entry] = []
        self.unfinished: str | None = None
        self._open: set[int] = set()
        call = self._next(Call)
        if call is None or call.action != "reset" or (first := self._next(ResetAnswer)) is None:
            raise self._error("the exchange must start with the solver's reset and the controller's answer")
        self.day = self._day_of(first)
        observation: Observation | None = first.observation
        for epoch in self.day.epochs:
            if observation is None:
                raise self._error(f"the observation of epoch {epoch} is missing")
            self._observe(observation, epoch)
            observation = self._step(epoch)
            if self.unfinished is not None:
                break
        for number, _, _ in self._lines:
            raise InputError("the exchange goes on after its end", self._label, number)

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._label, self._line)

    def _next(self, kind: type[T]) -> T | None:
        if (found := next(self._lines, None)) is None:
            return None
        self._line, text, ended = found
        return json_text.decode(text, kind, self._label, self._line, ended=ended)

    def _day_of(self, first: ResetAnswer) -> Day:
        setup = first.info
        context = first.observation.epoch_instance if setup.is_static else setup.dynamic_context
        if context is None:
            raise self._error("a dynamic run needs its dynamic_context")
        if setup.end_epoch < setup.start_epoch:
            raise self._error("end_epoch is before start_epoch")
        self._check_sizes(context)
        opens, closes = context.time_windows[0]
        return Day(
            name=None,
            static=setup.is_static,
            epochs=range(setup.start_epoch, setup.end_epoch + 1),
            requests={},
            matrix=context.duration_matrix,
            points=context.coords,
            capacity=context.capacity,
            opens=opens,
            closes=closes,
        )

    def _check_sizes(self, lists: Context) -> None:
        size = len(lists.coords)
        if not size:
            raise self._error("coords lacks the depot")
        for key in lists.__struct_fields__:
            if key != "capacity" and len(getattr(lists, key)) != size:
                raise self._error(f"{key} has {len(getattr(lists, key))} entries, but coords has {size}")
        if any(len(row) != size for row in lists.duration_matrix):
            raise self._error(f"a row of duration_matrix does not have {size} entries")

    def _observe(self, observation: Observation, epoch: int) -> None:
        shown, zero, day = observation.epoch_instance, observation.planning_starttime, self.day
        if observation.current_epoch != epoch:
            raise self._error(f"expected epoch {epoch}, but this is epoch {observation.current_epoch}")
        self._check_sizes(shown)
        if shown.request_idx[0] or shown.customer_idx[0] or len(set(shown.request_idx)) < len(shown.request_idx):
            raise self._error("request_idx must start with the depot, and name each request once")
        if max(shown.customer_idx) >= len(day.matrix):
            raise self._error(f"customer_idx names {max(shown.customer_idx)}, which is not in the instance")
        for index, name in enumerate(shown.request_idx[1:], 1):
            if name not in day.requests:
                earliest, latest = (zero + t for t in shown.time_windows[index])
                node = Node(
                    demand=shown.demands[index], earliest=earliest, latest=latest, service=shown.service_times[index]
                )
                day.requests[name] = Request(epoch, shown.customer_idx[index], node)
                self._open.add(name)
        check_observation(self.statements, self._line, day, observation, self._open)

    def _step(self, epoch: int) -> Observation | None:
        """Takes the solver's routes and the answer, and returns the next observation."""
        if (call := self._next(Call)) is None:
            self.unfinished = f"the exchange ends before the routes of epoch {epoch}"
            return None
        if call.action != "step" or call.data is None:
            raise self._error(f"expected the step with the routes of epoch {epoch}")
        dispatch = Dispatch(epoch, call.data, line=self._line, route_lines=[self._line] * len(call.data))
        answer = self._next(StepAnswer)
        if answer is None or answer.info.error != TOO_SLOW:  # other refused routes are judged, to show their fault
            self.dispatches.append(dispatch)
            self._open.difference_update(*call.data)
        if answer is None:
            self.unfinished = f"the exchange ends before the controller's answer in epoch {epoch}"
        elif answer.info.error is not None:
            why = answer.info.error[:200] or "it gives no reason"
            self.unfinished = f"the controller refused the routes of epoch {epoch}: {why}"
        elif answer.done != (epoch == self.day.epochs[-1]):
            raise self._error(
                f"done is {str(answer.done).lower()} in epoch {epoch}, and the last is {self.day.epochs[-1]}"
            )
        else:
            stated, driven = ("the reward", -answer.reward), self.day.driving_time(call.data)
            check_cost(self.statements, self._line, EPOCH * epoch, f"the cost of epoch {epoch}", stated, driven)
            return answer.observation
        return None


class Protocol:
    name = "euro-neurips-protocol"
    capabilities = CAPABILITIES
    options = ReadingOptions()

    def detect(self, source: Source) -> bool:
        file = source.only()
        return file is not None and bool(_START.match(file.head))

    def read(self, source: Source, settings: Settings) -> Log:
        settings.refuse_instance(self.name)
        run = Exchange(source.one())
        return translated(source, run.day, run.dispatches, run.statements, unfinished=run.unfinished, notes=())


READER = Protocol()
