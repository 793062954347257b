"""One pass over MATSim's events, which hands each to its reader and notes what none of them uses."""

from collections.abc import Callable

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements

from . import records
from .following.batteries import Batteries
from .following.drivers import Drivers
from .following.duty import Duty
from .following.riders import Riders
from .journal import Journal
from .parsing.inputs import Inputs

Handler = Callable[[Attributes], None]

#: What the versions call a request. Other modules have events with similar names.
_REQUESTS = ("DrtRequest", "TaxiRequest", "PassengerRequest", "PassengersRequest")
_SUBMITTED = "fromLink toLink load earliestDepartureTime latestPickupTime latestDropoffTime maxRideDuration"
_MOST_UNUSED_TYPES = 100


class FirstPass:
    """The pass over the events, and all that it has found.

    `other_types` counts the events that are not used, and `other_attributes` names the unused parts of the rest.
    """

    def __init__(self, file: File, inputs: Inputs) -> None:
        xml = Elements(file)
        self.journal = Journal(xml)
        self.drivers = Drivers(self.journal, inputs)
        self.duty, self.riders = Duty(self.drivers, inputs), Riders(self.drivers, file.label)
        self.batteries = Batteries(self.drivers, inputs.fleet.batteries)
        self.other_types: dict[str, int] = {}
        self.other_attributes: dict[str, None] = {}
        self._known, self._handlers = self._readers(), dict[str, Handler]()
        handler_for, first = self._handlers.get, self._first

        def element(tag: str, at: Attributes) -> None:
            if tag == "event":
                handler_for(at["type"], first)(at)

        xml.read(element)
        self.journal.end_second()
        self.drivers.end_of_log()

    def _readers(self) -> dict[str, tuple[Handler, str]]:
        """For each type of event, its reader and the attributes that this uses."""
        drivers, riders = self.drivers, self.riders
        task, request = "person link dvrpVehicle taskType taskIndex dvrpMode", "request person mode"
        of_requests: dict[str, tuple[Handler, str]] = {
            "submitted": (riders.submitted, f"{request} {_SUBMITTED}"),
            "booked": (riders.booked, request),
            "scheduled": (riders.scheduled, f"{request} vehicle"),
            "rejected": (riders.rejected, request),
        }
        shifts = records.ASSIGNED, records.STARTED, records.ENDED, records.BREAK_STARTED, records.BREAK_ENDED
        flows = records.DRIVING, records.IDLING, records.CHARGED
        return {
            "dvrpTaskStarted": (drivers.task_started, task),
            "dvrpTaskEnded": (drivers.task_ended, task),
            **dict.fromkeys(("actstart", "actend"), (drivers.activity, "person link actType")),
            "departure": (self._departure, "person link legMode"),
            "arrival": (self._arrival, "person link legMode"),
            **dict.fromkeys(("PersonEntersVehicle", "PersonLeavesVehicle"), (self._person, "person vehicle")),
            **dict.fromkeys(
                ("vehicle enters traffic", "vehicle leaves traffic"), (drivers.traffic, "person vehicle link")
            ),
            "left link": (drivers.left_link, "vehicle link"),
            "entered link": (drivers.entered_link, "vehicle link"),
            **{f"{name} {what}": reader for name in _REQUESTS for what, reader in of_requests.items()},
            "passenger waiting": (riders.waiting, request),
            **dict.fromkeys(("passenger picked up", "passenger dropped off"), (riders.passenger, f"{request} vehicle")),
            "stuckAndAbort": (self._stuck, "person"),
            "vehicle aborts": (lambda at: drivers.abort(at["vehicle"], at), "vehicle"),
            "DvrpVehicleCapacityChanged": (self.duty.capacity, "vehicleId newCapacity dvrpMode"),
            **dict.fromkeys(shifts, (self.duty.shift, "vehicle shift_id link mode")),
            **dict.fromkeys(flows, (self.batteries.flow, "vehicle energy endCharge")),
            **dict.fromkeys((records.PLUGS_IN, records.UNPLUGS), (self.batteries.plug, "vehicle charge")),
            records.MISSING: (self.batteries.missing, "vehicle energy"),
        }

    def _first(self, at: Attributes) -> None:
        kind = at["type"]
        if kind in self._known:
            self._handlers[kind], used = self._known[kind]
            of_others = {name for _, names in self._known.values() for name in names.split()}
            for name in at:
                if name not in ("time", "type", *used.split()):
                    self.other_attributes[f"{name} of {kind}" if name in of_others else name] = None
            self._handlers[kind](at)
        elif kind in self.other_types or len(self.other_types) < _MOST_UNUSED_TYPES:
            self.other_types[kind] = self.other_types.get(kind, 0) + 1

    def _departure(self, at: Attributes) -> None:
        if driver := self.drivers.all.get(at["person"]):
            self.drivers.departure(driver, at)
        else:
            self.riders.departure(at)

    def _arrival(self, at: Attributes) -> None:
        if driver := self.drivers.all.get(at["person"]):
            self.drivers.arrival(driver, at)
        else:
            self.riders.arrival(at)

    def _stuck(self, at: Attributes) -> None:
        self.drivers.abort(at.get("person", ""), at)
        self.riders.stuck(at)

    def _person(self, at: Attributes) -> None:
        if driver := self.drivers.all.get(at["person"]):
            self.drivers.seat(driver, at)
        elif at["vehicle"] in self.drivers.all:
            self.riders.person(at)
