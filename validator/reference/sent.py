"""What is left of a plan that a dispatch has sent, as its vehicle goes on. A vehicle with an unknown plan has none."""

from .state import Run, Vehicle
from .trace import Record


def visits_left(run: Run, vehicle: Vehicle) -> list[Record]:
    """What is done or closed is no work, nor is an order that another vehicle carries."""
    return [_work_left(run, vehicle, visit) for visit in vehicle.sent or ()]


def _work_left(run: Run, vehicle: Vehicle, visit: Record) -> Record:
    own = [name for name in visit.deliveries if name in run.open and run.carrier.get(name, vehicle) is vehicle]
    waiting = [name for name in visit.pickups if name in run.open and name not in run.carrier]
    return Record(location=visit.location, deliveries=own, pickups=waiting)


def has_work(visit: Record) -> bool:
    return bool(visit.deliveries or visit.pickups)


def may_go_to(run: Run, vehicle: Vehicle) -> list[Record]:
    """The visits up to the first with work left."""
    visits = []
    for visit in vehicle.sent or ():
        visits.append(_work_left(run, vehicle, visit))
        if has_work(visits[-1]):
            break
    return visits


def starts_here(run: Run, vehicle: Vehicle, visits: list[Record]) -> bool:
    return bool(visits) and run.same_place(visits[0].location, vehicle.place)


def arrive(run: Run, vehicle: Vehicle) -> None:
    here = [run.same_place(visit.location, vehicle.place) for visit in may_go_to(run, vehicle)]
    if vehicle.sent and any(here):
        del vehicle.sent[: here.index(True)]


def step(run: Run, vehicle: Vehicle, name: str, end: str) -> None:
    if vehicle.sent is None:
        return
    visits = may_go_to(run, vehicle)
    if not visits or name not in (visits[-1].pickups if end == "pickup" else visits[-1].deliveries):
        run.broken("plan-adherence", f"the {end} of order {name} is not the next work of vehicle {vehicle.id}")
    del vehicle.sent[: len(visits) - 1]


def finish(run: Run, vehicle: Vehicle) -> None:
    if vehicle.sent and starts_here(run, vehicle, vehicle.sent) and not has_work(may_go_to(run, vehicle)[0]):
        del vehicle.sent[0]


def take_out(vehicle: Vehicle, name: str) -> None:
    for visit in vehicle.sent or ():
        visit.deliveries = [other for other in visit.deliveries if other != name]
        visit.pickups = [other for other in visit.pickups if other != name]
