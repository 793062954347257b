"""States at any moment, histories, explanations, differences and the viewer. Use it through `dvrp`."""

from .advice import advice
from .causes import causes, involved
from .cutting import cut_down
from .differences import Difference, first_decision, first_event
from .faults import Fault
from .histories import event_rows, history, narrate, plan_text
from .page import page
from .snapshots import LAYOUT, Snapshots, restore
from .tables import ORDER_COLUMNS, PARTS, VISIT_COLUMNS, order_rows, visit_rows
from .walking import Moment, checked, start_of, walk

__all__ = [
    "LAYOUT",
    "ORDER_COLUMNS",
    "PARTS",
    "VISIT_COLUMNS",
    "Difference",
    "Fault",
    "Moment",
    "Snapshots",
    "advice",
    "causes",
    "checked",
    "cut_down",
    "event_rows",
    "first_decision",
    "first_event",
    "history",
    "involved",
    "narrate",
    "order_rows",
    "page",
    "plan_text",
    "restore",
    "start_of",
    "visit_rows",
    "walk",
]
