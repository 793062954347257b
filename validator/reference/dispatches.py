"""A dispatch puts plans into a log on execution evidence. `plans` judges them, and `sent` follows them."""

from itertools import dropwhile

from . import plans, sent, vehicles
from .state import Run, Vehicle
from .trace import Record, require


def dispatch(run: Run, event: Record) -> None:
    require(not any(route.origin for route in event.routes.values()), "a dispatch has no origin visits")
    if not run.has_dispatches:
        run.has_dispatches = True
        for vehicle in run.vehicles.values():
            vehicle.sent = [] if vehicle.first_departure is None else None
    named = {run.vehicles[name]: route.next for name, route in event.routes.items()}
    for vehicle, visits in named.items():
        plans.check_ways(run, vehicle, [visit.location for visit in visits])
        if vehicle.sent is not None and "vehicle_departure" not in run.derived:
            _check_where_it_is_bound(run, vehicle, visits)
    changed = {vehicle.id: _from_the_origin(run, vehicle, visits) for vehicle, visits in named.items()}
    plans.check_plans(run, changed, kept=sent.visits_left)
    for vehicle, visits in named.items():
        vehicle.sent = visits


def _from_the_origin(run: Run, vehicle: Vehicle, visits: list[Record]) -> list[Record]:
    may_linger = vehicle.phase == "idle" and vehicle.has_handled and "service_finish" in run.derived
    if (vehicle.phase in ("waiting", "serving") or may_linger) and sent.starts_here(run, vehicle, visits):
        comes_later = run.is_before(run.t, visits[0].earliest_start)
        if not comes_later and not (visits[0].deliveries and vehicle.has_loaded):
            return visits
    return [_no_work(vehicle), *visits]


def _no_work(vehicle: Vehicle) -> Record:
    return Record(location=vehicle.place, deliveries=[], pickups=[])


def _check_where_it_is_bound(run: Run, vehicle: Vehicle, new: list[Record]) -> None:
    old, first = sent.visits_left(run, vehicle), new[0].location if new else None
    if vehicle.phase == "en route":
        if any(run.same_place(visit.location, vehicle.destination) for visit in sent.may_go_to(run, vehicle)):
            plans.check_destination(run, vehicle, first)
    elif vehicle.phase != "idle" and (place := _next_place(run, vehicle, old)) is not None:
        has_work = sent.starts_here(run, vehicle, old) and sent.has_work(old[0])
        may_be_over = not has_work and ("service_finish" in run.derived or vehicles.may_have_finished(run, vehicle))
        if place not in (first, _next_place(run, vehicle, new)) and not may_be_over:
            run.broken("destination-locked", f"vehicle {vehicle.id} is bound for {place}")
    if plans.is_on_a_locked_tour(run, vehicle):
        plans.check_tour(run, vehicle, _tour(run, vehicle, old), _tour(run, vehicle, new), dropped=set(run.cancelled))


def _next_place(run: Run, vehicle: Vehicle, visits: list[Record]) -> str | None:
    ahead = visits[1:] if sent.starts_here(run, vehicle, visits) else visits
    return ahead[0].location if ahead else None


def _tour(run: Run, vehicle: Vehicle, visits: list[Record]) -> list[Record]:
    def is_done(visit: Record) -> bool:
        return run.same_place(visit.location, vehicle.place) and not sent.has_work(visit)

    return [_no_work(vehicle), *dropwhile(is_done, visits)]
