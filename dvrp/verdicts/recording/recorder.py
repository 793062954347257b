"""What a simulator calls."""

import os
from collections.abc import Iterable
from contextlib import suppress
from types import TracebackType
from typing import Any

from dvrp._validator import Report, judge_log
from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp.formats.registry import with_constraints
from dvrp_model import Event, Instance, Vehicle
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import Log
from dvrp_model.values import Amount, Name, num

from ..criteria import Criteria, listed
from ..kept import KeptRun
from .alarm import Alarm
from .calls import Calls
from .world import World


class Recorder(KeptRun):
    """Records a run of your own simulator, judges it, and writes its trace to `out` if that is given.

    `options` say how to judge, as `strict` does, or are fields of an instance, such as `travel`.
    """

    def __init__(
        self,
        out: PathLike | None = None,
        *,
        raise_on_violation: bool = False,
        sort: bool = False,
        rounded: float = 0.0,
        **options: Any,
    ) -> None:
        if out is not None and not isinstance(out, str | os.PathLike):
            raise InputError(f"a recorder takes the path of its trace, or none, not a {type(out).__name__}")
        if out is not None and not os.path.isdir(os.path.dirname(out) or "."):
            raise InputError("cannot be written: its folder does not exist", os.fspath(out))
        if sort and raise_on_violation:
            raise InputError("raise_on_violation needs the calls in the order of their times, so it excludes sort")
        self._out, self._criteria = out, Criteria.taken_from(options)
        switched_on = with_constraints(Instance(vehicles=()), listed(options.pop("constraints", ()))).constraints
        self._world = World(options | {"constraints": switched_on})
        self._calls = Calls(self._world, sort=sort, rounded=json_text.convert(rounded, Amount))
        judging = self._criteria.options()
        self._alarm = Alarm(self._calls, judging) if raise_on_violation else None
        self._bound_for: dict[str, str] = {}
        self._judged: tuple[object, Report] | None = None

    def location(self, name: Any, at: Any = None, **fields: Any) -> None:
        """Give a place a name, and other fields of a location, such as `docks`."""
        self._world.add_location(name, at, fields)

    def vehicle(self, vehicle: Any, at: Any, *, joins: float | None = None, **fields: Any) -> None:
        """Define a vehicle, with fields such as `capacity`. It is there from the start, unless it `joins` later."""
        fields |= self._places(location=at, end_location=fields.get("end_location"))
        details: Vehicle = json_text.convert({"id": vehicle, **fields}, Vehicle)
        if joins is None:
            self._world.add_vehicle(details)
        else:
            self._add("vehicle_update", joins, vehicle=vehicle, details=details)

    def request(self, t: float, order: Any, pickup: Any, delivery: Any, **fields: Any) -> None:
        """A new order, with fields such as `quantity` or `latest_pickup`."""
        details = {"id": order, "release": t, **self._places(pickup=pickup, delivery=delivery), **fields}
        self._add("order_request", t, order=order, details=details)

    def assign(self, t: float, vehicle: Any, order: Any) -> None:
        self._add("order_assignment", t, vehicle=vehicle, order=order)

    def reject(self, t: float, order: Any) -> None:
        self._add("order_rejection", t, order=order)

    def cancel(self, t: float, order: Any) -> None:
        self._add("order_cancellation", t, order=order)

    def update(self, t: float, order: Any, **changes: Any) -> None:
        """New values for fields of an order."""
        changes |= self._places(pickup=changes.get("pickup"), delivery=changes.get("delivery"))
        self._add("order_update", t, order=order, changes=changes)

    def pickup(self, t: float, vehicle: Any, order: Any, at: Any = None) -> None:
        """The order is on board now."""
        self._add("order_pickup", t, vehicle=vehicle, order=order, **self._places(location=at))

    def delivery(self, t: float, vehicle: Any, order: Any, at: Any = None) -> None:
        """The order is off the vehicle now."""
        self._add("order_delivery", t, vehicle=vehicle, order=order, **self._places(location=at))

    def depart(self, t: float, vehicle: Any, to: Any) -> None:
        self._set_out("vehicle_departure", t, vehicle, to)

    def divert(self, t: float, vehicle: Any, at: Any, to: Any) -> None:
        """A moving vehicle turns."""
        self._world.allow_turns()
        self._set_out("vehicle_diversion", t, vehicle, to, location=self._world.place(at))

    def arrive(self, t: float, vehicle: Any, at: Any = None) -> None:
        """Without `at`, the vehicle is where it was bound for."""
        place = self._bound_for.get(json_text.convert(vehicle, Name)) if at is None else self._world.place(at)
        if place is None:
            raise InputError(f"vehicle {vehicle} has not departed, so say where it arrives: arrive(t, vehicle, at)")
        self._add("vehicle_arrival", t, vehicle=vehicle, location=place)

    def service_start(self, t: float, vehicle: Any) -> None:
        self._add("service_start", t, vehicle=vehicle)

    def service_finish(self, t: float, vehicle: Any) -> None:
        self._add("service_finish", t, vehicle=vehicle)

    def duty(self, t: float, vehicle: Any, on: bool) -> None:
        """A shift or a break begins or ends."""
        self._add("vehicle_update", t, vehicle=vehicle, on_duty=on)

    def observe(
        self, t: float, vehicle: Any, *, at: Any = None, load: Iterable[Any] | None = None, charge: float | None = None
    ) -> None:
        """What your simulator believes of a vehicle, to be held against the other calls."""
        facts = {"load": None if load is None else list(load), "ordered": False, "charge": charge}
        self._add("observation", t, vehicle=vehicle, **facts, **self._places(location=at))

    @property
    def report(self) -> Report:
        """The verdict if the run ends here."""
        calls = self._calls
        now = len(calls.events), calls.unfinished, self._world.version
        if self._judged is None or self._judged[0] != now:
            self._judged = now, judge_log(self._reopened(), self._criteria.options())
        return self._judged[1]

    _own_report = report

    def close(self) -> None:
        """Write the trace. The end of a `with` block does that too."""
        self._write()
        if self._alarm is not None and self.report.violations:
            raise AssertionError(str(self.report))

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if kind is None:
            self.close()
            return
        self._calls.unfinished = f"the run was ended by {kind.__name__}"
        with suppress(InputError):  # the run's own error comes first
            self._write()

    def _write(self) -> None:
        if self._out is not None:
            export_log(self._reopened(), self._out)

    def _reopened(self) -> Log:
        return self._calls.log("<recorder>" if self._out is None else os.fspath(self._out))

    def _places(self, **given: Any) -> dict[str, str]:
        return {key: self._world.place(place) for key, place in given.items() if place is not None}

    def _set_out(self, name: str, t: float, vehicle: Any, to: Any, **fields: Any) -> None:
        place = self._bound_for[json_text.convert(vehicle, Name)] = self._world.place(to)
        self._add(name, t, vehicle=vehicle, to=place, **fields)

    def _add(self, name: str, t: float, **fields: Any) -> None:
        __tracebackhide__ = True
        event: Any = json_text.convert({"event": name, "t": t, **fields}, Event)
        self._world.note_durations(getattr(event, "details", None), getattr(event, "changes", None))
        self._calls.add(event)
        for each in self._alarm.new_violations() if self._alarm else ():
            raise AssertionError(f"{each.rule}, at time {num(each.t)}: {each.message}")

    def __repr__(self) -> str:
        return f"<Recorder: {len(self._calls.events):,} calls, {len(self._world.vehicles):,} vehicles>"
