"""What the words for events and statuses mean."""

import re

from dvrp.formats.files.cells import key

from .headings import words_of

KINDS = {
    "request": "request requested orderrequest release released created new submitted booked placed order call",
    "pickup": "pickup pickedup orderpickup pick picked pu load loaded board boarded boarding collect collected",
    "delivery": "delivery delivered deliver orderdelivery dropoff droppedoff drop dropped do unload unloaded "
    "alight alighted alighting",
    "rejection": "rejection rejected reject orderrejection declined denied refused unserved",
    "cancellation": "cancellation cancelled canceled cancel ordercancellation noshow",
    "position": "position arrival arrive arrived vehiclearrival",
    "assignment": "assignment assigned assign reassigned",
    "off_duty": "offduty breakstart breakstarted breakbegin startbreak",
    "on_duty": "onduty breakend breakended endbreak",
    "ignore": "",
}
TRUTH = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0"], True) | dict.fromkeys(
    ["false", "f", "no", "n", "0", "0.0"], False
)

_SUBJECTS = frozenset("order request passenger customer rider parcel trip ride job event".split())
#: The first that fits counts. "delivery" stands for a completed order, and "ignore" for one that is still open.
_STATUSES = [
    (re.compile(pattern), kind)
    for pattern, kind in (
        (r"\b(not|never|un) ?(served|serviced|fulfilled|matched|accepted|assigned|accommodated)\b", "rejection"),
        (r"\b(not|never|non|partially|partly)\b(?! (found|available))", None),
        (r"cancel|\bno ?show|\b(abandon|withdr|reneg)", "cancellation"),
        (r"\b(reject|declin|denied|refused|expired|turned down|timed? ?out)", "rejection"),
        (r"\bno (cars?|cabs?|taxis?|drivers?|vehicles?|couriers?|seats?|match|offer|proposal|capacity)\b", "rejection"),
        (r"\b(not found|not available|unavailable)\b", "rejection"),
        (
            r"\b(complete|completed|delivered|served|done|finished|fulfilled|performed|success|successful|ok)\b",
            "delivery",
        ),
        (
            r"\b(open|pending|waiting|accepted|scheduled|ongoing|active|in progress|in transit|en route|on ?board)\b",
            "ignore",
        ),
    )
]


class Words:
    """Tells the kind of event that a word means. `named` has the user's own words, which go first."""

    def __init__(self, named: dict[str, str]) -> None:
        self._kinds = {word: kind for kind, words in KINDS.items() for word in words.split()}
        self._kinds |= {key(word): kind for word, kind in named.items()}

    def event(self, word: str) -> str | None:
        """The kind of event that a word names, also with its subject, as in "passenger_picked_up"."""
        short = "".join(part for part in words_of(word) if part not in _SUBJECTS)
        return self._kinds.get(key(word)) or self._kinds.get(short)

    def status(self, word: str) -> str | None:
        if kind := self.event(word):
            return kind
        if key(word).isalpha() and key(word) in TRUTH and len(key(word)) > 1:
            return "delivery" if TRUTH[key(word)] else "rejection"
        text = " ".join(words_of(word))
        return next((kind for pattern, kind in _STATUSES if pattern.search(text)), None)


def is_no_show(word: str) -> bool:
    return "noshow" in key(word)


def truth(cell: str) -> bool | None:
    return TRUTH.get(cell.casefold())
