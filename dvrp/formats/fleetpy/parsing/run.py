"""All files of a run but the rows of its legs, which are read one by one."""

from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings

from .config import CONFIG, Config
from .fleet import Fleet
from .legs import leg_files
from .network import TimedNetwork, find_network
from .side_files import required, result
from .users import USERS, Users


class FleetpyRun:
    """`untimed` says why the vehicles' travel times are not known, if they are not."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.source, self.settings = source, settings
        users = required(source, USERS)
        self.config, self.fleet = Config(result(source, CONFIG)), Fleet(source, settings)
        self.users = Users(users, settings, self.fleet)
        found = find_network(source, users, self.config, settings)
        self.network = found if isinstance(found, TimedNetwork) else None
        self.untimed = found.untimed if isinstance(found, TimedNetwork) else found
        self.leg_files = leg_files(source, self.fleet, self.users.requests)
        self.boarding_times = [
            self.config.operator(operator).boarding_time(parcel=parcel)
            for operator in self.fleet.operators
            for parcel in {request.is_parcel for request in self.users.requests}
        ]
        #: The boarding time that the instance gives every stop. A leg may be held to a longer one.
        self.least_stop = min((time or 0.0 for time in self.boarding_times), default=0.0)
