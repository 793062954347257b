"""What all classic instance files state, and the model's instance for it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import Struct

from dvrp_model import Euclidean, Instance, Location, Matrix, Order, Vehicle
from dvrp_model.instance import Constraint

from .lines import TextLine

DEPOT = "0"
#: A larger fleet than this is a slip, and would only fill the memory.
MOST_VEHICLES = 100_000


class Rounding(NamedTuple):
    """How the length of each leg is rounded."""

    way: Literal["nearest", "up", "down"] | None
    decimals: int = 0


EXACT, NEAREST, DIMACS = Rounding(None), Rounding("nearest"), Rounding("down", decimals=1)
#: No benchmark is published so, but solvers on integers, such as PyVRP, measure it so.
CUT, THOUSANDTHS = OF_SOLVERS = Rounding("down"), Rounding("nearest", decimals=3)


class Node(Struct, frozen=True, kw_only=True):
    x: float | None = None
    y: float | None = None
    demand: float = 0.0
    earliest: float | None = None
    latest: float | None = None
    service: float = 0.0


class Benchmark(Struct, frozen=True, kw_only=True):
    """Nodes go by their number in a solution, and node 0 is the depot.

    `pairs` maps each pickup to its delivery. Without it all goods are loaded at the depot. `end` is a copy of the depot
    at which routes end. `roundings` are those in use for such a file, the usual one first. Where there is a `matrix`,
    the coordinates do not count.
    """

    format: str
    name: str
    nodes: Sequence[Node]
    vehicles: int | None
    capacity: float | None
    pairs: dict[int, int] | None = None
    end: int = 0
    roundings: tuple[Rounding, ...] = (EXACT,)
    matrix: tuple[tuple[float, ...], ...] | None = None
    max_ride: float | None = None
    max_duration: float | None = None
    max_distance: float | None = None
    notes: tuple[str, ...] = ()

    def customers(self) -> list[int]:
        return [number for number in range(1, len(self.nodes)) if number != self.end]

    def locations(self) -> tuple[Location, ...]:
        return tuple(
            Location(str(number), x=node.x, y=node.y, depot=number in (0, self.end))
            for number, node in enumerate(self.nodes)
        )

    def travel(self, rounding: Rounding) -> Euclidean | Matrix:
        if self.matrix is not None:
            return Matrix(times=self.matrix, distances=self.matrix)
        return Euclidean(round_distance=rounding.way, distance_decimals=rounding.decimals)

    def instance(self, *, rounding: Rounding, vehicles: int) -> Instance:
        depot, end = self.nodes[0], self.nodes[self.end]
        closes = min((node.latest for node in (depot, end) if node.latest is not None), default=None)
        limits: dict[Constraint, bool] = {
            "latest-service": any(node.latest is not None for node in self.nodes),
            "shift": closes is not None,
            "ride-time": self.max_ride is not None,
            "route-limit": (self.max_duration, self.max_distance) != (None, None),
            "return": True,
        }
        return Instance(
            name=self.name,
            locations=self.locations(),
            vehicles=tuple(
                Vehicle(
                    id=str(number),
                    location=DEPOT,
                    capacity=self.capacity,
                    available_from=depot.earliest,
                    available_until=closes,
                    end_location=self._place(self.end),
                    max_duration=self.max_duration,
                    max_distance=self.max_distance,
                )
                for number in range(1, vehicles + 1)
            ),
            orders=self._orders(),
            travel=self.travel(rounding),
            constraints=tuple(rule for rule, stated in limits.items() if stated),
            meta={"classic": self.format},
        )

    def _place(self, number: int) -> str:
        """The copy of the depot is the depot, unless it lies elsewhere."""
        node, depot = self.nodes[number], self.nodes[0]
        return DEPOT if (node.x, node.y) == (depot.x, depot.y) else str(number)

    def _orders(self) -> tuple[Order, ...]:
        if self.pairs is None:
            return tuple(delivery_from_depot(number, number, self.nodes[number]) for number in self.customers())
        return tuple(self._request(pickup, delivery) for pickup, delivery in self.pairs.items())

    def _request(self, pickup: int, delivery: int) -> Order:
        first, second = self.nodes[pickup], self.nodes[delivery]
        return Order(
            id=str(pickup),
            pickup=str(pickup),
            delivery=str(delivery),
            release=0.0,
            quantity=first.demand,
            earliest_pickup=first.earliest,
            latest_pickup=first.latest,
            earliest_delivery=second.earliest,
            latest_delivery=second.latest,
            pickup_duration=first.service,
            delivery_duration=second.service,
            max_ride=self.max_ride,
        )


def delivery_from_depot(name: int, customer: int, node: Node) -> Order:
    return Order(
        id=str(name),
        pickup=DEPOT,
        delivery=str(customer),
        release=0.0,
        quantity=node.demand,
        earliest_delivery=node.earliest,
        latest_delivery=node.latest,
        delivery_duration=node.service,
    )


def fleet_size(line: TextLine, value: float) -> int:
    if value > MOST_VEHICLES:
        raise line.error(f"{value:.0f} vehicles are more than the limit of {MOST_VEHICLES:,}")
    return line.whole(value, "the number of vehicles", least=1)


def check_window(line: TextLine, earliest: float, latest: float) -> None:
    if latest < line.amount(earliest, "the start of the window"):
        raise line.error(f"the window ends at {latest:g}, before it starts at {earliest:g}")


def node_table(lines: Sequence[TextLine], columns: Sequence[str]) -> list[Node]:
    """Rows that are numbered from 0. `columns` has "number" and the fields of a node, and may have others."""
    nodes = []
    for expected, line in enumerate(lines):
        row = dict(zip(columns, line.row(columns), strict=True))
        if row["number"] != expected:
            raise line.error(f"expected the row of node {expected}, but found that of {row['number']:g}")
        check_window(line, row["earliest"], row["latest"])
        line.amount(row["service"], "the service time")
        nodes.append(Node(**{name: row[name] for name in Node.__struct_fields__}))
    if nodes and nodes[0].service:
        raise lines[0].error("a service time at the depot is not modelled")
    return nodes


def check_pair(lines: Sequence[TextLine], nodes: Sequence[Node], pickup: int, delivery: int) -> None:
    loaded = lines[pickup].amount(nodes[pickup].demand, "the demand of a pickup")
    if nodes[delivery].demand != -loaded:
        cause = f"node {delivery} has the demand {nodes[delivery].demand:g}, but its pickup {pickup} has {loaded:g}"
        raise lines[delivery].error(cause)
