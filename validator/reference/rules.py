"""The names of the rules, as `specs/rules.md` lists them, and what breaking one does to the check."""

#: After one of these, the log has left the model's states. Going on would take guesses, so they cannot be waived.
STRUCTURAL = frozenset(
    """unknown-id time-order order-lifecycle assigned-open same-vehicle once-only vehicle-phase plan-adherence
    missed-event decision-trigger order-decision acceptance-final origin-visit en-route-diversion""".split()
)
ALWAYS_ON = STRUCTURAL | frozenset(
    """release-time pickup-location delivery-location capacity loading-order earliest-service travel-time service-time
    dock-capacity dock-queue earliest-departure event-priority postponement log-consistency skills""".split()
)
#: `--strict` switches these on.
OF_LIMITS = frozenset("latest-service shift ride-time route-limit return battery break claims".split())
OPTIONAL = OF_LIMITS | frozenset(
    "planned-delivery no-split no-rejection route-locked assignment-final destination-locked one-bundle".split()
)
#: Optional rules that this checker does not have, and why.
NOT_COVERED = {"plan-limits": "it needs forecasts, which the reference checker does not make"}


class Violation(Exception):
    """The first broken rule ends the check."""

    def __init__(self, rule: str, message: str, line: int) -> None:
        super().__init__(f"line {line}: {rule}: {message}")
        self.rule, self.line = rule, line
