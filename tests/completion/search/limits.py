"""What is asked of the pickups and deliveries once a completion has put them into visits."""

from dataclasses import dataclass

import z3

from tests.completion.search.ledger import fits


@dataclass
class Step:
    """A pickup or delivery in its visit. What the completion chooses is a z3 term."""

    kind: str
    order: dict
    event: dict
    visit: object  # the line by which the visit's service has started; equal for steps that share a visit
    start: object  # of the service
    start_for_limits: object

    @property
    def line(self):
        return self.event["line"]


def duration(kind, order):
    return order.get(f"{kind}_duration", 0)


def conditions(log, steps):
    for step in steps:
        yield from service_start(log, step)
        until = log.vehicles[step.event["vehicle"]].get("pickups_until")
        if "shift" in log.rules and step.kind == "pickup" and until is not None:
            yield step.event["time"] <= until
    if "no-split" in log.rules:
        yield from _no_split(log, [step for step in steps if step.kind == "pickup" and "group" in step.order])


def service_start(log, step):
    # The lines decide where the request and the start are at one instant.
    yield log.requested[step.order["id"]] < step.visit
    if update := step.order.get(f"{step.kind}_update"):
        yield from (update["line"] < step.visit, step.start >= update["time"])
    for key in ("release", "ready", "earliest_pickup") if step.kind == "pickup" else ("earliest_delivery",):
        if step.order.get(key) is not None:
            yield step.start >= step.order[key]
    if "pickup" not in step.order:
        yield step.start >= step.order["release"]
    if windows := step.order.get(f"{step.kind}_windows"):
        within = [z3.And(step.start >= opens, step.start_for_limits <= closes) for opens, closes in windows]
        yield z3.Or(*within, "latest-service" not in log.rules and step.start >= windows[-1][0])
    latest = step.order.get(f"latest_{step.kind}")
    if "latest-service" in log.rules and latest is not None:
        yield step.start_for_limits <= latest


def _no_split(log, pickups):
    for index, step in enumerate(pickups):
        group = step.order["group"]
        items = [name for name, order in log.orders.items() if order.get("group") == group]
        so_far = [each for each in pickups[: index + 1] if each.order["group"] == group]
        if all(fits(log, items, each.event["capacity"]) for each in so_far):
            yield z3.And([each.visit == step.visit for each in so_far])
