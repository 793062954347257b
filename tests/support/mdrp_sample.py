"""A small meal delivery instance and its solution."""

from pathlib import Path

import dvrp

OURS = {
    "day/instance_parameters.txt": "meters_per_minute\tpickup service minutes\tdropoff service minutes\t"
    "target click-to-door\tmaximum click-to-door\tpay per order\tguaranteed pay per hour\n100\t4\t2\t20\t25\t10\t6\n",
    "day/restaurants.txt": "restaurant\tx\ty\nr1\t250\t0\n",
    "day/couriers.txt": "courier\tx\ty\ton_time\toff_time\nc1\t0\t0\t0\t60\nc2\t0\t0\t0\t120\n",
    "day/orders.txt": "order\tx\ty\tplacement_time\trestaurant\tready_time\n"
    "o1\t250\t400\t0\tr1\t8\no2\t250\t600\t1\tr1\t5\no3\t250\t100\t2\tr1\t3\n",
    "plan/solution_info_assignments.txt": "assignment_time pickup_time courier orders\n1 8 c1 o1 o2\n9 28 c1 o3\n",
    "plan/solution_info_orders.txt": "order placement_time ready_time pickup_time dropoff_time courier\n"
    "o1 0 8 8 15 c1\no2 1 5 8 19 c1\no3 2 3 28 32 c1\n",
    "plan/solution_info_couriers.txt": "c1 1 0 r1\nc1 10 r1 o1\nc1 16 o1 o2\nc1 20 o2 r1\nc1 30 r1 o3\n",
}


def ours(*edits, **options):
    for name, text in OURS.items():
        for part, old, new in edits:
            text = text.replace(old, new) if part in name else text
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    return dvrp.validate("plan", instance="day", **options)
