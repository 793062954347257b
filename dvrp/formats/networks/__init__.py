"""The roads that the user names with `--network`, for a log of any system: GraphML, a list of edges, or a matrix.

A reader calls `read_network(source, settings)` once, and declares `network` among its options, with `MEANING` as help.

- `Network.travel` is the instance's travel, and `Network.locations` has every node, with x and y where they are known.
  The instance must list them all, in any order.
- Ids are text. A whole number has no ".0", as in `Row.name`.
- The times of `travel_time` are seconds, and `Network.time_unit` is then "s". A table's heading may name another
  unit. Otherwise it is None: the times are in the unit of the log. `Network.in_unit(seconds)` gives the same roads for
  a log whose unit is that long.
- `Network.check(place, file, line)` raises the InputError that names an unknown node. Call it for each place.
- `Network.given_to(instance)` is the instance with these roads. It refuses one that has travel of its own, or a
  location that is no node.
- The file becomes part of the hash of `source`, so a certificate covers it. Pass None only where there is no log.
"""

from .graphs import from_graph, is_graph, with_graphs
from .network import Network
from .reading import MEANING, read_network

__all__ = ["MEANING", "Network", "from_graph", "is_graph", "read_network", "with_graphs"]
