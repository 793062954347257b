"""Which rules a missing fact leaves unchecked.

A reader says what its log lacks and why, and never names a rule. A fact that the reader had to derive is missing too,
since a rule would only confirm the derivation.
"""

from enum import Enum, auto


class Fact(Enum):
    """Something that a log may not state."""

    # Of the instance
    INSTANCE = auto()  # a statement of the orders and the fleet, apart from the events
    RELEASE_TIMES = auto()
    PICKUP_PLACES = auto()
    DELIVERY_PLACES = auto()
    EARLIEST_TIMES = auto()
    LATEST_TIMES = auto()
    RIDE_LIMITS = auto()
    GROUPS = auto()
    CAPACITIES = auto()
    LOADING_RULES = auto()
    SHIFTS = auto()
    BATTERIES = auto()
    TRAVEL_TIMES = auto()
    DISTANCES = auto()
    BREAKS = auto()
    SKILLS = auto()
    SERVICE_TIMES = auto()
    DOCKS = auto()
    # Of the run
    EVENT_TIMES = auto()
    EVENT_ORDER = auto()  # within one instant
    VEHICLE_PHASES = auto()  # the arrivals, and the starts and ends of services
    DRIVES_AND_STOPS = auto()
    EXECUTION = auto()  # all that happens between two decisions
    LAST_TRIPS = auto()  # those that carry out the last plans, with their stops
    ORDER_OUTCOMES = auto()  # when and how an order ends that is not delivered
    REJECTIONS = auto()
    ORDER_DECISIONS = auto()
    DECISION_CAUSES = auto()
    REQUESTS = auto()  # as events of their own, which say from when an order is open
    LOADS = auto()  # what a vehicle takes on board, apart from what it delivers
    FLEET = auto()  # a list of all vehicles, apart from the work that they do
    POSTPONEMENTS = auto()  # of orders and of departures
    ORIGIN_EDITS = auto()  # changes to the visit at which a vehicle waits
    ORDER_IDS = auto()  # by which two records are known to be of one order
    QUANTITIES = auto()
    ROUTE_ENDS = auto()  # where vehicles start and end, and how long a route may be
    PICKUP_TIMES = auto()  # as moments of their own, which could lie before a request


RULES_THAT_NEED: dict[Fact, tuple[str, ...]] = {
    Fact.INSTANCE: ("release-time", "unknown-id"),
    Fact.RELEASE_TIMES: ("release-time",),
    Fact.PICKUP_PLACES: ("pickup-location",),
    Fact.DELIVERY_PLACES: ("delivery-location",),
    Fact.EARLIEST_TIMES: ("earliest-service",),
    Fact.LATEST_TIMES: ("latest-service",),
    Fact.RIDE_LIMITS: ("ride-time",),
    Fact.GROUPS: ("no-split",),
    Fact.CAPACITIES: ("capacity",),
    Fact.LOADING_RULES: ("loading-order",),
    Fact.SHIFTS: ("shift",),
    Fact.BATTERIES: ("battery",),
    Fact.TRAVEL_TIMES: ("travel-time",),
    Fact.DISTANCES: ("route-limit",),
    Fact.BREAKS: ("break",),
    Fact.SKILLS: ("skills",),
    Fact.SERVICE_TIMES: ("service-time",),
    Fact.DOCKS: ("dock-capacity", "dock-queue"),
    Fact.EVENT_TIMES: ("time-order",),
    Fact.EVENT_ORDER: ("event-priority",),
    Fact.VEHICLE_PHASES: ("vehicle-phase",),
    Fact.DRIVES_AND_STOPS: ("vehicle-phase", "service-time", "one-bundle", "return", "route-limit"),
    Fact.EXECUTION: (
        *("release-time", "order-lifecycle", "earliest-service", "travel-time", "vehicle-phase", "service-time"),
        *("dock-capacity", "dock-queue", "plan-adherence", "earliest-departure", "event-priority"),
    ),
    Fact.LAST_TRIPS: ("travel-time", "dock-capacity", "dock-queue", "plan-adherence", "missed-event"),
    Fact.ORDER_OUTCOMES: ("order-lifecycle",),
    Fact.REJECTIONS: ("no-rejection",),
    Fact.ORDER_DECISIONS: ("order-decision", "acceptance-final"),
    Fact.DECISION_CAUSES: ("decision-trigger",),
    Fact.REQUESTS: ("release-time", "order-lifecycle", "assigned-open"),
    Fact.LOADS: ("same-vehicle",),
    Fact.FLEET: ("unknown-id",),
    Fact.POSTPONEMENTS: ("postponement", "earliest-departure"),
    Fact.ORIGIN_EDITS: ("origin-visit",),
    Fact.ORDER_IDS: ("once-only", "order-lifecycle"),
    Fact.QUANTITIES: ("capacity",),
    Fact.ROUTE_ENDS: ("route-limit", "return"),
    Fact.PICKUP_TIMES: ("assigned-open",),
}


def lacking(*facts: Fact, why: str) -> dict[str, str]:
    """The rules that are unchecked without these facts, each with the reason that a report gives."""
    return {rule: why for fact in facts for rule in RULES_THAT_NEED[fact]}
