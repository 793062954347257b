"""What the words of a heading say, and so how well it names a role.

Each known word stands for a *notion*: "Request Creation Time" has `request`, `made` and `time`. A role is worded
as patterns of notions. A heading with a notion that its pattern has no room for, such as `planned`, names
something else.
"""

from collections.abc import Collection
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from dvrp.formats.files.cells import key

from . import headings as h
from .units import METRES, SECONDS

_WORDS = {
    # What happens
    "request": "request requested release released ordered orderd booked placement placed submission "
    "submitted call rq req",
    "made": "created creation",
    "pickup": "pickup pickups pu pickedup picked pick boarding boarded board collected collection fetch fetched loaded",
    "delivery": "delivery dropoff do drop delivered droppedoff dropped alighting alighted alight unloaded",
    "cancel": "cancel cancellation cancelled canceled",
    "assign": "assigned assign assignment accept accepted acceptance dispatch dispatched grab confirmed confirmation "
    "matched allocated",
    "ready": "ready prepared",
    "start": "start started begin began",
    "end": "end ended",
    "done": "complete completed completion finish finished",
    "arrival": "arrival arrive arrived arr reached",
    "departure": "departure depart departed dep left leave",
    "service": "service",
    "wait": "wait waiting",
    # Where
    "from": "origin orig from source src sender shipper",
    "to": "destination dest dst to recipient receiver consignee",
    "shop": "restaurant merchant store shop vendor kitchen venue",
    "place": "location loc place node stop zone address site station point position coordinates coords scene",
    "area": "city region area district borough tract county hub depot warehouse",
    "x": "x",
    "y": "y",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    # Who and what
    "order": "order booking job shipment parcel package task consignment waybill tracking meal food",
    "ride": "ride trip invehicle onboard",
    "travel": "travel journey",
    "vehicle": "vehicle veh truck van car taxi courier driver bus cab shuttle dasher biker robot drone plate "
    "deliveryperson deliveryman deliverypartner deliveryagent",
    "crew": "rider partner unit ambulance agent worker technician resource route tour deliveryuser",
    "customer": "customer client user",
    "person": "passenger person",
    "people": "passengers pax persons people riders seats",
    "group": "group party",
    # What is said of it
    "time": "time datetime timestamp ts t at dt when",
    "date": "date day dayofmonth",
    "duration": "duration taken elapsed",
    "distance": "distance dist mileage",
    "id": "id ref reference key code uuid identifier name",
    "number": "number num no nr",
    "count": "count",
    "event": "event action activity",
    "status": "status state",
    "kind": "type kind class category model make company base license operator provider flag mode method",
    "capacity": "capacity cap",
    "charge": "charge soc battery stateofcharge",
    "share": "level pct percent percentage share",
    "skills": "skills skill",
    "required": "required needed",
    # Limits
    "earliest": "earliest notbefore noearlierthan open opens",
    "latest": "latest notafter nolaterthan close closes deadline due cutoff until",
    "after": "after",
    "before": "before",
    "by": "completeby finishby",
    "promised": "promised promise sla",
    "window": "window tw timewindow slot timeslot",
    "max": "max maximum longest limit",
    "detour": "detour",
    "shift": "shift duty available availability",
    # What no role is
    "planned": "planned plan scheduled schedule estimated estimate est expected predicted eta etd desired preferred "
    "target quoted original direct",
    "other": "fare tip tips price cost fee rate amount tax toll tolls payment rating age speed weight volume avg "
    "average mean total cumulative delay lateness late slack violation violated met missed updated modified "
    "exported row index seq sequence weekday month year week prep preparation idle empty load occupancy",
    "": "actual real tpep lpep centroid the of in on utc gmt local gps unix epoch hh mm ss hhmm hhmmss mmss",
}
#: Parts of words in other languages. They are too loose to choose by.
_STEMS = {
    "vehicle": "vehic vehíc véhic veic veíc fahrzeug fahrer wagen conductor chauffeur motorista repartidor entregador",
    "request": "bestell buchung anfrage solicit pedido commande",
    "pickup": "abhol einstieg recogida coleta retirada",
    "delivery": "ausstieg zustell liefer entrega livraison",
    "departure": "abfahrt salida départ transport",
    "arrival": "ankunft llegada chegada arrivé",
    "planned": "geplant previst prévu",
}
_NOTIONS = {word: notion for notion, words in _WORDS.items() for word in words.split()}
_LONGEST_PHRASE = 3


class Said(NamedTuple):
    """The notions of a heading, and how many of its words are not surely known."""

    notions: frozenset[str]
    unknown: int


@lru_cache(maxsize=4096)
def said(heading: str) -> Said:
    words, notions, unknown = h.words_of(heading[:200]), set[str](), 0
    if (unit := h.unit_of(heading)) in words:
        words.remove(unit)
        notions.add("m" if unit == "m" else "seconds" if unit in SECONDS else "metres" if unit in METRES else "other")
    while words:
        size = next((size for size in range(_LONGEST_PHRASE, 1, -1) if "".join(words[:size]) in _NOTIONS), 1)
        word, words = "".join(words[:size]), words[size:]
        if parts := _parts(word):
            notions.update(_NOTIONS[part] for part in parts)
        else:
            unknown += 1
            notions.update(notion for notion, stems in _STEMS.items() if word.startswith(tuple(stems.split())))
    return Said(frozenset(notions - {""}), unknown)


def _parts(word: str) -> list[str]:
    """The known words that make up one such as "pickuptime", if any do."""
    if word in _NOTIONS:
        return [word]
    for cut in range(min(len(word), 30) - 2, 2, -1):
        if word[:cut] in _NOTIONS and (len(word) - cut > 2 or word[cut:] == "id") and word[cut:] in _NOTIONS:
            return [word[:cut], word[cut:]]
    return []


class Wording(NamedTuple):
    """How headings name a role. Patterns stand between commas, the likelier first, and "a|b" is either notion.

    A heading has all notions of a pattern, and besides only such as it `may` have. A `clear` pattern settles the role
    if every word is known, and a `hint` never does.
    """

    clear: str
    hint: str = ""
    may: str = ""


_WHOSE = "order ride vehicle crew customer person"
_TIME = "time date seconds m"
_WHEN = f"{_TIME} {_WHOSE}"
_SPAN = "time duration seconds m"
_ENDS = {"pickup": "pickup|from|start|shop", "delivery": "delivery|to|end"}


def _of_a_stop(stop: str, there: str) -> dict[str, Wording]:
    ends, at = _ENDS[stop], f"{stop}|{there}"
    axes = {
        f"{stop}_{axis}": Wording(f"{ends} {axis}", may="place order ride m metres")
        for axis in ("x", "y", "lat", "lon")
    }
    bound = f"{_WHEN} {stop} {there} window service arrival done required"
    return axes | {
        f"{stop}_location": Wording(f"{ends} place", may="id order ride"),
        f"{stop}_start": Wording(f"{stop} service start", f"{stop} start", _WHEN),
        f"{stop}_duration": Wording(f"{stop} service", may=_SPAN),
        f"earliest_{stop}": Wording(
            f"{stop} earliest, {stop} window start|from",
            f"earliest, window start|from, done|{stop}|arrival after",
            f"{bound} start",
        ),
        f"latest_{stop}": Wording(
            f"{stop} latest, {stop} window end|to",
            f"latest, window end|to, done|{stop}|arrival before, by, promised, window, max {at}"
            + (", max wait" if stop == "pickup" else ""),
            f"{bound} duration",
        ),
    }


_RIDE = Wording(
    "ride duration|seconds|m|time", "travel|delivery duration|seconds, duration, travel time", f"{_SPAN} vehicle"
)
_WAIT = Wording("wait", may=f"{_SPAN} pickup customer person")
WORDINGS = {
    "vehicle": Wording("vehicle id|number", "vehicle, crew", "id number assign"),
    "order": Wording("order|ride|request id|number", "order|ride|request, customer|person id", "id number"),
    "event": Wording("event kind|id", "event, kind, status", "id order place"),
    "time": Wording("event time", "done|departure, arrival, service start|end", _WHEN),
    "request_time": Wording("request time|date, made request|order|ride time|date", may=f"{_WHEN} request"),
    "pickup_time": Wording(
        "pickup time|date, pickup done time, pickup service end|done, ride start time|date",
        "pickup, pickup departure|end|done, departure from|shop, start, departure, delivery start, "
        "arrival pickup|from|shop, from time",
        f"{_WHEN} place travel",
    ),
    "delivery_time": Wording(
        "delivery time|date, delivery|ride|order done time, delivery service end|done, ride end time|date",
        "delivery, delivery departure|end|done, end|done, arrival delivery|to, arrival, to time",
        f"{_WHEN} place travel",
    ),
    "cancel_time": Wording("cancel time|date", may=_WHEN),
    "request_date": Wording("request date, made request|order|ride date", may=_WHOSE),
    "pickup_date": Wording("pickup date", may=_WHOSE),
    "delivery_date": Wording("delivery date", may=_WHOSE),
    **_of_a_stop("pickup", "departure"),
    **_of_a_stop("delivery", "to"),
    "ride_time": _RIDE,
    "wait_time": _WAIT,
    "claimed_ride": _RIDE,
    "claimed_wait": _WAIT,
    "quantity": Wording("people|person count, people number", may="order ride request"),
    "capacity": Wording("vehicle capacity", "capacity, max people", "vehicle people person max"),
    "max_ride": Wording("max ride", "max travel|duration|detour", f"{_SPAN} person customer"),
    "ready": Wording("ready", may=f"{_TIME} order customer person pickup shop"),
    "group": Wording("group id", may="order ride person"),
    "distance": Wording("ride distance|metres, distance", may="metres m"),
    "charge": Wording("charge", may="share vehicle"),
    "available_from": Wording("shift start|from", may=f"{_TIME} vehicle crew window"),
    "available_until": Wording("shift end|to|latest", "shift window", f"{_TIME} vehicle crew window"),
    "vehicle_skills": Wording("vehicle|crew skills"),
    "skills": Wording("skills", may="order required"),
}
#: Each of these notions ties a heading to a stop or to a thing of its own.
_NOT_OF_A_DELIVERY = frozenset("request made pickup cancel assign shift shop vehicle".split())


class Tier(IntEnum):
    """How a heading stands to a role. The first two choose a column, and the others at most suggest one."""

    USUAL = 0
    CLEAR = 1
    HINT = 2
    SILENT = 3  # nothing in it speaks for the role or against it


class Rank(NamedTuple):
    """The less, the better a heading names a role."""

    tier: Tier
    pattern: int
    doubts: int


@cache
def _usual(role: str) -> dict[str, int]:
    what, _, name = role.partition(".")
    usual = [what + key(name), key(name) + what] if name else h.ROLES[role]
    if name and what == "quantity":
        usual.append(key(name))
    return {heading: rank for rank, heading in reversed(list(enumerate([key(role), *usual])))}


@cache
def _all_usual() -> frozenset[str]:
    return frozenset(heading for role in h.ROLES for heading in _usual(role))


def is_usual(heading: str) -> bool:
    return len(heading) < 100 and not _all_usual().isdisjoint(h.spellings(heading, with_unit=True))


@lru_cache(maxsize=1 << 14)
def rank(role: str, heading: str, setting: frozenset[str] = frozenset()) -> Rank | None:
    """How well a heading names a role, or None if it names something else. `setting` is as `setting_of` gives it."""
    usual, forms = _usual(role), h.spellings(heading, with_unit=role not in h.IDS)
    found = [(usual[form], alike + (heading != role)) for alike, form in enumerate(forms) if form in usual]
    if not found or (role in h.EVENT_TIMES and "planned" in said(heading).notions):
        return by_words(role, heading, setting)
    pattern, doubts = min(found)
    # Beside an "actual pickup time", a plain one is the plan.
    return Rank(Tier.USUAL, pattern, -1 if "actual" in h.words_of(heading) else doubts)


def by_words(role: str, heading: str, setting: frozenset[str] = frozenset()) -> Rank | None:
    if (wording := WORDINGS.get(role)) is None:
        return None
    notions, unknown = said(heading)
    if "customer" in notions and setting and not notions.isdisjoint(("x", "y", "lat", "lon", "place")):
        notions = notions - {"customer"} | {"to"}
    if "deliveries" in setting and "ready" in notions:  # as Solomon's instances call the start of a window
        notions = notions - {"ready"} | {"earliest"}
    if "deliveries" in setting and "delivery" in role and notions.isdisjoint(_NOT_OF_A_DELIVERY):
        notions |= {"delivery"}
    rest, patterns = notions.difference(wording.may.split()), _patterns(role)
    for number, (is_clear, needs) in enumerate(patterns):
        if all(notions & need for need in needs) and not rest.difference(*needs):
            return Rank(Tier.CLEAR if is_clear and not unknown else Tier.HINT, number, unknown)
    return None if rest else Rank(Tier.SILENT, len(patterns), 0)


@cache
def _patterns(role: str) -> list[tuple[bool, list[frozenset[str]]]]:
    return [
        (is_clear, [frozenset(need.split("|")) for need in pattern.split()])
        for is_clear, patterns in ((True, WORDINGS[role].clear), (False, WORDINGS[role].hint))
        for pattern in filter(None, patterns.split(", "))
    ]


def setting_of(headings: Collection[str], *, deliveries_only: bool) -> frozenset[str]:
    """What a whole table adds to its headings. A customer waits at a taxi's pickup, but at the delivery of a shop."""
    if deliveries_only:
        return frozenset(["deliveries"])
    has_shop = any("shop" in (own := said(heading).notions) and own & {"x", "lat", "place"} for heading in headings)
    return frozenset(["shop"] if has_shop else [])


def is_date_of(date: str, time: str) -> bool:
    """Whether two headings differ only in that one says "date" and the other "time"."""
    own, other = (
        [word for word in h.words_of(heading) if _NOTIONS.get(word) not in ("time", "date", "") and word != "month"]
        for heading in (date, time)
    )
    return bool(own) and own == other and "date" in said(date).notions
