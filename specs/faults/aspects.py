"""Faults in runs with service requests, several windows, skills, limits on tasks, stays and required breaks."""

from .extensions import arrival, levels, update, visit
from .fault import Fault, on
from .runs import LOAD, ONE, PLAN, UNLOAD

OFF, ON = update("v", on_duty=False), update("v", on_duty=True)
SERVICE = {"o": {"pickup": None, "delivery_duration": 1}}
SERVED = "0 request o; 0 decide +o v:B-o; 0 depart v B; 4 arrive v B; 4 start v; 5 deliver v o; 5 finish v"
LATER = "0 request p; 0 decide -p v:B; 0 depart v B; 4 arrive v B; 4 request o; 4 start v; 5 deliver v o; 5 finish v"
WAITS = f"{PLAN}; {LOAD}; 4 arrive v B; 6 start v; 6 deliver v o; 6 finish v"
TWO_WINDOWS = {"o": {"delivery_windows": [[0, 3], [6, 6]]}}
AT_A = "0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 finish v"
STAYS = f"0 request o; 0 decide +o v:A+o&2/B-o; {AT_A}; {visit(2, 6, 'B', 'deliver v o')}"
RESTS = (
    f"0 request o; 0 decide +o v:A+o&2r/B-o; {AT_A}; 0 {OFF}; 2 {ON}; 2 depart v B; {arrival(6, 'B', 'deliver v o')}"
)


def needs_a_break(**changes: float) -> dict[str, object]:
    return {"v": {"breaks": [{"duration": 2, "earliest": 0, "latest": 1, "max_load": 1} | changes]}}


RESTED = on("break", **needs_a_break())
OF_THE_ASPECTS = [
    Fault("once-only", "service-request-in-two-plans", SERVED, ("v:B-o", "v:B-o w:B-o"), "decide +o v:B-o w:B-o", SERVICE),
    Fault("pickup-location", "service-request-picked-up", SERVED, ("v:B-o", "v:B+o/B-o"), "decide +o v:B+o/B-o", SERVICE),
    Fault("order-lifecycle", "service-request-cancelled-in-service", SERVED, ("5 deliver", "4.5 cancel o; 5 deliver"), "4.5 cancel o", SERVICE),
    Fault("earliest-service", "service-request-not-yet-made", LATER.replace("0 decide -p v:B", "0 reject p"), ("4 request o; 4 start v", "4 start v; 4 request o"), "5 deliver v o", {"o": SERVICE["o"] | {"release": 4}, "p": {}}, "execution"),
    *levels(Fault("earliest-service", "between-two-windows", WAITS, {"o": {"delivery_windows": [[0, 3], [6.5, 9]]}}, "6 start v", TWO_WINDOWS), execution="6 deliver v o", orders="6 deliver v o"),
    *levels(Fault("latest-service", "after-the-last-window", ONE, {"o": {"delivery_windows": [[0, 1], [2, 3.5]]}}, "4 start v", on("latest-service", o={"delivery_windows": [[0, 1], [2, 4]]})), execution="4 deliver v o", orders="4 deliver v o"),
    *levels(Fault("skills", "no-ramp", ONE, {"v": {"skills": ["cold"]}}, "decide +o v:A+o/B-o", {"o": {"skills": ["ramp", "cold"]}, "v": {"skills": ["cold", "ramp"]}}), execution="pickup v o", orders="pickup v o"),
    *levels(Fault("route-limit", "too-many-tasks", f"{PLAN}; {LOAD}; {UNLOAD}", {"v": {"max_tasks": 1}}, "deliver v o", on("route-limit", v={"max_tasks": 2})), execution="deliver v o", orders="deliver v o"),
    Fault("earliest-departure", "stay-cut-short", STAYS, ("A+o&2", "A+o&2.5"), "2 depart v B"),
    *levels(Fault("break", "too-short", RESTS, needs_a_break(duration=2.5), "2 depart v B", RESTED), execution="2 depart v B", orders="6 deliver v o"),
    Fault("break", "too-soon", RESTS, needs_a_break(earliest=0.5), "2 depart v B", RESTED),
    Fault("break", "with-a-load", RESTS, needs_a_break(max_load=0.5), "2 depart v B", RESTED),
    Fault("break", "a-stay-that-is-no-rest", STAYS.replace("&2", "&2r"), ("&2r", "&2"), "2 depart v B", RESTED),
]  # fmt: skip
