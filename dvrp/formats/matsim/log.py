"""MATSim's DRT and taxi events, with the fleet files and the network beside them."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from msgspec.structs import replace

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.files.xml import root_of
from dvrp.formats.reader import Entry, Shows, batches, diversions, omitted, restated
from dvrp.formats.settings import Settings
from dvrp_model import Instance, Location, Matrix, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log
from dvrp_model.partial.records import Event, Restatement
from dvrp_model.values import Quantity, dimensions, names

from .events import JUMP, Boarding, Scan, Trip
from .side_files import Network, read_fleet, read_network

UNCHECKED = {"release-time": "a request's release time is the time of its event"}


def _is_events(file: File) -> bool:
    return root_of(file) == "events"


def _events_file(source: Source) -> File:
    """An output folder holds the events of each iteration too."""
    found = (
        [source.one()]
        if source.only()
        else list(filter(_is_events, source.find("*events*.xml*") or source.find("*.xml*")))
    )
    top = [file for file in found if "ITERS/" not in file.name] or found
    top = [file for file in top if "output_events" in file.base] or top
    if len(top) != 1:
        raise InputError(f"expected one file of MATSim events, but found {names(f.name for f in top)}", source.name)
    return top[0]


def _inputs(source: Source, events: File, settings: Settings) -> tuple[dict[str, Vehicle], Network | None]:
    near = source.beside(events, "*.xml", "*.xml.gz") + source.beside(events, "*.xml", "*.xml.gz", up="../..") * (
        "ITERS/" in events.label
    )
    fleets = [source.named(path) for path in settings.fleet]
    fleet: dict[str, Vehicle] = {}
    for file in fleets or [each for each in near if root_of(each) == "vehicles" and b"start_link" in each.head]:
        if root_of(file) != "vehicles":
            raise InputError("not a MATSim fleet file, whose root is <vehicles>", file.label)
        for vehicle in read_fleet(file):
            if fleet.setdefault(vehicle.id, vehicle).capacity != vehicle.capacity:
                raise InputError(
                    f"another fleet file gives {vehicle.id} another capacity; choose with --fleet", file.label
                )
    networks = [source.named(settings.network)] if settings.network else [f for f in near if root_of(f) == "network"]
    networks = [each for each in networks if "output_network" in each.base] or networks
    if settings.network and root_of(networks[0]) != "network":
        raise InputError("not a MATSim network, whose root is <network>", networks[0].label)
    varies = any(root_of(each) == "networkChangeEvents" for each in near) and not settings.network
    return fleet, read_network(networks[0]) if len(networks) == 1 and not varies else None


def _unmatched(scan: Scan) -> dict[int, int]:
    """Of each boarding that the two kinds of event state unequally often: its last entry, and the difference."""
    balance: dict[tuple[float, bool, str, str], tuple[int, int]] = {}
    for index, entry, _ in scan.entries() if scan.has_named_boardings and scan.has_unnamed_boardings else ():
        if isinstance(entry, Boarding):
            key = entry.t, entry.on, entry.person, entry.vehicle
            if odd := balance.pop(key, (0, 0))[1] + (1 if entry.named else -1):
                balance[key] = index, odd
    return dict(balance.values())


def _steps(scan: Scan) -> Iterator[tuple[Event, int]]:
    """Boardings become pickups and deliveries. Where the log has two kinds of them, they must agree."""
    unmatched = _unmatched(scan)
    for index, entry, line in scan.entries():
        if not isinstance(entry, Boarding):
            if scan.links_driven or getattr(entry, "sources", None) != JUMP:
                yield entry, line
            continue
        if entry.named == scan.has_named_boardings:
            yield from ((each, line) for each in _step(entry, scan.trips.get(entry.request or "") or Trip()))
        if odd := unmatched.get(index):
            subject = f"person {entry.person} getting {'on' if entry.on else 'off'} {entry.vehicle}"
            said = ("stated", None) if odd > 0 else (None, "stated")
            yield (
                Restatement(
                    t=entry.t,
                    subject=subject,
                    sources=("the passenger events", "the person events"),
                    values=said,
                    relation="equal",
                    vehicle=entry.vehicle,
                    order=entry.request,
                ),
                line,
            )


def _step(entry: Boarding, trip: Trip) -> Iterator[Event]:
    t, vehicle, order = entry.t, entry.vehicle, entry.request or f"(no request of person {entry.person})"
    about = {"vehicle": vehicle, "order": order}
    if entry.on:
        if entry.person in trip.boarded or vehicle not in trip.boarded.values():
            yield ev.OrderPickup(t=t, vehicle=vehicle, order=order, location=entry.link)
            if entry.scheduled is not None and not trip.boarded:
                yield from restated(
                    t,
                    f"the vehicle of {order}",
                    ("its pickup", vehicle),
                    ("its last scheduling", entry.scheduled),
                    **about,
                )
        trip.boarded[entry.person] = vehicle
        return
    odd = entry.person in trip.alighted or trip.boarded.get(entry.person) != vehicle
    trip.alighted.add(entry.person)
    if odd or trip.alighted >= trip.boarded.keys():
        yield ev.OrderDelivery(t=t, vehicle=vehicle, order=order, location=entry.link)
        if trip.persons and not odd:
            rode, listed = ",".join(sorted(trip.boarded)), ",".join(sorted(trip.persons))
            yield from restated(t, f"the persons of {order}", ("its ride", rode), ("its request", listed), **about)


def _off_before_on(steps: Iterable[tuple[Event, int]]) -> Iterator[Entry]:
    """The order within a second is not stable, so at a stop those who get off in it come first."""
    for _, second in groupby(steps, key=lambda step: step[0].t):
        ordered: list[tuple[Event, int]] = []
        for event, line in second:
            place = len(ordered)
            for index, (other, _) in enumerate(ordered) if isinstance(event, ev.OrderDelivery) else ():
                assert isinstance(event, ev.OrderDelivery)
                if getattr(other, "order", None) == event.order:
                    place = len(ordered)
                    break
                if isinstance(other, ev.OrderPickup) and (other.vehicle, other.location) == (
                    event.vehicle,
                    event.location,
                ):
                    place = min(place, index)
            ordered.insert(place, (event, line))
        yield from ((event, None, line) for event, line in ordered)


def _capacity(listed: Quantity | None, stated: Quantity | None) -> Quantity | None:
    """Of two plain numbers, the load must fit both. Dimensions are only in the events."""
    return (
        min(listed, stated)
        if isinstance(listed, float) and isinstance(stated, float)
        else listed
        if stated is None
        else stated
    )


def _instance(scan: Scan, fleet: dict[str, Vehicle], network: Network | None, timed: bool) -> Instance:
    vehicles = []
    for name, driver in scan.drivers.items():
        listed = fleet.get(name) or Vehicle(name, driver.start)
        capacity = _capacity(listed.capacity, driver.capacity[0] if driver.capacity else None)
        vehicles.append(replace(listed, location=driver.start, capacity=capacity))
    orders: list[Order] = list(scan.orders.values())
    # A dimension in which there is no room is left out of MATSim's text, and "0" stands for none at all.
    known = {name: 0.0 for order in orders if order.quantity != 0 for name in dimensions(order.quantity)}
    if known.keys() - {""}:
        vehicles = [v if v.capacity is None else replace(v, capacity=known | dimensions(v.capacity)) for v in vehicles]
        orders = [replace(order, quantity={}) if order.quantity == 0 else order for order in orders]
    places = [vehicle.location for vehicle in vehicles] + [place for o in orders for place in (o.pickup, o.delivery)]

    def location(name: str) -> Location:
        point = network.nodes.get(network.links[name].end) if network and name in network.links else None
        return Location(name) if point is None else Location(name, point[0], point[1])

    return Instance(
        time_unit="s",
        start_time=min([0.0, *(order.release for order in orders)]),
        locations=tuple(map(location, dict.fromkeys(places) | scan.places)),
        vehicles=tuple(vehicles),
        orders=tuple(orders),
        travel=Matrix(times=scan.least_times) if timed else None,
        timing="at_least",
        constraints=("shift",) if any(driver.has_shifts for driver in scan.drivers.values()) else (),
    )


def _entries(scan: Scan, fleet: dict[str, Vehicle], start: float) -> Iterator[Entry]:
    for name, driver in scan.drivers.items():
        if driver.has_shifts:
            yield VehicleUpdate(start, name, on_duty=False), None, 1
    t = start
    for entry in _off_before_on(_steps(scan)):
        t = max(t, entry[0].t)
        yield entry
    for name, driver in scan.drivers.items():
        if (
            name in fleet
            and driver.capacity
            and isinstance(driver.capacity[0], float)
            and isinstance(fleet[name].capacity, float)
        ):
            stated = ("the events", driver.capacity[0]), ("the fleet file", fleet[name].capacity)
            yield from (
                (each, None, driver.capacity[1])
                for each in restated(t, f"the capacity of {name}", *stated, vehicle=name)
            )


class Matsim:
    name = "matsim"
    shows = Shows("orders", UNCHECKED)

    def detect(self, source: Source) -> bool:
        return any(map(_is_events, [source.file] if source.file else source.find("*.xml", "*.xml.gz")))

    def read(self, source: Source, settings: Settings) -> Log:
        if settings.instance is not None:
            raise InputError(
                "a MATSim log has no instance file; name its files with --fleet and --network", source.name
            )
        file = _events_file(source)
        fleet, network = _inputs(source, file, settings)
        scan = Scan(
            file, {name: vehicle.location for name, vehicle in fleet.items()}, network.links if network else None
        )
        if not scan.orders:
            raise InputError("these events hold no DRT or taxi request", file.label)
        if not scan.drivers:
            raise InputError("neither the events nor a file beside them name the fleet; give --fleet", file.label)
        if settings.network and scan.off_network > scan.links_driven / 4:
            raise InputError(
                f"{settings.network} is not the network of this log: it lacks the links driven", file.label
            )
        timed = network is not None and scan.links_driven > 0 and not scan.off_network
        instance, unchecked = _instance(scan, fleet, network, timed), dict(UNCHECKED)
        if not timed:
            unchecked["travel-time"] = (
                "it needs the links driven, and their network with fixed speeds (beside the events, or --network)"
            )
        if blind := [vehicle.id for vehicle in instance.vehicles if vehicle.capacity is None]:
            unchecked |= dict.fromkeys(("capacity", "shift"), f"no fleet file has {names(blind, 3)}; give --fleet")
        notes = [
            diversions([f"line {line}" for line in scan.diverted], "a drive that ends at a pickup scheduled during it")
        ]
        if scan.unknown:
            notes.append(f"{sum(scan.unknown.values())} event(s) of other types are not used: {names(scan.unknown)}.")
        reported = {"distance": scan.distance} if timed else {}
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=unchecked,
            reported=reported,
            may_omit=omitted("order_rejection"),
            notes=tuple(notes),
        )
        return Log(
            header=header,
            batches=batches(_entries(scan, fleet, instance.start_time), None if source.file else file.name),
        )


READER = Matsim()
