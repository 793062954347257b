"""dvrpsim's text log. It is read twice: for the names that make up an instance, then for the events."""

from msgspec.structs import replace

from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log

from .log_lines import is_log
from .log_survey import Survey
from .log_translation import entries_of

NO_INSTANCE = "the log does not state it; give --instance"
OWN_INSTANCE = "the instance was derived from the log itself"
#: Every order of dvrpsim has a pickup, and no vehicle goes off duty.
UNSHOWN = (aspects.SERVICE_REQUESTS, "breaks")
_ONLY_IN_AN_INSTANCE = (
    Fact.CAPACITIES,
    Fact.LOADING_RULES,
    Fact.EARLIEST_TIMES,
    Fact.TRAVEL_TIMES,
    Fact.SERVICE_TIMES,
    Fact.DOCKS,
    Fact.LATEST_TIMES,
    Fact.SHIFTS,
    Fact.GROUPS,
)


class DvrpsimLog:
    name = "dvrpsim"
    capabilities = FormatCapabilities(
        "execution", may_omit=omitted("order_cancellation", "order_rejection"), without=UNSHOWN
    )
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return any(map(is_log, [source.file] if source.file else source.find("*.log", "*.txt")))

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.the_one(is_log, "dvrpsim log")
        survey, instance = Survey(file), settings.load_instance()
        aspects.refuse_unshown(instance, self.capabilities.without, source.name)
        if not (survey.started or survey.orders or survey.starts):
            raise InputError("no line is one of dvrpsim's log", file.label, 1)
        log = LogBuilder(source, self.capabilities)
        log.notes.append("The log has no trip to a visit at the vehicle's own location; those were derived.")
        log.note_lines_not_understood(survey.unknown)
        log.unfinished = survey.unfinished
        if instance is None:
            instance = survey.instance()
            log.lacks(*_ONLY_IN_AN_INSTANCE, why=NO_INSTANCE)
            log.lacks(Fact.INSTANCE, why=OWN_INSTANCE)
        else:
            ways = {order.id: (order.pickup, order.delivery) for order in instance.orders}
            fits = {order.id: ways.get(order.id) == (order.pickup, order.delivery) for order in survey.orders.values()}
            settings.check_instance(source, "orders", fits)
            fleet = {vehicle.id for vehicle in instance.vehicles}
            settings.check_instance(source, "vehicles", {vehicle: vehicle in fleet for vehicle in survey.starts})
        updates, hidden = survey.updates.events(instance, survey.lines.step)
        if hidden:
            if instance.timing == "exact":  # a service of unknown length needs lower bounds, so a slow trip passes too
                hidden.append(Fact.TRAVEL_TIMES)
            instance = replace(instance, timing="at_least")
            why = "the log does not say what its updates change of an order"
            log.unchecked = lacking(*hidden, why=why) | log.unchecked  # a missing instance is the better reason
        finished = log.finish(instance, entries_of(survey.lines, instance, updates), file)
        finished.header = replace(finished.header, rounded=survey.lines.step, ties_to_even=True)
        return finished


READER = DvrpsimLog()
