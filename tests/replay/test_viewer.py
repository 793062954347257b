"""The viewer in headless Chromium."""

import json
from itertools import groupby

import pytest
from playwright.sync_api import expect

import dvrp
from specs.faults import ONE
from specs.notation import trace
from tests.helpers import EXAMPLE, ROOT, read
from tests.support.aspect_run import aspect_run
from tests.support.dispatched_runs import doomed, handed_over
from tests.support.drawn_runs import STAR, dock_queue, fleet_table, on_a_network, stopped
from tests.support.extended_run import LEVELS, extended
from tests.support.viewer import pixel_of


def test_it_opens_at_the_first_violation_and_a_click_moves_to_another(opened):
    lines = read(EXAMPLE)
    lines[0]["instance"]["vehicles"][0]["capacity"] = 2
    lines[-1]["t"] += 1
    page = opened(lines)
    assert page.inner_text("#verdict") == "violates"
    assert page.inner_text("#clock").startswith("t = 12,")
    assert (page.inner_text("tr.current td"), page.inner_text("#order mark")) == ("v", "o3")
    before, after = page.locator("#decision td").all_inner_texts()[1:]
    assert "+o3" in after and "+o3" not in before
    page.click("#violation-1")
    assert page.inner_text("#clock").startswith("t = 87,")


def test_the_slider_the_keys_and_play_show_the_models_states(opened):
    page, run = opened(EXAMPLE), dvrp.replay(EXAMPLE)
    for t in (15, 22, 45, 86):
        page.fill("#slider", str(t))
        status = run.at(t).vehicles["v"]
        _, phase, place, load, _ = page.locator("#vehicles td").all_inner_texts()
        assert (phase, place.split()[0], load.split()[2:]) == (
            status.phase.replace("_", " "),
            status.origin.location,
            list(status.load),
        )
    for key, step in (("Home", 0), ("ArrowRight", 1), ("ArrowRight", 2), ("ArrowLeft", 1)):
        page.keyboard.press(key)
        assert f"step {step} of 35" in page.inner_text("#clock")
    page.keyboard.press("Space")
    page.locator("#clock", has_not_text="t = 0,").wait_for()
    assert page.inner_text("#play") == "Pause"


def test_ids_stay_text(opened):
    name = "</script><!--<img src=x onerror=alert(1)>{{data}}\u2028"
    lines = json.loads(
        json.dumps(trace(ONE, v={"capacity": 0})).replace('"o"', json.dumps(name)).replace('"w"', '"__proto__"')
    )
    page = opened(lines)
    assert name in page.text_content("#violation-0")
    assert page.locator("img").count() == 0 and "__proto__" in page.inner_text("#vehicles")


@pytest.mark.parametrize("log", ["matsim", "fleetpy", "trips.csv"])
def test_a_log_with_less_evidence_says_so_at_the_top(opened, log):
    page = opened(ROOT / "examples/logs" / log)
    assert "plan-adherence" in page.inner_text("#unchecked")
    page.keyboard.press("End")
    assert "delivered" in page.inner_text("#counts")


def test_a_run_without_events(opened):
    assert opened(trace("")).inner_text("#event") == "The initial state."


def rows_at(page, t):
    page.fill("#slider", str(t))
    return [row.locator("td").all_inner_texts() for row in page.locator("#vehicles tr").all()]


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_starting_load_a_vehicle_that_joins_a_break_and_a_changed_order(opened, evidence):
    page = opened(extended(evidence))
    seven, v, _ = rows_at(page, 0)
    assert (v[3], seven[1], page.inner_text("#counts")) == ("1/3: order o", "joins at 2", "orders: 1 on board")
    assert page.inner_text("#updates") == ""
    seven, _, w = rows_at(page, 8)
    assert (w[1], seven[2]) == ("off duty" if evidence != "orders" else "between stops", "(2.5, 2)")
    assert page.inner_text("#updates").startswith("at 8, order p is updated: delivery from A to B")
    assert rows_at(page, 9)[2][2:4] == ["C", "0/5"]
    ends = "[0, events.length].map((step) => places[standingAt(orders.find((o) => o.id === 'p'), step).ends[1]].id)"
    assert page.evaluate(ends) == ["A", "B"]


def test_points_are_drawn_where_they_are_and_a_vehicle_drives_to_its_turn(opened):
    page = opened(extended())
    assert page.evaluate("places.filter((p) => !p.listed).map((p) => p.point).sort()") == [
        [0, 2],
        [1, 0],
        [1, 2],
        [2.5, 2],
    ]
    for t, point in ((0.5, [0.5, 0]), (1, [1, 0]), (4, [2.5, 1.5])):
        page.fill("#slider", str(t))
        assert page.evaluate("wayAhead(vehicleNamed.get('v'), (place) => run.points[place])[0]") == point
    assert "turn" in page.inner_text("#legend")


def test_a_junction_lies_between_its_neighbours(opened):
    page = opened(trace("0 depart v B; 2 turn v J C; 4 arrive v C", "execution", diversion=True, travel=STAR))
    assert page.evaluate("places.filter((p) => !p.listed).map((p) => [p.id, ...p.point])") == [["J", 8 / 3, 1]]


def test_it_opens_at_a_fault_of_the_initial_state(opened):
    page = opened(extended(v={"capacity": 0.5}))
    assert (page.inner_text("#event"), page.inner_text("tr.current td")) == ("The initial state.", "v")


def test_the_wheel_zooms_around_the_pointer_and_a_drag_pans(opened):
    page = opened(EXAMPLE)
    x, y = map(round, pixel_of(page, 40, 0))
    page.mouse.move(x, y)
    page.mouse.wheel(0, -150)
    page.wait_for_function("() => view.from > 0")
    assert pixel_of(page, 40, 0)[0] == pytest.approx(x, abs=1.5)
    page.mouse.down(), page.mouse.move(x - 50, y, steps=2), page.mouse.up()
    assert pixel_of(page, 40, 0)[0] == pytest.approx(x - 50, abs=1.5)
    assert "step 0 of" in page.inner_text("#clock")  # a drag is no click
    page.mouse.click(x - 50, y)
    assert page.evaluate("view.t") == pytest.approx(40, abs=0.3)
    page.click("#zoom-in"), page.keyboard.press("End")
    assert page.evaluate("view.from > 40 && view.to === view.t")
    page.click("#zoom-all")
    assert page.evaluate("view.from") == 0


def test_tooltips_name_the_phase_and_its_times(opened):
    page = opened(dock_queue())
    page.mouse.move(*pixel_of(page, 5, 1))
    assert page.inner_text("#tooltip").splitlines() == [
        "vehicle w",
        "waiting for a dock, B, from 4 to 6",
        "load 0, from 0 to 9",
    ]


def test_vehicles_at_one_place_stand_apart_and_can_be_chosen(opened):
    page = opened(dock_queue(), "#t=5")
    v, w = page.evaluate("map.spots.map((spot) => spot.at)")
    assert abs(complex(*v) - complex(*w)) > 12
    page.click("#map", position=dict(zip("xy", w, strict=True)))
    assert page.inner_text("tr.current td") == "w"


def test_search_finds_an_order_and_the_lists_follow(opened):
    page = opened(fleet_table(60))
    assert page.evaluate("vehicles.map((each) => each.id)") == [str(n) for n in range(60)]
    page.keyboard.press("/"), page.keyboard.type("5")
    assert page.locator("#found button").all_inner_texts()[:4] == ["vehicle 5", "order 5", "vehicle 50", "vehicle 51"]
    page.fill("#search", "order 115"), page.keyboard.press("Enter")
    assert (page.inner_text("#order mark"), page.inner_text("tr.current td")) == ("115", "55")
    assert "08:15 vehicle 55 delivers order 115 at (56, 6)" in page.inner_text("#events")
    assert page.evaluate("rowTop(55) >= 0 && rowTop(55) < timeline.height")
    page.keyboard.press("Escape"), page.keyboard.press("End")
    assert page.inner_text("#events .current").startswith("08:25 vehicle")
    assert page.locator("#events li").count() < 100 < page.evaluate("events.length")
    expect(page.locator("#events .current")).to_be_in_viewport()
    expect(page.locator("#vehicles tr").nth(56)).to_contain_text("at a stop(57, 7)")
    page.fill("#search", "nobody")
    assert page.inner_text("#found") == "No vehicle or order has this id."


def test_a_link_brings_the_moment_back(opened):
    page = opened(EXAMPLE)
    page.fill("#search", "o3"), page.keyboard.press("Enter"), page.fill("#slider", "33.5"), page.click("#zoom-in")
    page.click("#link")
    link, shown = page.input_value("#link-text"), page.evaluate("view")
    page.wait_for_url(link)
    page.goto("about:blank"), page.goto(link)
    assert page.evaluate("view") == shown and shown["t"] == 33.5
    page.evaluate("location.hash = '#step=1e9&t=x&vehicle=nobody&violation=7&from=5&to=1'")
    expect(page.locator("#clock")).to_contain_text("step 35 of 35")


def test_violations_are_filtered_by_rule(opened):
    page = opened(trace("0 request o; 0 pickup v o; 3 deliver v o", "orders", v={"capacity": 0}))
    assert page.locator("#violations .bad").all_inner_texts() == ["capacity", "travel-time"]
    page.select_option("#rule", "travel-time")
    assert page.locator("#violations .bad").all_inner_texts() == ["travel-time"]
    assert page.inner_text("#clock").startswith("t = 3,")


def test_the_capacity_is_drawn_over_the_load(opened):
    page = opened(ROOT / "examples/logs/trips.csv", capacity=2)
    column = page.evaluate("""() => {
        const canvas = byId("timeline").getContext("2d");
        const { data } = canvas.getImageData(timelineX(29_400), rowTop(1) + 1, 1, timeline.row - 3);
        return [...new Uint32Array(data.buffer)];
    }""")
    _, over, line, within = (len(list(pixels)) for _, pixels in groupby(column))
    assert line == 1 and within == pytest.approx(2 * over, abs=2)


def test_a_load_of_several_dimensions_is_as_full_as_the_fullest(opened):
    fields = {"v": {"capacity": {"seats": 4, "kg": 10}}, "o": {"quantity": {"seats": 1, "kg": 5}}}
    page = opened(trace("0 request o; 0 pickup v o", "orders", **fields), "#step=2")
    assert page.evaluate("statusAt(vehicles[0], 2).fill.level") == 0.5
    assert "1/4 seats, 5/10 kg" in page.inner_text("#vehicles")


def test_a_stopped_run_opens_at_its_refused_action(opened):
    page = opened(stopped())
    assert page.inner_text("#stopped").startswith("An action was refused.")
    assert page.locator("#refused td").all_inner_texts() == ["w", "no visits", "A +o → B −o"]  # noqa: RUF001
    assert "accepts order o" in page.inner_text("#refused") and "capacity" in page.inner_text("#violation-0")
    page.keyboard.press("Home")
    assert page.inner_text("#refused") == ""


def test_it_says_why_a_rule_is_unchecked(opened):
    page = opened(ROOT / "examples/logs/trips.csv")
    page.click("#unchecked button")
    assert dvrp.validate(ROOT / "examples/logs/trips.csv").unchecked["travel-time"] in page.inner_text("#coverage")


def test_a_vehicle_drives_along_the_roads(opened):
    page = opened(on_a_network(), "#t=1")
    assert page.evaluate("run.roads.length") == 3
    assert page.evaluate("wayAhead(vehicles[0], (place) => run.points[place]).slice(1)") == [[8 / 3, 1], [4, 0]]


def test_a_real_matsim_run_has_its_network_and_clock_times(opened, shared):
    page = opened(shared / "logs/matsim/drt_shifts_v2026", "#t=50000")
    assert page.evaluate("run.roads.length") > 1000
    assert page.inner_text("#clock").startswith("13:53:20 (t = 50000)")


@pytest.mark.parametrize("width", [400, 900])
def test_long_ids_are_not_clipped(opened, width):
    name = "0123456789abcdef" * 2
    page = opened(json.loads(json.dumps(trace(ONE)).replace('"v"', f'"{name}"').replace('"B"', f'"B{name}"')), "#t=2")
    page.set_viewport_size({"width": width, "height": 760})
    assert f"B{name}" in page.inner_text("#vehicles")
    wider = (
        "[...document.querySelectorAll('html, td, p, li button')].filter((e) => e.scrollWidth > e.clientWidth).length"
    )
    page.wait_for_function(f"() => {wider} === 0")


def test_points_have_the_digits_that_tell_them_apart(opened):
    log = dvrp.Recorder(travel={"kind": "euclidean"})
    log.vehicle(0, at=(0, 0))
    log.request(0, 7, pickup=(1 / 3, 0), delivery=(2 / 3, 0))
    log.pickup(1, 0, 7, at=(0.3333333, 0))
    page = opened(log)
    assert page.inner_text("#order").endswith("to (0.667, 0)")
    assert page.inner_text("#event").endswith("at (0.3333333, 0)")
    assert "at (0.3333333, 0), but it waits at (0.33333333, 0)" in page.inner_text("#violations")


def test_it_works_in_the_sandbox_of_a_notebook(opened):
    page = opened(stopped(), in_a_notebook=True)
    frame = page.frame_locator("iframe")
    frame.locator("#search").fill("vehicle v"), frame.locator("#search").press("Enter")
    frame.locator("#back").click(), frame.locator("#link").click()
    assert frame.locator("#link-text").input_value() == "#step=0&vehicle=v"
    page.frames[1].evaluate("new Promise((done) => setTimeout(done, 300))")  # when the address would be written
    assert frame.locator("tr.current td").first.inner_text() == "v"


def test_service_requests_windows_skills_stays_and_rests(opened):
    page = opened(aspect_run(), "#t=1&order=p")
    assert page.inner_text("#order") == "Order p: assigned (vehicle v), a service request at B"
    assert page.inner_text("#waiting") == "Not yet done: service request p"
    assert rows_at(page, 1)[0][4] == "B \u2212p (rest 5) → C \u2212o (stay 3)"
    assert [rows_at(page, t)[0][1] for t in (7, 15, 21, 24)] == ["resting", "waiting", "staying", "idle"]
    page.fill("#search", "order o")
    page.keyboard.press("Enter")
    assert page.locator("#terms li").all_inner_texts() == [
        "Order o: delivery starts from 0 to 10 or from 20 to 25; needs skill <b>ramp",
        "Vehicle v: has skills gas, <b>ramp; a break of 5 starts from 5 to 8; at most 3 tasks; fixed cost 100",
    ]
    assert "resting" in page.inner_text("#legend")


def test_dispatches_are_listed_and_their_plans_are_drawn(opened):
    page = opened(handed_over(), "#decision=3")
    assert page.inner_text("#decision-count") == "3" and "step 6 of 9" in page.inner_text("#clock")
    assert page.locator("#decision td").all_inner_texts() == [
        *("v", "B +p → C \u2212o \u2212p", "C \u2212o"),
        *("w", "no visits", "B +p → C \u2212p"),
    ]
    assert page.evaluate("map.plans.map((spot) => spot.vehicle.id)") == ["v", "w"]
    assert [row[4] for row in rows_at(page, 9)] == ["C \u2212o", "C \u2212p"]
    page.click("#step-5")
    assert "capacity" in page.inner_text("#decisions .current") and "Decision 2" in page.inner_text("#decision")


def test_a_decision_says_what_it_must_break_and_leaves_unplanned(opened):
    page = opened(doomed("latest-service"))
    assert page.inner_text("#violation-0").endswith("(decision 2)")
    page.click("[role=tab][value=decisions]")
    page.click("#step-7")
    assert "must break latest-service; leaves order p unplanned" in page.inner_text("#decision")
