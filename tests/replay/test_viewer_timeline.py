"""What the timeline's pixels and tooltips show, in headless Chromium."""

import pytest

from specs.notation import trace
from tests.support.viewer import pixel_of, table

RED, LOAD = [192, 38, 45], [39, 71, 110]
HEADING = "vehicle,order,pickup_time,dropoff_time,passengers"
DAY, HOUR = 86_400, 3600


def a_week(passengers):
    """60 rides a day from 08:00 to 17:00. Each is far shorter than a pixel."""
    starts = [day * DAY + 8 * HOUR + ride * 540 for day in range(7) for ride in range(60)]
    return table(HEADING, *(f"van,{n},{t},{t + 60},{passengers(n)}" for n, t in enumerate(starts)))


def colours(page, since, until):
    """Of each column of pixels in the first row, from its top to its bottom."""
    return page.evaluate(
        """([since, until]) => {
            const { width, height } = byId("timeline"), columns = [];
            const canvas = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
            canvas.drawImage(byId("timeline"), 0, 0);
            for (let x = Math.floor(timelineX(since)); x <= timelineX(until); x++) {
                const { data } = canvas.getImageData(x, 1, 1, timeline.row - 3);
                columns.push(Array.from({ length: data.length / 4 }, (_, y) => [...data.slice(4 * y, 4 * y + 3)]));
            }
            return columns;
        }""",
        [since, until],
    )


def test_dense_violations_fill_the_working_hours_and_leave_the_load_in_sight(opened):
    page = opened(a_week(lambda _: 3), "#step=0", capacity=2)
    for day in range(7):
        working = colours(page, day * DAY + 8.5 * HOUR, day * DAY + 16.5 * HOUR)
        assert len(working) > 20 and all(column[0] == RED and column[-1] == LOAD for column in working)
    assert not any(RED in column or LOAD in column for column in colours(page, 19 * HOUR, DAY + 6 * HOUR))
    page.mouse.move(*pixel_of(page, 12 * HOUR, 0))
    assert "load 3/2" in page.inner_text("#tooltip") and "more violations here" in page.inner_text("#tooltip")


@pytest.mark.parametrize("fullest", [100, 101, 102, 333])
def test_a_pixel_shows_the_fullest_load_that_it_covers(opened, fullest):
    page = opened(a_week(lambda n: 4 if n == fullest else 1), "#step=0", capacity=5)
    heights = sorted(column.count(LOAD) for column in colours(page, 8 * HOUR, 6 * DAY + 16 * HOUR))
    assert heights[-1] == pytest.approx(4 * heights[-3], abs=2) and heights[-3] > 0


def test_the_least_overload_is_red(opened):
    page = opened(table(HEADING, "van,a,0,100,1001"), "#step=0", capacity=1000)
    assert all(RED in column for column in colours(page, 40, 60))


def test_a_load_has_its_own_period(opened):
    text = "0 request o; 0 start v; 2 pickup v o; 6 finish v; 6 depart v B; 10 arrive v B; 10 start v; 12 deliver v o"
    page = opened(trace(f"{text}; 14 finish v", "execution", v={"capacity": 2}, timing="at_least"), "#step=0")
    for t, lines in (
        (1, ["serving, A, from 0 to 6", "load 0/2, from 0 to 2"]),
        (4, ["serving, A, from 0 to 6", "load 1/2 (order o), from 2 to 12"]),
        (8, ["en route, A → B, from 6 to 10", "load 1/2 (order o), from 2 to 12"]),
    ):
        page.mouse.move(*pixel_of(page, t, 0))
        assert page.inner_text("#tooltip").splitlines()[1:] == lines
