"""The model and the validator remember which rules apply. Whoever changes a rule must make them forget."""

import sys


def caches():
    modules = [module for name, module in sys.modules.items() if name.split(".")[0] in ("dvrp_model", "validator")]
    modules += [module for name, module in sys.modules.items() if name.startswith("dvrp._validator")]
    return [each for module in modules for each in vars(module).values() if hasattr(each, "cache_clear")]


def clear_caches():
    for each in caches():
        each.cache_clear()
