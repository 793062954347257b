"""Sound logs in the shapes that MATSim writes, and files that cannot be read."""

import bz2
import gzip
import lzma
import tracemalloc
from pathlib import Path

import pytest
import zstandard

import dvrp
from tests.support.example_logs import assert_conforms_and_shows_what_its_reader_declares, edited
from tests.support.matsim_logs import OLD, added, changed, dropped, line, retimed, without

UNSUBMITTED = without("DrtRequest", "PassengerRequest")
SOUND = {
    "no links left": [without("left link")],
    "no traffic": [without("left link", "entered link", "vehicle ")],
    "no activities": [without("act")],
    "no legs": [without("departure", "arrival", "left link", "entered link", "vehicle "), ("events", r'.*Vehicle" person="(bus|cab)".*\n', "")],
    "no person events": [without("Person")],
    "no passenger events": [without("passenger ")],
    "only requests and riders": [("events", r'.* type="(?!\w+Request|passenger).*\n', "")],
    "no submissions": [UNSUBMITTED, dropped(8, "r0")],
    "no request at all": [UNSUBMITTED, OLD],
    "tasks of other names": [("events", '"(EMPTY_DRIVE|STOP)"', r'"OWN_\1"')],
    "activities of other names": [("events", "TaxiPickup", "Boarding")],
    "request fails validation": [dropped(8, "submitted")],
    "rejected before submitted in one second": [retimed(9, 8, "rejected"), ("events", f"({line(8, 'submitted')})((?:.*\n)*?)({line(8, 'rejected')})", r"\3\2\1")],
    "gets off before the arrival": [("events", f"({line(252, 'leaves traffic')})((?:.*\n)*?)((?:{line(252, 'p3')})+)", r"\3\1\2")],
    "gets on after the departure": [("events", f"((?:{line(151, 'p3')})+)((?:{line(151)})+)", r"\2\1")],
    "submitted during its stop": [retimed(50, 130, '"p3"'), retimed(51, 131, "scheduled"), ("events", '"50.0" latest', '"130.0" latest')],
    "gets off as the break begins": [retimed(252, 282, '"p3"'), ("events", f"({line(282, 'actend')}(?:.*\n)*?{line(282, 'actstart')})", r"\1")],
    "scheduled in the second of the pickup": [retimed(51, 151, "scheduled")],
    "taken out at the end of the run": [added(403, 'type="stuckAndAbort" person="p0"'), ("events", line(600, "actend", '"bus"'), r'  <event time="600.0" type="stuckAndAbort" person="bus"/>\n\g<0>')],
    "reassigned": [("events", line(61, "scheduled"), r"\g<0>\g<0>")],
    "a cancelled booking is still answered": [("events", line(8, "submitted"), r'  <event time="8.0" type="PassengerRequest booked" request="r0"/>\n\g<0>'), changed(9, "rejected", "no_insertion_found", "canceled"), added(20, 'type="PassengerRequest scheduled" request="r0" vehicle="bus"')],
    "one fleet for legs of another mode": [("events", 'legMode="drt"', 'legMode="feeder"')],
    "a capacity change is no stop of riders": [("config", '"20.0"', '"21"'), ("events", "TaxiPickup", "DrtCapacityChange")],
    "a mode named after a nested set": [("config", r'(<param name="mode" value="drt"/>)(.*"30.0"/>)', r'\2<parameterset type="x"><param name="stopDuration" value="99"/></parameterset>\1')],
    "a similar event": [added(5, 'type="Parcel Request submitted" request="x" fromLink="ab" toLink="bc"')],
    "a coarser time step": [("config", "<config>", '<config><module name="qsim"><param name="timeStepSize" value="00:00:30"/></module>'), retimed(163, 152, ' link"')],
    "a config of one mode": [("config", r'(?s)<module name="multiModeDrt">.*?</module>', '<module name="drt"><param name="stopDuration" value="30"/></module>')],
}  # fmt: skip


def test_our_log_conforms_and_shows_what_the_table_of_formats_says():
    assert_conforms_and_shows_what_its_reader_declares("matsim")
    figures = edited("matsim").metrics
    assert [figures[key] for key in ("delivered", "distance", "moving", "service")] == [3, 4800, 486, 120]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_log_conforms(name):
    report = edited("matsim", *SOUND[name])
    assert (report.verdict, report.violations) == ("conforms", [])
    assert report.metrics["delivered"] == (4 if name == "no request at all" else 3)


def test_without_tasks_a_log_has_order_evidence_and_says_why():
    report = edited("matsim", OLD)
    assert (report.verdict, report.evidence, report.rules["travel-time"]) == ("conforms", "orders", "held")
    assert "no task events" in report.unchecked["vehicle-phase"]
    assert not any("no movements" in reason for reason in report.unchecked.values())


def test_without_submissions_the_places_of_requests_are_unchecked():
    report = edited("matsim", *SOUND["no submissions"])
    assert report.rules["pickup-location"] == report.rules["delivery-location"] == "unchecked"


def test_one_who_gets_off_after_another_got_on_makes_a_second_visit():
    edits = changed(5, "submitted", 'toLink="ca"', 'toLink="bc"'), retimed(151, 130, '"p3"')
    at_bc = (changed(252, f'"{person}"', '"ca"', '"bc"') for person in ("p1", "p2"))
    assert edited("matsim", *edits, *at_bc, retimed(252, 140, '"p1"'), retimed(252, 140, '"p2"')).conforms


def test_riders_get_off_in_a_changeover():
    to_ab = changed(50, "submitted", 'toLink="ca"', 'toLink="ab"'), changed(252, '"p3"', '"ca"', '"ab"')
    assert edited("matsim", *to_ab, retimed(252, 403, '"p3"')).conforms
    assert edited("matsim", *to_ab, retimed(252, 404, '"p3"')).violations[0].rule == "shift"


def test_a_log_that_ends_in_mid_drive_is_incomplete():
    assert edited("matsim", ("events", f"(?s){line(223)}", "</events>")).verdict == "incomplete"


@pytest.mark.parametrize(
    ("edits", "rule"),
    [
        ([], "latest-service"),
        ([("events", '"101.0"/', '"100.0"/')], "ride-time"),
        ([without("DRT shift"), ("events", "WAIT_FOR_SHIFT", "STAY"), ("fleet", '"600"/', '"300"/')], "shift"),
        ([OLD, ("fleet", 't_0="0" t_1="600"/', 't_0="62" t_1="600"/')], "shift"),
        ([OLD, ("fleet", 't_1="600" capacity', 't_1="402" capacity')], "shift"),
    ],
)
def test_a_stated_limit_is_an_advisory_until_its_rule_is_on(edits, rule):
    report = edited("matsim", *edits)
    assert report.conforms and report.advisories[rule] == 1
    assert edited("matsim", *edits, constraints=[rule]).rules[rule] == "violated"


def test_what_is_not_used_or_differs_harmlessly_is_noted():
    Path("log").mkdir()
    Path("log/drt_detours.csv").touch()
    edits = ("fleet", 'start_link="ab"', 'start_link="ca"'), ("fleet", '"cab"', '"van"'), added(5, 'type="personMoney"')
    report = edited("matsim", *edits)
    assert report.conforms
    for words in (
        "another link than in the fleet file: bus",
        "in no fleet file: cab",
        "in no event with a link: van",
        "not used: personMoney",
        "not used: cause",
        "not used: drt_detours.csv",
    ):
        assert words in "\n".join(report.notes)


ON_TIME = ("shifts", 'end="450"', 'end="403"')


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("shifts", 'end="403"', 'end="400"'), "later end than in the shifts file: early (by 3 s)"),
        (("shifts", 'end="403"', 'end="450"'), "earlier end than in the shifts file: early (by 47 s)"),
        (("shifts", 'start="10"', 'start="8"'), "later start than in the shifts file: early (by 2 s)"),
        (("shifts", '"250"', '"283"'), "outside its window in the shifts file: early"),
        (("shifts", '"400"', '"341"'), "outside its window in the shifts file: early"),
        (("shifts", "<break.*?/>", ""), "a break that is not in the shifts file: early"),
        (without("DRT shift break"), "without the break of the shifts file: early"),
        (("events", '"early"', '"own"'), "no entry in the shifts file, so no times to check: own"),
        (("events", '"early"', '"own"'), "do not start 1 shift of the shifts file: early"),
    ],
)
def test_each_harmless_difference_from_the_shifts_file_has_its_own_note(edit, words):
    assert not any("than in the shifts file" in note for note in edited("matsim", ON_TIME).notes)
    report = edited("matsim", ON_TIME, edit)
    assert report.conforms and any(words in note for note in report.notes)


def cab_in_a_shift(name, end):
    """From the start, and up to a moment of its last stay."""
    events = (0, "assigned"), (0, "started"), (end, "ended")
    return [added(t, f'type="DRT shift {kind}" mode="taxi" shift_id="{name}" vehicle="cab"') for t, kind in events]


@pytest.mark.parametrize(("end", "rules"), [(403, []), (404, ["shift"])])
def test_a_vehicle_that_stands_idle_ends_its_shift_no_earlier_than_planned(end, rules):
    plan = ("shifts", "</shifts>", f'<shift id="own" start="0" end="{end}"/></shifts>')
    report = edited("matsim", *cab_in_a_shift("own", 403), plan, ("events", "SHIFT_CHANGEOVER", "OWN"))
    assert [each.rule for each in report.violations] == rules


def test_two_modes_may_give_their_shifts_the_same_id():
    report = edited("matsim", *cab_in_a_shift("early", 403), ("events", "SHIFT_CHANGEOVER", "OWN"))
    assert report.conforms and any("same id in several modes" in note for note in report.notes)


DIMENSIONS = [
    ("events", r'load="(\d)"', r'load="passengers=\1"'),
    changed(50, "submitted", "passengers=1", "passengers=1,bags=2"),
    ("events", 'newCapacity="3"', 'newCapacity="passengers=3,bags=2"'),
    ("events", 'newCapacity="1"', 'newCapacity="passengers=1"'),
]


@pytest.mark.parametrize(
    ("capacity", "rules"),
    [
        ("3", set()),
        ("4", {"log-consistency"}),
        ("passengers=3,bags=2", set()),
        ("passengers=3,bags=3", {"log-consistency"}),
        ("passengers=3,bags=1", {"log-consistency", "capacity"}),
        ("passengers=3", {"log-consistency"}),
    ],
)
def test_the_fleet_file_is_held_to_the_events_in_every_dimension(capacity, rules):
    report = edited("matsim", *DIMENSIONS, ("fleet", '"3"', f'"{capacity}"'))
    assert {each.rule for each in report.violations} == rules


def test_the_config_says_which_dimension_a_fleet_file_means():
    seats = ("events", "passengers=", "seats=")
    report = edited("matsim", *DIMENSIONS, seats, ("fleet", '"3"', '"4"'))
    assert report.conforms and any("capacity of bus, cab is not used" in note for note in report.notes)
    mapped = '<parameterset type="load"><param name="mapFleetCapacity" value="seats"/></parameterset>'
    config = ("config", 'value="30.0"/>', rf"\g<0>{mapped}")
    assert not edited("matsim", *DIMENSIONS, seats, ("fleet", '"3"', '"4"'), config).conforms


def with_dimensions(listed):
    parameters = f'<parameterset type="load"><param name="dimensions" value="{listed}"/></parameterset>'
    return "config", 'value="30.0"/>', rf"\g<0>{parameters}"


@pytest.mark.parametrize("config", [[], [with_dimensions("passengers,bags")], [with_dimensions("bags, passengers")]])
@pytest.mark.parametrize(
    ("capacity", "rules"),
    [
        ("3,2", set()),
        ("3,3", {"log-consistency"}),
        ("3,1", {"log-consistency", "capacity"}),
        ("2,3", {"log-consistency", "capacity"}),
        ("3,2,1", {"log-consistency"}),
    ],
)
def test_a_list_of_capacities_is_in_the_runs_order_though_matsim_sorts_its_config(config, capacity, rules):
    report = edited("matsim", *DIMENSIONS, *config, ("fleet", '"3"', f'"{capacity}"'))
    assert {each.rule for each in report.violations} == rules


@pytest.mark.parametrize(
    ("listed", "capacity", "status"),
    [
        ("passengers,bags", "3,2", "held"),
        ("passengers,bags", "3,1", "violated"),
        ("passengers,bags", "3", "violated"),
        ("bags, passengers", "3,2", "unchecked"),
    ],
)
def test_without_capacity_events_only_the_config_names_a_list(listed, capacity, status):
    edits = *DIMENSIONS, without("DvrpVehicleCapacity"), with_dimensions(listed), ("fleet", '"3"', f'"{capacity}"')
    assert edited("matsim", *edits).rules["capacity"] == status


def definitions(capacity='<capacity seats="3"/>', own=""):
    def attributes(**values):
        return "".join(f'<attribute name="{name}" class="x">{value}</attribute>' for name, value in values.items())

    battery = (
        f"<engineInformation><attributes>{attributes(energyCapacityInKWhOrLiters=1)}</attributes></engineInformation>"
    )
    text = f"""<vehicleDefinitions xmlns="http://www.matsim.org/files/dtd">
      <vehicleType id="big">{capacity}{battery}</vehicleType><vehicleType id="small"><capacity seats="1"/></vehicleType>
      <vehicle id="private" type="small"/>
      <vehicle id="bus" type="big"><attributes>{attributes(startLink="ab", serviceEndTime=600.0)}{own}</attributes></vehicle>
      <vehicle id="cab" type="small"><attributes>{attributes(startLink="bc")}</attributes></vehicle>
    </vehicleDefinitions>"""
    return "fleet", r"(?s).+", text


@pytest.mark.parametrize(
    ("fleet", "status"),
    [
        (definitions(), "held"),
        (definitions('<capacity seats="2" standingRoomInPersons="9"/>'), "violated"),
        (definitions('<capacity><seats persons="2"/></capacity>'), "violated"),
        (definitions(own='<attribute name="dvrp:capacity">2</attribute>'), "violated"),
        (definitions(own='<attribute name="dvrp:capacity:passengers">2</attribute>'), "violated"),
    ],
)
def test_a_fleet_of_standard_vehicle_definitions(fleet, status):
    report = edited("matsim", OLD, fleet)
    assert (report.rules["capacity"], report.metrics["vehicles"]) == (status, 2)


@pytest.mark.parametrize(("bags", "verdict"), [(2, "conforms"), (3, "violates")])
def test_a_dimension_of_a_vehicle_adds_to_the_seats_of_its_type(bags, verdict):
    fleet = definitions(own=f'<attribute name="dvrp:capacity:bags">{bags}</attribute>')
    assert edited("matsim", *DIMENSIONS, fleet).verdict == verdict


def test_the_seats_of_a_type_are_for_passengers_wherever_that_dimension_stands():
    loads = ("events", r'(load|newCapacity)="(\d)"', r'\1="passengers=\2"')
    assert edited("matsim", loads, definitions(), with_dimensions("wheelchairs,passengers")).conforms


def test_standing_room_that_the_config_maps_adds_to_the_seats():
    mapped = '<parameterset type="load"><param name="mapVehicleTypeStandingRoom" value="bags"/></parameterset>'
    fleet = definitions('<capacity seats="3" standingRoomInPersons="2"/>')
    assert edited("matsim", *DIMENSIONS, fleet, ("config", 'value="30.0"/>', rf"\g<0>{mapped}")).conforms


@pytest.mark.parametrize(
    ("old", "new", "rule"), [('seats="3"', 'seats="4"', "log-consistency"), ("600.0", "400", "shift")]
)
def test_vehicle_definitions_are_held_to_the_events(old, new, rule):
    assert edited("matsim", definitions()).conforms
    assert {each.rule for each in edited("matsim", definitions(), ("fleet", old, new)).violations} == {rule}


ENERGY = [
    added(41, 'type="idlingEnergyConsumption" vehicle="bus" energy="10" endCharge="900"'),
    added(121, 'type="drivingEnergyConsumption" vehicle="bus" energy="200" endCharge="700"'),
    added(282, 'type="charging_start" vehicle="bus" charge="700"'),
    added(324, 'type="energy_charged" vehicle="bus" energy="50" endCharge="750"'),
    added(334, 'type="idlingEnergyConsumption" vehicle="bus" energy="5" endCharge="745"'),
    added(342, 'type="charging_end" vehicle="bus" charge="745"'),
]


def test_each_charge_follows_from_the_last_and_the_energy():
    assert edited("matsim", *ENERGY).conforms
    assert edited("matsim", *ENERGY, without("energy_charged")).conforms
    for old in ('energy="200"', 'energy="50"', ' charge="745"'):
        report = edited("matsim", *ENERGY, ("events", old, old.replace('="', '="1')))
        assert [each.rule for each in report.violations] == ["log-consistency"]


@pytest.mark.parametrize("fleet", [[], [definitions()]])
def test_a_vehicle_that_drives_on_with_an_empty_battery_is_found(fleet):
    lack = added(403, 'type="missing_energy" vehicle="bus" energy="55"')
    empty = added(403, 'type="drivingEnergyConsumption" vehicle="bus" energy="800" endCharge="0"')
    report = edited("matsim", *fleet, *ENERGY, lack, empty)
    assert report.conforms and report.advisories["battery"] == 1
    assert edited("matsim", *fleet, *ENERGY, lack, empty, strict=True).rules["battery"] == "violated"


@pytest.mark.parametrize(
    ("fleet", "joules", "status"),
    [
        ([definitions()], 3.6e6, "held"),
        ([definitions()], 3.7e6, "violated"),
        ([definitions()], -1, "violated"),
        ([], 1e9, "unchecked"),
        ([], -1, "violated"),
    ],
)
def test_a_charge_lies_within_its_battery(fleet, joules, status):
    charge = added(121, f'type="drivingEnergyConsumption" vehicle="bus" endCharge="{joules}"')
    assert edited("matsim", *fleet, charge, constraints=["battery"]).rules["battery"] == status
    assert edited("matsim", *fleet, charge).advisories.get("battery", 0) == (status == "violated")


@pytest.mark.parametrize(
    ("name", "rule"), [("fleet", "capacity"), ("network", "travel-time"), ("output_config", "service-time")]
)
def test_without_a_side_file_its_rule_is_unchecked(name, rule):
    edited("matsim", without("DvrpVehicleCapacity"))
    Path(f"log/{name}.xml").rename("moved.xml")
    assert dvrp.validate("log").rules[rule] == "unchecked"
    if option := {"fleet": {"fleet": ["moved.xml"]}, "network": {"network": "moved.xml"}}.get(name):
        assert dvrp.validate("log", **option).rules[rule] == "held"


def test_where_speeds_vary_the_links_must_still_join():
    varies = (
        "config",
        "<config>",
        '<config><module name="network"><param name="timeVariantNetwork" value="true"/></module>',
    )
    report = edited("matsim", varies, ("network", 'freespeed="10"', 'freespeed="1"'))
    assert report.conforms and "speeds change" in report.unchecked["travel-time"]
    assert not edited("matsim", varies, ("network", 'id="ca" from="c"', 'id="ca" from="b"')).conforms


def test_the_network_of_another_run_is_not_used():
    report = edited("matsim", ("network", 'link id="', 'link id="x'))
    assert report.conforms and "lacks the links driven" in report.unchecked["travel-time"]
    with pytest.raises(dvrp.InputError, match="is not the network of this log"):
        dvrp.validate("log", network="log/network.xml")


@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("zst", zstandard), ("xz", lzma), ("bz2", bz2)])
def test_every_file_may_be_compressed_and_the_events_may_be_of_an_iteration(ending, module):
    plain = edited("matsim")
    for file in list(Path("log").iterdir()):
        Path(f"{file}.{ending}").write_bytes(module.compress(file.read_bytes()))
        file.unlink()
    assert dvrp.validate("log").rules == plain.rules
    Path("log/ITERS/it.0").mkdir(parents=True)
    events = Path(f"log/output_events.xml.{ending}").rename(f"log/ITERS/it.0/0.events.xml.{ending}")
    assert dvrp.validate(events).rules == plain.rules


def test_memory_does_not_follow_the_links_driven():
    def peak(laps):
        def lap(number):
            for step, (last, link) in enumerate([("ab", "bc"), ("bc", "ca"), ("ca", "ab")]):
                at = f'<event time="{1000 + 600 * number + 200 * step}" vehicle="bus"'
                yield f'{at} type="left link" link="{last}"/>{at} type="entered link" link="{link}"/>\n'

        endless = "".join(text for number in range(laps) for text in lap(number))
        start = ("events", f"(?s){line(403, 'leaves traffic')}", f"{endless}</events>")
        edited("matsim", start)
        tracemalloc.start()
        assert dvrp.validate("log").verdict == "incomplete"
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(16_000) < 1.2 * peak(8_000)


def test_an_instance_that_contradicts_itself_is_bad_input_to_every_command(cli):
    with pytest.raises(dvrp.InputError, match="ends before it starts"):
        edited("matsim", ("fleet", r't_0="[^"]*"', 't_0="1e9"'))
    for command in ("audit", "replay", "explain", "import", "what-if"):
        result = cli(command, "log")
        assert result.code == 2 and "ends before it starts" in result.err


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("events", "<events ", '<!DOCTYPE events [<!ENTITY x SYSTEM "fleet.xml">]><events '), "never expanded"),
        (("events", "</events>\n", ""), "cut off"),
        (("events", 'time="5.0"', 'time="NaN"'), r"line \d+: a value cannot be read"),
        (("events", ' toLink="ca"', ""), r"line \d+: the attribute 'toLink' is missing"),
        (("events", '"101.0"/', '"-1"/'), "-1 is below 0"),
        (("events", r'(request="r3".*vehicle=)"cab"', r'\1"null"'), r"line \d+: .*the mode taxi is teleported"),
        (("config", '"30.0"', '"long"'), "output_config.xml, line 4: a value cannot be read"),
        (without("DrtRequest", "Passenger", "passenger", "Person"), "no DRT or taxi request"),
    ],
)
def test_bad_input_is_refused_with_its_cause(edit, words):
    with pytest.raises(dvrp.InputError, match=words):
        edited("matsim", edit)


@pytest.mark.parametrize("first", ["PassengerRequest scheduled", "passenger picked up"])
def test_a_teleported_mode_without_any_fleet_is_refused_with_that_cause(first):
    ride = 'time="5.0" mode="drt" request="r" person="p"'
    Path("events.xml").write_text(
        f"""<events><event {ride} type="DrtRequest submitted" fromLink="ab" toLink="bc"/>
        <event {ride} type="passenger waiting"/><event {ride} type="{first}" vehicle="null"/></events>"""
    )
    with pytest.raises(dvrp.InputError, match=r"line 2: .*the mode drt is teleported"):
        dvrp.validate("events.xml")
