"""Reads all files of a run, and says what they can be trusted to hold."""

from functools import partial

from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings

from .demand import Demand
from .network import NetFile
from .outputs import Outputs
from .run_files import PERSONINFO, PERSONROUTE, STATISTICS, STOPS, TRIPINFO, VEHROUTE, files_of, locate
from .spans import Span
from .values import Stretch


class SumoRun:
    """Each file is read once. Those read first say which vehicles the others need to keep."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.files = files = files_of(source, settings)
        self.options = options = files.options
        self.demand = demand = Demand(options)
        for file in files.demand:
            demand.read(file, partial(locate, source))

        self.outputs = outputs = Outputs(options, is_planned=lambda kind, name: demand.plan(kind, name) is not None)
        for file in files.written_by(TRIPINFO, PERSONINFO):
            outputs.read_tripinfo(file)
        self._carriers = {ride.vehicle for rider in outputs.infos for ride in rider.rides if ride.vehicle}
        for file in files.written_by(PERSONROUTE, VEHROUTE):
            outputs.read_vehroutes(file, self._may_be_a_taxi)
        self._carriers |= {ride.vehicle for rider in outputs.routed for ride in rider.rides if ride.vehicle}
        for file in files.written_by(STOPS):
            outputs.read_stops(file, self._may_be_a_taxi)
        for file in files.written_by(STATISTICS):
            outputs.read_statistics(file)
        if files.messages is not None:
            outputs.read_messages(files.messages)

        self.is_mesoscopic = options.on("mesosim") or outputs.is_mesoscopic
        self.network: NetFile | None = None
        if files.network is not None:
            junctions = not options.on("no-internal-links")
            self.network = NetFile(files.network, raised=self.demand.raised, junctions=junctions)
        self.begin = options.number("begin", 0.0)
        self.end = self._end()
        #: SUMO writes what is still open only when it is asked to, and only if it does not crash.
        self.has_open_trips = any(trip.arrival is None for trip in outputs.trips.values())
        ended_well = self.has_open_trips or outputs.teleports is not None
        self.has_open_stops = outputs.has_open_stops or (options.on(f"{STOPS}.write-unfinished") and ended_well)

    def _may_be_a_taxi(self, name: str) -> bool:
        known = name in self._carriers or name in self.outputs.trips or name in self.outputs.routes
        return known or self.demand.vehicle(name) is not None

    def _end(self) -> float:
        """A program that steers SUMO may stop it before its `end`."""
        if self.outputs.end is not None:
            return self.outputs.end
        stated = -1.0 if self.options.has_a_client else self.options.number("end", -1.0)
        return max(stated, self.outputs.latest)

    @property
    def lists_every_taxi(self) -> bool:
        """Whether the route files do."""
        is_drawn = 0 < self.options.number("device.taxi.probability", 0.0) < 1
        return self.has_all_demand and not (is_drawn or self.options.is_steered or self.demand.has_drawn_taxis)

    @property
    def keeps_types(self) -> bool:
        """Whether each taxi is as its route file has it, for the whole run."""
        return not (self.options.is_steered or self.demand.changes_types)

    def length_of(self, edge: str) -> float | None:
        return self.network.edges[edge].length if self.network and edge in self.network.edges else None

    def stretch_of(self, span: Span) -> Stretch:
        return span.on(self.length_of(span.edge))

    def riders_output(self, own: str, shared: str) -> str:
        """The option of the output that has the riders: their `own`, or else the one `shared` with the vehicles."""
        return own if own in self.options else shared

    @property
    def lacks_additional_files(self) -> bool:
        """They may have signs that raise speed limits."""
        return not set(self.files.absent_demand).isdisjoint(self.options.paths("additional-files"))

    @property
    def has_all_demand(self) -> bool:
        return bool(self.files.demand) and not self.files.absent_demand and not self.demand.absent
