"""Small runs that show what the viewer and the plots have to draw."""

import dvrp
from specs.notation import instance, trace

#: The second vehicle waits for the only dock from 4 to 6, and then until 7 for nothing that the state shows.
AT_A_DOCK = """
0 depart v B; 0 depart w B; 4 arrive v B; 4 arrive w B; 4 start v; 6 finish v; 7 start w; 9 finish w
"""
STAR = {"kind": "graph", "edges": [{"from": "J", "to": place, "time": 2} for place in "ABC"]}


def dock_queue():
    return trace(AT_A_DOCK, "execution", B={"docks": 1}, timing="at_least")


def on_a_network():
    """From A to B by the junction J, which has no coordinates."""
    return trace("0 depart v B; 4 arrive v B", "execution", travel=STAR)


def stopped():
    """The policy gives an order to a vehicle without room."""
    visits = [{"location": "A", "pickups": ["o"]}, {"location": "B", "deliveries": ["o"]}]
    return dvrp.simulate(instance(w={"capacity": 0}), lambda _: {"accept": ["o"], "routes": {"w": {"next": visits}}})


def fleet_table(vehicles, trips_each=3):
    """A table in which vehicle n takes order n, then the next ones, each for five minutes."""
    rows = ["order,vehicle,pickup_time,dropoff_time,pickup_x,pickup_y,dropoff_x,dropoff_y"]
    for order in reversed(range(vehicles * trips_each)):
        turn, vehicle = divmod(order, vehicles)
        rows.append(f"{order},{vehicle},08:{turn}0,08:{turn}5,{vehicle},{turn},{vehicle + 1},{turn + 5}")
    with open("fleet.csv", "w") as table:
        table.write("\n".join(rows))
    return "fleet.csv"
