"""Holds RidePy's lines against each other and against the parameters of the run."""

from dvrp.formats.kit.checks import CrossChecks, Records
from dvrp_model import Order
from dvrp_model.log.records import RestatedRule

from .lines import EventLine
from .parameters import General

_OF_A_CHANGED_ANSWER: dict[tuple[str, str], RestatedRule] = {
    ("accepted", "rejected"): "acceptance-final",
    ("rejected", "accepted"): "order-decision",
}


class RidepyChecks:
    """Each method checks one kind of line, and adds what it finds to `records`. `ended` are the vehicles that have."""

    def __init__(self, records: Records, general: General | None) -> None:
        self._records, self._general = records, general
        self.ended: set[str] = set()
        self._answers: dict[str, str] = {}

    def _of_vehicle(self, line: EventLine) -> CrossChecks:
        return CrossChecks(self._records, line.timestamp, vehicle=str(line.vehicle_id))

    def _of_request(self, line: EventLine) -> CrossChecks:
        return CrossChecks(self._records, line.timestamp, order=str(line.request_id))

    def second_begin(self, line: EventLine) -> None:
        _twice(self._of_vehicle(line), f"vehicle {line.vehicle_id}", "begun")

    def begin(self, line: EventLine, place: str, planned_place: str | None) -> None:
        checks, of = self._of_vehicle(line), f"of vehicle {line.vehicle_id}"
        checks.equal(f"the start {of}", ("this line", line.timestamp), ("every run", 0.0))
        if planned_place is not None:
            checks.equal(f"the first place {of}", ("this line", place), ("the parameters", planned_place))

    def idle_at_the_end(self, line: EventLine, place: str, last_stop: str) -> None:
        """An idle vehicle stays where it is."""
        subject = f"the last place of vehicle {line.vehicle_id}"
        self._of_vehicle(line).equal(subject, ("its end event", place), ("its last stop", last_stop))

    def end(self, line: EventLine, requests: int) -> None:
        vehicle, t, general = str(line.vehicle_id), line.timestamp, self._general
        if vehicle in self.ended:
            _twice(self._of_vehicle(line), f"vehicle {vehicle}", "ended")
        elif not self.ended and general is not None:
            checks = CrossChecks(self._records, t)
            if general.n_reqs is not None:
                checks.equal(
                    "the number of requests", ("the log", float(requests)), ("the parameters", float(general.n_reqs))
                )
            if general.t_cutoff is not None:
                checks.at_most("the end of the run", ("the log", t), ("t_cutoff", general.t_cutoff))
        self.ended.add(vehicle)

    def answer(self, line: EventLine, answer: str, order: Order | None) -> None:
        """RidePy answers each request once, at the time of its submission."""
        checks, name = self._of_request(line), str(line.request_id)
        if name in self._answers and not answer == self._answers[name] == "rejected":  # which the model objects to
            rule = _OF_A_CHANGED_ANSWER.get((self._answers[name], answer), "log-consistency")
            _twice(checks.under(rule), f"request {name}", self._answers[name])
        elif order is not None:
            checks.equal(
                f"the time of request {name}", ("its answer", line.timestamp), ("its submission", order.release)
            )
        self._answers.setdefault(name, answer)
        if order is None and answer == "accepted":
            checks.under("unknown-id").state(f"request {name}", ("its acceptance", "made"), ("the submissions", None))

    def accepted_place(self, line: EventLine, side: str, accepted: str, submitted: str) -> None:
        subject = f"the {side} place of request {line.request_id}"
        self._of_request(line).equal(subject, ("its acceptance", accepted), ("its submission", submitted))

    def step(self, line: EventLine, *, is_pickup: bool) -> None:
        name, vehicle = str(line.request_id), str(line.vehicle_id)
        if is_pickup:
            answers = ("its pickup", "accepted"), ("the answers so far", self._answers.get(name, "not accepted"))
            self._of_request(line).equal(f"request {name}", *answers)
        if vehicle in self.ended:
            checks = CrossChecks(self._records, line.timestamp)
            checks.state(f"vehicle {vehicle}", ("this line", "at work"), ("an earlier one", "ended"))


def _twice(checks: CrossChecks, subject: str, already: str) -> None:
    checks.state(subject, ("this line", f"not yet {already}"), ("an earlier one", already))
