"""How a log is to be judged."""

import math
from collections.abc import Sequence

from msgspec import Struct

from dvrp_model.log.errors import InputError
from dvrp_model.rules import RULES
from dvrp_model.rules.claims import Claim
from dvrp_model.rules.custom import CustomRule
from dvrp_model.values import TOLERANCE, nearest


class Options(Struct, frozen=True, kw_only=True):
    """`strict` switches on the optional rules whose limits the log states. A rule in `require` must not be unchecked.

    With `plain`, every event goes to the model's rules and no shortcut is taken. `claims` are held to the events.
    With `diagnose`, the report says if the log's clock may be to blame for its violations.
    """

    tolerance: float = TOLERANCE
    ignore: Sequence[str] = ()
    rules: Sequence[CustomRule] = ()
    audit: bool = False
    plain: bool = False
    strict: bool = False
    require: Sequence[str] = ()
    claims: Sequence[Claim] = ()
    diagnose: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance < math.inf:
            raise InputError(f"the tolerance must be a finite number, zero or more, not {self.tolerance}")
        ids = [*RULES]
        for rule in self.rules:
            if rule.id in ids:
                raise InputError(f'there is already a rule "{rule.id}"')
            ids.append(rule.id)
        for verb, named in (("ignore", self.ignore), ("require", self.require)):
            for rule_id in named:
                if rule_id not in ids:
                    raise InputError(f'there is no rule "{rule_id}" to {verb}{nearest(rule_id, ids)}')
