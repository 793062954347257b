"""The roles that a column can have, and their usual headings."""

import re
from itertools import product

from dvrp.formats.files.cells import key

from .units import ALL_UNITS


def _joined(*parts: str) -> list[str]:
    """Each choice of one word from every part. "_" is no word."""
    return ["".join(words).replace("_", "") for words in product(*(part.split() for part in parts))]


_ORDER = "order request trip ride booking job shipment parcel delivery task req package consignment rental load"
_PERSON = "customer passenger pax user client"
_VEHICLE = (
    "vehicle veh pickupvehicle truck van car taxi courier driver bus cab shuttle bike bicycle scooter "
    "deliveryperson deliveryagent agent robot drone"
)
_NUMBERED = "id no nr number num ref reference key code uuid"
_REQUEST = (
    "request requested release released order ordered booking booked created creation placement placed "
    "submission submitted call rq req"
)
_PICKUP = "pickup pu pickedup picked orderpicked boarding boarded board collected collection loaded"
_START = "start started tripstart starttrip ridestart begintrip"
_DELIVERY = "delivery dropoff do drop delivered droppedoff dropped alighting alight unloaded"
_END = "end ended tripend endtrip rideend stop completed completion finish finished arrivalatdestination"
_TIME = "time datetime timestamp ts at t date on dt"
_FROM = "pickup origin from start pu source o org orig src"
_TO = "delivery dropoff destination dest to end do drop d des dst"
_PLACE = (
    "location loc locationid place node stop zone address site station id stationid stationname zoneid stopid nodeid"
)
_PAIR = "latlon latlng latlong lonlat lnglat coordinates coords position point xy"
_AXES = {"x": "x", "y": "y", "lat": "lat latitude", "lon": "lon lng long longitude"}
_PEOPLE = "passengers pax persons people riders seats"
_SPAN = "time duration _"
_WAIT = _joined("wait waiting pickupwait", _SPAN) + _joined("timetopickup")
_RIDE = _joined("ride trip travel invehicle journey", _SPAN) + _joined("duration timefrompickuptoarrival")
#: Words that a heading may have or lack.
_FILLERS = frozenset(
    "actual tpep lpep centroid the of in utc gmt local gps unix epoch hh mm ss hhmm hhmmss mmss".split()
)


def _timed(words: str) -> list[str]:
    return [*_joined(words, _TIME), *_joined("time t timestamp datetime", words), *_joined(words, "hour clock")]


def _axis(ends: str, words: str) -> list[str]:
    return _joined(ends, words) + _joined(words, ends) + _joined(ends, "location station point", words)


#: Each role's usual headings, the likelier first. Roles choose in this order, so a bare "pickup" is a time if no
#: other column is, and else a place.
ROLES: dict[str, list[str]] = {
    "vehicle": _joined(_VEHICLE, f"{_NUMBERED} name _")
    + _joined("vid medallion plate licenseplate registration hacklicense assignedvehicle assignedvehicleid")
    + _joined("numberplate licenceplate platenumber plateno registrationnumber"),
    "event": _joined("event eventtype eventname action activity type kind status state"),
    "time": _joined("time t timestamp datetime eventtime simtime ts clock when date"),
    "pickup_time": _timed(_PICKUP) + _timed(_START) + _joined(_PICKUP) + _joined("start"),
    "delivery_time": _timed(_DELIVERY) + _timed(_END) + _joined("delivered droppedoff dropoff delivery end"),
    "request_time": _timed(_REQUEST) + _joined("release requested created request"),
    "cancel_time": _timed("cancel cancellation cancelled canceled"),
    "order": _joined(_ORDER, _NUMBERED)
    + _joined("order trip ride booking job shipment id uniquekey request")
    + _joined(_PERSON, "id no nr number"),
    "date": _joined("date day") + _joined("trip ride service event operating delivery", "date day")[:-2],
    "request_date": _joined(_REQUEST, "date day") + _joined("date", _REQUEST),
    "pickup_date": _joined(f"{_PICKUP} {_START}", "date day") + _joined("date", _PICKUP),
    "delivery_date": _joined(f"{_DELIVERY} {_END}", "date day") + _joined("date", _DELIVERY),
    **{part: _joined("_ trip ride service pickup start", part) for part in ("month", "year")},
    "wait_time": _WAIT,
    "ride_time": _RIDE,
    "delivery_vehicle": _joined("delivery dropoff", "vehicle", "id _"),
    "assigned_vehicle": _joined("assigned dispatched planned", "vehicle", "id _") + _joined("assignedto"),
    **{f"pickup_{axis}": _axis(_FROM, words) for axis, words in _AXES.items()},
    **{f"delivery_{axis}": _axis(_TO, words) for axis, words in _AXES.items()},
    "pickup_location": _joined(_FROM, f"{_PLACE} {_PAIR}") + _joined("origin from pickup source"),
    "delivery_location": _joined(_TO, f"{_PLACE} {_PAIR}") + _joined("destination dest to dropoff delivery"),
    "location": _joined(f"location locationid loc place node stop stopid zone site station address {_PAIR}"),
    **{axis: _joined(words) for axis, words in _AXES.items()},
    "quantity": _joined("quantity qty demand passengers pax")
    + _joined("passenger pax person rider seat", "count")
    + _joined("num n nr no number nb total", _PEOPLE)
    + _joined("partysize groupsize party persons people riders seatsrequested seatsbooked size weight"),
    "capacity": _joined("_ vehicle veh seat max", "capacity"),
    "status": _joined("status state outcome result") + _joined(f"{_ORDER} final", "status state outcome"),
    "served": _joined("_ is was", "served completed delivered fulfilled success successful accepted matched"),
    "rejected": _joined("_ is was", "rejected declined denied unserved"),
    "cancelled": _joined("_ is was", "cancelled canceled noshow"),
    "due": _joined("due duetime duedate deadline"),
    "earliest_pickup": _joined("earliest", "pickup departure", "_ time")
    + _joined("pickup", "earliest windowstart twstart"),
    "latest_pickup": _joined("latest", "pickup departure", "_ time")
    + _joined("pickup", "latest windowend twend by deadline"),
    "earliest_delivery": _joined("earliest", "delivery dropoff arrival", "_ time")
    + _joined("delivery dropoff", "earliest windowstart twstart"),
    "latest_delivery": _joined("latest", "delivery dropoff arrival", "_ time")
    + _joined("delivery dropoff", "latest windowend twend by")
    + _joined("arriveby deliverby"),
    "max_ride": _joined("max maximum longest", "ride invehicle travel trip", "_ time duration"),
    "pickup_duration": _joined("pickup loading boarding", "duration servicetime"),
    "delivery_duration": _joined("delivery dropoff unloading alighting", "duration servicetime"),
    "pickup_start": _joined("pickup", "start begin", "_ time"),
    "delivery_start": _joined("dropoff", "start begin", "_ time"),
    "claimed_wait": _WAIT,
    "claimed_ride": _RIDE,
    # The words of a heading tell these. Their own names are usual, as those of all roles are.
    **{role: [] for role in "ready group distance charge available_from available_until vehicle_skills skills".split()},
}
#: Those that say when something happened, in the order in which it does.
EVENT_TIMES = ("request_time", "pickup_time", "delivery_time", "cancel_time", "time")
LIMITS = ("due", "earliest_pickup", "earliest_delivery", "latest_pickup", "latest_delivery", "ready")
SHIFT = ("available_from", "available_until")
#: The role for the start of a service, by that for its end.
STARTS = {"pickup_time": "pickup_start", "delivery_time": "delivery_start"}
#: The limits before which the service of each stop cannot start.
OPENINGS = {"pickup": ("earliest_pickup", "ready"), "delivery": ("earliest_delivery",)}
TIMES = (*EVENT_TIMES, *LIMITS, *SHIFT, *STARTS.values())
#: Durations beside the times that they lie between.
CLAIMS = {"claimed_wait": ("request_time", "pickup_time"), "claimed_ride": ("pickup_time", "delivery_time")}
DATES = ("date", "request_date", "pickup_date", "delivery_date")
DATE_PARTS = ("month", "year")
ORDER_DURATIONS = ("max_ride", "pickup_duration", "delivery_duration")
DURATIONS = ("wait_time", "ride_time", *ORDER_DURATIONS)
FLAGS = ("served", "rejected", "cancelled")
IDS = ("order", "vehicle", "delivery_vehicle", "assigned_vehicle")

ONLY_OF_EVENTS = ("time", "event", "location", *_AXES)
ONLY_OF_ORDERS: tuple[str, ...] = (*EVENT_TIMES[:4], *DATES[1:], *DURATIONS[:2], "status", *FLAGS, "delivery_vehicle")
ONLY_OF_ORDERS += (*STARTS.values(), *CLAIMS, "distance")
ONLY_WITH_PICKUPS = (*(role for role in ROLES if "pickup" in role), *CLAIMS, "ready", "max_ride", "distance", "group")
#: The columns of these roles are in the `meta` of the orders too.
ALSO_META = (*STARTS.values(), *CLAIMS, *SHIFT, "ready", "group", "distance", "charge", "skills", "vehicle_skills")
#: Headings that name an order only where no value repeats.
LOOSE_IDS = frozenset(["id", *_joined(_PERSON, "id no nr number")])


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def unit_of(heading: str) -> str | None:
    """The unit that a heading names, as in "wait (min)", "trip_seconds" or "x [km]"."""
    words, bracket = words_of(heading), re.search(r"[(\[](.*)[)\]]\s*$", heading)
    candidates = words_of(bracket[1]) if bracket else words[1:][-1:]
    if not bracket and candidates in (["t"], ["d"]) and "weight" not in words and "capacity" not in words:
        return None  # a time, or a destination
    return next((word for word in candidates if word in ALL_UNITS), None)


def clock_form(heading: str) -> str | None:
    """The form of times that a heading names: "mmss" for "duration (mm:ss)", and "hhmm" for "pickup_hhmm"."""
    match = re.search(r"(?<![a-z])(y+\W?mm\W?dd\W?)?(hh?[:_]?mm([:_]?ss)?|mm?[:_]?ss)(?![a-z])", heading.casefold())
    return match and re.sub(r"^([hm])(?!\1)", r"\1\1", key(match[0]))


def spellings(heading: str, *, with_unit: bool) -> list[str]:
    """The heading as it stands, and then without what it may lack. An id has no unit, so it keeps that."""
    words = words_of(re.sub(r"\s*[(\[].*[)\]]\s*$", "", heading) if with_unit or not unit_of(heading) else heading)
    bare = words[:-1] if with_unit and len(words) > 1 and words[-1] == unit_of(heading) else words
    return [key(heading), key("".join(bare)), key("".join(word for word in bare if word not in _FILLERS))]
