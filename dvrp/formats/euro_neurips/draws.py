"""The requests that the controller draws from an instance with a seed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dvrp.formats.classic.benchmark import Benchmark, Node

from .day import EPOCH, Day, Request, Routes, driving_time

CANDIDATES = 100


class Drawn(NamedTuple):
    """A request takes each of its parts from a customer of its own."""

    epoch: int
    place: int
    window: int
    demand: int
    service: int


class Draws:
    """For an instance that has a matrix, windows and a customer."""

    def __init__(self, benchmark: Benchmark) -> None:
        assert benchmark.matrix is not None
        self._benchmark, self._matrix, nodes = benchmark, benchmark.matrix, benchmark.nodes
        self._earliest = np.array([node.earliest for node in nodes], dtype=float)
        self._latest = np.array([node.latest for node in nodes], dtype=float)
        self._service = np.array([node.service for node in nodes])
        self._out, self._back = np.array(self._matrix[0]), np.array([row[0] for row in self._matrix])
        first, last = (max(0, int(t // EPOCH) - 1) for t in (self._earliest[1:].min(), self._earliest[1:].max()))
        self.epochs = range(first, last + 1)

    def day(self, seed: int | None) -> Day:
        """Without a seed, the static problem."""
        benchmark, nodes = self._benchmark, self._benchmark.nodes
        if seed is None:
            requests = [Request(0, customer, nodes[customer]) for customer in benchmark.customers()]
        else:
            requests = [Request(drawn.epoch, drawn.place, self._node(drawn)) for drawn in self._draw(seed)]
        return Day(
            name=benchmark.name,
            static=seed is None,
            epochs=range(1) if seed is None else self.epochs,
            requests=dict(enumerate(requests, 1)),
            matrix=self._matrix,
            points=[(node.x, node.y) for node in nodes],
            capacity=benchmark.capacity,
            opens=float(self._earliest[0]),
            closes=float(self._latest[0]),
        )

    def driving_time(self, seed: int, routes: Routes) -> float | None:
        """None if the routes have a request that this seed does not make."""
        places = dict(enumerate((drawn.place for drawn in self._draw(seed)), 1))
        try:
            return driving_time(self._matrix, ([places[name] for name in route] for route in routes))
        except KeyError:
            return None

    def _node(self, drawn: Drawn) -> Node:
        nodes = self._benchmark.nodes
        window, demand, service = nodes[drawn.window], nodes[drawn.demand].demand, nodes[drawn.service].service
        return Node(demand=demand, earliest=window.earliest, latest=window.latest, service=service)

    def _draw(self, seed: int) -> Iterator[Drawn]:
        """It calls the generator as the controller does, and drops the candidates that cannot be served."""
        generator = np.random.default_rng(seed)
        for epoch in self.epochs:
            parts = np.array([generator.integers(len(self._out) - 1, size=CANDIDATES) + 1 for _ in range(4)])
            place, window, _, service = parts
            start = np.maximum(EPOCH * (epoch + 1) + self._out[place], self._earliest[window])
            back = start + self._service[service] + self._back[place]
            fits = (start <= self._latest[window]) & (back <= self._latest[0])
            yield from (Drawn(epoch, *candidate) for candidate in parts.T[fits].tolist())
