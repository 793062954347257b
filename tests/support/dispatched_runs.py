"""Small logs with dispatches, on the three places of the run notation."""

from specs.notation import trace

#: Order p is first sent to v, which has no room for it, and then to w.
HANDED_OVER = """
0 request o; 0 send v:A+o/C-o; 1 pickup v o
2 request p; 3 send v:B+p/C-o-p; 4 send v:C-o w:B+p/C-p
9 pickup w p; 10 deliver v o; 13 deliver w p
"""
#: The second plan fetches p first, and so reaches B at 10. The third leaves p out.
DOOMED = """
0 request o; 0 send v:A+o/B-o; 0 pickup v o
1 request p; 1 send v:C+p/B-o/A-p; 7 pickup v p
8 send v:B-o; 11 deliver v o; 11 send v:A-p; 15 deliver v p
"""


def handed_over(capacity=1):
    changes = {"o": {"delivery": "C"}, "p": {"release": 2, "pickup": "B", "delivery": "C"}}
    return trace(HANDED_OVER, "orders", v={"capacity": capacity}, timing="at_least", **changes)


def doomed(*constraints):
    changes = {"o": {"latest_delivery": 6}, "p": {"release": 1, "pickup": "C", "delivery": "A"}}
    return trace(DOOMED, "orders", timing="at_least", constraints=list(constraints), **changes)
