"""Objects that hold a run, and so can stand wherever a run is asked for."""

from dvrp._validator import Report
from dvrp_model.log.stream import Log
from dvrp_model.wording.presentation import Presented

from .criteria import Criteria


class KeptRun(Presented):
    """`_criteria` are those that it was judged by. A new verdict starts from them, as it does for a stored run."""

    __slots__ = ()
    _criteria: Criteria

    @property
    def _own_report(self) -> Report:
        raise NotImplementedError

    def _reopened(self) -> Log:
        """A new reading each time."""
        raise NotImplementedError
