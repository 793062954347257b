"""States at any moment, histories, explanations, differences and the viewer. Use it through `dvrp`."""

from .advice import advice
from .causes import causes, involved
from .cutting import cut_down
from .differences import Divergence, first_decision, first_event
from .faults import Fault
from .histories import event_rows, history, narrate, plan_text, stay_text, visit_text, windows_text
from .layout import Layout, layout
from .page import page
from .snapshots import LAYOUT, Snapshots, restore
from .tables import ORDER_COLUMNS, PARTS, VISIT_COLUMNS, last_stated, order_rows, visit_rows
from .timelines import NOTHING, PHASES, Segment, Timelines, timelines_of
from .walking import Moment, checked, shows_its_plan, start_of, visits_left, walk

__all__ = [
    "LAYOUT",
    "NOTHING",
    "ORDER_COLUMNS",
    "PARTS",
    "PHASES",
    "VISIT_COLUMNS",
    "Divergence",
    "Fault",
    "Layout",
    "Moment",
    "Segment",
    "Snapshots",
    "Timelines",
    "advice",
    "causes",
    "checked",
    "cut_down",
    "event_rows",
    "first_decision",
    "first_event",
    "history",
    "involved",
    "last_stated",
    "layout",
    "narrate",
    "order_rows",
    "page",
    "plan_text",
    "restore",
    "shows_its_plan",
    "start_of",
    "stay_text",
    "timelines_of",
    "visit_rows",
    "visit_text",
    "visits_left",
    "walk",
    "windows_text",
]
