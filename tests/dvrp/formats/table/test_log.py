import datetime as dt
import re
from pathlib import Path

import openpyxl
import pytest

import dvrp
from specs.notation import instance
from tests.dvrp.formats.table.tables import judged
from tests.helpers import ROOT, broken

TRIPS = (ROOT / "examples/logs/trips.csv").read_text(encoding="utf-8")
EVENTS = (ROOT / "examples/logs/events.csv").read_text()
LIMITS = {"capacity": 3, "speed": 10}


def dated(day):
    return re.sub(r"\d\d:\d\d:\d\d", lambda time: day.format(time[0]), TRIPS)


def in_seconds(time):
    return str(int(time[1]) * 3600 + int(time[2]) * 60 + int(time[3]))


SEMICOLONS = TRIPS.replace(",", ";").replace(".", ",")
SAVED = {
    "mark": TRIPS.encode("utf-8-sig"),
    "utf-16 with tabs": TRIPS.replace(",", "\t").encode("utf-16"),
    "code page": TRIPS.encode("cp1252"),
    "decimal commas": "sep=;\r\n" + SEMICOLONS.replace("\n", "\r\n"),
    "thousands": SEMICOLONS.replace("3000", "3.000").replace("2000,5", "2.000,5"),
    "quoted decimal commas": TRIPS.replace("2000.5", '"2000,5"').replace("-250.25", '"-250,25"'),
    "headings": TRIPS.replace("trip_id,vehicle,request_time", " Trip ID , VEHICLE,Request Time (local)"),
    "titles and empty rows": "Trips, by vehicle\n\n" + TRIPS.replace("\n", "\n,,,\n"),
    "seconds": re.sub(r"(\d\d):(\d\d):(\d\d)", in_seconds, TRIPS),
    "twelve hours": dated("{} AM"),
    "dates": dated("2026-03-01 {}"),
    "zones": dated("2026-03-01T{}Z").replace("08:12:00Z", "10:12:00+02:00"),
    "day first": dated("13/01/2026 {}"),
    "month first": dated("1/13/26 {}"),
    "month's name": dated("1-Feb-2026 {}"),
    "a row of totals": TRIPS + "Total,,,,,,,,,7,\n",
    "a minus at the end": TRIPS.replace("-250.25", "250.25-"),
    "a minus as brackets": TRIPS.replace("-250.25", "(250.25)"),
    "float ids": TRIPS.replace("\n8,", "\n8.0,"),
}


@pytest.mark.parametrize("case", SAVED)
def test_a_table_is_read_right_however_it_was_saved(case):
    clean, report = (judged(each, capacity=2, speed=8) for each in (TRIPS, SAVED[case]))
    found = [(v.rule, v.t, v.vehicle, v.order) for v in clean.violations]
    assert found == [
        ("capacity", 29160, "bus", "8"),
        ("capacity", 29220, "van-é", "07"),
        ("travel-time", 29220, "van-é", "07"),
        ("travel-time", 29520, "van-é", "007"),
        ("travel-time", 30000, "van-é", "07"),
    ]
    assert [(v.rule, v.t, v.vehicle, v.order) for v in report.violations] == found
    assert report.metrics == clean.metrics


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Trips")
    for line in TRIPS.splitlines():
        cells = [
            dt.time.fromisoformat(c) if ":" in c else float(c) if re.fullmatch(r"-?[1-9][\d.]*|0", c) else c
            for c in line.split(",")
        ]
        sheet.append(cells)
    sheet["A2"], sheet["A2"].number_format = 7, "000"
    book.save("trips.xlsx")
    report = dvrp.validate("trips.xlsx", capacity=2, speed=8)
    assert [(v.line, v.message) for v in report.violations] == [
        (v.line, v.message) for v in judged(TRIPS, capacity=2, speed=8).violations
    ]


@pytest.mark.parametrize(
    ("content", "words", "settled"),
    [
        (dated("01/02/2026 {}"), "line 2.*--dates", {"dates": "day-first"}),
        (dated("2026-03-01 {}").replace("08:12:00", "09:12:00+01:00"), "line 2.*--timezone", {"timezone": "UTC"}),
        (
            TRIPS.replace(",", ";").replace("2000.5", "2,000").replace("-250.25", "0"),
            "line 3.*--decimal",
            {"decimal": "."},
        ),
        (
            TRIPS.replace("08:15:00", "00:15:00").replace("08:05:30,08:06", "23:05:30,23:06"),
            "line 4.*--day-starts",
            {"day_starts": "4:00"},
        ),
        (TRIPS.replace("vehicle", "Wagen"), "as vehicle.*--column", {"columns": {"vehicle": "wagen"}}),
        (EVENTS.replace("dropoff", "aus"), "unknown event .aus.*--event", {"event_names": ["aus=delivery"]}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, words, settled):
    with pytest.raises(dvrp.InputError, match=words):
        judged(content, **LIMITS)
    assert judged(content, **LIMITS, **settled).verdict == "conforms"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TRIPS.replace("bus", '"bus'), "line 4: a quotation mark"),
        (TRIPS.encode().replace("é".encode(), b"\xe9", 1), "line 2.*--encoding"),
    ],
)
def test_bad_tables(content, words):
    with pytest.raises(dvrp.InputError, match=words):
        judged(content)


@pytest.mark.parametrize(
    ("old", "new", "first"),
    [
        ("9.5,dropoff,a,v1", "9.5,dropoff,a,v2", (6, "same-vehicle")),
        (
            "1,request,b,,,\n2,pickup,a,v1,0,0\n5.5,pickup,b,v1,3,0",
            "2,pickup,a,v1,0,0\n5.5,pickup,b,v1,3,0\n6,request,b,,,",
            (4, "assigned-open"),
        ),
        ("9.5,", "6,pickup,b,v1,3,0\n9.5,", (6, "once-only")),
        ("9.5,", "9.4,", (6, "travel-time")),
        ("14.5,", "3,", (7, "time-order")),
    ],
)
def test_faults_in_a_table_of_events(old, new, first):
    assert judged(EVENTS, capacity=2, speed=1).verdict == "conforms"
    assert broken(judged(EVENTS.replace(old, new), capacity=2, speed=1))[0] == first


@pytest.mark.parametrize(
    ("old", "new", "first"),
    [
        ("08:05:30", "08:06:30", (4, "assigned-open")),
        ("08:15:00", "08:05:45", (4, "log-consistency")),
        ("3,completed", "3,rejected", (4, "order-lifecycle")),
    ],
)
def test_faults_in_a_table_of_orders(old, new, first):
    assert first in broken(judged(TRIPS.replace(old, new), **LIMITS))


def test_the_report_says_what_was_read_and_what_could_not_be_checked():
    report = judged("Ride;Taxi;Pickup;Dropoff;Fare\n1;a;1;2;9\n2;a;2;2;9\n3;a;2;3;9\n", "rides.txt")
    assert report.verdict == "conforms"
    assert '"Taxi" as vehicle, "Pickup" as pickup_time' in report.notes[0] and '"Fare"' in report.notes[1]
    assert {"capacity", "travel-time", "assigned-open", "pickup-location", "time-order"} <= report.unchecked.keys()
    assert dvrp.validate("rides.txt", capacity=1).conforms


def test_rows_arranged_by_order_are_sorted_and_the_report_says_so():
    head, *rows = EVENTS.splitlines()
    report = judged("\n".join([head, *sorted(rows, key=lambda row: row.split(",")[2])]), capacity=1)
    assert (broken(report), report.rules["time-order"]) == ([(6, "capacity")], "unchecked")


def test_a_mapping_file_dimensions_and_degrees(cli):
    Path("map.toml").write_text(
        'capacity = {persons = 1, parcels = 2}\n[columns]\nvehicle = "Wagen"\n"quantity.persons" = "Leute"\n'
    )
    Path("t.csv").write_text(
        "Wagen,pickup_time,dropoff_time,from_lat,from_lon,to_lat,to_lon,Leute,parcels\nw,8:00,9:00,60,0,60,1,1,2\n"
    )
    assert [cli("validate", "t.csv", "--mapping", "map.toml", "--speed", speed).code for speed in (56, 55)] == [0, 1]
    assert (
        "dimension parcels"
        in cli("validate", "t.csv", "--mapping", "map.toml", "--capacity", "persons=1,parcels=1").out
    )


def test_a_table_against_an_instance():
    rows = "order,vehicle,pickup_time,delivery_time\no,v,0,{}\n"
    assert [judged(rows.format(t), instance=instance()).verdict for t in (4, 3)] == ["conforms", "violates"]


@pytest.mark.parametrize("study", ["icaps/day", "same_day"])
def test_a_benchmarks_tables_are_read_the_same_way(study):
    from dvrp.formats.settings import load_instance

    folder = ROOT / "examples" / study.partition("/")[0]
    for path in (*folder.rglob("*.csv"), *folder.rglob("*.txt")):
        head, _, rest = re.sub("[,\t]", ";", path.read_text()).replace(".", ",").partition("\n")
        target = path.relative_to(folder.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(f"Export\r\n\r\n{head.upper().replace(';', ' ; ')}\r\n{rest}".encode("utf-16"))
    assert load_instance(study) == load_instance(ROOT / "examples" / study)


def test_another_package_adds_a_reader(monkeypatch):
    Path("plug.py").write_text(
        "from dvrp.formats import Header, Log, batches\n"
        "from dvrp_model import Instance, OrderRequest\n"
        "class Mine:\n"
        "    name = 'mine'\n"
        "    def detect(self, source): return source.one().head.startswith(b'MINE')\n"
        "    def read(self, source, settings):\n"
        "        header = Header('dvrp-trace/1', Instance(locations=(), vehicles=(), orders=()), 'orders')\n"
        "        events = ((OrderRequest(0, line.decode()), None, n) for n, line, _ in source.one().lines() if n > 1)\n"
        "        return Log(header=header, batches=batches(events))\n"
    )
    Path("plug-1.dist-info").mkdir()
    Path("plug-1.dist-info/METADATA").write_text("Name: plug\nVersion: 1\n")
    Path("plug-1.dist-info/entry_points.txt").write_text("[dvrp.readers]\nmine = plug:Mine\n")
    monkeypatch.syspath_prepend(Path.cwd())
    report = judged("MINE\nx\n", "log.mine")
    assert (report.format, broken(report)) == ("mine", [(2, "unknown-id")])


@pytest.mark.parametrize(
    ("column", "values", "expected"),
    [
        ("quantity", ("1", "5", ""), [(3, "log-consistency")]),
        ("quantity", ("2", "2", "-2"), []),
        ("latest_delivery", ("50", "", "5"), [(4, "log-consistency")]),
        ("capacity", ("", "2", "0"), [(4, "capacity")]),
        ("capacity", ("", "2", "1"), []),
    ],
)
def test_a_value_that_a_later_row_states_again_is_held_against_the_first(column, values, expected):
    rows = zip(("0,request,a,", "0,pickup,a,v", "10,dropoff,a,v"), values, strict=True)
    text = f"time,event,order,vehicle,{column}\n" + "".join(f"{row},{value}\n" for row, value in rows)
    assert broken(judged(text)) == expected


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("quantity", 1, []),
        ("quantity", 7, ["log-consistency"]),
        ("capacity", 3, ["log-consistency"]),
        ("due", 8, ["log-consistency"]),
        ("earliest_pickup", 3, ["earliest-service"]),
    ],
)
def test_a_table_is_held_against_its_instance_and_adds_the_limits_that_it_lacks(column, value, expected):
    text = f"order,vehicle,request_time,pickup_time,delivery_time,{column}\no,v,0,0,5,{value}\n"
    report = judged(text, instance=instance(v={"capacity": 1}, o={"due": 9}))
    assert [each.rule for each in report.violations] == expected


def test_an_option_without_effect_is_named():
    report = judged("order,vehicle,pickup_time,delivery_time\no,v,0,5\n", timezone="UTC", speed=2)
    assert [note.split()[0] for note in report.notes if "no effect" in note] == ["--timezone", "--speed"]


@pytest.mark.parametrize(("more", "status"), [("", "unchecked"), (",status", "not_applicable")])
def test_a_rule_on_cancellations_needs_a_table_that_can_show_them(more, status):
    rule = dvrp.rule("none", on="order_cancellation")(lambda state, event: "cancelled")
    assert judged(f"order,vehicle,pickup_time,delivery_time{more}\no,v,0,5\n", rules=[rule]).rules["none"] == status


def test_several_runs_in_one_table_are_refused_and_the_tours_of_a_driver_are_not():
    rows = "run_id,order,vehicle,pickup_time,dropoff_time\n0,1,a,1,5\n0,2,a,6,9\n1,3,a,{},17\n1,4,a,18,19\n"
    assert judged(rows.format(12), capacity=1).conforms
    with pytest.raises(dvrp.InputError, match="several runs"):
        judged(rows.format(2), capacity=1)


ONE_RIDE = (
    "order,vehicle,pickup_time,dropoff_time,pickup_x,pickup_y,dropoff_x,dropoff_y\na,v,08:00,08:10,200,300,{},300\n"
)


def test_one_ride_that_is_plainly_in_metres_is_not_judged_in_kilometres():
    with pytest.raises(dvrp.InputError, match=r'if x and y are in km, the usual ride goes 500 times.*"x \(m\)"'):
        judged(ONE_RIDE.format(5200), speed="60km/h")
    assert judged(ONE_RIDE.format(5200).replace("_x", "_x (m)").replace("_y", "_y (m)"), speed="60km/h").conforms


@pytest.mark.parametrize(
    ("x", "speed", "verdict", "is_doubted"),
    [(205, "60km/h", "conforms", False), (220, "60km/h", "violates", False), (700, "60km/h", "violates", True),
     (205, "15m/s", "conforms", True)],
)  # fmt: skip
def test_a_note_doubts_the_unit_of_one_ride_at_quite_another_speed(x, speed, verdict, is_doubted):
    report = judged(ONE_RIDE.format(x), speed=speed)
    assert (report.verdict, any("If they are in another unit" in note for note in report.notes)) == (
        verdict,
        is_doubted,
    )
