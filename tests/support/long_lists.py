"""Lets small runs share their lists as long ones do."""

import sys


def share_from(length, patch):
    for name, module in list(sys.modules.items()):
        if name.split(".")[0] in ("dvrp", "dvrp_model", "validator") and "LONG" in vars(module):
            patch.setattr(module, "LONG", length)
