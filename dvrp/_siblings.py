"""Loads `validator`, `store` and `replay` under private names, in a checkout.

Their names are generic. A user's own `store.py` must neither stand in for ours nor be hidden by it. The wheel
needs none of this, since it installs the three folders under those private names.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def adopt(alias: str) -> None:
    """Replace the module `dvrp._name`, which is being imported, with the package `name` that lies beside `dvrp`."""
    folder = Path(__file__).parent.parent / alias.removeprefix("dvrp._")
    spec = spec_from_file_location(alias, folder / "__init__.py", submodule_search_locations=[str(folder)])
    assert spec is not None and spec.loader is not None
    sys.modules[alias] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
