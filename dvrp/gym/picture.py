"""An observation as a picture. It is drawn from nothing else, so it shows no more than the agent sees."""

import numpy as np
from numpy.typing import NDArray

from .observations import ORDER_FEATURES, VEHICLE_FEATURES, Observation

SIDE, MARGIN = 256, 8
GREY, BLUE, GREEN, RED = (170, 170, 170), (0, 90, 200), (0, 160, 80), (210, 60, 0)


def picture(observation: Observation) -> NDArray[np.uint8]:
    """Vehicles are blue if they can take the order, and else grey. Its pickup is green, and its delivery red."""
    image = np.full((SIDE, SIDE, 3), 255, dtype=np.uint8)

    def dot(x: float, y: float, colour: tuple[int, int, int], radius: int) -> None:
        column, row = (MARGIN + round(float(share) * (SIDE - 2 * MARGIN - 1)) for share in (x, 1 - y))
        image[row - radius : row + radius + 1, column - radius : column + radius + 1] = colour

    vehicles = [dict(zip(VEHICLE_FEATURES, row, strict=True)) for row in observation["vehicles"]]
    if present := [vehicle for vehicle in vehicles if vehicle["present"]]:
        for vehicle in present:
            dot(vehicle["x"], vehicle["y"], BLUE if vehicle["feasible"] else GREY, 5)
        order = dict(zip(ORDER_FEATURES, observation["order"], strict=True))
        dot(order["pickup_x"], order["pickup_y"], GREEN, 3)
        dot(order["delivery_x"], order["delivery_y"], RED, 2)
    return image
