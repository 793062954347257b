"""One pass over MATSim's events. It keeps the requests, spools the fleet's stops, and drops the rest."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.files.file import File
from dvrp.formats.files.spool import Spool
from dvrp.formats.files.xml import Attributes, Elements, finite
from dvrp.formats.reader import restated
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.partial.records import Event, OrderRejection, Restatement, VehiclePosition
from dvrp_model.values import Quantity

from .side_files import Link, load

NOWHERE = "(not in the log)"
#: The sources of a contradiction that means nothing if the log leaves out the links driven.
JUMP = ("its arrival", "its drive")


@dataclass(slots=True)
class Driver:
    """A fleet vehicle, whose driver is a person with its id."""

    start: str
    link: str
    placed: bool = False
    capacity: tuple[Quantity, int] | None = None  # the first that the events state, and its line
    has_shifts: bool = False
    departure: tuple[float, str, int] | None = None  # of the drive under way: time, link and line
    least: float = 0.0
    early: list[tuple["Boarding", int]] = field(default_factory=list)  # who got on or off in this drive, and the line


@dataclass(slots=True)
class Trip:
    """A request. A group is picked up with its first person, and delivered with its last."""

    persons: tuple[str, ...] = ()
    vehicle: str | None = None
    scheduled_at: float = 0.0
    boarded: dict[str, str] = field(default_factory=dict)
    alighted: set[str] = field(default_factory=set)


class Boarding(Struct, tag_field="event"):
    """A person gets on or off. Which requests these make is settled at the end, when the log's version is known."""

    t: float
    on: bool
    person: str
    vehicle: str
    request: str | None
    link: str | None
    named: bool  # by an event that names the request
    scheduled: str | None = None


class Scan:
    def __init__(self, file: File, fleet: dict[str, str], links: dict[str, Link] | None) -> None:
        self.drivers = {vehicle: Driver(link, link) for vehicle, link in fleet.items()}
        self.links = links
        self.orders: dict[str, Order] = {}
        self.trips: dict[str, Trip] = {}
        self.places: dict[str, None] = {}
        self.least_times: dict[str, dict[str, float]] = {}
        self.diverted: list[int] = []
        self.distance, self.links_driven, self.off_network = 0.0, 0, 0
        self.has_named_boardings = self.has_unnamed_boardings = False
        self.unknown: dict[str, int] = {}
        self._entries: Spool[tuple[Event | Boarding, int]] = Spool(tuple[Event | Boarding, int])
        self._unsettled: dict[int, Boarding] = {}  # the few entries that a later line changes
        self._latest: dict[str, str] = {}
        self._orphans: dict[str, list[Boarding]] = {}
        self._last_drive: dict[str, tuple[float, float, int]] = {}  # start, end and line
        self._xml = Elements(file)
        self._handlers: dict[str, Callable[[Attributes], None] | None] = {
            "entered link": self._entered,
            "departure": self._departure,
            "arrival": self._arrival,
            "actstart": self._activity,
            "actend": self._activity,
            "dvrpTaskStarted": self._task,
            "PersonEntersVehicle": self._person,
            "PersonLeavesVehicle": self._person,
            "passenger picked up": self._passenger,
            "passenger dropped off": self._passenger,
            "DvrpVehicleCapacityChanged": self._capacity,
            **{f"DRT shift {what}": self._shift for what in ("started", "ended", "break started", "break ended")},
            **dict.fromkeys(
                ("left link", "vehicle enters traffic", "vehicle leaves traffic", "travelled", "dvrpTaskEnded")
            ),
            **dict.fromkeys(("passenger waiting", "PassengerRequest booked", "DRT shift assigned")),
        }
        self._xml.read(self._element)

    def entries(self) -> Iterator[tuple[int, Event | Boarding, int]]:
        """Index, entry and line."""
        for index, (entry, line) in enumerate(self._entries):
            yield index, self._unsettled.get(index, entry), line

    def _element(self, tag: str, at: Attributes) -> None:
        if tag == "event":
            handler = self._handlers.get(at["type"], self._other)
            if handler is not None:
                handler(at)

    def _other(self, at: Attributes) -> None:
        """Each version has its own name for a request."""
        kind = at["type"]
        handlers = {"submitted": self._submitted, "scheduled": self._scheduled, "rejected": self._rejected}
        if handler := handlers.get(kind.partition("Request ")[2]):
            self._handlers[kind] = handler
            handler(at)
        elif kind in self.unknown or len(self.unknown) < 100:
            self.unknown[kind] = self.unknown.get(kind, 0) + 1

    def _add(self, entry: Event | Boarding) -> None:
        self._entries.append((entry, self._xml.line))

    def _driver(self, vehicle: str, link: str | None = None) -> Driver:
        driver = self.drivers.get(vehicle) or self.drivers.setdefault(vehicle, Driver(NOWHERE, NOWHERE))
        if link is not None and not driver.placed:  # a later iteration may start where the last one ended
            driver.start, driver.link, driver.placed = link, link, True
        return driver

    def _activity(self, at: Attributes) -> None:
        if at["person"] in self.drivers or at.get("actType") == "BeforeVrpSchedule":
            self._driver(at["person"], at.get("link"))

    def _task(self, at: Attributes) -> None:
        self._driver(at["dvrpVehicle"], at.get("link"))

    def _capacity(self, at: Attributes) -> None:
        driver, capacity = self._driver(at["vehicleId"]), load(at["newCapacity"])
        if driver.capacity is None:
            driver.capacity = capacity, self._xml.line
        else:
            self._add(VehicleUpdate(finite(at["time"]), at["vehicleId"], capacity))

    def _shift(self, at: Attributes) -> None:
        self._driver(at["vehicle"]).has_shifts = True
        on_duty = at["type"] in ("DRT shift started", "DRT shift break ended")
        self._add(VehicleUpdate(finite(at["time"]), at["vehicle"], on_duty=on_duty))

    def _departure(self, at: Attributes) -> None:
        if (vehicle := at["person"]) in self.drivers:
            t, link = finite(at["time"]), at["link"]
            driver = self._driver(vehicle, link)
            for each in restated(
                t, f"the link of {vehicle}", ("its departure", link), ("its last stop", driver.link), vehicle=vehicle
            ):
                self._add(each)
            self._add(VehiclePosition(t, vehicle, link))
            self.places[link] = None
            driver.link, driver.departure, driver.least = link, (t, link, self._xml.line), 0.0

    def _entered(self, at: Attributes) -> None:
        driver = self.drivers.get(at.get("vehicle") or at["person"])
        if driver is None:
            return
        self.links_driven += 1
        if self.links is not None:
            link, last = self.links.get(at["link"]), self.links.get(driver.link)
            if link is None:
                self.off_network += 1
            else:
                driver.least += link.least
                self.distance += link.length
                if last is not None and last.end != link.start:
                    sources, vehicle = (f"link {driver.link}", f"link {at['link']}"), at.get("vehicle")
                    self._add(
                        Restatement(
                            t=finite(at["time"]),
                            subject="the node between two links",
                            sources=sources,
                            values=(last.end, link.start),
                            vehicle=vehicle,
                        )
                    )
        driver.link = at["link"]

    def _arrival(self, at: Attributes) -> None:
        if (vehicle := at["person"]) not in self.drivers:
            return
        t, link, driver = finite(at["time"]), at["link"], self.drivers[vehicle]
        for each in restated(t, f"the link of {vehicle}", (JUMP[0], link), (JUMP[1], driver.link), vehicle=vehicle):
            self._add(each)
        if driver.departure is not None:
            row = self.least_times.setdefault(driver.departure[1], {})
            row[link] = min(row.get(link, 1e100), driver.least)
            self._last_drive[vehicle] = driver.departure[0], t, driver.departure[2]
        self._add(VehiclePosition(t, vehicle, link))
        self.places[link] = None
        for boarding, line in driver.early:
            boarding.link, sources = link, ("its arrival", f"the event on line {line}")
            self._add(
                Restatement(
                    t=t,
                    subject=f"the stop of {vehicle}",
                    sources=sources,
                    values=(t, boarding.t),
                    relation="not_after",
                    vehicle=vehicle,
                    order=boarding.request,
                )
            )
        driver.link, driver.departure, driver.early = link, None, []

    def _submitted(self, at: Attributes) -> None:
        t, name, persons = finite(at["time"]), at["request"], tuple(filter(None, at.get("person", "").split(",")))
        order = Order(
            id=name,
            pickup=at["fromLink"],
            delivery=at["toLink"],
            release=t,
            quantity=load(at["load"]) if "load" in at else float(len(persons) or 1),
        )
        windows = {
            "earliest_pickup": "earliestDepartureTime",
            "latest_pickup": "latestPickupTime",
            "latest_delivery": "latestDropoffTime",
        }
        order = replace(
            order, **{key: float(at[name]) for key, name in windows.items() if abs(float(at.get(name, "inf"))) <= 1e100}
        )
        known = self.orders.setdefault(name, order)
        if known.pickup == NOWHERE and known.release == t:  # its rejection came first within the second
            self.orders[name] = order
        else:
            self._add(ev.OrderRequest(t, name))
        self.trips.setdefault(name, Trip()).persons = persons
        for person in persons:
            self._latest[person] = name
            for boarding in self._orphans.pop(person, ()):
                boarding.request = name

    def _scheduled(self, at: Attributes) -> None:
        trip = self.trips.get(at["request"]) or self.trips.setdefault(at["request"], Trip())
        if trip.vehicle != at["vehicle"]:  # the last one holds
            trip.vehicle, trip.scheduled_at = at["vehicle"], finite(at["time"])

    def _rejected(self, at: Attributes) -> None:
        t, name = finite(at["time"]), at["request"]
        if name not in self.orders:  # one that fails validation is never submitted
            self.orders[name] = Order(id=name, pickup=NOWHERE, delivery=NOWHERE, release=t, quantity=0.0)
            self._add(ev.OrderRequest(t, name))
        self._add(OrderRejection(t, name))

    def _person(self, at: Attributes) -> None:
        if at["vehicle"] in self.drivers and (person := at["person"]) not in self.drivers:
            self.has_unnamed_boardings = True
            boarding = self._boarding(at, at["type"] == "PersonEntersVehicle", self._latest.get(person), named=False)
            if boarding.request is None:
                self._unsettled[len(self._entries) - 1] = boarding
                self._orphans.setdefault(person, []).append(boarding)

    def _passenger(self, at: Attributes) -> None:
        self.has_named_boardings = True
        self._boarding(at, at["type"] == "passenger picked up", at["request"], named=True)

    def _boarding(self, at: Attributes, on: bool, request: str | None, *, named: bool) -> Boarding:
        vehicle, trip = at["vehicle"], self.trips.get(request or "")
        driver = self.drivers.get(vehicle)
        link = None if driver is None or driver.link == NOWHERE else driver.link
        boarding = Boarding(
            t=finite(at["time"]),
            on=on,
            person=at["person"],
            vehicle=vehicle,
            request=request,
            link=link,
            named=named,
            scheduled=trip.vehicle if trip else None,
        )
        if driver is not None and driver.departure is not None:
            if boarding.t == driver.departure[0] and on:  # the order within a second is not stable
                boarding.link = driver.departure[1]
            else:
                driver.early.append((boarding, self._xml.line))
                self._unsettled[len(self._entries)] = boarding
        # It was given this request during the drive that brought it here.
        if on and trip and (drive := self._last_drive.pop(vehicle, None)) and drive[0] < trip.scheduled_at < drive[1]:
            self.diverted.append(drive[2])
        self._add(boarding)
        if boarding.link:
            self.places[boarding.link] = None
        return boarding
