"""What a simulator calls."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from types import TracebackType
from typing import Any

from dvrp._validator import Report, judge_log, read_claim
from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp.formats.registry import with_constraints
from dvrp_model import Instance, OrderRequest, Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.log.stream import ActivityKind, Figure, Log
from dvrp_model.soundness import order_fault
from dvrp_model.values import Amount, kind_of, num

from ..criteria import Criteria, listed, one_or_more
from ..opening import InMemoryRun
from .calls import Calls
from .criteria_in_trace import with_criteria
from .fields import as_changes, as_stated
from .instance_builder import InstanceBuilder
from .online_checker import OnlineChecker
from .plans import as_routes


class Recorder(InMemoryRun):
    """Records a run of your own simulator, judges it, and can write its trace.

    Call a method wherever something happens, and read `report`. In the methods, `t` is the time, `vehicle` and `order`
    are ids, and `at` and `to` are places: a name, a whole number or a point.

    Args:
        out: The file for the trace, which is written at the end of a `with` block or by `close`.
        raise_on_violation: Whether the call that breaks a rule raises an `AssertionError`.
        sort: Whether the calls are sorted by time. Otherwise a call that goes back in time breaks `time-order`.
        rounded: The step to which your times are rounded.
        ties_to_even: Whether Python's `round` did that rounding.
        estimates: The stated durations that bind nothing: `travel`, `parking`, `docking`, `loading` or `unloading`.
        **options: How to judge, as `strict` does for `validate`, or fields of an instance, such as `travel`.
    """

    def __init__(
        self,
        out: PathLike | None = None,
        *,
        raise_on_violation: bool = False,
        sort: bool = False,
        rounded: float = 0.0,
        ties_to_even: bool = False,
        estimates: Iterable[str] = (),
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
        self._builder = InstanceBuilder(options | {"constraints": switched_on})
        judging = self._criteria.options()
        rounded = json_text.convert(rounded, Amount)
        estimated: tuple[ActivityKind, ...] = json_text.convert(one_or_more(estimates), tuple[ActivityKind, ...])
        self._calls = Calls(
            self._builder, sort=sort, rounded=rounded, ties_to_even=ties_to_even, estimates=estimated, options=judging
        )
        self._online = OnlineChecker(self._calls, judging) if raise_on_violation else None
        self._is_written = False
        self._judged: tuple[object, Report] | None = None

    def location(self, name: Any, at: Any = None, **fields: Any) -> None:
        """Give a place a name, and other fields of a location, such as `docks`."""
        self._refuse_if_written()
        self._builder.add_location(name, at, fields)

    def vehicle(self, vehicle: Any, at: Any, *, joins: float | None = None, **fields: Any) -> None:
        """Define a vehicle, with fields such as `capacity`. It is there from the start, unless it `joins` later."""
        self._refuse_if_written()
        fields["travel"] = self._builder.travel_of_a_vehicle(fields.get("travel"))
        fields |= self._places(location=at, end_location=fields.get("end_location"))
        details: Vehicle = json_text.convert({"id": vehicle, **as_stated(fields)}, Vehicle)
        if details.load:
            raise InputError("a recorded vehicle starts empty; call request and pickup for what it has on board")
        if joins is None:
            self._builder.add_vehicle(details)
        else:
            self._add("vehicle_update", joins, vehicle=vehicle, details=details)

    def request(self, t: float, order: Any, pickup: Any = None, delivery: Any = None, **fields: Any) -> None:
        """A new order, with fields such as `quantity` or `latest_pickup`. Without `pickup` it is a service request."""
        if delivery is None:
            raise InputError(f"order {order} needs a `delivery`; the one place of a service request is delivery=")
        details = {"id": order, "release": t, **self._places(pickup=pickup, delivery=delivery), **as_stated(fields)}
        self._calls.derives_releases |= "release" not in fields
        self._add("order_request", t, order=order, details=details)

    def assign(self, t: float, vehicle: Any, order: Any) -> None:
        """The vehicle is chosen to serve the order."""
        self._add("order_assignment", t, vehicle=vehicle, order=order)

    def dispatch(self, t: float, plans: Mapping[Any, Iterable[Any]]) -> None:
        """Send some vehicles their plans: for each, the visits with all the work that it has left."""
        self._add("dispatch", t, routes=as_routes(plans, self._builder.place))

    def reject(self, t: float, order: Any) -> None:
        """The dispatcher refuses the order."""
        self._add("order_rejection", t, order=order)

    def cancel(self, t: float, order: Any) -> None:
        """The customer withdraws the order."""
        self._add("order_cancellation", t, order=order)

    def update(self, t: float, order: Any, **changes: Any) -> None:
        """New values for fields of an order."""
        changes |= self._places(pickup=changes.get("pickup"), delivery=changes.get("delivery"))
        self._add("order_update", t, order=order, changes=as_changes(changes))

    def pickup(self, t: float, vehicle: Any, order: Any, at: Any = None) -> None:
        """The order is on board now."""
        self._add("order_pickup", t, vehicle=vehicle, order=order, **self._places(location=at))

    def delivery(self, t: float, vehicle: Any, order: Any, at: Any = None) -> None:
        """The order is off the vehicle now, or the service request is done."""
        self._add("order_delivery", t, vehicle=vehicle, order=order, **self._places(location=at))

    def depart(self, t: float, vehicle: Any, to: Any) -> None:
        """The vehicle leaves for a place."""
        self._add("vehicle_departure", t, vehicle=vehicle, to=self._builder.place(to))

    def divert(self, t: float, vehicle: Any, at: Any, to: Any) -> None:
        """A moving vehicle turns `at` a place, and goes on `to` another."""
        self._builder.allow_turns()
        self._add("vehicle_diversion", t, vehicle=vehicle, location=self._builder.place(at), to=self._builder.place(to))

    def arrive(self, t: float, vehicle: Any, at: Any = None) -> None:
        """The vehicle arrives `at` a place, by default the one that it was bound for."""
        self._add("vehicle_arrival", t, vehicle=vehicle, **self._places(location=at))

    def service_start(self, t: float, vehicle: Any) -> None:
        """The vehicle begins the deliveries and pickups of its visit."""
        self._add("service_start", t, vehicle=vehicle)

    def service_finish(self, t: float, vehicle: Any) -> None:
        """The vehicle has finished the work of its visit."""
        self._add("service_finish", t, vehicle=vehicle)

    def duty(self, t: float, vehicle: Any, on: bool) -> None:
        """The vehicle comes on duty or goes off it, as when a shift or a break begins or ends."""
        self._add("vehicle_update", t, vehicle=vehicle, on_duty=on)

    def observe(
        self, t: float, vehicle: Any, *, at: Any = None, load: Iterable[Any] | None = None, charge: float | None = None
    ) -> None:
        """What your simulator believes of a vehicle, to be held against the other calls."""
        if load is not None and (isinstance(load, str) or not isinstance(load, Iterable)):
            raise InputError(f"load takes the ids of the orders on board, as in [7, 8], not {kind_of(load)}")
        facts = {"load": None if load is None else list(load), "ordered": False, "charge": charge}
        place = None if at is None else self._builder.place(at, is_position=True)
        self._add("observation", t, vehicle=vehicle, location=place, **facts)

    def claim(self, **metrics: float | str | Decimal) -> None:
        """Figures that your simulator has worked out for the whole run, to be held against the other calls."""
        self._refuse_if_written()
        for metric, value in metrics.items():
            read_claim(f"{metric}={value}")
        stated = {metric: f"{value:f}" if isinstance(value, Decimal) else value for metric, value in metrics.items()}
        self._calls.claims |= json_text.convert(stated, dict[str, Figure])

    @property
    def report(self) -> Report:
        """The verdict if the run ends here."""
        calls = self._calls
        now = len(calls.events), calls.unfinished, self._builder.version, repr(calls.claims)
        if self._judged is None or self._judged[0] != now:
            self._judged = now, judge_log(self._reopened(), self._criteria.options(diagnose=True))
        return self._judged[1]

    _own_report = report

    def close(self) -> None:
        """Write the trace. The end of a `with` block does that too."""
        self._write()
        if self._online is not None and self.report.violations:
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
            export_log(with_criteria(self._reopened(), self._criteria), self._out)
            self._is_written = True

    def _refuse_if_written(self) -> None:
        """The file would have another verdict than the recorder."""
        if self._is_written:
            raise InputError("the trace is written already; make every call before the `with` block ends")

    def _reopened(self) -> Log:
        return self._calls.log("<recorder>" if self._out is None else os.fspath(self._out))

    def _places(self, **given: Any) -> dict[str, str]:
        return {key: self._builder.place(place) for key, place in given.items() if place is not None}

    def _add(self, name: str, t: float, **fields: Any) -> None:
        __tracebackhide__ = True
        self._refuse_if_written()
        event: Any = json_text.convert({"event": name, "t": t, **fields}, EVENT_TYPES[name])
        if isinstance(event, OrderRequest) and event.details and (cause := order_fault(event.details, known=())):
            raise InputError(cause)  # its quantity waits for the report, since vehicles may still come
        self._builder.note_times(getattr(event, "details", None), getattr(event, "changes", None))
        self._calls.add(event)
        for each in self._online.new_violations() if self._online else ():
            raise AssertionError(f"{each.rule}, at time {num(each.t)}: {each.message}")

    def __repr__(self) -> str:
        return f"<Recorder: {len(self._calls.events):,} calls, {len(self._builder.vehicles):,} vehicles>"
