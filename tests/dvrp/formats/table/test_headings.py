"""Tables with headings as operators and solvers write them. Each is read rightly, or leads there by its suggestions."""

# ruff: noqa: E501

import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.settings import Settings
from dvrp.verdicts.inspecting import inspect
from tests.dvrp.formats.table.tables import judged, rows

ROWS = 24


def cell(kind, n):
    """`@5` is five minutes into the row's hour, as a date with a time. `:5` is a time of day, and `#5` a number."""
    if kind[:1] in ("@", ":", "#"):
        seconds = 3600 * (n // 3) + 60 * int(kind[1:]) + 7 * n
        moment = datetime(2026, 5, 14, 8) + timedelta(seconds=seconds)
        return {"@": moment, ":": moment.time(), "#": seconds}[kind[0]]
    made = {
        "id": f"a{n}",
        "n": n,
        "v": f"k{n % 3}",
        "few": 1 + n % 2,
        "zone": 100 + n % 5,
        "real": f"{1.25 + n % 7:.2f}",
        "lat": f"{47.5 + n / 1000:.5f}",
        "lon": f"{19.05 + n / 1000:.5f}",
        "micro": 174_500_000 + n,
        "day": 3 + n // 12,
        "date": "2026-05-14",
        "yn": "YN"[n % 2],
    }
    return made.get(kind, kind)


def table(description):
    """Each column is HEADING=KIND, and >ROLE if it has one. Gives the text, and the heading of each role."""
    columns = [re.fullmatch(r"(.+)=([^>]*)>?(.*)", column).groups() for column in description.split(", ")]
    lines = (",".join(str(cell(kind, n)) for _, kind, _ in columns) for n in range(ROWS))
    return rows(",".join(heading for heading, _, _ in columns), *lines), {role: own for own, _, role in columns if role}


def followed(text):
    """The roles after doing what the refusals suggest, and whether any was needed. None if they lead nowhere."""
    Path("table.csv").write_text(text)
    options = {"columns": {}}
    while (found := inspect("table.csv", Settings(**options)))["refusal"]:
        suggested = {role: heading for heading, role in re.findall(r'"([^"]+)" for (\w+)', found["refusal"])}
        more = {"columns": options["columns"] | suggested} | (
            {"aboard": True} if "--aboard" in found["refusal"] else {}
        )
        if options | more == options:
            return None, options["columns"]
        options |= more
    assert dvrp.validate("table.csv", **options).verdict == "conforms"
    return {column["role"]: column["heading"] for column in found["columns"] if column["role"]}, options["columns"]


# fmt: off
READ = [
    "Trip ID=id>order, Taxi ID=v>vehicle, Trip Start Timestamp=@5>pickup_time, Trip End Timestamp=@15>delivery_time, Trip Seconds=600>claimed_ride, Trip Miles=real>distance, Pickup Census Tract=zone, Pickup Community Area=zone, Fare=real, Company=v, Pickup Centroid Latitude=lat>pickup_lat, Pickup Centroid Longitude=lon>pickup_lon",
    "medallion=v>vehicle, hack_license=v, vendor_id=few, rate_code=few, pickup_datetime=@5>pickup_time, dropoff_datetime=@15>delivery_time, passenger_count=few>quantity, trip_time_in_secs=600>claimed_ride, trip_distance=real",
    "RIDE_ID=id>order, created_date=@0>request_time, dispatched_on=@1, driver_reached_on=@4, started_on=@5>pickup_time, completed_on=@15>delivery_time, updated_date=@30, driver_id=v>vehicle, distance_travelled=real",
    "Request ID=id>order, Request Creation Time=@0>request_time, Requested Pickup Time=@3, Original Planned Pickup Time=@4, Actual Pickup Time=@5>pickup_time, Requested Dropoff Time=@20, Actual Dropoff Time=@15>delivery_time, Number of Passengers=few>quantity, Vehicle ID=v>vehicle, Rider ID=v, Origin Lat=lat>pickup_lat, Origin Lng=lon>pickup_lon",
    "Booking Id=id>order, Pickup Time=@3, Actual Pickup Time=@5>pickup_time, Dropoff Time (planned)=@12, Dropoff Time (real)=@15>delivery_time, Vehicle=v>vehicle",
    "order_id=id>order, courier_id=v>vehicle, order_placed_at=@0>request_time, food_ready_time=@4>ready, order_picked_up_at=@5>pickup_time, order_delivered_at=@15>delivery_time, estimated_delivery_time=@20, Restaurant_latitude=lat>pickup_lat, Restaurant_longitude=lon>pickup_lon, Delivery_location_latitude=lat>delivery_lat, Delivery_location_longitude=lon>delivery_lon, delivery_fee=real",
    "Customer placed order datetime=@0>request_time, Driver at restaurant datetime=@3, Picked up datetime=@5>pickup_time, Delivered datetime=@15>delivery_time, Dasher ID=v>vehicle, Restaurant ID=zone, Delivery Region=v, Order total=real",
    "van=v>vehicle, user_created_at=@0, trip_created_at=@1>request_time, pickup_time=@5>pickup_time, dropoff_time=@15>delivery_time, driver_ready_time=@16, customer_available_from=@10",
    "cab=v>vehicle, pickup_time=#5>pickup_time, dropoff_time=#15>delivery_time, customer_x=real, customer_y=real",
    "waybill_no=id>order, van=v>vehicle, collection_time=@5>pickup_time, delivery_completed_at=@15>delivery_time, sender_lng=micro, sender_lat=micro, delivery_km=real, delivery_kg=few, pickup_window_start=@0>earliest_pickup, pickup_tw_end=@9>latest_pickup",
    "tracking_number=id>order, driverUuid=v>vehicle, pickedUpAt=@5>pickup_time, deliveredAt=@15>delivery_time, recipient_lat=lat>delivery_lat, recipient_lon=lon>delivery_lon, delivery_deadline=@30>latest_delivery, shift_start=@0>available_from, shift_end=@50>available_until",
    "pax=n, veh_id=v>vehicle, req_time=#0>request_time, pu_time=#5>pickup_time, do_time=#15>delivery_time, origin=zone>pickup_location, destination=zone>delivery_location, wait_time=300>claimed_wait, direct_travel_time=480",
    "pickup=n, vehicle=v>vehicle, start_time=#5>pickup_time, end_time=#15>delivery_time, to=real, origin=",
    "request=n>order, vehicle=v>vehicle, pickup_service_start=#5>pickup_start, pickup_service_time=30>pickup_duration, delivery_service_start=#15>delivery_start, delivery_service_time=30>delivery_duration, group_id=id>group",
    "trip=id>order, car=v>vehicle, passengers=, seats_booked=few>quantity, boarding=, ride_start_time=@5>pickup_time, ride_end_time=@15>delivery_time, soc=80>charge, charge=real",
]
SUGGESTED = [
    "Order No=id>order, User Id=v, Vehicle Type=Bike, Placement - Day of Month=day>request_date, Placement - Weekday=few, Placement - Time=:0>request_time, Confirmation - Day of Month=day, Confirmation - Time=:1, Arrival at Pickup - Day of Month=day, Arrival at Pickup - Time=:4, Pickup - Day of Month=day>pickup_date, Pickup - Time=:5>pickup_time, Arrival at Destination - Day of Month=day>delivery_date, Arrival at Destination - Time=:15>delivery_time, Distance (KM)=few>distance, Rider Id=v>vehicle, Time from Pickup to Arrival=600",
    "order_id=id>order, courier_id=v>vehicle, platform_order_time=@0, estimate_arrived_time=@25, estimate_meal_prepare_time=@4, dispatch_time=@1, grab_time=@2, fetch_time=@5>pickup_time, arrive_time=@15>delivery_time",
    "delivery_id=id>order, courier_id=v>vehicle, when_the_delivery_started=@0, when_the_courier_arrived_at_pickup=@3, when_the_courier_left_pickup=@5>pickup_time, when_the_courier_arrived_at_dropoff=@15>delivery_time, Delivery Minutes=10",
    "vehicle_id=v>vehicle, scheduled_departure=@3, departure_time=@5>pickup_time, scheduled_arrival=@14, arrival_time=@15>delivery_time, boarding=, updated_at=@40",
    "vehicle=v>vehicle, departure_date=date>pickup_date, departure_time=:5>pickup_time, arrival_date=date>delivery_date, arrival_time=:15>delivery_time",
    "Auftrag=id, Fahrzeug=v>vehicle, Bestellzeit=@0, Abholzeit=@5>pickup_time, Lieferzeit=@15>delivery_time",
    "order_id=id>order, region_id=zone, courier_id=v>vehicle, lng=lon>delivery_lon, lat=lat>delivery_lat, aoi_type=few, accept_time=@0, accept_gps_time=@0, delivery_time=@15>delivery_time, delivery_gps_time=@14",
    "route=v>vehicle, job_id=id>order, x=real>delivery_x, y=real>delivery_y, arrival=#5, departure=#6>delivery_time, service_time=60>delivery_duration, tw_start=#0>earliest_delivery, tw_end=#9>latest_delivery, demand=few>quantity",
    "vehicle=v>vehicle, node=zone>delivery_location, arrival_time=#5>delivery_start, service_time=60>delivery_duration, waiting_time=0",
    "truck=v>vehicle, customer_no=n>order, customer_x=real>delivery_x, customer_y=real>delivery_y, ready_time=#0>earliest_delivery, due_date=#9>due, service_start=#5>delivery_start, service_time=60>delivery_duration, cumulative_distance=real",
    "order_id=id>order, delivery_user_id=v>vehicle, aoi_id=zone, receipt_time=@5>pickup_time, sign_time=@15>delivery_time",
    "taxi=v>vehicle, pickup_time=@5>pickup_time, idle_minutes=few, elapsed_minutes=10>ride_time",
]
#: These lack what they need, or leave it open. Any suggestion for these roles would be a misreading.
HOPELESS = [
    ("VendorID=few, tpep_pickup_datetime=@5, tpep_dropoff_datetime=@15, passenger_count=few, RatecodeID=few, store_and_fwd_flag=yn, PULocationID=zone, DOLocationID=zone, payment_type=few, extra=real, mta_tax=real", "vehicle"),
    ("hvfhs_license_num=v, dispatching_base_num=v, request_datetime=@0, on_scene_datetime=@4, pickup_datetime=@5, dropoff_datetime=@15, shared_request_flag=yn", "vehicle"),
    ("order_id=id, from_dipan_id=few, aoi_id=zone, receipt_time=@5, sign_time=@15", "vehicle"),
    ("ride_id=id, rideable_type=v, started_at=@5, ended_at=@15, start_station_id=zone, end_station_id=zone, member_casual=v", "vehicle"),
    ("TRIP_ID=id, CALL_TYPE=v, ORIGIN_STAND=zone, TAXI_ID=v, TIMESTAMP=#5, DAY_TYPE=A, MISSING_DATA=False", "event|pickup_time|delivery_time"),
    ("vehicle=v, Aika1=@0, Aika2=@5, Aika3=@15", "pickup_time|delivery_time"),
    ("driver=v, pickup_time=@5, estimated_dropoff_time=@15, updated_at=@30, wait_minutes=few", "delivery_time|ride_time"),
    ("order_id=id, courier_id=v, accept_time=@0, time_window_start=@1, time_window_end=@30, pickup_time=@5, pickup_gps_time=@6", "delivery_time"),
]
# fmt: on


@pytest.mark.parametrize("description", READ)
def test_a_table_is_read_without_an_option(description):
    text, roles = table(description)
    assert followed(text) == (roles, {})


@pytest.mark.parametrize("description", SUGGESTED)
def test_the_suggestions_lead_to_the_right_reading(description):
    text, roles = table(description)
    with pytest.raises(dvrp.InputError):
        judged(text)
    assert followed(text)[0] == roles


@pytest.mark.parametrize(("description", "roles"), HOPELESS)
def test_no_column_is_suggested_that_is_something_else(description, roles):
    with pytest.raises(dvrp.InputError, match="no column was recognised") as refusal:
        judged(table(description)[0])
    assert not re.search(f'" for ({roles})|--aboard', refusal.value.cause)


RIDES = "vehicle=v, pickup_time=#5, dropoff_time=#15, "


@pytest.mark.parametrize(
    ("column", "role", "words"),
    [
        ("tw_end=#20", "latest_delivery", "may be latest_pickup or latest_delivery"),
        ("promised_delivery_time=#20", "latest_delivery", "may be latest_delivery"),
        ("latest_pickup_zeit=#20", "latest_pickup", '"latest_pickup_zeit" for latest_pickup'),
        ("completeBefore=#20", "latest_delivery", "may be latest_pickup or latest_delivery"),
        ("complete_by=#20", "latest_delivery", "may be latest_pickup or latest_delivery"),
        ("completeAfter=#1", "earliest_delivery", "may be earliest_pickup or earliest_delivery"),
        ("max_wait=300", "latest_pickup", "cannot be read as that"),
        ("time_window=8-10", "latest_pickup", "cannot be read as that"),
        ("max_passengers=4", "capacity", '"max_passengers" for capacity'),
        ("max_travel_time_allowed=900", "max_ride", '"max_travel_time_allowed" for max_ride'),
    ],
)
def test_strict_refuses_an_unused_limit_until_its_role_is_settled(column, role, words):
    text, heading = table(RIDES + column)[0], column.partition("=")[0]
    assert judged(text).conforms
    with pytest.raises(dvrp.InputError, match=words) as refusal:
        judged(text, strict=True)
    assert refusal.value.line == 1
    assert judged(text, strict=True, columns=re.findall(r"--column (\w+=)(?!\w)", refusal.value.cause)).conforms
    assert judged(text, strict=True, columns={role: ""}).conforms
    if "cannot" not in words:
        assert judged(text, strict=True, columns={role: heading}).conforms


@pytest.mark.parametrize(
    "column",
    [
        "tw_end=",
        "window_met=yn",
        "max_speed=50",
        "eta=#14",
        "lateness=0",
        "due_amount=3",
        "load_after_pickup=2",
        "stock_before=2",
    ],
)
def test_strict_passes_what_is_no_limit(column):
    assert judged(table(RIDES + column)[0], strict=True).conforms


def test_a_column_that_only_its_words_gave_a_role_stays_in_meta():
    seen = []
    rule = dvrp.rule("look", on="order_request")(lambda state, event: seen.append(state.order(event.order)))
    judged(table(RIDES + "restaurant_x=3, restaurant_y=4, ready=2, passengers=1")[0], rules=[rule])
    order = seen[0]
    assert (order.ready, order.meta) == (2, {"restaurant_x": 3, "restaurant_y": 4, "ready": 2})
