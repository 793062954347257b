"""Reads an instance of any known format."""

import os
from importlib import import_module
from typing import Any

from dvrp_model import Instance
from dvrp_model.instance import INSTANCE_FORMAT
from dvrp_model.log import Header, InputError
from dvrp_model.soundness import InvalidInstance, check_instance

from . import jsontext, native
from .reader import Settings
from .source import Source

BENCHMARKS = ("icaps", "same_day", "restaurant", "mdrp")


def load_instance(instance: Any, settings: Settings | None = None) -> Instance:
    """From a path, a dict or a record."""
    if not isinstance(instance, str | os.PathLike):
        return _sound(jsontext.convert(instance, Instance), None)
    with Source(instance) as source:
        file = source.only()
        if file is not None and native.names_format(file, "dvrp-trace"):
            number, line, ended, _ = native.split_header(file)
            return native.decode_headed(line, Header, "dvrp-trace/1", file.label, number, ended).instance
        if file is not None and file.head[:1] in (b"{", b"[", b""):
            return native.decode_headed(file.read(), Instance, INSTANCE_FORMAT, file.label, 1)
        for name in BENCHMARKS:
            benchmark = import_module(f"{__package__}.benchmarks.{name}")
            if benchmark.detect(source):
                return _sound(benchmark.read(source, settings or Settings()), source.name)
        raise InputError(
            "not an instance of a known format: JSON, ICAPS 2021, same-day, restaurant or MDRP", source.name
        )


def _sound(instance: Instance, name: str | None) -> Instance:
    try:
        check_instance(instance)
    except InvalidInstance as error:
        raise InputError(f"{error}{jsontext.at(error.path) if name is None else ''}", name) from None
    return instance
