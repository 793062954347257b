"""The instance of `--instance`. Beside a table, a fleet without places need not say where its vehicles start."""

import os
from typing import Any

from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.instances import read_instance
from dvrp.formats.settings import Settings
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

#: Where such a vehicle is, until the table shows it.
UNPLACED = "(no start)"


def given_instance(settings: Settings) -> Instance | None:
    try:
        return settings.load_instance()
    except InputError as error:
        stated = _document(settings.instance) if '"location" is missing' in error.cause else None
        if not isinstance(stated, dict) or any(map(stated.get, ("locations", "orders", "travel"))):
            raise
        name = error.file
    vehicles = [each | {"location": UNPLACED} if _lacks_start(each) else each for each in stated["vehicles"]]
    try:
        return read_instance(stated | {"vehicles": vehicles, "locations": [{"id": UNPLACED}]}, settings)
    except InputError as error:
        raise InputError(error.cause, name) from None


def _lacks_start(vehicle: object) -> bool:
    return isinstance(vehicle, dict) and "location" not in vehicle


def _document(instance: Any) -> Any:
    if not isinstance(instance, str | os.PathLike):
        return instance
    with Source(instance) as source:
        return json_text.decode(source.one().read(), object, source.name)
