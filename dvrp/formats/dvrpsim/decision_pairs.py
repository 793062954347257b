"""dvrpsim's `state.json` and `decision.json` pairs. Each decision is judged against the state that it was shown."""

from msgspec.structs import replace

from dvrp.formats import aspects
from dvrp.formats.files.numbered_folders import numbered_folders
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.stream import Log

from .exchange_files import DECISION, STATE
from .log import NO_INSTANCE, OWN_INSTANCE, UNSHOWN
from .order_changes import ways_of
from .pair_translation import PairTranslator, instance_in

_NEVER_SHOWN = (
    lacking(Fact.GROUPS, why="the states do not show the visit at which an order was loaded")
    | lacking(Fact.DECISION_CAUSES, why="the states do not show what imposed each decision")
    | lacking(Fact.ORDER_OUTCOMES, why="the states do not show when an order was cancelled")
)


class DvrpsimPairs:
    name = "dvrpsim-decisions"
    capabilities = FormatCapabilities("full", _NEVER_SHOWN, snapshots=True, without=UNSHOWN)
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return source.file is None and bool(source.find(STATE, DECISION))

    def read(self, source: Source, settings: Settings) -> Log:
        folders = numbered_folders(source, (STATE, DECISION))
        pairs, mid_run = [pair for _, pair in folders], folders[0][0] not in (0, 1)
        stated, instance = instance_in(pairs), settings.load_instance()
        aspects.refuse_unshown(instance, self.capabilities.without, source.name)
        log = LogBuilder(source, self.capabilities)
        if instance is None:
            instance = stated
            log.lacks(Fact.CAPACITIES, Fact.LOADING_RULES, why=NO_INSTANCE)
            log.lacks(Fact.INSTANCE, why=OWN_INSTANCE)
        else:
            ways = ways_of(instance)
            settings.check_instance(
                source, "orders", {o.id: (o.pickup, o.delivery) in ways.get(o.id, ()) for o in stated.orders}
            )
            instance = replace(instance, decisions=None)
        if mid_run:
            log.lacks(Fact.ORDER_DECISIONS, why="the decisions before the first pair are missing")
        translation = PairTranslator(instance, mid_run=mid_run)
        header = log.header(instance)
        return Log(header=header, batches=(batch for pair in pairs for batch in translation.pair(pair)))


READER = DvrpsimPairs()
