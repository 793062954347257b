"""Faults in plans that were sent, and plans that must break a limit."""

from .fault import Fault
from .runs import LOAD, ONE, UNLOAD

SENT = "0 request o; 0 send v:A+o/B-o"
DONE = f"{SENT}; 1 pickup v o A; 9 deliver v o B"
MENDED = "0 request o; 0 send v:C/A+o/B-o; 0 send v:A+o/B-o; 0 pickup v o A; 4 deliver v o B"
IN_TIME = {"constraints": ["latest-service", "plan-limits"], "o": {"latest_delivery": 18}}

OF_THE_DISPATCHES = [
    Fault("plan-adherence", "not-as-sent", DONE, ("v:A+o/B-o", "v:A+o"), "9 deliver v o B", evidence="orders"),
    Fault("capacity", "sent-and-withdrawn", DONE.replace("0 send", "0 send w:A+o; 0 send w:"), {"w": {"capacity": 0.5}}, "0 send w:A+o", {"w": {"capacity": 1}}, "orders"),
    Fault("once-only", "sent-to-two", DONE.replace("1 pickup", "0 send w:; 1 pickup"), ("send w:", "send w:A+o"), "send w:A+o", evidence="orders"),
    Fault("en-route-diversion", "sent-elsewhere", f"{SENT}; {LOAD}; 1 send v:B-o; {UNLOAD}", ("1 send v:", "1 send v:C/"), "1 send v:C/B-o", evidence="execution"),
    Fault("plan-limits", "late-and-mended", MENDED, {"o": {"latest_delivery": 17}}, "v:C/A+o/B-o", IN_TIME, "orders"),
    Fault("plan-limits", "too-long-a-ride", ONE, {"o": {"max_ride": 3.5}}, "decide +o v:A+o/B-o", {"o": {"max_ride": 4}, "constraints": ["ride-time", "plan-limits"]}),
]  # fmt: skip
