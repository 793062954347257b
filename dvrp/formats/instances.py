"""Reads an instance of any known format."""

import os
from typing import Any

from dvrp_model import Instance
from dvrp_model.instance import INSTANCE_FORMAT

from . import native
from .source import Source


def load_instance(instance: Any) -> Instance:
    """From a path, a dict or a record."""
    if not isinstance(instance, str | os.PathLike):
        return native.decode_headed(native.encode(instance), Instance, INSTANCE_FORMAT, None, 0)
    with Source(instance) as source:
        return native.read_instance(source.one())
