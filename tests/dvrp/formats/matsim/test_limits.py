"""A request's limits hold for the moments at which its riders get on and off."""

import pytest

from tests.support.example_logs import edited
from tests.support.matsim_logs import OLD, changed, retimed

from .test_legs import legs

EVIDENCE = pytest.mark.parametrize("version", [[], [OLD]], ids=["execution", "orders"])
NO_PICKUP_LIMIT = ("events", ' latestPickupTime="120.0"', "")


@EVIDENCE
@pytest.mark.parametrize("latest", [120, 125, 150, 151])
def test_the_events_and_the_table_agree_on_a_pickup_at_the_end_of_a_stop(version, latest):
    """The stop is from 121 to 151."""
    edits = *version, ("events", '"120.0"', f'"{latest}"')
    for report in (edited("matsim", *edits), legs(";120;", f";{latest};", capacity=3)):
        assert (report.verdict, report.metrics["lateness"]) == ("conforms", 151 - latest)
        assert report.advisories.get("latest-service", 0) == (latest < 151)
    assert edited("matsim", *edits, strict=True).conforms == (latest == 151)


@EVIDENCE
@pytest.mark.parametrize(
    ("limits", "advisories"),
    [
        ('latestDropoffTime="260" maxRideDuration="109"', {}),
        ('latestDropoffTime="259" maxRideDuration="109"', {"latest-service": 1}),
        ('latestDropoffTime="260" maxRideDuration="108"', {"ride-time": 1}),
    ],
)
def test_a_ride_ends_when_the_rider_gets_off_in_mid_stop(version, limits, advisories):
    edits = NO_PICKUP_LIMIT, retimed(252, 260, '"p3"'), ("events", 'latestDropoffTime="400.0" [^/]*', limits)
    report = edited("matsim", *edits, *version)
    assert (report.verdict, report.advisories) == ("conforms", advisories)


@pytest.mark.parametrize(("latest", "late"), [(34, 1), (35, 1), (40, 0)])
def test_each_person_of_a_group_gets_on_in_time(latest, late):
    """One gets on at 35 and the other at 40."""
    edits = NO_PICKUP_LIMIT, retimed(40, 35, '"p1"'), changed(5, "submitted", "Infinity", str(latest))
    heading = "departureTime;personId;requestId;vehicleId;fromLinkId;toLinkId;waitTime;arrivalTime;latestDepartureTime"
    table = f"{heading}\n30;p1;r1;bus;ab;ca;5;252;{latest}\n30;p2;r1;bus;ab;ca;10;252;{latest}\n"
    for report in (edited("matsim", *edits), legs(text=table)):
        assert (report.verdict, report.advisories.get("latest-service", 0)) == ("conforms", late)
