"""Travel for the naive checker: Manhattan at speed 1, or every path of a small graph."""

from ast import literal_eval


class Ways:
    def __init__(self, instance):
        self.points = {each["id"]: (each["x"], each["y"]) for each in instance["locations"]}
        edges = instance["travel"].get("edges", ())
        self.roads = [(e[a], e[b], e["time"]) for e in edges for a, b in (("from", "to"), ("to", "from"))]

    def knows(self, place):
        if self.roads:
            return any(place == start for start, _, _ in self.roads)
        return place in self.points or place.startswith("(")

    def point(self, place):
        return self.points[place] if place in self.points else literal_eval(place)

    def paths(self, so_far, end):
        """Each maps its nodes to the time at which they are reached."""
        here = list(so_far)[-1]
        if here == end:
            yield so_far
            return
        for start, there, time in self.roads:
            if start == here and there not in so_far:
                yield from self.paths(so_far | {there: so_far[here] + time}, end)

    def time(self, start, end):
        if self.roads:
            return min(path[end] for path in self.paths({start: 0}, end))
        return sum(abs(a - b) for a, b in zip(self.point(start), self.point(end), strict=True))

    def next_turn(self, start, end, elapsed):
        """How long after its departure a vehicle has turned, on whichever quickest path it is."""
        if not self.roads:
            return elapsed
        quickest = [path for path in self.paths({start: 0}, end) if path[end] == self.time(start, end)]
        return max(min(time for time in path.values() if time >= elapsed) for path in quickest)

    def on_the_way(self, start, end, elapsed):
        """The points, by half units, at which a vehicle under Manhattan travel can be."""
        (x, y), (to_x, to_y) = self.point(start), self.point(end)
        for along in (half / 2 for half in range(int(2 * elapsed) + 1)):
            if along <= abs(to_x - x) and elapsed - along <= abs(to_y - y):
                at = x + along * (1 if to_x > x else -1), y + (elapsed - along) * (1 if to_y > y else -1)
                yield next((name for name, point in self.points.items() if point == at), f"({at[0]:g}, {at[1]:g})")
