"""MATSim's fleet and network files."""

from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements, finite
from dvrp_model import Vehicle
from dvrp_model.values import Quantity


class Link(NamedTuple):
    """`least` is the whole seconds at free speed, which the queue simulation never beats."""

    start: str
    end: str
    length: float
    least: float


class Network(NamedTuple):
    links: dict[str, Link]
    nodes: dict[str, tuple[float, float]]


def load(text: str) -> Quantity:
    """A load or capacity: `2`, `2,1` or `passengers=2,goods=1`."""
    parts = text.split(",")
    if "=" in text:
        return {name.strip(): finite(amount, 0) for name, _, amount in (part.partition("=") for part in parts)}
    return finite(text, 0) if len(parts) == 1 else tuple(finite(part, 0) for part in parts)


def read_fleet(file: File) -> list[Vehicle]:
    vehicles = []

    def handle(tag: str, at: Attributes) -> None:
        if tag == "vehicle":
            start, end = (finite(at[key]) if key in at else None for key in ("t_0", "t_1"))
            vehicles.append(
                Vehicle(
                    at["id"],
                    at["start_link"],
                    capacity=load(at.get("capacity", "1")),
                    available_from=start,
                    available_until=end,
                )
            )

    Elements(file).read(handle)
    return vehicles


def read_network(file: File) -> Network:
    links: dict[str, Link] = {}
    nodes: dict[str, tuple[float, float]] = {}

    def handle(tag: str, at: Attributes) -> None:
        if tag == "link":
            length, speed = finite(at["length"], 0), float(at["freespeed"])
            links[at["id"]] = Link(
                start=at["from"],
                end=at["to"],
                length=length,
                least=min(length / speed, 1e100) // 1 if speed > 0 else 1e100,
            )
        elif tag == "node":
            nodes[at["id"]] = finite(at["x"]), finite(at["y"])

    Elements(file).read(handle)
    return Network(links, nodes)
