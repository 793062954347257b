"""Reads an instance of any known format."""

import os
from typing import Any

from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.soundness import InvalidInstance, check_instance

from .built_in import INSTANCE_FORMATS, instance_reader
from .files import json_text
from .files.rows import TableOptions
from .files.source import Source


def read_instance(instance: Any, settings: TableOptions) -> Instance:
    """From a path, a dict or a record. `settings` are passed on to the format's own reader."""
    if not isinstance(instance, str | os.PathLike):
        return _sound(json_text.convert(instance, Instance), None)
    with Source(instance) as source:
        for name in INSTANCE_FORMATS:
            reader = instance_reader(name)
            if reader.detect(source):
                return _sound(reader.read(source, settings), source.name)
        known = "JSON, ICAPS 2021, same-day, restaurant, MDRP, Li and Lim, Solomon, VRPLIB or Cordeau"
        raise InputError(f"not an instance of a known format: {known}", source.name)


def _sound(instance: Instance, name: str | None) -> Instance:
    try:
        check_instance(instance)
    except InvalidInstance as error:
        raise InputError(f"{error}{json_text.at(error.path) if name is None else ''}", name) from None
    return instance
