"""States at any moment, histories, explanations, differences and the viewer. Use it through `dvrp`."""

from .advice import advice
from .causes import causes, involved
from .cutting import cut_down
from .differences import Difference, first_decision, first_event
from .faults import Fault
from .film import NOTHING, PHASES, Film, Leg, film_of
from .histories import event_rows, history, narrate, plan_text
from .layout import Layout, layout
from .page import page
from .snapshots import LAYOUT, Snapshots, restore
from .tables import ORDER_COLUMNS, PARTS, VISIT_COLUMNS, order_rows, visit_rows
from .walking import Moment, checked, start_of, walk

__all__ = [
    "LAYOUT",
    "NOTHING",
    "ORDER_COLUMNS",
    "PARTS",
    "PHASES",
    "VISIT_COLUMNS",
    "Difference",
    "Fault",
    "Film",
    "Layout",
    "Leg",
    "Moment",
    "Snapshots",
    "advice",
    "causes",
    "checked",
    "cut_down",
    "event_rows",
    "film_of",
    "first_decision",
    "first_event",
    "history",
    "involved",
    "layout",
    "narrate",
    "order_rows",
    "page",
    "plan_text",
    "restore",
    "start_of",
    "visit_rows",
    "walk",
]
