"""`dvrp.generate`: the generator's options, checked."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written
from dvrp_model import Instance
from dvrp_model.values import Amount, Positive

from . import generator

Count = Annotated[int, Meta(ge=1, le=10_000_000)]
Some = Annotated[int, Meta(ge=0, le=10_000_000)]
Share = Annotated[float, Meta(ge=0, le=1)]


class GeneratorOptions(Struct, forbid_unknown_fields=True, kw_only=True):
    """Those of `dvrp generate`, but for the seed."""

    orders: Some = 20
    vehicles: Count = 3
    locations: Annotated[int, Meta(ge=2, le=1_000_000)] | None = None
    capacity: Amount = 4
    loading: Literal["any", "lifo", "fifo"] = "any"
    docks: Count | None = None
    windows: Share = 0.0
    cancellations: Share = 0.0
    every: Positive | None = None
    noise: Amount = 0.0
    max_ride: Amount | None = None
    return_home: bool = False
    max_duration: Amount | None = None
    max_driving: Amount | None = None
    max_distance: Amount | None = None
    aboard: Some = 0
    stop_times: Amount = 0.0
    diversion: bool = False
    updates: Share = 0.0
    joining: Some = 0
    after_cancellation: bool = True
    points: Share = 0.0
    service_requests: Share = 0.0
    several_windows: Share = 0.0
    skills: Share = 0.0
    breaks: Amount = 0.0
    max_tasks: Some | None = None
    prize: Amount = 0.0
    fixed_cost: Amount = 0.0

    def drawn(self, seed: int) -> Instance:
        return generator.generate(seed=seed, **{key: getattr(self, key) for key in GeneratorOptions.__struct_fields__})


def generate(*, seed: int = 0, out: PathLike | None = None, **options: Any) -> Instance:
    """Draw a random instance.

    Args:
        seed: The same seed and options give the same instance.
        out: A file to which the instance is also written.
        **options: Those of `dvrp generate`, with underscores, such as `orders`, `vehicles` or `max_ride`.
    """
    stated: GeneratorOptions = json_text.convert(options, GeneratorOptions)
    instance: Instance = json_text.convert(stated.drawn(json_text.convert(seed, int)), Instance)
    if out is not None:
        with written(out, json=True) as stream:
            stream.write(msgspec.json.encode(instance) + b"\n")
    return instance
