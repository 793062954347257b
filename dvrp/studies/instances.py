"""A study's instances: read from files, generated, or made by a user's function of the seed."""

import glob
import os
import re
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from dvrp.engine.noise import NoiseModel
from dvrp.engine.stopping import crash_text
from dvrp.formats.settings import Settings, load_instance
from dvrp.formats.used_options import used_by_instance
from dvrp.simulation.dynamism import is_classic
from dvrp.simulation.starting import runnable
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.values import num

from . import fingerprints
from .design import Code, Generated, Origin
from .own_objects import OwnObjects

_FUNCTION = re.compile(r".+\.py:([\w.]+)")


class Dynamic(Struct):
    """What the stored runs of a classic instance with dynamism are recognised by."""

    instance: Instance
    dynamism: float


class StudyInstance(NamedTuple):
    """`by_seed` is empty for a generated instance, which is drawn when it is needed."""

    origin: Origin
    by_seed: dict[int, Instance]

    def given(self, seed: int) -> Instance:
        return self.by_seed[seed] if self.origin.generated is None else self.origin.generated.drawn(seed)

    def identity(self, seed: int) -> Any:
        """What a stored run is recognised by. A function counts for what it gives, whatever its code."""
        if self.origin.generated is not None:
            return self.origin.generated.identity()
        share = self.origin.dynamism
        return self.by_seed[seed] if share is None else Dynamic(self.by_seed[seed], share)


class InstanceReader:
    """Collects instances under their labels in `found`. `files` are those that it has read."""

    def __init__(self, own: OwnObjects, seeds: Sequence[int], reading: Settings, study: str | None) -> None:
        self.found: dict[str, StudyInstance] = {}
        self.files: list[Path] = []
        self._own, self._seeds, self._reading, self._study = own, seeds, reading, study
        self._unused = set(reading.stated())

    def add(self, entry: str | Generated) -> None:
        own = self._own
        if isinstance(entry, Generated):
            self._put(entry.name, StudyInstance(Origin(generated=entry), {}))
        elif entry in own.instances:
            self._put_fixed(entry, _checked(own.instances[entry], None))
        elif entry in own.instance_functions:
            function = own.instance_functions[entry]
            self._put_drawn(entry, function, Code(f"python:{entry}", fingerprints.of_object(function)))
        elif named := _FUNCTION.fullmatch(entry):
            self._put_drawn(named[1], own.load(entry, "instance"), own.described(entry))
        else:
            for name in sorted(glob.glob(entry, root_dir=own.folder)) or [entry]:
                stem = Path(name).stem
                self._put_fixed(name if stem in self.found else stem, _checked(self._load(own.folder / name), name))

    def make_dynamic(self, shares: float | list[float]) -> None:
        """Make the classic instances dynamic. With a list, each one stands once for each share."""
        static, self.found = self.found, {}
        self._unused.add("dynamism")
        for label, instance in static.items():
            if not (instance.by_seed and all(map(is_classic, instance.by_seed.values()))):
                self.found[label] = instance
                continue
            self._unused.discard("dynamism")
            named = {f"{label}@{num(s)}": s for s in shares} if isinstance(shares, list) else {label: shares}
            for name, share in named.items():
                self.found[name] = instance._replace(origin=replace(instance.origin, dynamism=share))

    def refuse_unused_options(self) -> None:
        if self._unused:
            cause = f"`{min(self._unused)}` is for benchmark instances, and none of this study has a use for it"
            raise InputError(cause, self._study)

    def _put(self, label: str, instance: StudyInstance) -> None:
        if label in self.found:
            raise InputError(f'the instance "{label}" is listed twice', self._study)
        self.found[label] = instance

    def _put_fixed(self, label: str, instance: Instance) -> None:
        self._put(label, StudyInstance(Origin(), dict.fromkeys(self._seeds, instance)))

    def _put_drawn(self, label: str, function: Any, code: Code) -> None:
        """The function is called once for each seed, so that all policies meet the same instance."""
        by_seed = {}
        for seed in self._seeds:
            try:
                with chdir(self._own.folder):
                    made = function(seed)
                is_path = isinstance(made, str | os.PathLike)
                by_seed[seed] = _checked(self._load(self._own.folder / made) if is_path else load_instance(made), None)
            except (Exception, SystemExit) as error:
                cause = str(error) if isinstance(error, InputError) else crash_text(error)
                raise InputError(f'"{label}" gives no instance for the seed {seed}: {cause}', self._study) from error
        self._put(label, StudyInstance(Origin(function=code), by_seed))

    def _load(self, path: Path) -> Instance:
        """Read an instance, with those of the reading options that it has a use for."""
        stated = self._reading.stated()
        used = used_by_instance(path, stated)
        self._unused -= used
        self.files.append(path)
        return load_instance(path, self._reading.without(stated.keys() - used))


def _checked(instance: Instance, file: str | None) -> Instance:
    try:
        runnable(instance, NoiseModel(None, 0), callbacks=False)
    except InputError as error:
        raise InputError(error.cause, file) from None
    return instance
